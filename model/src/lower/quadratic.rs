//! Quadratic terms in the objective and in rows.
//!
//! A convex form `½ x'Qx` gives its place to a column `t`, with the rotated cone `2·t·1 ≥ ‖Fx‖²` and `F'F = Q`.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    auxiliaries::{Auxiliaries, Definition},
    budget::{Budget, MemoryGrant},
    cholesky::{self, Refusal, Square},
    cone_row::{cone_of, sorted},
    form::{Term, blocks},
    product::add_product,
    reach,
};
use crate::{Cone, INFINITE_BOUND, Model, ModelError, Product, Sense, SparseRows};

/// The memory of a term while it is sorted into blocks, of a form and of a product with their rows and names, and of
/// a column or row with its range and name.
const TERM_BYTES: usize = 96;
const FORM_BYTES: usize = 400;
const PRODUCT_BYTES: usize = 800;
const LINE_BYTES: usize = 80;

/// `factor · x[columns[0]] · x[columns[1]]` in a row, or without one in the objective.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QuadraticTerm {
    pub row: Option<u32>,
    pub columns: [u32; 2],
    pub factor: f64,
}

/// Adds the terms to a valid model. What is not convex is refused, unless it is a cone or has a binary factor.
pub fn lower_quadratics(
    model: &mut Model,
    terms: Vec<QuadraticTerm>,
    grant: MemoryGrant,
) -> Result<Auxiliaries, ModelError> {
    if terms.is_empty() {
        return Ok(Auxiliaries::default());
    }
    let mut budget = Budget::new(terms.len(), grant);
    let lines = model.num_columns() + model.num_rows();
    let bytes = TERM_BYTES * terms.len() + LINE_BYTES * lines + 12 * model.rows.nonzeros();
    budget.take(bytes).map_err(ModelError)?;
    let forms = forms(model, terms).map_err(ModelError)?;
    // A row's linear part alone says nothing of its columns.
    let quadratic_rows = Vec::from_iter(forms.keys().flatten().copied());
    let ranges = reach::ranges(model);
    let magnitudes = reach::magnitudes(model, &ranges, &quadratic_rows);
    let (auxiliaries, products, changed_rows) = Default::default();
    let mut lowering =
        Lowering { model, ranges, magnitudes, budget, auxiliaries, products, changed_rows };
    for (row, terms) in forms {
        let place = place_name(lowering.model, row);
        lowering.form(row, terms).map_err(|cause| ModelError(format!("{place} {cause}")))?;
    }
    lowering.finish()
}

/// By row, the distinct terms in rising order.
fn forms(
    model: &Model,
    mut terms: Vec<QuadraticTerm>,
) -> Result<BTreeMap<Option<usize>, Vec<Term>>, String> {
    terms.iter_mut().for_each(|term| term.columns.sort_unstable());
    terms.sort_by_key(|term| (term.row, term.columns));
    let mut forms = BTreeMap::<_, Vec<Term>>::new();
    for repeats in terms.chunk_by(|a, b| (a.row, a.columns) == (b.row, b.columns)) {
        let row = repeats[0].row.map(|row| row as usize);
        let columns = repeats[0].columns.map(|column| column as usize);
        let factor: f64 = repeats.iter().map(|term| term.factor).sum();
        let (height, width) = (model.num_rows(), model.num_columns());
        if let Some(row) = row.filter(|&row| row >= height) {
            return Err(format!(
                "quadratic terms have row index {row}, out of range for {height} rows"
            ));
        } else if columns[1] >= width {
            return Err(format!(
                "{} has a quadratic term with column index {}, out of range for {width} columns",
                place_name(model, row),
                columns[1]
            ));
        } else if factor.is_nan() || factor.abs() >= INFINITE_BOUND {
            let place = place_name(model, row);
            return Err(format!("{place} has the quadratic coefficient {factor:e}"));
        } else if factor != 0.0 {
            forms.entry(row).or_default().push(Term { columns, factor });
        }
    }
    Ok(forms)
}

fn place_name(model: &Model, row: Option<usize>) -> String {
    row.map_or("the objective".into(), |row| format!("row {:?}", model.row_name(row)))
}

struct Lowering<'a, 'b> {
    model: &'a mut Model,
    ranges: Vec<(f64, f64)>,
    magnitudes: Vec<f64>,
    budget: Budget<'b>,
    auxiliaries: Auxiliaries,
    /// By its factors, the column of a product.
    products: FxHashMap<[usize; 2], usize>,
    /// The entries of the rows that had quadratic terms.
    changed_rows: BTreeMap<usize, BTreeMap<usize, f64>>,
}

/// A form as half a sum of squares, and the blocks that are not convex.
#[derive(Default)]
struct Split {
    squares: Vec<Square>,
    rest: Vec<Term>,
    /// A column of the rest, and whether it is nearly convex.
    culprit: Option<(usize, bool)>,
}

impl Lowering<'_, '_> {
    /// The error goes on from the name of the row or the objective.
    fn form(&mut self, row: Option<usize>, mut terms: Vec<Term>) -> Result<(), String> {
        self.budget.take(FORM_BYTES).map_err(too_large)?;
        let is_binary = |term: &Term| term.columns.iter().all(|&it| self.model.is_binary(it));
        let Some(row) = row else {
            return match terms.iter().all(is_binary) {
                true => self.linearise(None, 1.0, &terms),
                false => self.one_sided(None, self.model.sense.sign(), terms),
            };
        };
        self.budget.take(48 * self.model.rows.row_len(row)).map_err(too_large)?;
        self.changed_rows.insert(row, self.model.rows.row(row).collect());
        let (lower, upper) = (self.model.row_lower[row], self.model.row_upper[row]);
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => Ok(()),
            (false, true) => self.one_sided(Some(row), 1.0, terms),
            (true, false) => self.one_sided(Some(row), -1.0, terms),
            (true, true) => {
                let Some(&term) = terms.iter().find(|term| !self.is_linearisable(term)) else {
                    return self.linearise(Some(row), 1.0, &terms);
                };
                // A convex form alone is never negative, so a side of 0 or less says nothing.
                for (sign, other_side) in [(1.0, lower), (-1.0, -upper)] {
                    if other_side <= 0.0 && self.model.rows.row_len(row) == 0 {
                        let split = self.split(&terms)?;
                        if split.culprit.is_none() {
                            return self.epigraph(Some(row), sign, &split.squares);
                        }
                    }
                    terms.iter_mut().for_each(|term| term.factor = -term.factor);
                }
                Err(format!(
                    "is not convex: it is an equation or a range, with a quadratic term in {:?}",
                    self.model.column_name(term.columns[0])
                ))
            }
        }
    }

    /// Lowers terms that should be small if `sign` is 1, and large if it is −1.
    fn one_sided(
        &mut self,
        row: Option<usize>,
        sign: f64,
        mut terms: Vec<Term>,
    ) -> Result<(), String> {
        if terms.iter().all(|term| term.is_square() && self.model.is_binary(term.columns[0])) {
            return self.linearise(row, 1.0, &terms);
        }
        terms.iter_mut().for_each(|term| term.factor *= sign);
        let mut split = self.split(&terms)?;
        // With a binary in its head, a cone is tighter than the linearised product.
        if !terms.iter().all(|term| self.is_linearisable(term)) && self.cone(row, sign, &split) {
            return Ok(());
        }
        let (linear, rest): (Vec<_>, Vec<_>) =
            split.rest.iter().partition(|term| self.is_linearisable(term));
        if !linear.is_empty() {
            self.linearise(row, sign, &linear)?;
            let more = self.split(&rest)?;
            split.squares.extend(more.squares);
            (split.rest, split.culprit) = (more.rest, more.culprit);
        }
        match split.culprit {
            None => self.epigraph(row, sign, &split.squares),
            Some(_) if self.cone(row, sign, &split) => Ok(()),
            Some((column, is_slight)) => {
                let shape = match (row, self.model.sense) {
                    (None, Sense::Maximize) => "is maximised but not concave",
                    (None, Sense::Minimize) => "is not convex",
                    (Some(_), _) => "is not convex, and no cone by its variables' bounds",
                };
                let advice = match is_slight {
                    true => {
                        "; it nearly is, so give its coefficients more digits or its squares more weight"
                    }
                    false => "",
                };
                let name = self.model.column_name(column);
                Err(format!("{shape}: see its quadratic terms in {name:?}{advice}"))
            }
        }
    }

    fn split(&mut self, terms: &[Term]) -> Result<Split, String> {
        let mut split = Split::default();
        for block in blocks(terms) {
            match cholesky::squares(&block, &self.magnitudes, &mut self.budget) {
                Ok(squares) => split.squares.extend(squares),
                Err(Refusal::TooLarge(cause)) => return Err(too_large(cause)),
                Err(Refusal::NotConvex { column, is_slight }) => {
                    split.rest.extend(block);
                    split.culprit.get_or_insert((column, is_slight));
                }
            }
        }
        Ok(split)
    }

    /// Replaces the row by a cone, if it is one.
    fn cone(&mut self, row: Option<usize>, sign: f64, split: &Split) -> bool {
        let (Some(row), &[head]) = (row, &split.rest[..]) else { return false };
        let side = if sign > 0.0 { self.model.row_upper[row] } else { -self.model.row_lower[row] };
        let linear = self.changed_rows[&row].iter().map(|(&column, value)| (column, sign * value));
        let attempt = |squares_binaries: bool| {
            let is_own_square = |column| squares_binaries && self.model.is_binary(column);
            cone_of(&split.squares, head, linear.clone(), side, &self.ranges, is_own_square)
        };
        // A product with a binary is exact as a row, so no binary is squared for its sake.
        let Some(cone) = attempt(false).or_else(|| attempt(!self.is_linearisable(&head))) else {
            return false;
        };
        self.auxiliaries.cone_rows.push((self.model.cones.len(), row));
        self.model.cones.push(cone);
        self.changed_rows.insert(row, BTreeMap::new());
        (self.model.row_lower[row], self.model.row_upper[row]) = (f64::NEG_INFINITY, f64::INFINITY);
        true
    }

    fn epigraph(
        &mut self,
        row: Option<usize>,
        sign: f64,
        squares: &[Square],
    ) -> Result<(), String> {
        if squares.is_empty() {
            return Ok(());
        }
        let name = row.map_or("objective".into(), |row| self.model.row_name(row).into_owned());
        self.budget.take(name.len()).map_err(too_large)?;
        let column = self.model.add_auxiliary_column(&name, 0.0, f64::INFINITY);
        let mut cone = Cone { rotated: true, ..Cone::default() };
        cone.push([(column, 1.0)], 0.0);
        cone.push([], 1.0);
        squares.iter().for_each(|square| cone.push(sorted(square), 0.0));
        let definition = Definition::Epigraph { column, cone: self.model.cones.len() };
        self.auxiliaries.definitions.push(definition);
        self.model.cones.push(cone);
        self.add_linear(row, column, sign);
        Ok(())
    }

    fn fixed_value(&self, column: usize) -> Option<f64> {
        let (lower, upper) = self.ranges[column];
        (lower == upper && lower.is_finite()).then_some(lower)
    }

    fn is_linearisable(&self, term: &Term) -> bool {
        term.columns.iter().any(|&it| self.model.is_binary(it) || self.fixed_value(it).is_some())
    }

    /// Adds `sign` times the terms, each of which has a binary or a fixed column.
    fn linearise(&mut self, row: Option<usize>, sign: f64, terms: &[Term]) -> Result<(), String> {
        for term in terms {
            let (columns @ [one, other], factor) = (term.columns, sign * term.factor);
            let are_binary = columns.map(|column| self.model.is_binary(column));
            if are_binary[0] && term.is_square() {
                self.add_linear(row, one, factor);
            } else if are_binary == [true; 2] && row.is_none() {
                self.model.products.push(Product { columns, factor });
            } else if let Some(value) = self.fixed_value(one) {
                self.add_linear(row, other, factor * value);
            } else if let Some(value) = self.fixed_value(other) {
                self.add_linear(row, one, factor * value);
            } else {
                let column = self.product(if are_binary[0] { columns } else { [other, one] })?;
                self.add_linear(row, column, factor);
            }
        }
        Ok(())
    }

    fn product(&mut self, factors @ [binary, other]: [usize; 2]) -> Result<usize, String> {
        if let Some(&column) = self.products.get(&factors) {
            return Ok(column);
        }
        let names: usize = factors.iter().map(|&it| self.model.column_name(it).len()).sum();
        self.budget.take(PRODUCT_BYTES + 5 * names).map_err(too_large)?;
        let column = add_product(self.model, factors, self.ranges[other]);
        self.auxiliaries.definitions.push(Definition::Product { column, binary, other });
        self.products.insert(factors, column);
        Ok(column)
    }

    fn add_linear(&mut self, row: Option<usize>, column: usize, value: f64) {
        match row {
            Some(row) => {
                *self.changed_rows.entry(row).or_default().entry(column).or_default() += value;
            }
            None => self.model.cost[column] += value,
        }
    }

    fn finish(self) -> Result<Auxiliaries, ModelError> {
        if !self.changed_rows.is_empty() {
            let mut rows = SparseRows::default();
            for row in 0..self.model.num_rows() {
                match self.changed_rows.get(&row) {
                    Some(entries) => rows.push(
                        entries.iter().map(|(&at, &value)| (at, value)).filter(|it| it.1 != 0.0),
                    ),
                    None => rows.push(self.model.rows.row(row)),
                }
            }
            self.model.rows = rows;
        }
        self.model.validate().map(|()| self.auxiliaries)
    }
}

fn too_large(cause: String) -> String {
    format!("has too many quadratic terms: {cause}")
}
