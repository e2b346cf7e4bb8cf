//! `coppice probability-bounds`.

use serde_json::Value;

use crate::support::{Finished, Scratch, number, run};

/// Outcomes of 20 events and their probabilities: Tables 1 to 3 of Qiu, Ahmed and Dey, "Strengthened bounds
/// for the probability of k-out-of-n events".
const EXAMPLES: [[(u32, f64); 15]; 3] = [
    [
        (0b10001000000100100101, 0.012214),
        (0b01010010010001000100, 0.022231),
        (0b10101001000000010010, 0.023287),
        (0b01000100100100100100, 0.033976),
        (0b10101001001001001010, 0.034761),
        (0b01001010101100101001, 0.044582),
        (0b10010101001010010000, 0.045943),
        (0b01010000101000010101, 0.055185),
        (0b10100101010101000101, 0.056404),
        (0b10010010010010001000, 0.066317),
        (0b01001010100101010101, 0.067685),
        (0b00010001001001001000, 0.077376),
        (0b10010100010010100101, 0.078648),
        (0b01000100100010010010, 0.088878),
        (0b00010000000000000001, 0.292514),
    ],
    [
        (0b01010100101010010010, 0.00896463),
        (0b11010000010101100101, 0.02492217),
        (0b10111001010010000010, 0.02109813),
        (0b01100110100110000100, 0.03779353),
        (0b01111000000001001110, 0.04632610),
        (0b10000010111110100001, 0.04284324),
        (0b11000011010010010000, 0.07804262),
        (0b10010100101010010101, 0.02536991),
        (0b00100100010001000101, 0.01916672),
        (0b11010001010001000010, 0.06340085),
        (0b01011000110100110001, 0.07315289),
        (0b10010100000000101001, 0.07732742),
        (0b01001100010010000100, 0.02248020),
        (0b01100100000010010010, 0.09164494),
        (0b00010010000000000100, 0.36745660),
    ],
    [
        (0b01000000100000000001, 0.10176880),
        (0b10010000010000000010, 0.11299200),
        (0b00100010001010000000, 0.01514044),
        (0b00000000100010000010, 0.05684733),
        (0b01001001001001001000, 0.03270125),
        (0b10010010100100101001, 0.10050750),
        (0b01010000010000010000, 0.07306695),
        (0b01000100001000100001, 0.01743922),
        (0b00000101001000010000, 0.06284498),
        (0b10001000000001001001, 0.05830101),
        (0b01000000010100100100, 0.06833096),
        (0b10000001001000101001, 0.07153743),
        (0b01000100000010000100, 0.04503293),
        (0b00100000100000001010, 0.03487869),
        (0b00010100000001000000, 0.14860240),
    ],
];

fn bounds(csv: &str, k: &str) -> Finished {
    run(&["probability-bounds", &Scratch::new().file("joint.csv", csv), "-k", k, "--json"])
}

fn joint(outcomes: &[(u32, f64)], events: u32, order: u32) -> String {
    let line = |set: u32| {
        let names: String =
            (0..events).filter(|at| set >> at & 1 == 1).map(|at| format!("e{at},")).collect();
        format!(
            "{names}{}\n",
            outcomes.iter().filter(|it| it.0 & set == set).fold(0.0, |sum, it| sum + it.1)
        )
    };
    let sets = (1..1u32 << events).filter(|set| set.count_ones() <= order);
    "events,probability\n".to_owned() + &sets.map(line).collect::<String>()
}

#[track_caller]
fn assert_lower(result: &Value, model: &str, expected: f64) {
    assert!((number(&result[model], "lower") - expected).abs() < 1e-4, "{expected}: {result}");
}

#[test]
fn tables_4_and_5_are_reproduced() {
    // PAM, PAM with triples, and SPAM.
    let tables = [
        (
            "1",
            [
                [0.858083, 0.886446, 0.939417],
                [0.910065, 0.935410, 0.948223],
                [0.943581, 0.958778, 0.971546],
            ],
        ),
        (
            "3",
            [
                [0.665249, 0.676835, 0.674550],
                [0.752899, 0.784751, 0.800584],
                [0.781938, 0.848209, 0.861432],
            ],
        ),
    ];
    for (k, table) in tables {
        for (outcomes, [pam, with_triples, spam]) in EXAMPLES.iter().zip(table) {
            let result = bounds(&joint(outcomes, 20, 2), k).json();
            assert_lower(&result, "pam", pam);
            assert_lower(&result, "spam", spam);
            assert_lower(&bounds(&joint(outcomes, 20, 3), k).json(), "pam", with_triples);
            let truth: f64 = outcomes
                .iter()
                .filter(|it| it.0.count_ones() >= k.parse().unwrap())
                .map(|it| it.1)
                .sum();
            assert!(number(&result, "upper") >= truth - 1e-4, "{result}");
        }
    }
}

#[test]
fn strengthening_closes_the_tiny_example() {
    let result = bounds(&joint(&[(0b111, 0.5), (0b100, 0.5)], 3, 2), "1").json();
    assert_lower(&result, "pam", 5.0 / 6.0);
    assert_lower(&result, "spam", 1.0);
}

#[test]
fn bad_probabilities_are_refused() {
    bounds("a,0.5\nb,0.2\na b,0.3\n", "1").assert_refused("inconsistent");
    bounds("a,1.5\n", "1").assert_refused("inconsistent");
    bounds("a,0.5\nb,0.5\nc,0.5\na,b,0\na,c,0\nb,c,0\n", "1").assert_refused("inconsistent");
    bounds("a,0.5\nb,0.5\nc,0.5\na,b,0.25\n", "1").assert_refused("\"a & c\" is missing");
    bounds("a,0.5\nb,half\n", "1").assert_refused("joint.csv:2:");
    bounds("a,0.5\n", "2").assert_refused("1 events");
}
