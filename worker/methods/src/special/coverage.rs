//! Choosing sets, a limited number from each group, to cover the most weight: continuous greedy and
//! pipage rounding (Calinescu, Chekuri, Pál and Vondrák). It gives a first incumbent, and no bound.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use coppice_search::Root;

use super::algorithm::{Algorithm, NO_BOUND, cheapest, offer, sum_range};

/// The steps of continuous greedy. A set's share is a whole number of them.
const STEPS: u32 = 40;

struct Group {
    sets: Vec<usize>,
    least: usize,
    most: usize,
}

pub struct Coverage {
    /// Each element's column.
    elements: Vec<usize>,
    /// Per element the columns of its sets, and per column its elements.
    sets_of: SparseRows,
    elements_of: SparseRows,
    groups: Vec<Group>,
}

impl Algorithm for Coverage {
    const NAME: &str = "coverage";

    fn recognise(model: &Model) -> Option<Self> {
        let (mut elements, mut sets_of, mut groups) =
            (Vec::new(), SparseRows::default(), Vec::new());
        let (mut is_grouped, mut side_rows) = (vec![false; model.num_columns()], 0);
        for row in 0..model.num_rows() {
            let columns = model.rows.row(row).map(|entry| entry.0);
            let is_free = || {
                columns.clone().all(|column| is_open_binary(model, column) && !is_grouped[column])
            };
            if let Some(element) = element_of(model, row) {
                elements.push(element);
                sets_of
                    .push(columns.filter(|&column| column != element).map(|column| (column, 1.0)));
            } else if let Some((least, most)) =
                sum_range(model, row).filter(|it| it.1.is_finite() && is_free())
            {
                columns.clone().for_each(|column| is_grouped[column] = true);
                let (least, most) = (least.ceil() as usize, most as usize);
                groups.push(Group { sets: columns.collect(), least, most });
            } else {
                side_rows += 1;
                (side_rows <= model.num_rows() / 10).then_some(())?;
            }
        }
        (elements.len() >= 2 && !groups.is_empty()).then_some(())?;
        let elements_of = sets_of.transpose(model.num_columns());
        let is_no_set =
            |&element: &usize| elements_of.row_len(element) == 0 && !is_grouped[element];
        elements.iter().all(is_no_set).then_some(())?;
        let loose = (0..model.num_columns())
            .filter(|&column| elements_of.row_len(column) > 0 && !is_grouped[column]);
        groups.extend(loose.map(|column| Group { sets: vec![column], least: 0, most: 1 }));
        Some(Self { elements, sets_of, elements_of, groups })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, _: &mut Root) -> Result<f64> {
        let mut shares = vec![0; model.num_columns()];
        for _ in 0..STEPS {
            config.host.check_stop()?;
            let missed = Vec::from_iter(
                (0..self.elements.len()).map(|element| self.missed(model, element, &shares)),
            );
            for group in &self.groups {
                let gain = |set: usize| self.elements_of.dot(set, &missed) - model.cost[set];
                let gains = group.sets.iter().map(|&set| (gain(set), set));
                let mut gains = Vec::from_iter(gains);
                gains.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
                let count = gains.partition_point(|it| it.0 > 0.0).max(group.least).min(group.most);
                gains.iter().take(count).for_each(|&(_, set)| shares[set] += 1);
            }
        }
        let mut point = Vec::from_iter(
            (0..model.num_columns()).map(|column| cheapest(model, column).unwrap_or(0.0)),
        );
        for group in &self.groups {
            config.host.check_stop()?;
            self.round(model, group, &mut shares);
            group.sets.iter().for_each(|&set| point[set] = (shares[set] / STEPS).into());
        }
        for (element, &column) in self.elements.iter().enumerate() {
            point[column] = self.sets_of.dot(element, &point).min(1.0);
        }
        offer(config, model, point);
        Ok(NO_BOUND)
    }
}

/// The rewarded column of a row that reads `column ≤ Σ binaries`.
fn element_of(model: &Model, row: usize) -> Option<usize> {
    let (sign, _) =
        sides(model, row).next().filter(|side| side.1 == 0.0 && sides(model, row).count() == 1)?;
    let entries = signed(&model.rows, row, sign);
    let (element, unit) = entries.clone().find(|entry| entry.1 > 0.0)?;
    let is_rewarded = model.cost[element] < 0.0 && model.upper[element] == 1.0;
    let mut sets = entries.filter(|entry| entry.0 != element);
    (is_rewarded && sets.all(|(set, value)| is_open_binary(model, set) && same(-value, unit)))
        .then_some(element)
}

impl Coverage {
    /// An element's weight times the chance that no set covers it, if each is drawn with its share.
    fn missed(&self, model: &Model, element: usize, shares: &[u32]) -> f64 {
        let absent = |(set, _): (usize, f64)| f64::from(STEPS - shares[set]) / f64::from(STEPS);
        -model.cost[self.elements[element]] * self.sets_of.row(element).map(absent).product::<f64>()
    }

    /// Shifts share between two sets until one is whole. The expected loss is concave along the way, so one
    /// of the two directions does not raise it.
    fn round(&self, model: &Model, group: &Group, shares: &mut [u32]) {
        let mut pending: Option<usize> = None;
        for &set in &group.sets {
            if shares[set].is_multiple_of(STEPS) {
                continue;
            }
            let Some(other) = pending.replace(set) else { continue };
            let total = shares[set] + shares[other];
            let (more, less) = (total.min(STEPS), total.saturating_sub(STEPS));
            self.take_better(model, &[set, other], [&[more, less], &[less, more]], shares);
            pending = [set, other].into_iter().find(|&it| !shares[it].is_multiple_of(STEPS));
        }
        if let Some(set) = pending {
            self.take_better(model, &[set], [&[0], &[STEPS]], shares);
        }
    }

    fn take_better(&self, model: &Model, sets: &[usize], choices: [&[u32]; 2], shares: &mut [u32]) {
        let mut touched =
            Vec::from_iter(sets.iter().flat_map(|&set| self.elements_of.row(set)).map(|it| it.0));
        touched.sort_unstable();
        touched.dedup();
        let mut loss_of = |choice: &[u32]| {
            sets.iter().zip(choice).for_each(|(&set, &share)| shares[set] = share);
            let costs =
                sets.iter().map(|&set| model.cost[set] * f64::from(shares[set]) / f64::from(STEPS));
            costs
                .chain(touched.iter().map(|&element| self.missed(model, element, shares)))
                .sum::<f64>()
        };
        if loss_of(choices[0]) < loss_of(choices[1]) {
            loss_of(choices[0]);
        }
    }
}
