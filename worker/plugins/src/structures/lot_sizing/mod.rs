//! Capacitated lot-sizing in its facility-location form: each demand is split into shares,
//! `Σₛ xₛ = 1`, and each period has `Σ d·xₛ ≤ C·yₛ` with `y` integer.

mod cover;
mod random_shift;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::{AtLeast, Structure, Writer};

/// The share of the demands' columns that must lie in some period.
const LEAST_COVERAGE: f64 = 0.5;

#[derive(Clone)]
pub struct LotSizing {
    /// Each period's `y` and `C`. A period that can serve more demands comes earlier.
    pub periods: Vec<(Literal, f64)>,
    pub demands: Vec<Demand>,
}

#[derive(Clone)]
pub struct Demand {
    pub size: f64,
    pub shares: Vec<Share>,
}

/// `factor · x[column]` is the share of a demand that is met in a period, or in none.
#[derive(Clone, Copy)]
pub struct Share {
    pub column: usize,
    pub factor: f64,
    pub period: Option<usize>,
}

impl Structure for LotSizing {
    fn names(&self) -> Vec<&'static str> {
        vec!["lot_sizing"]
    }

    fn nonzeros(&self, _: &Model) -> usize {
        3 * self.demands.iter().map(|demand| demand.shares.len()).sum::<usize>()
    }

    /// Each neighbourhood would cost a root of its own.
    fn hint(&self, hints: &mut Hints) {
        hints.replaces_neighbourhoods = true;
    }

    fn rewrite(&self, out: &mut Writer) -> Option<Rc<dyn Structure>> {
        if out.dominant && out.methods.allows("lazy_rows") {
            defer_share_bounds(out, self);
        }
        None
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "lot_sizing_cover", cover::separate));
        plugins.heuristics.push(Box::new(random_shift::RandomShift(self)));
    }
}

/// Most rows of a lot-sizing model are bounds `x ≤ y`, and few of those ever bind.
fn defer_share_bounds(out: &mut Writer, lots: &LotSizing) {
    let base = out.base;
    let mut setup_of = vec![None; base.num_columns()];
    for share in lots.demands.iter().flat_map(|demand| &demand.shares) {
        setup_of[share.column] = share.period.map(|period| lots.periods[period].0.column as u32);
    }
    for row in (0..base.num_rows()).filter(|&row| !out.replaced[row]).collect::<Vec<_>>() {
        let mut sides = sides(base, row);
        if let &[a, b] = base.rows.slices(row).0
            && (setup_of[a as usize] == Some(b) || setup_of[b as usize] == Some(a))
            && let (Some((sign, side)), None) = (sides.next(), sides.next())
        {
            let entries = signed(&base.rows, row, -sign).collect();
            out.lazy.push(AtLeast { entries, lower: -side });
            out.replaced[row] = true;
        }
    }
}

pub fn detect(model: &Model) -> Option<LotSizing> {
    let mut places: Vec<Option<(usize, usize)>> = vec![None; model.num_columns()];
    let mut demands = Vec::new();
    for row in 0..model.num_rows() {
        let side = model.row_lower[row];
        let is_share = |(column, value): (usize, f64)| {
            !model.integer[column]
                && model.lower[column] == 0.0
                && value / side > 0.0
                && places[column].is_none()
        };
        if side == model.row_upper[row] && side != 0.0 && model.rows.row(row).all(is_share) {
            let share = |(column, value)| Share { column, factor: value / side, period: None };
            let shares: Vec<Share> = model.rows.row(row).map(share).collect();
            for (place, share) in shares.iter().enumerate() {
                places[share.column] = Some((demands.len(), place));
            }
            demands.push(Demand { size: f64::INFINITY, shares });
        }
    }
    if demands.is_empty() {
        return None;
    }

    let mut candidates = Vec::new();
    for row in
        (0..model.num_rows()).filter(|&row| model.rows.row_len(row) >= 2 && is_tame_row(model, row))
    {
        for side in sides(model, row) {
            let shares =
                model.rows.row(row).filter(|&(column, _)| places[column].is_some()).count();
            if let Some((setup, capacity)) = switch_of(model, row, side).filter(|_| shares > 0) {
                candidates.push((shares, row, side.0, setup, capacity));
            }
        }
    }
    candidates.sort_by_key(|&(shares, ..)| std::cmp::Reverse(shares));
    let (mut periods, mut covered, mut capacitated) = (Vec::new(), 0, false);
    let mut is_setup = vec![false; model.num_columns()];
    for (count, row, sign, setup, capacity) in candidates {
        let shares =
            signed(&model.rows, row, sign).filter_map(|(at, use_)| Some((places[at]?, use_)));
        if is_setup[setup.column]
            || shares.clone().any(|((d, at), _)| demands[d].shares[at].period.is_some())
        {
            continue;
        }
        // A scaled row hides its unit, which a demand known from an earlier period gives away.
        let size = |demands: &[Demand], (d, at): (usize, usize), use_: f64| {
            use_ / demands[d].shares[at].factor
        };
        let known = shares.clone().find(|&((d, _), _)| demands[d].size.is_finite());
        let unit =
            known.map_or(1.0, |(place, use_)| demands[place.0].size / size(&demands, place, use_));
        let load: f64 = shares.clone().map(|(place, use_)| size(&demands, place, use_)).sum();
        capacitated |= load > capacity * (1.0 + FEASIBILITY);
        for (place, use_) in shares {
            let own = unit * size(&demands, place, use_);
            let demand = &mut demands[place.0];
            // Where periods disagree, the least size relaxes them all.
            demand.size = demand.size.min(own);
            demand.shares[place.1].period = Some(periods.len());
        }
        is_setup[setup.column] = true;
        periods.push((setup, unit * capacity));
        covered += count;
    }
    let columns = places.iter().flatten().count();
    demands.retain(|demand| demand.size.is_finite());
    (capacitated && periods.len() >= 2 && covered as f64 >= LEAST_COVERAGE * columns as f64)
        .then_some(LotSizing { periods, demands })
}
