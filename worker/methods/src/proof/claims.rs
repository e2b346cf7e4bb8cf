//! What the usual presolve and cut families say of the model. None of it counts until it has been derived.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Goal, Selection, Settings};
use coppice_plugins::unreduced;
use coppice_presolve::{Postsolve, Purpose, Step, Undo};
use coppice_search::{RootBounds, Search};

use crate::survey::Nobody;

/// The family of the rows that presolve has tightened.
pub const PRESOLVE: &str = "presolve";
/// Their cuts follow from a few rows, and so from few cases. Those from the tableau would take too many.
const FAMILIES: &[&str] = &[
    "mir",
    "cover",
    "flow_cover",
    "cut_set",
    "clique",
    "implied_bound",
    "zero_half",
    "star",
    "mixing",
    "integer_flow_cover",
    "lot_sizing_cover",
    "odd_cycle",
    "prefix",
    "directed_cut",
];
const CUT_ROUNDS: u32 = 30;
const MOST_WORK: u64 = 100_000_000;

/// `entries · x ≥ side`.
pub struct Claim {
    pub family: &'static str,
    pub entries: Vec<Entry>,
    pub side: f64,
}

#[derive(Default)]
pub struct Claims {
    /// On integers.
    pub bounds: Vec<Claim>,
    pub rows: Vec<Claim>,
}

/// The model's integers have whole bounds.
pub fn find(model: Model, settings: &Settings, stop: Stop) -> Claims {
    let (config, model) = (config(&model, settings, stop), Arc::new(model));
    let mut reduction = unreduced(model.clone());
    if settings.presolve && reduction.reduce(&Step::default(), Purpose::Primal, &config).is_err() {
        return Claims::default();
    }
    let (columns, reduced) = (reduction.base_columns(), reduction.model().clone());
    let postsolve = reduction.postsolves().unwrap_or_default().pop();
    let (shifts, fixed) = shifts_and_fixings(postsolve, model.num_columns());
    let mut search = Search::new(reduction, &config);
    // Whatever it has found until any trouble is worth a try.
    _ = search.process_root(&mut RootBounds::default());

    let global = &search.state.global;
    let left = columns.iter().enumerate().map(|(at, &column)| {
        (column, [global.lower[at], global.upper[at]].map(|it| it + shifts[column]))
    });
    let mut claims = Claims::default();
    for (column, [lower, upper]) in fixed.into_iter().map(|it| (it.0, [it.1; 2])).chain(left) {
        let own = if model.integer[column] { &mut claims.bounds } else { &mut claims.rows };
        let sides = [(1.0, lower, model.lower[column]), (-1.0, -upper, -model.upper[column])];
        let tighter = sides.into_iter().filter(|it| it.1 > it.2);
        own.extend(tighter.map(|(sign, side, _)| Claim {
            family: PRESOLVE,
            entries: vec![(column, sign)],
            side,
        }));
    }
    let mut claim = |family, entries: &mut dyn Iterator<Item = Entry>, upper: f64| {
        let entries = entries.map(|(at, value)| Some((*columns.get(at)?, -value)));
        let entries: Vec<Entry> = entries.collect::<Option<_>>().unwrap_or_default();
        let side = entries.iter().map(|it| it.1 * shifts[it.0]).sum::<f64>() - upper;
        claims.rows.push(Claim { family, entries, side });
    };
    for row in 0..reduced.num_rows() {
        for (sign, side) in sides(&reduced, row) {
            claim(PRESOLVE, &mut signed(&reduced.rows, row, sign), side);
        }
    }
    for cut in search.state.lp.cuts() {
        claim(cut.family, &mut cut.row().entries(), cut.upper);
    }
    claims
}

fn config(model: &Model, settings: &Settings, stop: Stop) -> Config {
    let families = FAMILIES.iter().copied().filter(|name| settings.cuts.allows(name));
    let mut own = settings.clone();
    (own.cuts, own.heuristics) = (Selection::Only(families.collect()), Selection::Only(Vec::new()));
    own.symmetry = false;
    // A racing worker's root has brief rounds.
    let options = RootOptions::new(1, settings.cut_rounds.unwrap_or(CUT_ROUNDS));
    Config {
        host: Rc::new(Nobody(stop)),
        settings: Rc::new(own),
        goal: Goal::exact(model),
        options: RootOptions { restarts: false, proves: false, work_limit: MOST_WORK, ..options },
        presolve: false,
        debug_solution: None,
    }
}

/// What has been taken from each column, and the values of those that are fixed.
fn shifts_and_fixings(postsolve: Option<&Postsolve>, width: usize) -> (Vec<f64>, Vec<Entry>) {
    let (mut shifts, mut fixed) = (vec![0.0; width], Vec::new());
    let mut is_substituted = vec![false; width];
    for undo in postsolve.iter().flat_map(|it| &it.undo) {
        match *undo {
            Undo::Shift { column, by } => shifts[column] += by,
            Undo::Fix { column, value } => fixed.push((column, value + shifts[column])),
            Undo::Fit(ref fit) => is_substituted[fit.column] = true,
            _ => {}
        }
    }
    // The way back starts those at some value too.
    fixed.retain(|it| !is_substituted[it.0]);
    (shifts, fixed)
}
