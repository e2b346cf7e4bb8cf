//! A mixed-integer program with linear rows, second-order cones and logical conditions.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use crate::{Cone, Indicator, OrderedSet, Product, SparseRows, Sum, auxiliary};

/// A bound or right-hand side of this magnitude or more means infinity, as in other solvers.
pub const INFINITE_BOUND: f64 = 1e20;

/// The direction of the objective.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    #[default]
    Minimize,
    Maximize,
}

impl Sense {
    /// The factor that turns an objective value in this sense into one to minimise, and back.
    pub fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

/// Optimise `cost · x + offset` subject to `row_lower ≤ rows · x ≤ row_upper` and
/// `lower ≤ x ≤ upper` and the `cones`, with the `integer` columns integral. Missing bounds are
/// infinities.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub name: String,
    pub sense: Sense,
    pub offset: f64,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
    /// One name per column, or none at all.
    pub column_names: Vec<String>,
    pub rows: SparseRows,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// One name per row, or none at all.
    pub row_names: Vec<String>,
    pub cones: Vec<Cone>,
    pub indicators: Vec<Indicator>,
    pub ordered_sets: Vec<OrderedSet>,
    /// The columns that may be 0 as well as within their bounds.
    pub semi_continuous: Vec<usize>,
    /// Further terms of the objective.
    pub products: Vec<Product>,
    /// In the extensive form of a stochastic program, how many columns come first and are decided before
    /// the scenario is known. Only they need names, and a result shows only them. Otherwise 0.
    pub first_stage_columns: usize,
}

/// Why a model is malformed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ModelError(pub String);

impl Model {
    /// The number of variables.
    #[inline]
    pub fn num_columns(&self) -> usize {
        self.cost.len()
    }

    /// The number of variables that a result shows: the first stage, or all but the auxiliary ones that stand in for
    /// quadratic terms and general constraints.
    pub fn shown_columns(&self) -> usize {
        match self.first_stage_columns {
            0 => self.stated_columns(),
            first_stage => first_stage,
        }
    }

    /// The number of constraints.
    #[inline]
    pub fn num_rows(&self) -> usize {
        self.rows.len()
    }

    /// Whether the model has nothing but bounds, rows and integrality.
    pub fn is_linear(&self) -> bool {
        self.cones.is_empty()
            && self.indicators.is_empty()
            && self.ordered_sets.is_empty()
            && self.semi_continuous.is_empty()
            && self.products.is_empty()
    }

    /// Whether the model is a linear program, and so has duals.
    pub fn is_lp(&self) -> bool {
        self.is_linear() && self.first_stage_columns == 0 && !self.integer.contains(&true)
    }

    /// Appends a column without a name and returns its index.
    pub fn add_column(&mut self, cost: f64, lower: f64, upper: f64, integer: bool) -> usize {
        self.cost.push(cost);
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.cost.len() - 1
    }

    /// Appends a row without a name and returns its index.
    pub fn add_row(
        &mut self,
        lower: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
        upper: f64,
    ) -> usize {
        self.rows.push(entries);
        self.row_lower.push(lower);
        self.row_upper.push(upper);
        self.rows.len() - 1
    }

    /// Drops every row from `rows` on.
    pub fn truncate_rows(&mut self, rows: usize) {
        self.rows.truncate(rows);
        self.row_lower.truncate(rows);
        self.row_upper.truncate(rows);
        self.row_names.truncate(rows);
    }

    /// A column's name, or `x` and its index in a model without column names.
    pub fn column_name(&self, column: usize) -> Cow<'_, str> {
        name_or_index(&self.column_names, 'x', column)
    }

    /// A row's name, or `r` and its index in a model without row names.
    pub fn row_name(&self, row: usize) -> Cow<'_, str> {
        name_or_index(&self.row_names, 'r', row)
    }

    /// The objective value at `point`, in the model's own sense.
    pub fn objective(&self, point: &[f64]) -> f64 {
        let linear = self.cost.iter().copied().zip(point.iter().copied());
        let product = |it: &Product| (it.factor, point[it.columns[0]] * point[it.columns[1]]);
        Sum::of(self.offset, linear.chain(self.products.iter().map(product))).value()
    }

    /// Turns every bound of magnitude [`INFINITE_BOUND`] or more into an infinity.
    pub fn widen_huge_bounds(&mut self) {
        let lists = [&mut self.lower, &mut self.upper, &mut self.row_lower, &mut self.row_upper];
        let sides = self.indicators.iter_mut().flat_map(|it| [&mut it.lower, &mut it.upper]);
        for bound in
            lists.into_iter().flatten().chain(sides).filter(|it| it.abs() >= INFINITE_BOUND)
        {
            *bound = f64::INFINITY.copysign(*bound);
        }
    }

    /// Checks lengths, indices, numbers and names. Crossed bounds are well formed: they make the
    /// model infeasible.
    pub fn validate(&self) -> Result<(), ModelError> {
        self.validate_lengths()?;
        if !self.offset.is_finite() {
            return Err(ModelError(format!("the objective constant is {}", self.offset)));
        }
        for column in 0..self.num_columns() {
            let fail = |what: String| {
                Err(ModelError(format!("column {:?} has {what}", self.column_name(column))))
            };
            if !is_coefficient(self.cost[column]) {
                return fail(format!("the cost {:e}", self.cost[column]));
            }
            if self.lower[column].is_nan() || self.upper[column].is_nan() {
                return fail("a NaN bound".into());
            }
        }
        let mut last_row = vec![usize::MAX; self.num_columns()];
        for row in 0..self.num_rows() {
            let fail =
                |what: String| Err(ModelError(format!("row {:?} has {what}", self.row_name(row))));
            if self.row_lower[row].is_nan() || self.row_upper[row].is_nan() {
                return fail("a NaN bound".into());
            }
            self.validate_entries(self.rows.row(row), row, &mut last_row).or_else(fail)?;
        }
        let mut serial = self.num_rows();
        for (index, cone) in self.cones.iter().enumerate() {
            let fail = |what: String| Err(ModelError(format!("cone {index} has {what}")));
            let members = cone.members.len();
            if cone.constants.len() != members {
                return fail(format!("{} constants for {members} members", cone.constants.len()));
            } else if members < cone.heads() {
                return fail(format!("{members} members, and needs {}", cone.heads()));
            }
            for (member, &constant) in cone.constants.iter().enumerate() {
                if !is_coefficient(constant) {
                    return fail(format!("the constant {constant:e}"));
                }
                self.validate_entries(cone.members.row(member), serial, &mut last_row)
                    .or_else(fail)?;
                serial += 1;
            }
        }
        self.validate_logic().map_err(ModelError)?;
        let mut seen = FxHashSet::default();
        match self.column_names.iter().find(|name| !seen.insert(name.as_str())) {
            Some(name) => Err(ModelError(format!("two columns are named {name:?}"))),
            None => Ok(()),
        }
    }

    /// `last_seen` holds, per column, the serial number of the last expression that had it.
    pub(crate) fn validate_entries(
        &self,
        entries: impl Iterator<Item = (usize, f64)>,
        serial: usize,
        last_seen: &mut [usize],
    ) -> Result<(), String> {
        for (column, value) in entries {
            let Some(last) = last_seen.get_mut(column) else {
                let columns = self.num_columns();
                return Err(format!("column index {column}, out of range for {columns} columns"));
            };
            if std::mem::replace(last, serial) == serial {
                return Err(format!("column {:?} twice", self.column_name(column)));
            }
            if !is_coefficient(value) {
                return Err(format!("the coefficient {value:e}"));
            }
        }
        Ok(())
    }

    fn validate_lengths(&self) -> Result<(), ModelError> {
        let (columns, rows) = (self.num_columns(), self.num_rows());
        let optional = |length: usize, wanted: usize| if length == 0 { wanted } else { length };
        if self.first_stage_columns > columns {
            let first = self.first_stage_columns;
            return Err(ModelError(format!("{first} first-stage columns out of {columns}")));
        }
        let has_all_names = self.column_names.len() == columns || self.first_stage_columns == 0;
        let named = if has_all_names { columns } else { self.first_stage_columns };
        let lists = [
            ("lower bounds", self.lower.len(), columns, "columns"),
            ("upper bounds", self.upper.len(), columns, "columns"),
            ("integrality flags", self.integer.len(), columns, "columns"),
            ("column names", optional(self.column_names.len(), named), named, "columns"),
            ("row lower bounds", self.row_lower.len(), rows, "rows"),
            ("row upper bounds", self.row_upper.len(), rows, "rows"),
            ("row names", optional(self.row_names.len(), rows), rows, "rows"),
        ];
        match lists.into_iter().find(|(_, length, wanted, _)| length != wanted) {
            Some((list, length, wanted, items)) => {
                Err(ModelError(format!("{length} {list} for {wanted} {items}")))
            }
            None => Ok(()),
        }
    }
}

fn is_coefficient(value: f64) -> bool {
    value.abs() < INFINITE_BOUND
}

fn name_or_index(names: &[String], prefix: char, index: usize) -> Cow<'_, str> {
    names.get(index).map_or_else(
        || format!("{prefix}{index}").into(),
        |name| auxiliary::without_mark(name).into(),
    )
}
