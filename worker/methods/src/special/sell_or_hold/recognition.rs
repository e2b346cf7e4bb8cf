//! Finding `Σᵢ xᵢ + Σᵢ yᵢⱼ = k` for each scenario `j`, and `xᵢ + yᵢⱼ ≤ 1`, with nothing else.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{Scenario, SellOrHold};
use crate::special::algorithm::sum_range;

pub fn read(model: &Model) -> Option<SellOrHold> {
    let totals = Vec::from_iter((0..model.num_rows()).filter(|&row| model.rows.row_len(row) != 2));
    let (assets, scenarios) = (model.rows.row_len(*totals.first()?) / 2, totals.len());
    let has_shape = model.num_columns() == assets * (scenarios + 1)
        && model.num_rows() == scenarios * (assets + 1);
    (has_shape && assets >= 2).then_some(())?;
    let (_, count) = sum_range(model, totals[0])
        .filter(|it| it.1.fract() == 0.0 && (0.0..=assets as f64).contains(&it.1))?;
    // Where no price is negative, selling at most `k` comes to selling `k`.
    let always_gains = model.cost.iter().all(|&cost| cost <= 0.0);
    let (mut scenario_of, mut uses) = (vec![0; model.num_columns()], vec![0; model.num_columns()]);
    for (scenario, &row) in totals.iter().enumerate() {
        let (least, most) = sum_range(model, row)?;
        (most == count && (least == count || always_gains)).then_some(())?;
        for (column, _) in model.rows.row(row) {
            (scenario_of[column], uses[column]) = (scenario, uses[column] + 1);
        }
    }
    let (mut columns, mut asset_of) = (Vec::new(), FxHashMap::default());
    let (mut later, mut is_used) =
        (vec![vec![usize::MAX; assets]; scenarios], vec![false; model.num_columns()]);
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2) {
        sum_range(model, row).filter(|&(least, most)| least <= 0.0 && most == 1.0)?;
        let mut pair = [0, 1].map(|at| model.rows.slices(row).0[at] as usize);
        pair.sort_by_key(|&column| (uses[column], is_open_binary(model, column)));
        let [held, now] = pair;
        let fits = uses[now] == scenarios
            && uses[held] == 1
            && is_open_binary(model, now)
            && model.lower[held] == 0.0
            && model.upper[held] >= 1.0;
        let asset = *asset_of.entry(now).or_insert_with(|| {
            columns.push(now);
            columns.len() - 1
        });
        let slot =
            later[scenario_of[held]].get_mut(asset).filter(|slot| fits && **slot == usize::MAX)?;
        *slot = held;
        (!std::mem::replace(&mut is_used[held], true)).then_some(())?;
    }
    columns.iter().all(|&column| !is_used[column]).then_some(())?;
    let prices = columns.iter().map(|&column| -model.cost[column]).collect();
    Some(SellOrHold { columns, prices, scenarios: merge(model, later), count: count as usize })
}

fn merge(model: &Model, later: Vec<Vec<usize>>) -> Vec<Scenario> {
    let (mut merged, mut places) = (Vec::new(), FxHashMap::default());
    for columns in later {
        let mut order = Vec::from_iter(0..columns.len());
        order.sort_by(|&a, &b| model.cost[columns[a]].total_cmp(&model.cost[columns[b]]));
        let place = *places.entry(order.clone()).or_insert_with(|| {
            merged.push(Scenario { prices: vec![0.0; order.len()], order, columns: Vec::new() });
            merged.len() - 1
        });
        let scenario = &mut merged[place];
        let prices = scenario.prices.iter_mut().zip(&columns);
        prices.for_each(|(price, &column)| *price -= model.cost[column]);
        scenario.columns.push(columns);
    }
    merged
}
