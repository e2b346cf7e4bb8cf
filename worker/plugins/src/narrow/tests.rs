use coppice_base::prelude::*;
use coppice_model::generate;
use coppice_testing::{assert_close, disguised, models, optimum, seeded, shuffled, solve};

use super::*;

#[test]
fn the_table_finds_the_optimum_of_enumeration_without_a_tree() {
    let (mut with_table, mut without) = (0, 0);
    for seed in 0..600 {
        let model = models::integer_rows(seed);
        let model = if seed % 3 == 0 { disguised(&model, &mut seeded(seed)) } else { model };
        let best = optimum(&model);
        let (value, known) = (
            best.as_ref().map_or(f64::INFINITY, |it| it.0),
            best.map(|it| it.1).filter(|_| seed % 5 == 0),
        );
        for (heuristics, nodes) in [("narrow", &mut with_table), ("none", &mut without)] {
            let settings = [("heuristics", heuristics), ("cuts", "none"), ("presolve", "false")];
            let solved = solve(&model, &settings, known.clone()).unwrap();
            assert_close(solved.value, value, seed);
            *nodes += solved.nodes;
        }
    }
    assert!(without > 250 && 20 * with_table < without, "{with_table} {without}");
}

fn table_of(model: &Model) -> Option<Table> {
    let row = |row| whole_row(model, row, [&model.lower, &model.upper], 1e-6).unwrap();
    let (rows, width) = (Vec::from_iter((0..model.num_rows()).map(row)), model.num_columns());
    Table::new(&rows, &Vec::from_iter(0..width), &vec![[0, 1]; width])
}

#[test]
fn a_shuffled_band_gets_its_order_back() {
    for seed in 0..10 {
        let mut model = generate::band(400, 30, 10, seed);
        if seed % 2 == 0 {
            model.add_row(0.0, (0..400).map(|at| (at, 1.0)), 200.0);
        }
        let [plain, hidden] =
            [&model, &disguised(&model, &mut seeded(seed))].map(|it| table_of(it).unwrap().steps);
        assert!(hidden < 1.5 * plain, "seed {seed}: {hidden} {plain}");
    }
}

#[test]
fn a_wide_model_has_no_table() {
    assert!(table_of(&shuffled(&generate::band(400, 200, 4, 0), &mut seeded(0))).is_none());
}
