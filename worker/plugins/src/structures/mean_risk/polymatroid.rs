//! Polymatroid cuts (Atamtürk and Narayanan): `t ≥ √σ + Σ πᵢxᵢ` for any `π` whose sum over a set is at most what that set
//! adds to the root.

use coppice_base::prelude::*;

use super::{MeanRisk, Risk};

/// A literal, its variance, and the number by which it is ordered or its `π`.
type Item = (Literal, f64, f64);

pub fn separate(found: &MeanRisk, view: &View, cuts: &mut Vec<Inequality>) {
    let prices = prices(view, found.width);
    for risk in found.risks.iter().take_while(|_| view.may_work()) {
        view.spend(40 * risk.variances.len());
        let items = |key: &dyn Fn(Literal, f64) -> f64| {
            let mut items = Vec::from_iter(
                risk.variances.iter().map(|&(it, variance)| (it, variance, key(it, variance))),
            );
            items.sort_by(|a, b| b.2.total_cmp(&a.2));
            items
        };
        cuts.push(risk.cut(risk.greedy_base(&items(&|it, _| it.value(&view.values)))));
        if let [(head, on_head)] = risk.head[..]
            && prices[head] / on_head > ZERO
        {
            let gain = |it: Literal| -it.term(prices[it.column]).0.1 * on_head / prices[head];
            cuts.push(risk.cut(risk.nearest_base(&items(&|it, variance| gain(it) / variance))));
        }
    }
}

/// The costs less the model's rows at their duals. The rows that only serve the cones are left out.
fn prices(view: &View, width: usize) -> Vec<f64> {
    let (model, mut prices) = (&view.problem.model, view.problem.model.cost.clone());
    for (row, dual) in view.duals().enumerate().take(model.num_rows()).filter(|it| it.1 != 0.0) {
        let is_copy = model.rows.row_len(row) == 2 && model.row_lower[row] == model.row_upper[row];
        if !is_copy && model.rows.row(row).all(|it| it.0 < width) {
            model.rows.row(row).for_each(|(column, value)| prices[column] -= dual * value);
        }
        view.spend(model.rows.row_len(row));
    }
    prices
}

impl Risk {
    /// The deepest cut, for items by falling value. Those with one value share their increase by their variances.
    fn greedy_base(&self, items: &[Item]) -> Vec<Item> {
        let (mut total, mut base) = (self.least, Vec::new());
        for tied in items.chunk_by(|a, b| a.2 - b.2 <= ZERO) {
            let before = total;
            total += tied.iter().map(|it| it.1).sum::<f64>();
            // The difference of the two roots, without their cancellation.
            base.extend(tied.iter().map(|it| (it.0, it.1, it.1 / (before.sqrt() + total.sqrt()))));
        }
        base
    }

    /// The base nearest to the items' gains, for items by falling gain per variance. It proves the least value of the root
    /// less the gains, at once (Fujishige).
    fn nearest_base(&self, items: &[Item]) -> Vec<Item> {
        // The lower hull of that value for each prefix, over its variance.
        let (mut hull, mut total, mut gain) =
            (vec![(0, self.least, self.least.sqrt())], self.least, 0.0);
        let slope = |a: (usize, f64, f64), b: (usize, f64, f64)| (b.2 - a.2) / (b.1 - a.1);
        for (at, item) in items.iter().enumerate() {
            (total, gain) = (total + item.1, gain + item.1 * item.2);
            let next = (at + 1, total, total.sqrt() - gain);
            while let [.., a, b] = hull[..]
                && slope(a, b) >= slope(a, next)
            {
                hull.pop();
            }
            hull.push(next);
        }
        let sides =
            hull.windows(2).map(|ends| (&items[ends[0].0..ends[1].0], slope(ends[0], ends[1])));
        sides
            .flat_map(|(items, slope)| {
                items.iter().map(move |it| (it.0, it.1, it.1 * (it.2 + slope)))
            })
            .collect()
    }

    /// Valid for any `π`: the set that it overrates most is a prefix by `π` per variance, and the side makes up for that.
    fn cut(&self, mut base: Vec<Item>) -> Inequality {
        base.sort_by(|a, b| (b.2 / b.1).total_cmp(&(a.2 / a.1)));
        let entries = self.head.iter().map(|&(column, value)| (column, -value)).collect();
        let mut cut = Inequality { entries, upper: self.head_constant };
        let (mut total, mut sum, mut least) = (self.least, 0.0, self.least.sqrt());
        for (literal, variance, share) in base {
            cut.add(literal, share);
            (total, sum) = (total + variance, sum + share);
            least = least.min(total.sqrt() - sum);
        }
        Inequality { upper: cut.upper - least, ..cut }
    }
}
