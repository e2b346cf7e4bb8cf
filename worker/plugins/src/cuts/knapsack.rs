//! An equation over bounded variables, rewritten as a mixed knapsack `Σ aⱼtⱼ ≤ b` with every `t ≥ 0`,
//! and the way back from a cut on the `t` to one on the columns.

use coppice_base::prelude::*;

use super::aggregation::Sum;

/// `t = x − bound`, or `t = bound − x` if `from_upper`.
#[derive(Clone, Copy)]
pub struct Term {
    pub variable: usize,
    from_upper: bool,
    /// The bound, if it is not the variable's simple one.
    variable_bound: Option<VariableBound>,
    pub coefficient: f64,
    /// The value of `t` at the point.
    pub value: f64,
    /// The upper bound of an integer `t`.
    pub range: f64,
}

pub struct Knapsack {
    pub integers: Vec<Term>,
    pub continuous: Vec<Term>,
    pub capacity: f64,
    /// The sizes of the terms of `capacity`, added up. Its rounding is a share of this.
    pub magnitude: f64,
    scratch: Sum,
}

impl Knapsack {
    pub fn new(view: &View) -> Self {
        let (integers, continuous) = Default::default();
        Self { integers, continuous, capacity: 0.0, magnitude: 0.0, scratch: Sum::new(view) }
    }

    /// Loads `sign · equation ≤ 0`, measuring each variable from its nearest bound. Fails if one has
    /// no bound, or no integer lies between its bounds.
    pub fn load(&mut self, view: &View, equation: &Sum, sign: f64) -> bool {
        self.load_with(view, equation, sign, &view.variable_bounds)
    }

    /// Loads `−equation ≤ 0` by simple bounds alone.
    pub fn load_plain(&mut self, view: &View, equation: &Sum) -> bool {
        self.load_with(view, equation, -1.0, &[])
    }

    fn load_with(&mut self, view: &View, equation: &Sum, sign: f64, bounds: &[BoundPair]) -> bool {
        self.integers.clear();
        self.continuous.clear();
        self.scratch.clear();
        (self.capacity, self.magnitude) = (0.0, 0.0);
        for (variable, value) in equation.entries() {
            let coefficient = sign * value;
            if view.lower[variable] == view.upper[variable] {
                self.take(coefficient * view.lower[variable]);
            } else if view.integer[variable] {
                self.scratch.add(variable, coefficient);
            } else {
                let term = continuous_term(view, variable, coefficient, bounds);
                let constant = term.variable_bound.map_or(term.simple_bound(view), |bound| {
                    self.scratch.add(bound.column, coefficient * bound.factor);
                    bound.constant
                });
                self.take(coefficient * constant);
                self.continuous.push(term);
            }
        }
        for (variable, coefficient) in self.scratch.entries() {
            let (lower, upper) = (view.lower[variable], view.upper[variable]);
            let gaps = [view.values[variable] - lower, upper - view.values[variable]];
            let from_upper = gaps[1] < gaps[0];
            let term = Term {
                variable,
                from_upper,
                variable_bound: None,
                coefficient: if from_upper { -coefficient } else { coefficient },
                value: gaps[usize::from(from_upper)].max(0.0),
                range: upper - lower,
            };
            let used = coefficient * term.simple_bound(view);
            (self.capacity, self.magnitude) = (self.capacity - used, self.magnitude + used.abs());
            self.integers.push(term);
        }
        view.spend(20 + 8 * (self.integers.len() + self.continuous.len()));
        self.capacity.is_finite() && self.integers.iter().any(|term| term.value > AT_BOUND)
    }

    fn take(&mut self, used: f64) {
        (self.capacity, self.magnitude) = (self.capacity - used, self.magnitude + used.abs());
    }

    /// Turns the loaded inequality round. That is valid because it came from an equation.
    pub fn negate(&mut self) {
        for term in self.integers.iter_mut().chain(&mut self.continuous) {
            term.coefficient = -term.coefficient;
        }
        self.capacity = -self.capacity;
    }

    /// Measures a bounded integer from its other bound.
    pub fn complement(&mut self, index: usize) {
        let term = &mut self.integers[index];
        self.capacity -= term.coefficient * term.range;
        term.coefficient = -term.coefficient;
        term.value = term.range - term.value;
        term.from_upper = !term.from_upper;
    }

    /// The cut `Σ on_integer(aⱼ)·tⱼ + Σ on_continuous(aₖ)·tₖ ≤ upper`, in terms of the columns.
    pub fn in_columns(
        &mut self,
        view: &View,
        on_integer: impl Fn(f64) -> f64,
        on_continuous: impl Fn(f64) -> f64,
        mut upper: f64,
    ) -> Inequality {
        self.scratch.clear();
        let integers = self.integers.iter().map(|term| (term, on_integer(term.coefficient)));
        let continuous = self.continuous.iter().map(|it| (it, on_continuous(it.coefficient)));
        for (term, weight) in integers.chain(continuous).filter(|&(_, weight)| weight != 0.0) {
            let weight = if term.from_upper { -weight } else { weight };
            self.scratch.add_in_columns(view, term.variable, weight);
            upper += weight
                * term.variable_bound.map_or(term.simple_bound(view), |bound| {
                    self.scratch.add(bound.column, -weight * bound.factor);
                    bound.constant
                });
        }
        view.spend(10 * (self.integers.len() + self.continuous.len()));
        Inequality { entries: self.scratch.entries().collect(), upper }
    }
}

impl Term {
    fn simple_bound(&self, view: &View) -> f64 {
        if self.from_upper { view.upper[self.variable] } else { view.lower[self.variable] }
    }
}

/// Picks the nearest of up to four bounds. Ties go to a variable bound, and then to the side that
/// leaves a positive coefficient, which rounding drops at no cost.
fn continuous_term(view: &View, variable: usize, coefficient: f64, bounds: &[BoundPair]) -> Term {
    let value = view.values[variable];
    let side = |from_upper: bool| {
        let sign = if from_upper { -1.0 } else { 1.0 };
        let simple = if from_upper { view.upper[variable] } else { view.lower[variable] };
        let gap = sign * (value - simple);
        let bound = bounds.get(variable).and_then(|it| it[usize::from(from_upper)]);
        let bound = bound.filter(|bound| sign * (value - bound.at(&view.values)) <= gap + 1e-7);
        let gap = bound.map_or(gap, |bound| sign * (value - bound.at(&view.values)));
        Term {
            variable,
            from_upper,
            variable_bound: bound,
            coefficient: sign * coefficient,
            value: gap.max(0.0),
            range: f64::INFINITY,
        }
    };
    let (lower, upper) = (side(false), side(true));
    let take_upper = if (lower.value - upper.value).abs() > 1e-7 {
        upper.value < lower.value
    } else if lower.variable_bound.is_some() != upper.variable_bound.is_some() {
        upper.variable_bound.is_some()
    } else {
        upper.coefficient > 0.0
    };
    if take_upper { upper } else { lower }
}
