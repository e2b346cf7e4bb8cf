//! What is left of a model once most of its columns are fixed.

use std::time::Instant;

use coppice_base::prelude::*;
use coppice_model::Sum;
use rand::{rngs::SmallRng, seq::SliceRandom};

const FIXED: u32 = u32::MAX;

pub struct Part {
    pub model: Model,
    /// Per column of the whole, its place here, and its value if it is fixed.
    places: Vec<u32>,
    values: Vec<f64>,
}

impl Part {
    /// The model within these bounds. Rows without an open column are taken to hold.
    pub fn within(whole: &Model, lower: Vec<f64>, upper: &[f64]) -> Self {
        if !whole.is_linear() {
            let model = Model { lower: lower.clone(), upper: upper.to_vec(), ..whole.clone() };
            return Self { model, places: (0..lower.len() as u32).collect(), values: lower };
        }
        let mut part = Self::open_columns(whole, lower, upper);
        for row in 0..whole.num_rows() {
            if part.touches(whole, row) {
                part.add_row(whole, row, None);
            }
        }
        part
    }

    /// The columns alone, with the cost of the fixed ones as the offset.
    pub fn open_columns(whole: &Model, lower: Vec<f64>, upper: &[f64]) -> Self {
        let (mut model, mut places) = (Model::default(), vec![FIXED; lower.len()]);
        for at in (0..lower.len()).filter(|&at| lower[at] < upper[at]) {
            places[at] =
                model.add_column(whole.cost[at], lower[at], upper[at], whole.integer[at]) as u32;
        }
        let mut part = Self { model, places, values: lower };
        part.model.offset = part.fixed_sum(whole.offset, whole.cost.iter().copied().enumerate());
        part
    }

    pub fn touches(&self, whole: &Model, row: usize) -> bool {
        whole.rows.row(row).any(|(column, _)| self.places[column] != FIXED)
    }

    /// Adds a row of the whole, with a further entry in a column of the part.
    pub fn add_row(&mut self, whole: &Model, row: usize, further: Option<Entry>) {
        let fixed = self.fixed_sum(0.0, whole.rows.row(row));
        let entries = whole.rows.row(row).map(|(column, value)| (self.places[column], value));
        let entries =
            entries.filter(|it| it.0 != FIXED).map(|(place, value)| (place as usize, value));
        self.model.add_row(
            whole.row_lower[row] - fixed,
            entries.chain(further),
            whole.row_upper[row] - fixed,
        );
    }

    /// Adds an inequality on the columns of the whole.
    pub fn restrict(&mut self, Inequality { entries, upper }: Inequality) {
        let upper = upper - self.fixed_sum(0.0, entries.iter().copied());
        let open = entries.into_iter().filter(|it| self.places[it.0] != FIXED);
        self.model.add_row(
            f64::NEG_INFINITY,
            open.map(|(at, value)| (self.places[at] as usize, value)),
            upper,
        );
    }

    /// Turns the objective into a row, and minimises how far the integers leave the bounds that `centre` is at.
    pub fn aim_near(&mut self, centre: &[f64], limit: f64) {
        let model = &mut self.model;
        let costs = std::mem::take(&mut model.cost).into_iter().enumerate();
        let limit = limit - std::mem::take(&mut model.offset);
        for (&value, &place) in centre.iter().zip(&self.places).filter(|it| *it.1 != FIXED) {
            let (at, value) = (place as usize, nearest(value));
            let outward = f64::from(value <= model.lower[at]) - f64::from(value >= model.upper[at]);
            model.cost.push(if model.integer[at] { outward } else { 0.0 });
        }
        model.add_row(f64::NEG_INFINITY, costs.filter(|it| it.1 != 0.0), limit);
    }

    fn fixed_sum(&self, start: f64, entries: impl Iterator<Item = Entry>) -> f64 {
        let fixed = entries
            .filter(|&(column, _)| self.places[column] == FIXED && self.values[column] != 0.0);
        Sum::of(start, fixed.map(|(column, value)| (value, self.values[column]))).value()
    }

    /// The best solution of a sub-MIP as a point of the whole, and whether its search came to its end.
    pub fn search(
        self,
        state: &mut State,
        kind: SubMip,
        effort: u64,
    ) -> Result<(Option<Vec<f64>>, bool)> {
        let (Self { model, places, mut values }, started) = (self, Instant::now());
        let outcome = state.solver.sub_mip(&state.config, searchable(model), kind, effort);
        state.unreported.submip_seconds += started.elapsed().as_secs_f64();
        let SubMipOutcome { mut solutions, work, is_complete } = outcome?;
        state.work.elsewhere += work + state.problem.full.rows.nonzeros() as u64;
        let whole = solutions.pop().map(|point| {
            let open = values.iter_mut().zip(places).filter(|it| it.1 != FIXED);
            open.for_each(|(value, place)| *value = point[place as usize]);
            values
        });
        Ok((whole, is_complete))
    }
}

/// All columns, in the order in which short rows lead to them from `centre`, and then from random ones.
pub fn by_distance(problem: &Problem, centre: &[usize], random: &mut SmallRng) -> Vec<usize> {
    let (model, width) = (&problem.model, problem.num_columns());
    let (mut is_listed, mut is_used) = (vec![false; width], vec![false; model.num_rows()]);
    let mut is_new = |column: &usize| !std::mem::replace(&mut is_listed[*column], true);
    let (mut order, mut next) = (Vec::from_iter(centre.iter().copied().filter(&mut is_new)), 0);
    let (mut starts, mut rows) = (Vec::from_iter(0..width), Vec::new());
    starts.shuffle(random);
    for start in starts {
        while let Some(&column) = order.get(next) {
            next += 1;
            let unused = problem.columns.row(column).map(|it| it.0).filter(|&row| !is_used[row]);
            rows.extend(unused.filter(|&row| model.rows.row_len(row) <= 20 + width / 10));
            rows.shuffle(random);
            for row in rows.drain(..) {
                let known = order.len();
                is_used[row] = true;
                order.extend(model.rows.row(row).map(|it| it.0).filter(&mut is_new));
                order[known..].shuffle(random);
            }
        }
        order.extend(Some(start).filter(&mut is_new));
    }
    order
}
