#![no_main]

use coppice_model::io::parse_model;
use coppice_verify::{Numbers, Proved, verify};

const MODEL: &str = "Minimize\n x + y\nSubject To\n 2 x + 2 y >= 3\nGeneral\n x y\nEnd\n";
/// The fuzzer would not find its way past these.
const OPENINGS: [&str; 3] = [
    "",
    "VER 1.1 VAR 2 x y INT 2 0 1 OBJ min 2 0 1 1 1 CON 3 2 x G 0 1 0 1 y G 0 1 1 1 r G 3 2 0 2 1 2\n",
    "RTP range 3 inf SOL 0 DER 4 a L 0 1 0 1 { asm } -1\nb G 1 1 0 1 { asm } -1\nc G 2 OBJ { rnd 1 2 1/2 } -1\n",
];

// No text panics, and none proves that the optimum is other than 2.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let model = parse_model("model.lp", MODEL.into()).unwrap();
    for count in 1..=OPENINGS.len() {
        let proof = [OPENINGS[..count].concat().as_bytes(), bytes].concat();
        if let Ok(proved) = verify(&model, Numbers::Decimals, &proof[..], |_, _| ()) {
            let Proved::Range(lower, upper) = proved else { panic!("it is feasible") };
            assert!(lower.is_none_or(|it| it <= 2.into()) && upper.is_none_or(|it| it >= 2.into()));
        }
    }
});
