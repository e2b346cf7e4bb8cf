use coppice_model::io::parse_model;

use super::*;

const MODEL: &str = "Minimize\n obj: x + y + 0.1 z + 5\nSubject To\n a: 2 x + 2 y >= 3\n b: x - y = 0\n\
                     Bounds\n z <= 0.3\nGeneral\n x y\nEnd\n";

const PROOF: &str = "% By hand.
VER 1.1
VAR 3 x y z
INT 2 0 1
OBJ min 3 0 1 1 1 2 1/10
CON 6 4
x G 0 1 0 1
y G 0 1 1 1
z G 0 1 2 1
z L 0.3 1 2 1
a G 3 2 0 2 1 2
b E 0 2 0 1 1 -1
RTP range 2 2
SOL 1 best 2 0 1 1 1
DER 6
down L 0 1 0 1 { asm } -1
none G 1 0 { lin 3 4 1 5 2 6 -4 } 11
up G 1 1 0 1 { asm } -1
both G 2 2 0 1 1 1 { rnd 1 4 1/2 } 10
some G 2 OBJ { lin 2 9 1 2 1e-1 } 11
all G 2 OBJ { uns 7 6 10 8 } -1
";

fn verdict(model: &str, proof: &str, numbers: Numbers) -> Result<Proved, Rejection> {
    let model = parse_model("model.lp", model.into()).unwrap();
    // A small buffer splits words.
    verify(&model, numbers, std::io::BufReader::with_capacity(3, proof.as_bytes()), |_, _| ())
}

#[track_caller]
fn assert_rejected(model: &str, proof: &str, line: u64, cause: &str) {
    let rejection = verdict(model, proof, Numbers::Decimals).unwrap_err();
    assert!(rejection.line == line && rejection.cause.contains(cause), "{rejection}");
}

#[test]
fn a_valid_proof_gives_its_range_with_the_constant() {
    let proved = Ok(Proved::Range(Some(7.into()), Some(7.into())));
    assert_eq!(verdict(MODEL, PROOF, Numbers::Decimals), proved);
    let reordered = MODEL.replace("x + y + 0.1 z", "0.1 z + y + x");
    assert_eq!(verdict(&reordered, &PROOF.replace('\n', "\r\n"), Numbers::Decimals), proved);
    assert!(verdict(MODEL, PROOF, Numbers::Doubles).is_err());
}

#[test]
fn each_false_step_is_named_with_its_line() {
    for (right, wrong, line, cause) in [
        ("range 2 2", "range 2 3/2", 14, "do not bear out"),
        ("range 2 2", "infeas", 14, "do not bear out"),
        ("SOL 1 best 2 0 1 1 1", "SOL 0", 14, "do not bear out"),
        ("2 0 1 1 1\nDER", "2 0 3/4 1 3/4\nDER", 14, "a fraction"),
        ("2 0 1 1 1\nDER", "1 0 2\nDER", 14, "violates constraint 5"),
        ("6 -4", "6 4", 17, "signs"),
        ("5 2 6", "5 2.0000000000000000000000001 6", 17, "other terms"),
        ("6 -4", "7 -4", 17, "comes later"),
        ("both G 2", "both G 2.1", 19, "weaker"),
        ("rnd 1 4 1/2", "lin 1 4 1/2", 19, "weaker"),
        ("rnd 1 4 1/2", "rnd 2 4 1/2 2 1", 19, "may be rounded"),
        ("rnd 1 4 1/2", "rnd 1 4 1/3", 19, "may be rounded"),
        ("rnd 1 4 1/2", "rnd 1 4 1/0", 19, "a number"),
        ("rnd 1 4 1/2", "rnd 1 4 1e999999999", 19, "a number"),
        ("rnd 1 4 1/2", "lin weak", 19, "incomplete"),
        ("rnd 1 4 1/2", "sol", 19, "best solution"),
        ("1/2 } 10", "1/2 } 9", 20, "past its last use"),
        ("up G 1", "up G 2", 21, "do not cover"),
        ("up G 1 1 0", "up G 1 1 1", 21, "do not cover"),
        ("uns 7 6 10 8", "uns 7 8 10 6", 21, "assumption 6"),
        ("uns 7 6 10 8", "uns 7 6 8 8", 21, "does not imply"),
        ("uns 7 6 10 8", "asm", 21, "assumption 11"),
        ("all G 2", "all G 1", 21, "does not give"),
        ("DER 6", "DER 3", 18, "does not give"),
        ("DER 6", "DER 0", 15, "does not give"),
        ("DER 6", "DER 7", 22, "too soon"),
    ] {
        assert!(PROOF.contains(right), "{right}");
        assert_rejected(MODEL, &PROOF.replacen(right, wrong, 1), line, cause);
    }
}

#[test]
fn a_split_needs_whole_sides() {
    let shifted = PROOF.replace("down L 0", "down L -1/2").replace("up G 1", "up G 1/2");
    assert_rejected(MODEL, &shifted, 21, "do not cover");
}

#[test]
fn a_proof_of_another_model_is_rejected() {
    for (right, wrong, line, cause) in [
        ("0.1 z", "0.1 z + w", 3, "3 variables"),
        ("General\n x y", "General\n x", 4, "\"y\" is integer"),
        ("Minimize", "Maximize", 5, "expected max"),
        ("0.1 z", "0.10000000000001 z", 5, "objective"),
        (">= 3", ">= 2.9", 11, "no such constraint"),
        ("y = 0", "y >= 0", 12, "no such constraint"),
        ("Bounds", " c: x <= 9\nBounds", 12, "lacks row \"c\""),
        ("Bounds", "Bounds\n y <= 9", 12, "lacks a bound of \"y\""),
    ] {
        assert_rejected(&MODEL.replace(right, wrong), PROOF, line, cause);
    }
}

#[test]
fn no_cut_or_changed_byte_makes_it_panic_or_prove_more() {
    for at in 0..PROOF.len() {
        let changed =
            "0 9-/e{\n".chars().map(|it| format!("{}{it}{}", &PROOF[..at], &PROOF[at + 1..]));
        for proof in changed.chain([PROOF[..at].into()]) {
            if let Ok(proved) = verdict(MODEL, &proof, Numbers::Decimals) {
                let Proved::Range(Some(lower), Some(upper)) = proved else { panic!("{proof}") };
                assert!(lower <= 7.into() && upper >= 7.into(), "{proof}");
            }
        }
    }
}
