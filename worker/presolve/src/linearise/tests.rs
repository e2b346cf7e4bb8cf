//! Each kind of condition against the enumeration of its cases.

use coppice_base::prelude::*;
use coppice_model::{Indicator, OrderedSet, Product};
use coppice_testing::{INFINITY, assert_close, best_value, datum, seeded, solve};
use rand::Rng;

use super::linearise;

/// Three binaries and five continuous columns, which for some seeds have no upper bounds.
fn conditional(seed: u64) -> Model {
    let (mut random, mut model) = (seeded(seed), Model::default());
    let upper = [9.0, 1e9, INFINITY][seed as usize % 3];
    let mut number = |least, most| datum(&mut random, least, most, seed % 2 == 1);
    (0..3).for_each(|_| _ = model.add_column(number(-4, 4), 0.0, 1.0, true));
    (3..8).for_each(|_| {
        _ = model.add_column(number(-3, 6), 0.0, if upper == 1e9 { INFINITY } else { upper }, false)
    });
    (model.lower[7], model.semi_continuous) = (number(2, 5), vec![7]);
    let most = if upper == 1e9 { 3e5 } else { INFINITY };
    model.add_row(number(1, 8), (0..8).map(|at| (at, 1.0)), most);
    for (column, value) in [(0, true), (0, false), (1, true), (2, false)] {
        let entries: Vec<_> =
            (2..8).map(|at| (at, number(-1, 5))).filter(|it| it.1 != 0.0).collect();
        let (lower, upper) = (if column == 1 { number(2, 6) } else { -INFINITY }, number(4, 30));
        let name = String::new();
        model.indicators.push(Indicator { name, column, value, entries, lower, upper });
    }
    model.products =
        [[0, 1], [1, 2]].map(|columns| Product { columns, factor: number(-5, 5) }).into();
    let (name, is_type_2) = (String::new(), random.random());
    model.ordered_sets.push(OrderedSet { name, is_type_2, columns: vec![3, 4, 5, 6] });
    model
}

fn by_cases(model: &Model) -> f64 {
    let set = &model.ordered_sets[0];
    let width = 1 + usize::from(set.is_type_2);
    let case = |code: usize, open: &[usize]| {
        let (indicators, ordered_sets, semi_continuous, products) = Default::default();
        let mut plain =
            Model { indicators, ordered_sets, semi_continuous, products, ..model.clone() };
        let point: Vec<f64> = (0..3).map(|bit| (code >> bit & 1) as f64).collect();
        let zeros =
            set.columns.iter().filter(|at| !open.contains(at)).chain((code >= 8).then_some(&7));
        for (at, value) in point.iter().copied().enumerate().chain(zeros.map(|&at| (at, 0.0))) {
            (plain.lower[at], plain.upper[at]) = (value, value);
        }
        for it in model.indicators.iter().filter(|it| it.applies_at(&point)) {
            plain.add_row(it.lower, it.entries.clone(), it.upper);
        }
        let value = |it: &Product| it.factor * point[it.columns[0]] * point[it.columns[1]];
        plain.offset = model.products.iter().map(value).sum();
        best_value(&plain)
    };
    let values =
        (0..16).flat_map(|code| set.columns.windows(width).map(move |open| case(code, open)));
    values.fold(INFINITY, f64::min)
}

#[test]
fn conditions_keep_the_optimum_with_and_without_finite_bounds() {
    let (mut unbounded, mut kept) = (0, 0);
    for seed in 0..300 {
        let model = conditional(seed);
        let lifted = linearise(model.clone());
        let found = match solve(&lifted, &[], None) {
            Err(Abort::Unbounded) => -INFINITY,
            solved => solved.unwrap().value,
        };
        assert_close(found, by_cases(&model), seed);
        unbounded += usize::from(found == -INFINITY);
        kept += usize::from(!lifted.indicators.is_empty() && found.is_finite());
    }
    assert!(unbounded > 3 && kept > 100, "{unbounded} and {kept}");
}
