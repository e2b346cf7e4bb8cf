//! Encodings, compression, truncation and corruption, for both formats.

mod common;

use std::io::Write;

use common::read;
use flate2::{Compression, write::GzEncoder};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

const MPS: &str = "\
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  gain
 L  cap
COLUMNS
    M         'MARKER'                 'INTORG'
    café      gain      3              cap       2
    M         'MARKER'                 'INTEND'
    tea       gain      1.5e0          cap       -1
RHS
    rhs       cap       7
RANGES
    rng       cap       2.5
BOUNDS
 UP bnd       café      4
ENDATA";

const LP: &str = "\
Maximize
 gain: 3 café + 1.5e0 tea[1]
Subject To
 cap: 4.5 <= 2 café - tea[1] <= 7 \\ remark
Bounds
 café <= 4
Generals
 café
End";

const SAMPLES: [(&str, &str); 2] = [("m.mps", MPS), ("m.lp", LP)];

/// All that is lowered, with `;` for the end of a line.
const LOWERED_SAMPLES: [(&str, &str); 4] = [
    (
        "m.lp",
        "Min; __pwl(z) + [ 2 x^2 - x * y + y^2 + b * z ] / 2;st; q: 2 x + [ x^2 - y * z ] <= -1;Binary; b;\
         PWLObj; z: (0, 1) (1, 2) (1, 0) (3, 1);General Constraints; x = MAX ( y , z , 2 ); b = OR ( a , c );\
         y = PWL ( z ) : (0, 1) (2, 3);End",
    ),
    (
        "m.lp",
        "Max multi-objectives; a: Priority=1 Weight=2; x + 1; b: Priority=1 AbsTol=1; - y;End",
    ),
    (
        "m.mps",
        "NAME;ROWS; N o 1 2 0 0; L q;COLUMNS; x o 1; y q 1; z q 1;QCMATRIX q; x x 1; x y .5; y y 1;\
         CSECTION k 0 RQUAD; x; y; z;GENCONS; MIN g;  x;  y;  z;  2; PWL p;  x y;  0 1;  2 3;ENDATA",
    ),
    (
        "m.nl",
        "g3 1 1 0;2 1 1 0 0;1 1;0 0;2 2 2;0 0 0 1;0 0 0 0 0;1 1;0 0;0 0 0 0 0;V2 1 0;0 1;v1;C0;o54;3;o5;v2;n2;\
         o77;v0;n1;O0 0;o3;o2;v1;v1;n2;r;1 20;b;2 0;2 0;J0 1;1 1;G0 1;0 1;",
    ),
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn encodings_and_line_ends_do_not_change_the_model() {
    for (name, text) in SAMPLES {
        let model = read(name, text).unwrap();
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 11] = [
            marked.clone().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace(' ', "\t").into(),
            text.replace(' ', "\u{a0}").into(),
            format!("\n  {}\n\n\x1a", text.replace('\n', " \n  ")).into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(|c| c as u8).collect(),
            gzip(text.as_bytes()),
            [gzip(&text.as_bytes()[..20]), gzip(&text.as_bytes()[20..])].concat(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            for file in [name, "unknown.txt", &format!("{name}.gz").to_uppercase()] {
                assert_eq!(read(file, variant).as_ref(), Ok(&model), "{file}, variant {index}");
            }
        }
    }
}

#[test]
fn no_truncated_file_is_accepted() {
    for (name, text) in SAMPLES {
        for bytes in [text.as_bytes(), &gzip(text.as_bytes())] {
            for length in 0..bytes.len() {
                assert!(read(name, &bytes[..length]).is_err(), "{name} cut at {length}");
            }
        }
    }
}

#[test]
fn files_that_are_no_models_get_a_plain_cause() {
    assert_eq!(read("m", "").unwrap_err(), "m:1: the file is empty");
    assert!(
        read("m", "a,b\n1,2").unwrap_err().contains("neither an MPS file nor an LP or CBF file")
    );
    assert!(read("m.lp", b"\x7fELF\0\0").unwrap_err().contains("not a text file"));
    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("missing.lp");
    let error = coppice_model::io::read_model(&missing).unwrap_err().to_string();
    assert!(error.starts_with(&format!("{}: ", missing.display())), "{error}");
}

#[test]
fn a_mutated_file_gives_a_valid_model_or_an_error() {
    let words: Vec<&str> =
        "\n|\n | |-|+|:|[|]|$|*|\\|.|e|é|<=|=|inf|1e999|9e-2147483648|%|End|RHS|BOUNDS"
            .split('|')
            .collect();
    let mut random = SmallRng::seed_from_u64(1);
    let mut accepted = 0;
    LOWERED_SAMPLES.iter().for_each(|it| _ = read(it.0, it.1.replace(';', "\n")).unwrap());
    let plain = SAMPLES.into_iter().cycle().take(20_000);
    for (name, text) in plain.chain(LOWERED_SAMPLES.into_iter().cycle().take(12_000)) {
        let mut bytes = text.replace(';', "\n").into_bytes();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..8));
            let insert = match random.random_range(0..4) {
                0 => Vec::new(),
                1 => vec![random.random()],
                2 => bytes[start..end].repeat(2),
                _ => words.choose(&mut random).unwrap().as_bytes().to_vec(),
            };
            bytes.splice(start..end, insert);
        }
        match read(name, &bytes) {
            Ok(model) => {
                assert_eq!(model.validate(), Ok(()));
                accepted += 1;
            }
            Err(error) => assert!(error.starts_with(&format!("{name}:")), "{error}"),
        }
    }
    assert!(accepted > 500, "only {accepted} mutations were read to the end");
}
