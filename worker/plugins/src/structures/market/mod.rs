//! The transportation problem with market choice: `Σᵢ xᵢⱼ + dⱼzⱼ = dⱼ` and `Σⱼ xᵢⱼ ≤ sᵢ`, where `zⱼ = 1`
//! rejects market `j`.

mod blossom;
mod covers;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::{AtLeast, Structure, Writer};

/// The share of the flows that must have a supplier.
const LEAST_SUPPLIED: f64 = 0.5;

#[derive(Clone)]
pub struct MarketChoice {
    pub markets: Vec<Market>,
    pub supplies: Vec<f64>,
    /// Whether no market can take more than its demand. Otherwise the rows are `≥`.
    pub exact: bool,
}

#[derive(Clone)]
pub struct Market {
    pub rejected: Literal,
    pub demand: f64,
    /// Each flow's column, and its supplier if it has one.
    pub flows: Vec<(usize, Option<usize>)>,
}

impl MarketChoice {
    pub fn num_flows(&self) -> usize {
        self.markets.iter().map(|market| market.flows.len()).sum()
    }
}

impl Structure for MarketChoice {
    fn names(&self) -> Vec<&'static str> {
        vec!["market_choice"]
    }

    fn nonzeros(&self, _: &Model) -> usize {
        2 * self.num_flows()
    }

    fn rewrite(&self, out: &mut Writer) -> Option<Rc<dyn Structure>> {
        if out.methods.allows("market_row") {
            write_market_row(out, self);
        }
        None
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.extend([
            Separator::of(&self, "market_bound", covers::separate_bounds),
            Separator::of(&self, "market_cover", covers::separate_covers),
            Separator::of(&self, "market_lifted", covers::separate_lifted),
            Separator::of(&self, "blossom", blossom::separate),
        ]);
    }
}

/// Markets worth the demand that the suppliers cannot meet must be rejected.
fn write_market_row(out: &mut Writer, found: &MarketChoice) {
    let limited = found.markets.iter().filter(|it| it.flows.iter().all(|flow| flow.1.is_some()));
    let mut used = vec![0.0; found.supplies.len()];
    for supplier in limited.clone().flat_map(|market| &market.flows).filter_map(|flow| flow.1) {
        used[supplier] = found.supplies[supplier];
    }
    // Scaled rows give data that are whole only up to rounding; cuts need them whole again.
    let is_whole =
        |value: f64| (value - value.round()).abs() <= (SAME * value).min(FEASIBILITY / 10.0);
    let whole = |value: f64| if is_whole(value) { value.round() } else { value };
    let shortfall =
        whole(limited.clone().map(|it| it.demand).sum::<f64>()) - whole(used.iter().sum());
    if shortfall > FEASIBILITY {
        let row = AtLeast { entries: Vec::new(), lower: shortfall };
        let row =
            limited.fold(row, |row, it| row.plus(it.rejected, whole(it.demand).min(shortfall)));
        row.add_to(&mut out.model);
    }
}

pub fn detect(model: &Model) -> Option<MarketChoice> {
    // Per column, its market and its place there; a market's binary has no place.
    let mut places: Vec<Option<(usize, usize)>> = vec![None; model.num_columns()];
    let mut chosen = vec![false; model.num_columns()];
    let (mut markets, mut exact, mut clashes) = (Vec::new(), true, 0);
    let mut is_demand_row = vec![false; model.num_rows()];
    for (row, is_demand) in is_demand_row.iter_mut().enumerate() {
        let Some(market) = read_market(model, row) else { continue };
        if chosen[market.rejected.column] || market.flows.iter().any(|it| places[it.0].is_some()) {
            clashes += 1;
            continue;
        }
        chosen[market.rejected.column] = true;
        for (place, &(column, _)) in market.flows.iter().enumerate() {
            places[column] = Some((markets.len(), place));
        }
        exact &= model.row_lower[row] == model.row_upper[row];
        *is_demand = true;
        markets.push(market);
    }
    let total: f64 = markets.iter().map(|market| market.demand).sum();
    if markets.len() < 2 || clashes > markets.len() / 2 || total > spread::SIDE {
        return None;
    }

    let mut candidates: Vec<(usize, usize, f64)> = Vec::new();
    for row in (0..model.num_rows()).filter(|&row| !is_demand_row[row]) {
        let supply = sides(model, row).find_map(|side| read_supply(model, row, side, &places));
        candidates.extend(supply.map(|(flows, supply)| (row, flows, supply)));
    }
    // Rows of flows alone come first, and long ones before short ones, ahead of side constraints.
    candidates.sort_by_key(|&(row, flows, _)| (flows < model.rows.row_len(row), !flows));
    let (mut supplies, mut supplied) = (Vec::new(), 0);
    let mut last_row = vec![usize::MAX; markets.len()];
    for (row, count, supply) in candidates {
        let flows = model.rows.row(row).filter_map(|(column, _)| places[column]);
        let is_free = |(market, place): (usize, usize)| {
            markets[market].flows[place].1.is_none()
                && std::mem::replace(&mut last_row[market], row) != row
        };
        if flows.clone().all(is_free) {
            flows.for_each(|(market, place)| markets[market].flows[place].1 = Some(supplies.len()));
            supplies.push(supply);
            supplied += count;
        }
    }
    let found = MarketChoice { markets, supplies, exact };
    let shared = supplied > found.supplies.len();
    (shared && supplied as f64 >= LEAST_SUPPLIED * found.num_flows() as f64).then_some(found)
}

fn read_market(model: &Model, row: usize) -> Option<Market> {
    let mut binaries = model.rows.row(row).filter(|&(column, _)| is_open_binary(model, column));
    let (column, on_binary) = binaries.next().filter(|_| binaries.next().is_none())?;
    let flows = model.rows.row(row).filter(|&(other, _)| other != column);
    let unit = flows.clone().next()?.1;
    if !flows.clone().all(|(flow, value)| model.lower[flow] == 0.0 && value == unit) {
        return None;
    }
    let [side, other] = [model.row_lower[row], model.row_upper[row]];
    let [side, other] = if unit > 0.0 { [side, other] } else { [other, side] };
    let (demand, negated) = ((on_binary / unit).abs(), on_binary / unit < 0.0);
    let fits = side == if negated { 0.0 } else { on_binary };
    (fits && (other == side || other.is_infinite())).then(|| Market {
        rejected: Literal { column, negated },
        demand,
        flows: flows.map(|(flow, _)| (flow, None)).collect(),
    })
}

/// The number of flows in `sign · row ≤ side` and their supply, if that is what the row limits.
fn read_supply(
    model: &Model,
    row: usize,
    (sign, side): (f64, f64),
    places: &[Option<(usize, usize)>],
) -> Option<(usize, f64)> {
    let (mut unit, mut flows) = (None, 0);
    for (column, value) in signed(&model.rows, row, sign) {
        if value < 0.0 || model.lower[column] < 0.0 {
            return None;
        } else if places[column].is_some() {
            flows += 1;
            (*unit.get_or_insert(value) == value).then_some(())?;
        }
    }
    Some((flows, side / unit?)).filter(|&(_, supply)| supply >= 0.0)
}
