//! From a model to its [`Program`].

use coppice_base::prelude::*;
use coppice_model::Sum;

use super::{
    dense::Square,
    exchange::exchange,
    form::{Form, LARGEST_BLOCK, Member, blocks},
    program::{Coefficient, Item, ObjectiveRow, Program},
    switches::{self, Switch},
};

/// Newton's method has a dense matrix over the rows that bind, and lets go of one at a time.
const MOST_ROWS: usize = 100;
const MOST_ITEMS: usize = 2000;

/// The program, whose `d` are only what is separable as written, and its blocks of `Q`: their first item and matrix.
pub fn recognise(model: &Model) -> Option<(Program, Vec<(usize, Square)>)> {
    let (program, blocks) = of_objective(model, None).or_else(|| {
        let exchanged = exchange(model)?;
        of_objective(&exchanged, Some(model.offset))
    })?;
    // Tangents suit separate squares well, and where those are what most integers have, cuts matter more than this bound.
    let is_integer = |item: &&Item| item.switch.is_some() || item.is_integer;
    let (coupled, others) = program.items.split_at(program.rest.size);
    let [coupled, others] = [coupled, others].map(|items| items.iter().filter(is_integer).count());
    (coupled > 0 && coupled >= others).then_some((program, blocks))
}

/// With an `offset`, that and the model's last row are the true objective.
fn of_objective(model: &Model, offset: Option<f64>) -> Option<(Program, Vec<(usize, Square)>)> {
    let parabolas = Parabola::in_objective(model);
    (parabolas.len() == model.cones.len()).then_some(())?;
    let mut draft = Draft::new(model);
    let mut members = Vec::new();
    for &Parabola { cone, column, weight, least, .. } in &parabolas {
        let (cone, factor) = (&model.cones[cone], (weight * model.cost[column]).sqrt());
        members.extend((2..cone.members.len()).map(|at| combine_members(cone, [(at, factor)])));
        draft.program.constant += model.cost[column] * least;
        draft.is_placed[column] = true;
    }
    let members = draft.inline_definitions(members);
    let matrices = draft.add_squares(members)?;
    draft.add_switches()?;
    if offset.is_some() {
        draft.is_covered[model.num_rows() - 1] = false;
    }
    let shifts = draft.add_rows()?;
    draft.program.objective_row = offset.zip(shifts.last()).map(|(offset, shift)| ObjectiveRow {
        row: shifts.len() - 1,
        factor: 1.0,
        offset: offset + shift,
    });
    Some((draft.program, matrices))
}

/// Whether the other columns of an equation keep this one within its bounds. A mistake would only weaken the relaxation.
fn is_free_in(model: &Model, column: usize, row: usize, factor: f64) -> bool {
    let least = |sign: f64| {
        let others = signed(&model.rows, row, -sign / factor).filter(|entry| entry.0 != column);
        sign * model.row_lower[row] / factor + least_activity(model, others)
    };
    least(1.0) >= model.lower[column] - FEASIBILITY
        && -least(-1.0) <= model.upper[column] + FEASIBILITY
}

struct Draft<'a> {
    model: &'a Model,
    /// The matrix by column.
    columns: coppice_model::SparseRows,
    domain: Domain,
    program: Program,
    /// Which columns and rows the program has taken care of.
    is_placed: Vec<bool>,
    is_covered: Vec<bool>,
}

impl<'a> Draft<'a> {
    fn new(model: &'a Model) -> Self {
        Self {
            model,
            columns: model.rows.transpose(model.num_columns()),
            domain: Domain::implied_by(model),
            program: Program { constant: model.offset, ..Program::default() },
            is_placed: vec![false; model.num_columns()],
            is_covered: Vec::from_iter(
                (0..model.num_rows()).map(|row| sides(model, row).count() == 0),
            ),
        }
    }

    /// Replaces each free column that only names a sum, as in `y = Fx`, by that sum.
    fn inline_definitions(&mut self, mut members: Vec<Member>) -> Vec<Member> {
        let (model, mut definitions) = (self.model, vec![None; self.model.num_columns()]);
        for &(column, _) in members.iter().flat_map(|member| &member.0) {
            if let (&[row], &[factor]) = self.columns.slices(column)
                && (model.cost[column], model.integer[column]) == (0.0, false)
                && (factor != 0.0 && model.row_lower[row as usize] == model.row_upper[row as usize])
                && is_free_in(model, column, row as usize, factor)
                && !model.indicators.iter().flat_map(|it| &it.entries).any(|it| it.0 == column)
                && !std::mem::replace(&mut self.is_covered[row as usize], true)
            {
                (definitions[column], self.is_placed[column]) =
                    (Some((row as usize, factor)), true);
            }
        }
        for (entries, constant) in &mut members {
            for (column, value) in std::mem::take(entries) {
                let Some((row, factor)) = definitions[column] else {
                    entries.push((column, value));
                    continue;
                };
                let others = model.rows.row(row).filter(|entry| entry.0 != column);
                entries.extend(others.map(|(other, it)| (other, -value * it / factor)));
                *constant += value * model.row_lower[row] / factor;
            }
            *entries = merge_entries(std::mem::take(entries));
        }
        members
    }

    fn add_item(&mut self, column: usize) -> &mut Item {
        let is_binary = is_open_binary(self.model, column);
        let range = [self.domain.lower[column], self.domain.upper[column]];
        self.is_placed[column] = true;
        self.program.items.push(Item {
            column,
            is_integer: self.model.integer[column] && !is_binary,
            switch: is_binary.then_some(Literal { column, negated: false }),
            range: if is_binary { [1.0; 2] } else { range },
            second_switch: None,
            cost: self.model.cost[column],
            switch_cost: 0.0,
            curvature: 0.0,
            variance: 0.0,
            size: 1.0,
            entries: Vec::new(),
        });
        let last = self.program.items.len() - 1;
        &mut self.program.items[last]
    }

    fn add_squares(&mut self, members: Vec<Member>) -> Option<Vec<(usize, Square)>> {
        let (mut blocks, mut matrices) = (blocks(members), Vec::new());
        blocks.sort_by_key(|block| block.columns.len() < 2);
        let coupled = blocks.iter().map(|it| it.columns.len()).filter(|&size| size > 1).sum();
        self.program.rest = Square::zeros(Some(coupled).filter(|&it| it <= LARGEST_BLOCK)?);
        for block in blocks {
            let (Form { matrix, linear, constant, separable }, first) =
                (block.form(), self.program.items.len());
            self.program.constant += constant;
            for (at, &column) in block.columns.iter().enumerate() {
                let item = self.add_item(column);
                (item.variance, item.curvature) = (matrix[(at, at)], separable[at]);
                item.cost += linear[at];
            }
            if matrix.size > 1 {
                for at in 0..matrix.size {
                    self.program.rest.row_mut(first + at)[first..][..matrix.size]
                        .copy_from_slice(matrix.row(at));
                }
                self.program.set_curvatures(first, &separable);
                matrices.push((first, matrix));
            }
        }
        Some(matrices)
    }

    /// Gives each binary to the first column that it switches, and then makes items of the columns that are left.
    fn add_switches(&mut self) -> Option<()> {
        let model = self.model;
        let mut switches = switches::find(model, &self.domain);
        for (column, own) in switches.iter().enumerate() {
            if !self.is_placed[column] && !own.is_empty() {
                self.add_item(column);
            }
        }
        let mut indicators_left = model.indicators.len();
        for item in &mut self.program.items {
            for Switch { literal, range, rows, indicators } in
                std::mem::take(&mut switches[item.column])
            {
                let binary = literal.column;
                let is_private =
                    model.cost[binary] == 0.0 && self.columns.row_len(binary) == rows.len();
                if self.is_placed[binary] {
                    continue;
                } else if item.switch.is_none() {
                    let ((_, sign), constant) = literal.term(1.0);
                    (item.switch, item.range) = (Some(literal), range);
                    item.switch_cost = sign * model.cost[binary];
                    self.program.constant += constant * model.cost[binary];
                } else if item.second_switch.is_none() && is_private {
                    item.second_switch = Some((literal, range));
                } else {
                    continue;
                }
                self.is_placed[binary] = true;
                rows.into_iter().for_each(|row| self.is_covered[row] = true);
                indicators_left -= indicators.len();
            }
        }
        for column in 0..model.num_columns() {
            if !self.is_placed[column] {
                self.add_item(column);
            }
        }
        (indicators_left == 0 && self.program.items.len() <= MOST_ITEMS).then_some(())
    }

    /// Returns the constant that complemented switches have taken out of each row.
    fn add_rows(&mut self) -> Option<Vec<f64>> {
        let (model, program) = (self.model, &mut self.program);
        let rows = Vec::from_iter((0..model.num_rows()).filter(|&row| !self.is_covered[row]));
        (rows.len() <= MOST_ROWS).then_some(())?;
        let mut shifts = vec![Sum::default(); rows.len()];
        for item in &mut program.items {
            let switch = item.switch.filter(|literal| literal.column != item.column);
            let of_switch = switch.iter().flat_map(|it| self.columns.row(it.column));
            let own = self.columns.row(item.column).map(|entry| (entry, None));
            for ((row, value), literal) in own.chain(of_switch.map(|entry| (entry, switch))) {
                let Ok(row) = rows.binary_search(&row) else { continue };
                let place = item.entries.iter().position(|it| it.row == row).unwrap_or_else(|| {
                    item.entries.push(Coefficient { row, own: 0.0, switch: 0.0 });
                    item.entries.len() - 1
                });
                if let Some(((_, sign), constant)) = literal.map(|it: Literal| it.term(1.0)) {
                    item.entries[place].switch = sign * value;
                    shifts[row].add_product(constant, value);
                } else {
                    item.entries[place].own = value;
                }
            }
        }
        let shifts = Vec::from_iter(shifts.into_iter().map(Sum::value));
        let shifted = |(&row, shift): (&usize, &f64)| {
            [model.row_lower[row], model.row_upper[row]].map(|side| side - shift)
        };
        program.sides = rows.iter().zip(&shifts).map(shifted).collect();
        Some(shifts)
    }
}
