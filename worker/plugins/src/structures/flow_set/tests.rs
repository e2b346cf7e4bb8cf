//! The covers against enumeration, and against the examples of their paper.

use coppice_model::Model;
use coppice_testing::{INFINITY, models};

use crate::testing::{assert_valid, cuts_at};

#[test]
fn integer_flow_covers_are_valid() {
    assert_valid("integer_flow_cover", 600, models::integer_vub);
}

#[test]
fn integer_flow_covers_match_the_worked_examples() {
    let mut model = Model::default();
    for (size, most) in [4.0, 3.0, 6.0, 4.0, 6.0, 2.0]
        .into_iter()
        .zip([2.0, 3.0, 3.0, INFINITY, INFINITY, INFINITY])
    {
        let flow = model.add_column(0.0, 0.0, INFINITY, false);
        let count = model.add_column(0.0, 0.0, most, true);
        model.add_row(-INFINITY, [(flow, 1.0), (count, -size)], 0.0);
    }
    model.add_row(-INFINITY, (0..6).map(|arc| (2 * arc, 1.0)), 15.0);
    let paired = |flows: [f64; 6], counts: [f64; 6], sign: f64| -> Vec<f64> {
        flows.into_iter().zip(counts).flat_map(|(flow, count)| [flow, sign * count]).collect()
    };
    let point = paired([0.0, 0.0, 0.0, 15.0, 0.0, 0.0], [0.0, 0.0, 0.0, 3.75, 0.0, 0.0], 1.0);
    let unbounded = (paired([1.0; 6], [3.0, 3.0, 5.0, 3.0, 5.0, 2.0], -1.0), 3.0);
    assert_eq!(cuts_at("integer_flow_cover", &model, &point, 0), [unbounded]);

    let point = paired([6.0, 9.0, 0.0, 0.0, 0.0, 0.0], [1.5, 3.0, 0.0, 0.0, 0.0, 0.0], 1.0);
    let bounded = (paired([1.0; 6], [2.0, 1.0, 4.0, 2.0, 4.0, 2.0], -1.0), 8.0);
    assert!(cuts_at("integer_flow_cover", &model, &point, 0).contains(&bounded));

    // Where a lifted arc is in use, it takes the better pair of sequence-independent lifting.
    let point = paired([0.0, 0.0, 0.6, 14.4, 0.0, 0.0], [0.0, 0.0, 0.19, 3.6, 0.0, 0.0], 1.0);
    let cuts = cuts_at("integer_flow_cover", &model, &point, 0);
    assert!(cuts.iter().any(|(values, _)| values[4..6] == [0.333333, -1.0]), "{cuts:?}");
}
