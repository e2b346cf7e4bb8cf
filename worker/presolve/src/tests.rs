use coppice_base::prelude::*;
use coppice_model::{Check, Cone, Indicator};
use coppice_testing::{INFINITY, assert_close, best_value, datum, disguised, lp_of, seeded};
use rand::{Rng, rngs::SmallRng, seq::SliceRandom};

use crate::{
    Presolved, Purpose,
    presolve::{presolve, run},
    rules::{RULES, Rule},
};

/// A model that is built around a solution, from the pieces that the rules look for.
struct Maker {
    model: Model,
    point: Vec<f64>,
    rows: Vec<(f64, Vec<Entry>, f64)>,
    random: SmallRng,
    is_fractional: bool,
}

impl Maker {
    fn number(&mut self, least: i32, most: i32) -> f64 {
        datum(&mut self.random, least, most, self.is_fractional)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    fn column(
        &mut self,
        cost: f64,
        [lower, upper]: [f64; 2],
        is_integer: bool,
        value: f64,
    ) -> usize {
        self.point.push(value);
        self.model.add_column(cost, lower, upper, is_integer)
    }

    fn some(&mut self, most: usize, binaries: bool) -> Vec<Entry> {
        let mut columns = Vec::from_iter(0..self.point.len());
        columns.retain(|&column| !binaries || self.model.is_binary(column));
        columns.shuffle(&mut self.random);
        columns.truncate(self.random.random_range(1 + usize::from(binaries)..=most));
        let other = if binaries { 1.0 } else { self.number(1, 5) };
        columns.into_iter().map(|at| (at, self.pick(&[1.0, 1.0, 1.0, -1.0, other]))).collect()
    }

    fn activity(&self, entries: &[Entry]) -> f64 {
        entries.iter().map(|&(column, value)| value * self.point[column]).sum()
    }

    fn row(&mut self, entries: Vec<Entry>) {
        let (value, room) = (self.activity(&entries), self.number(0, 2));
        let (below, above) =
            self.pick(&[(0.0, 0.0), (room, INFINITY), (INFINITY, room), (room, 1.0)]);
        self.rows.push((value - below, entries, value + above));
    }

    fn piece(&mut self) {
        let (size, cost) = (self.number(1, 6), self.number(0, 4));
        let earlier = self.random.random_range(0..self.rows.len());
        match self.random.random_range(0..9) {
            0 | 1 => {
                for _ in 0..3 {
                    let entries = self.some(3, true);
                    let side = 1.0 - entries.iter().filter(|it| it.1 < 0.0).count() as f64;
                    if self.activity(&entries) <= side {
                        self.rows.push((-INFINITY, entries, side));
                    }
                }
            }
            2 => {
                let mut entries = self.rows[earlier].1.clone();
                entries.iter_mut().for_each(|entry| entry.1 *= -size);
                let further = self.some(1, false)[0];
                let is_new =
                    entries.iter().all(|it| it.0 != further.0) && self.pick(&[true, false]);
                entries.extend(is_new.then_some(further));
                self.row(entries);
            }
            3 => {
                let (twin, ratio) = (self.some(1, false)[0].0, self.pick(&[1.0, 1.0, -1.0, 2.0]));
                let cost = ratio * self.model.cost[twin] + self.pick(&[0.0, cost]);
                let is_integer = self.model.integer[twin] && self.point.len() < 9;
                let column = self.column(cost, [0.0, 1.0], is_integer, 0.0);
                for (_, entries, _) in &mut self.rows {
                    let value = entries.iter().find(|it| it.0 == twin).map(|it| ratio * it.1);
                    entries.extend(value.map(|value| (column, value)));
                }
            }
            4 => {
                let (cost, upper) = (self.pick(&[0.0, cost]), self.pick(&[INFINITY, size]));
                let entry = (self.column(cost, [0.0, upper], false, 0.0), self.pick(&[1.0, -size]));
                self.rows[earlier].1.push(entry);
            }
            5 | 6 => {
                let mut entries = self.some(3, false);
                let value = self.activity(&entries);
                let bounds = self.pick(&[[-INFINITY, INFINITY], [value - size, value + 1.0]]);
                let total = self.column(0.0, bounds, false, value);
                entries.push((total, -1.0));
                self.rows.push((0.0, entries, 0.0));
                let user = vec![(total, size), (self.pick(&[0, 1, 2]), 1.0)];
                self.row(user);
            }
            _ => {
                let mut switch = vec![(0, -size * self.pick(&[1.0, 4.0, 50.0]))];
                for _ in 0..self.pick(&[1, 2]) {
                    let (mut entries, short) =
                        (self.some(2, false), self.column(0.0, [0.0, INFINITY], false, 0.0));
                    let side = self.activity(&entries);
                    entries.push((short, 1.0));
                    self.rows.push((side, entries, INFINITY));
                    switch.push((short, 1.0));
                }
                self.rows.push((-INFINITY, switch, 0.0));
            }
        }
    }
}

fn untidy(seed: u64) -> Model {
    let (model, point, rows) = Default::default();
    let mut it = Maker { model, point, rows, random: seeded(seed), is_fractional: seed % 2 == 1 };
    for at in 0..7 {
        let (cost, upper) = (it.number(-5, 5), it.number(1, 4));
        let (bounds, is_integer) = match at {
            0..4 => ([0.0, 1.0], true),
            _ => it.pick(&[
                ([0.0, 1.0], true),
                ([-1.0, 2.0], true),
                ([1.0, 2.0], true),
                ([0.0, upper], false),
            ]),
        };
        let value = it.pick(&[bounds[0], bounds[0], bounds[1]]);
        it.column(cost, bounds, is_integer, value);
    }
    for _ in 0..it.pick(&[1, 2, 3]) {
        let entries = it.some(4, false);
        it.row(entries);
    }
    (0..it.pick(&[2, 4, 6])).for_each(|_| it.piece());
    let shift = if seed.is_multiple_of(7) { 1.5 } else { 0.0 };
    for (row, (lower, entries, upper)) in it.rows.into_iter().enumerate() {
        let shift = if row == 0 { shift } else { 0.0 };
        it.model.add_row(lower + shift, entries, upper + shift);
    }
    if seed.is_multiple_of(3) { disguised(&it.model, &mut it.random) } else { it.model }
}

/// The optimum by bare branching, since the values of an implied integer may be too many to list.
fn branched_optimum(model: &Model) -> Option<(f64, Vec<f64>)> {
    let mut lp = Lp::precise(model.clone().into(), Stop::default());
    let (mut open, mut best) = (vec![(model.lower.clone(), model.upper.clone())], None);
    for _ in 0..100_000 {
        let Some((lower, upper)) = open.pop() else { return best };
        if lower.iter().zip(&upper).any(|(lower, upper)| lower > upper) {
            continue;
        }
        (0..lower.len()).for_each(|at| lp.set_bounds(at, lower[at], upper[at]));
        match lp.solve(INFINITY, u32::MAX) {
            LpStatus::Infeasible => continue,
            status => assert_eq!(status, LpStatus::Optimal),
        }
        let (point, value) = (lp.point().to_vec(), model.objective(lp.point()));
        let is_split =
            |&at: &usize| model.integer[at] && (point[at] - point[at].round()).abs() > 1e-8;
        if best.as_ref().is_some_and(|best: &(f64, _)| best.0 <= value) {
            continue;
        } else if let Some(at) = (0..point.len()).find(is_split) {
            let (mut above, mut below) = (lower.clone(), upper.clone());
            (above[at], below[at]) = (point[at].ceil(), point[at].floor());
            open.extend([(above, upper), (lower, below)]);
        } else {
            best = Some((value, point));
        }
    }
    panic!("the branching does not end");
}

/// The reduced model has the same optimum, which leads back to a solution of that value.
fn assert_equivalent(
    model: &Model,
    expected: f64,
    found: Result<Presolved, Infeasible>,
    context: &str,
) {
    let reduced =
        found.as_ref().ok().and_then(|it| branched_optimum(&searchable(it.model.clone())));
    assert_close(reduced.as_ref().map_or(INFINITY, |it| it.0), expected, context);
    if let (Ok(found), Some((_, point))) = (found, reduced) {
        let value = Check::default().run(model, &found.postsolve.postsolve(&point));
        assert_close(value.unwrap_or_else(|fault| panic!("{context}: {fault}")), expected, context);
        let is_true = |it: &Literal| it.value(&point) > 0.5;
        assert!(!found.conflicts.iter().any(|pair| pair.iter().all(is_true)), "{context}");
    }
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("COPPICE_PRESOLVE_SEEDS").map_or(600, |count| count.parse().unwrap())
}

#[test]
fn each_rule_by_itself_keeps_the_optimum() {
    let mut fired = vec![0; RULES.len()];
    let helpers =
        Vec::from_iter(RULES.iter().filter(|it| ["fixed_column", "divisor"].contains(&it.name)));
    for seed in seeds() {
        let model = untidy(seed);
        let expected = best_value(&model);
        for (rule, fired) in RULES.iter().zip(&mut fired) {
            let rules: Vec<&Rule> = [rule]
                .into_iter()
                .chain(helpers.iter().copied().filter(|_| seed % 4 < 2))
                .collect();
            let found = run(&model, &rules, Purpose::Full, FEASIBILITY, &Stop::default());
            if found.as_ref().ok().is_none_or(|it| it.changes.iter().any(|it| it.0 == rule.name)) {
                *fired += 1 - usize::from(found.is_err());
                assert_equivalent(&model, expected, found, &format!("{}, seed {seed}", rule.name));
            }
        }
    }
    for (rule, fired) in RULES.iter().zip(fired) {
        assert!(fired >= 10, "{} fired {fired} times", rule.name);
    }
}

#[test]
fn the_rules_together_keep_the_optimum() {
    for seed in seeds() {
        let model = untidy(seed);
        let expected = best_value(&model);
        for purpose in [Purpose::Full, Purpose::Fast, Purpose::NormalForm, Purpose::Primal] {
            let found = presolve(&model, purpose, FEASIBILITY, &Stop::default());
            assert_equivalent(&model, expected, found, &format!("{purpose:?}, seed {seed}"));
        }
    }
}

#[test]
fn the_columns_of_cones_and_indicators_stay() {
    for seed in 0..200 {
        let mut model = untidy(seed);
        let (binary, last) =
            ((0..).find(|&at| model.is_binary(at)).unwrap(), model.num_columns() - 1);
        let entries = vec![(last, 1.0)];
        model.indicators.push(Indicator {
            column: binary,
            entries,
            upper: 1.0,
            ..Indicator::default()
        });
        let mut cone = Cone::default();
        cone.push([(1, 1.0)], 9.0);
        cone.push([(2, 1.0)], 0.0);
        model.cones.push(cone);
        let Ok(found) = presolve(&model, Purpose::Full, FEASIBILITY, &Stop::default()) else {
            continue;
        };
        let (indicator, members) = (&found.model.indicators[0], &found.model.cones[0].members);
        let used = [indicator.column, indicator.entries[0].0, members.slices(0).0[0] as usize];
        assert_eq!(used.map(|at| found.postsolve.columns[at] as usize), [binary, last, 1]);
    }
}

#[test]
fn the_duals_of_a_presolved_lp_prove_its_optimum() {
    let mut solved = 0;
    for seed in seeds() {
        let mut model = untidy(seed);
        model.integer.fill(false);
        let expected = best_value(&model);
        let found = presolve(&model, Purpose::Duals, FEASIBILITY, &Stop::default());
        assert_equivalent(
            &model,
            expected,
            found.as_ref().cloned().map_err(|_| Infeasible),
            &format!("seed {seed}"),
        );
        let (Ok(found), true) = (found, expected.is_finite()) else { continue };
        let rates = |model: &Model, duals: &[f64]| {
            let columns = model.rows.transpose(model.num_columns());
            Vec::from_iter(
                (0..model.num_columns()).map(|at| model.cost[at] - columns.dot(at, duals)),
            )
        };
        let reduced = searchable(found.model);
        let mut lp = lp_of(&reduced);
        assert_eq!(lp.solve(INFINITY, u32::MAX), LpStatus::Optimal);
        let duals = Vec::from_iter(lp.duals());
        let duals = found.postsolve.duals(&duals, &rates(&reduced, &duals));
        let worth = |rates: &[f64], lower: &[f64], upper: &[f64]| -> f64 {
            let term = |at: usize| rates[at] * if rates[at] > 0.0 { lower[at] } else { upper[at] };
            (0..rates.len()).filter(|&at| rates[at].abs() > 1e-9).map(term).sum()
        };
        let bound = worth(&duals, &model.row_lower, &model.row_upper)
            + worth(&rates(&model, &duals), &model.lower, &model.upper);
        assert_close(model.offset + bound, expected, format!("the duals of seed {seed}"));
        solved += 1;
    }
    assert!(solved > 400, "{solved}");
}

#[test]
fn the_work_is_linear_in_a_wide_model_and_in_a_chain() {
    let work = |size: usize| {
        let mut model = Model::default();
        for at in 0..size {
            model.add_column((at % 97) as f64, 0.0, 1.0, true);
            model.add_column(1.0, 0.0, 9.0, false);
        }
        model.add_row(1.0, (0..size).map(|at| (2 * at, 1.0)), 1.0);
        model.add_row(7.0, (0..2 * size).map(|at| (at, (1 + at % 13) as f64)), INFINITY);
        for at in (1..size).rev() {
            model.add_row(0.0, [(2 * at + 1, 1.0), (2 * at - 1, -1.0)], 0.0);
        }
        let found = presolve(&model, Purpose::Full, FEASIBILITY, &Stop::default()).ok().unwrap();
        assert!(found.model.num_rows() <= 2);
        found.work
    };
    assert!(work(50_000) <= 15 * work(5_000));
}

#[test]
fn a_stopped_presolve_changes_nothing() {
    let (model, stop) = (untidy(1), Stop::default());
    stop.set(true);
    let found = presolve(&model, Purpose::Full, FEASIBILITY, &stop).ok().unwrap();
    assert_eq!((found.changes, found.model.num_rows()), (Vec::new(), model.num_rows()));
}
