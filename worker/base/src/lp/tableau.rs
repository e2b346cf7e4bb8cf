//! The primal simplex method in rational numbers, on a sparse tableau with bounded variables.

use std::cmp::Ordering;

use coppice_highs::BasisStatus;
use dashu_ratio::RBig;

use crate::numerics::rational::{Line, combine, effort, rate};

/// After this many steps of length 0 in a row, Bland's rule keeps the method from cycling.
const PATIENCE: usize = 20;

pub struct Variable {
    pub lower: Option<RBig>,
    pub upper: Option<RBig>,
    pub value: RBig,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Optimal,
    Infeasible,
    Unbounded,
}

pub struct Tableau<'a> {
    pub variables: Vec<Variable>,
    /// Each basic variable, with how it changes with the others. The last is the objective.
    pub lines: Vec<(usize, Line)>,
    /// The effort that is left, in the unit of [`crate::lp::Lp::work`].
    pub allowance: i64,
    pub stop: &'a coppice_highs::Flag,
}

impl Variable {
    /// `Less` if the value is below its bounds, and `Greater` if it is above them.
    pub fn position(&self) -> Ordering {
        match (&self.lower, &self.upper) {
            (Some(lower), _) if self.value < *lower => Ordering::Less,
            (_, Some(upper)) if self.value > *upper => Ordering::Greater,
            _ => Ordering::Equal,
        }
    }

    /// The bound at which it rests while it is not basic, if it has one.
    pub fn resting_value(&self, status: BasisStatus) -> Option<RBig> {
        let (lower, upper) = (self.lower.as_ref(), self.upper.as_ref());
        if status == BasisStatus::AtUpper { upper.or(lower) } else { lower.or(upper) }.cloned()
    }

    /// The next bound in a direction. One that the value has passed already does not count.
    fn bound_ahead(&self, rises: bool) -> Option<&RBig> {
        match (self.position(), rises) {
            (Ordering::Less, true) | (Ordering::Equal, false) => self.lower.as_ref(),
            (Ordering::Greater, false) | (Ordering::Equal, true) => self.upper.as_ref(),
            _ => None,
        }
    }
}

impl Tableau<'_> {
    pub fn may_work(&self) -> Option<()> {
        (self.allowance > 0 && !self.stop.is_raised()).then_some(())
    }

    /// Gives a nonbasic variable a value, and lets the basic ones follow.
    pub fn assign(&mut self, variable: usize, value: RBig) {
        let step = &value - &self.variables[variable].value;
        if step.is_zero() {
            return;
        }
        self.variables[variable].value = value;
        for (basic, line) in &self.lines {
            if let Some(rate) = rate(line, variable) {
                self.variables[*basic].value += rate * &step;
                self.allowance -= effort(&self.variables[*basic].value);
            }
        }
    }

    /// Makes a variable that stands in a line its basic one. No value changes.
    pub fn pivot(&mut self, place: usize, entering: usize) -> Option<()> {
        let (leaving, mut line) = std::mem::take(&mut self.lines[place]);
        let at = line.binary_search_by_key(&entering, |entry| entry.0).ok()?;
        let factor = -RBig::ONE / line.remove(at).1;
        let line = combine(vec![(leaving, -&factor)], &factor, &line, &mut self.allowance);
        self.allowance -= self.lines.len() as i64;
        for other in 0..self.lines.len() {
            if let Ok(at) = self.lines[other].1.binary_search_by_key(&entering, |entry| entry.0) {
                let mut own = std::mem::take(&mut self.lines[other].1);
                let factor = own.remove(at).1;
                self.lines[other].1 = combine(own, &factor, &line, &mut self.allowance);
                self.may_work()?;
            }
        }
        self.lines[place] = (entering, line);
        Some(())
    }

    /// Makes a column basic in the shortest line that the `basis` lets go, if it stands in one. Returns the variable
    /// that has left, and fails if the allowance runs out.
    pub fn enter(&mut self, column: usize, basis: &[BasisStatus]) -> Option<Option<usize>> {
        let may_leave =
            |variable: usize| basis.get(variable).is_some_and(|&it| it != BasisStatus::Basic);
        let lines = self.lines.iter().enumerate();
        let fitting =
            lines.filter(|(_, (basic, line))| may_leave(*basic) && rate(line, column).is_some());
        let Some((place, &(leaving, _))) = fitting.min_by_key(|(_, (_, line))| line.len()) else {
            return Some(None);
        };
        self.pivot(place, column)?;
        if let Some(bound) = self.variables[leaving].resting_value(basis[leaving]) {
            self.assign(leaving, bound);
        }
        Some(Some(leaving))
    }

    /// Minimises the sum of the violations, and then the objective. Fails if the allowance runs out.
    pub fn solve(&mut self) -> Option<Verdict> {
        let mut idle_steps = 0;
        loop {
            self.may_work()?;
            let violations = self.violation_rates();
            let rates = violations.as_ref().unwrap_or(&self.lines.last()?.1);
            self.allowance -= 10 * (self.lines.len() + rates.len()) as i64;
            let Some((entering, rises)) = self.entering(rates, idle_steps >= PATIENCE) else {
                return Some(if violations.is_some() {
                    Verdict::Infeasible
                } else {
                    Verdict::Optimal
                });
            };
            let Some((length, leaving)) = self.longest_step(entering, rises) else {
                return Some(Verdict::Unbounded);
            };
            idle_steps = if length.is_zero() { idle_steps + 1 } else { 0 };
            let value = &self.variables[entering].value + if rises { length } else { -length };
            self.assign(entering, value);
            leaving.map_or(Some(()), |place| self.pivot(place, entering))?;
        }
    }

    /// How the sum of the violations changes with each nonbasic variable, if there are any.
    pub fn violation_rates(&mut self) -> Option<Line> {
        let mut rates = None;
        for (basic, line) in &self.lines {
            let sign = RBig::from(self.variables[*basic].position() as i8);
            if !sign.is_zero() {
                rates = Some(combine(rates.unwrap_or_default(), &sign, line, &mut self.allowance));
            }
        }
        rates
    }

    /// The steepest variable that can move for the better, or the first, and whether it rises.
    fn entering(&self, rates: &Line, takes_first: bool) -> Option<(usize, bool)> {
        let can_move = |(variable, rate): &&(usize, RBig)| {
            let variable = &self.variables[*variable];
            variable.bound_ahead(*rate < RBig::ZERO) != Some(&variable.value)
        };
        let size = |entry: &(usize, RBig)| entry.1.to_f64_fast().abs();
        let mut open = rates.iter().filter(can_move);
        let best =
            if takes_first { open.next() } else { open.max_by(|a, b| size(a).total_cmp(&size(b))) };
        best.map(|(variable, rate)| (*variable, *rate < RBig::ZERO))
    }

    /// How far a variable can move until it or another meets a bound, and the line of that other.
    fn longest_step(&self, entering: usize, rises: bool) -> Option<(RBig, Option<usize>)> {
        let step = |variable: usize, rate: &RBig| {
            let own = &self.variables[variable];
            let change = (own.bound_ahead((*rate > RBig::ZERO) == rises)? - &own.value) / rate;
            Some(if rises { change } else { -change })
        };
        let others = self.lines.iter().enumerate().filter_map(|(place, (basic, line))| {
            Some((step(*basic, rate(line, entering)?)?, *basic, Some(place)))
        });
        let own = step(entering, &RBig::ONE).map(|length| (length, entering, None));
        others.chain(own).min().map(|(length, _, place)| (length, place))
    }
}
