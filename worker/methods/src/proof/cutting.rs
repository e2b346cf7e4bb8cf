//! A round of cuts: the best candidates, each derived from the two cases of its split.

use std::rc::Rc;

use coppice_base::prelude::Entry;
use coppice_model::Selection;

use super::{
    deriving::{Deriver, rounded},
    domain::Domain,
    mir::{Candidate, View},
    numbers::{below, exact, shortened},
    part::{Bound, Conclusion, Derivation, Place, Subject},
    relaxation::Relaxation,
    row::{Row, Side},
    separation::{gomory, lift_and_project, mir},
};

const COEFFICIENT_BITS: u32 = 32;
/// A coefficient below this share of the largest is traded for a bound, or else raised to it.
const SMALLEST: f64 = 1e-6;
const LEAST_EFFICACY: f64 = 1e-5;
const MOST_PARALLEL: f64 = 0.9;
const MOST_CUTS: usize = 300;
/// A cut may have so many entries, and a tenth of the columns.
const USUAL_LENGTH: usize = 100;

/// The cuts that the LP's optimum violates, with their families.
pub fn separate(
    deriver: &mut Deriver,
    relaxation: &Relaxation,
    families: &Selection,
    is_thorough: bool,
) -> Vec<(&'static str, Row)> {
    let (statement, Relaxation { lp, rows, .. }) = (deriver.statement.clone(), relaxation);
    let integer = &statement.model.integer;
    let view = View {
        rows,
        values: lp.values(),
        ranges: deriver
            .domain
            .bounds
            .iter()
            .copied()
            .chain(rows.iter().map(|it| it.range()))
            .collect(),
        is_whole: integer
            .iter()
            .copied()
            .chain(rows.iter().map(|it| it.is_whole(integer)))
            .collect(),
        columns: integer.len(),
        sums: vec![(0.0, 0.0); integer.len()].into(),
    };
    let mut candidates = Vec::new();
    if families.allows("mir") {
        candidates.extend(mir(&view, &statement).into_iter().map(|it| ("mir", it)));
    }
    if families.allows("gomory") {
        candidates.extend(gomory(&view, lp).into_iter().map(|it| ("gomory", it)));
    }
    if is_thorough && families.allows("lift_and_project") {
        let found = lift_and_project(&view, lp, &statement);
        candidates.extend(found.into_iter().map(|it| ("lift_and_project", it)));
    }
    let mut scored = Vec::from_iter(candidates.into_iter().filter_map(|(family, mut cut)| {
        tidy(&mut cut.entries, &mut cut.side, &deriver.domain)
            .filter(|()| !cut.split.is_empty())?;
        let efficacy = (cut.side - activity(&cut.entries, lp.point())) / norm(&cut.entries);
        let is_short = cut.entries.len() <= USUAL_LENGTH + view.columns / 10;
        (efficacy > LEAST_EFFICACY && is_short).then_some((efficacy, family, cut))
    }));
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut cuts, mut direction) = (Vec::new(), vec![0.0; view.columns]);
    let mut scored = std::collections::VecDeque::from(scored);
    while let Some((_, family, cut)) = scored.pop_front().filter(|_| cuts.len() < MOST_CUTS) {
        let Some(row) = derive(deriver, rows, &cut, lp.point()) else { continue };
        let length = norm(&cut.entries);
        cut.entries.iter().for_each(|&(column, value)| direction[column] = value / length);
        scored
            .retain(|it| activity(&it.2.entries, &direction) < MOST_PARALLEL * norm(&it.2.entries));
        cut.entries.iter().for_each(|&(column, _)| direction[column] = 0.0);
        cuts.push((family, row));
    }
    cuts
}

pub fn is_violated(entries: &[Entry], side: f64, point: &[f64]) -> bool {
    side - activity(entries, point) > LEAST_EFFICACY * norm(entries)
}

pub fn activity(entries: &[Entry], point: &[f64]) -> f64 {
    entries.iter().map(|&(column, value)| value * point[column]).sum()
}

fn norm(entries: &[Entry]) -> f64 {
    entries.iter().map(|it| it.1 * it.1).sum::<f64>().sqrt()
}

/// Gives the cut short coefficients of similar sizes. Where a column lacks a bound, they err on the safe side.
pub fn tidy(entries: &mut Vec<Entry>, side: &mut f64, domain: &Domain) -> Option<()> {
    let least = SMALLEST * entries.iter().fold(0.0, |most, it| it.1.abs().max(most));
    for (column, value) in entries.iter_mut() {
        let [lower, upper] = domain.bounds[*column];
        let relaxing = if *value > 0.0 { upper } else { lower };
        if value.abs() < least && relaxing.is_finite() {
            *side -= *value * relaxing;
            *value = 0.0;
        } else {
            let lean = f64::from(i8::from(upper.is_infinite()) - i8::from(lower.is_infinite()));
            let size = value.abs().max(least);
            *value = shortened(
                size.copysign(*value) + lean * size * 0.5f64.powi(COEFFICIENT_BITS as i32 - 2),
                COEFFICIENT_BITS,
            );
        }
    }
    entries.retain(|it| it.1 != 0.0);
    (least.is_normal() && side.is_finite()).then_some(())
}

/// The cut with an upper side, unless what can be derived no longer cuts the point off.
fn derive(deriver: &mut Deriver, rows: &[Rc<Row>], cut: &Candidate, point: &[f64]) -> Option<Row> {
    let (target, split, side) =
        (Row::of(cut.entries.clone()), Row::of(cut.split.clone()), exact(cut.split_side));
    let assumptions = deriver.lines.split(&split.text(false), &side);
    let split = Rc::new(split.with_cases(&side, assumptions));
    let [down, up] = cut.weights.each_ref().map(|(own, others)| {
        let weights =
            others.iter().map(|&(row, weight)| (&rows[row], weight)).chain([(&split, *own)]);
        deriver.derive(&target, rounded(weights, &Row::of([])))
    });
    let cases = [down?, up?];
    let least = below((&cases[0].side).min(&cases[1].side));
    is_violated(&cut.entries, least, point).then_some(())?;
    let (subject, side) = (Subject { terms: &target.text(true), is_upper: true }, exact(least));
    let [down, up] = cases.map(|it| Conclusion {
        line: deriver.lines.sum(subject, "lin", &Derivation { side: side.clone(), ..it }),
        bound: Bound::Finite(side.clone()),
    });
    let line = deriver.lines.join(subject, [&down, &up], assumptions).line;
    let sides = [None, Some(Side { place: Place::Own(line), value: -side })];
    Some(Row { sides, ..Row::of(cut.entries.iter().map(|it| (it.0, -it.1))) })
}
