//! Cuts for the transportation problem with market choice (Damcı-Kurt, Dey and Küçükyavuz).
//!
//! Set: `Σᵢ xᵢⱼ + dⱼzⱼ = dⱼ` and `Σⱼ xᵢⱼ ≤ sᵢ`.
//! - Bound: `xᵢⱼ ≤ sᵢ(1 − zⱼ)`, where `sᵢ < dⱼ`.
//! - Cover: if markets `J` want `ρ > 0` more than suppliers `K` have, the other suppliers send
//!   `t ≥ ρ − Σ_J min(ρ, dⱼ) zⱼ`.
//! - Two liftings, which strengthen a cover and a supply row.

use coppice_base::prelude::*;

use super::MarketChoice;

/// How often a lifting is applied to its own result.
const LIFTINGS: usize = 3;

pub fn separate_bounds(found: &MarketChoice, view: &View, cuts: &mut Vec<Inequality>) {
    if !found.exact {
        return;
    }
    view.spend(found.num_flows());
    for market in &found.markets {
        let served = 1.0 - market.rejected.value(&view.values);
        for (flow, supplier) in market.flows.iter().filter_map(|&(flow, from)| Some((flow, from?)))
        {
            let supply = found.supplies[supplier];
            if view.values[flow] > supply * served + AT_BOUND {
                let mut cut = Inequality { entries: vec![(flow, 1.0)], upper: supply };
                cut.add(market.rejected, supply);
                cuts.push(cut);
            }
        }
    }
}

pub fn separate_covers(found: &MarketChoice, view: &View, cuts: &mut Vec<Inequality>) {
    cuts.extend(covers(view, found).iter().filter_map(|cover| cover.cut(view, found)));
}

pub fn separate_lifted(found: &MarketChoice, view: &View, cuts: &mut Vec<Inequality>) {
    for mut cover in covers(view, found) {
        for _ in 0..LIFTINGS {
            if !cover.lift() {
                break;
            }
            cuts.extend(cover.cut(view, found));
        }
    }
    if found.exact {
        let mut rows = vec![Vec::new(); found.supplies.len()];
        for (index, market) in found.markets.iter().enumerate() {
            for &(flow, supplier) in &market.flows {
                supplier.into_iter().for_each(|supplier| rows[supplier].push((index, flow)));
            }
        }
        view.spend(10 * found.num_flows());
        let all = rows.concat();
        cuts.extend(lift_supply(view, found, &all, found.supplies.iter().sum()));
        let each = rows.iter().zip(&found.supplies);
        cuts.extend(each.filter_map(|(flows, &supply)| lift_supply(view, found, flows, supply)));
    }
}

/// `t + Σ βⱼzⱼ ≥ need`, where `t` is what the suppliers outside send to the cover's markets.
struct Cover {
    /// Each market with its `β`.
    markets: Vec<Entry>,
    inside: Vec<bool>,
    need: f64,
}

/// One cover for each component of the point's flows that holds a partly rejected market.
fn covers(view: &View, found: &MarketChoice) -> Vec<Cover> {
    let used = |market: usize| {
        let flows = found.markets[market].flows.iter();
        flows.filter(|&&(flow, _)| view.values[flow] > ZERO).filter_map(|&(_, supplier)| supplier)
    };
    let mut customers = vec![Vec::new(); found.supplies.len()];
    for market in 0..found.markets.len() {
        used(market).for_each(|supplier| customers[supplier].push(market));
    }
    view.spend(2 * found.num_flows());
    let (mut seen, mut covers) = (vec![false; found.markets.len()], Vec::new());
    for (start, market) in found.markets.iter().enumerate() {
        let rejected = market.rejected.value(&view.values);
        if !(AT_BOUND..1.0 - AT_BOUND).contains(&rejected)
            || std::mem::replace(&mut seen[start], true)
        {
            continue;
        }
        let inside = vec![false; customers.len()];
        let (mut cover, mut open) = (Cover { markets: vec![], inside, need: 0.0 }, vec![start]);
        while let Some(market) = open.pop() {
            cover.markets.push((market, found.markets[market].demand));
            cover.need += found.markets[market].demand;
            for supplier in used(market) {
                if !std::mem::replace(&mut cover.inside[supplier], true) {
                    cover.need -= found.supplies[supplier];
                    let new = customers[supplier].iter();
                    open.extend(new.filter(|&&it| !std::mem::replace(&mut seen[it], true)));
                }
            }
        }
        if cover.need > CLEAR_VIOLATION {
            cover.markets.iter_mut().for_each(|(_, weight)| *weight = weight.min(cover.need));
            covers.push(cover);
        }
    }
    covers
}

impl Cover {
    /// The cover as a cut, if the point violates it.
    fn cut(&self, view: &View, found: &MarketChoice) -> Option<Inequality> {
        let mut cut = Inequality { entries: Vec::new(), upper: -self.need };
        for &(market, weight) in &self.markets {
            let market = &found.markets[market];
            cut.add(market.rejected, -weight);
            let outside =
                market.flows.iter().filter(|it| it.1.is_none_or(|from| !self.inside[from]));
            cut.entries.extend(outside.map(|&(flow, _)| (flow, -1.0)));
        }
        view.spend(2 * cut.entries.len());
        cut.is_violated(view).then_some(cut)
    }

    /// Lifts by a minimal cover of the smallest coefficients. Returns whether there is one.
    fn lift(&mut self) -> bool {
        self.markets.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (mut first, mut end, mut excess) = (0, 0, -self.need);
        while excess <= FEASIBILITY && end < self.markets.len() {
            excess += self.markets[end].1;
            end += 1;
        }
        while first < end && excess - self.markets[first].1 > 0.0 {
            excess -= self.markets[first].1;
            first += 1;
        }
        if excess <= FEASIBILITY || end - first < 2 {
            return false;
        }
        self.need -= (end - first - 1) as f64 * excess;
        for (place, (_, weight)) in self.markets.iter_mut().enumerate() {
            *weight = (*weight - if place >= first { excess } else { 0.0 }).min(self.need);
        }
        self.need > CLEAR_VIOLATION
    }
}

/// Lifts `Σ flows ≤ supply`. Let `J̃` be the markets, `u` in number, that take some of these flows at
/// the point, and leave the others out. If the `m` largest of `J̃` leave `α` of the supply, and the next
/// wants at least that, then `Σ tⱼ + α Σ zⱼ ≤ supply + (u − m − 1) α`.
fn lift_supply(
    view: &View,
    found: &MarketChoice,
    flows: &[(usize, usize)],
    supply: f64,
) -> Option<Inequality> {
    let mut takers: Vec<usize> =
        flows.iter().filter(|&&(_, flow)| view.values[flow] > ZERO).map(|it| it.0).collect();
    let demand = |market: usize| found.markets[market].demand;
    takers.sort_by(|&a, &b| demand(b).total_cmp(&demand(a)).then(a.cmp(&b)));
    takers.dedup();
    let (mut served, mut left) = (0, supply);
    while demand(*takers.get(served)?) < left {
        left -= demand(takers[served]);
        served += 1;
    }
    let upper = supply + (takers.len() - served - 1) as f64 * left;
    let mut cut = Inequality { entries: Vec::new(), upper };
    takers.iter().for_each(|&market| cut.add(found.markets[market].rejected, left));
    takers.sort_unstable();
    let kept = flows.iter().filter(|(market, _)| takers.binary_search(market).is_ok());
    cut.entries.extend(kept.map(|&(_, flow)| (flow, 1.0)));
    cut.is_violated(view).then_some(cut)
}
