//! A model's [`Program`] made ready: scaled, with its diagonal chosen and its root solved.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::Structure;

use super::{
    diagonal::large_diagonal,
    newton::{Iterate, Newton, Target, least_value},
    nodes::Nodes,
    program::{Item, ObjectiveRow, Program, Range},
    recognition::recognise,
    solutions::FirstSolutions,
};

/// In the diagonal, an item that the root does not use counts for this share of one that it does. The tree may need it.
const IDLE_WEIGHT: f64 = 0.3;
/// Without curvature, a bound is off by a column's reach times the error of its reduced cost.
const LARGEST_FLAT_REACH: f64 = 1e6;
/// The search for the root's bound under a quadratic row ends within this share of it, or after so many solves.
const LIMIT_SHARE: f64 = 1e-3;
const MOST_LIMITS: usize = 30;
/// That row counts as binding within this share of its terms.
const NEARLY_BINDING: f64 = 0.1;

/// A model is a MILP at heart, and needs cuts, if its squares make less than this share of the objective at the root
/// while more than so many rows with integers bind.
const FAINT_SQUARES: f64 = 0.05;
const FEW_ROWS: usize = 5;

const PRECISE: Target = Target { enough: f64::INFINITY, share_of_way: 1.0, share_of_scale: 1e-6 };
const ROUGH: Target = Target { share_of_scale: 1e-3, ..PRECISE };

pub struct Relaxation {
    pub(super) program: Program,
    pub(super) root: Iterate,
    /// The root's, on the model's objective.
    pub(super) bound: f64,
}

impl Relaxation {
    /// There is none unless the method converges at the root.
    pub fn of(model: &Model) -> Option<Self> {
        model.integer.contains(&true).then_some(())?;
        let (mut program, blocks) = recognise(model)?;
        let ranges = program.ranges(&model.lower, &model.upper)?;
        let demand = demand(&program);
        choose_units(&mut program, demand);
        let at = Iterate::new(&program);
        let mut root = Root { program, ranges, at, newton: Newton::default() };
        if root.program.objective_row.is_some() {
            // This finds the limit at which to weigh the diagonal.
            root.search_limit();
        }
        for (first, matrix) in &blocks {
            let reweigh = |diagonal: &[f64], weights: &mut [f64]| {
                root.program.set_curvatures(*first, diagonal);
                if blocks.len() == 1 && root.solve(ROUGH).is_some() {
                    root.reweigh(weights);
                }
            };
            let found = large_diagonal(matrix, vec![1.0; matrix.size], reweigh);
            found.into_iter().for_each(|diagonal| root.program.set_curvatures(*first, &diagonal));
        }
        let farthest = LARGEST_FLAT_REACH * demand;
        let is_held = |it: &Item| it.curvature > 0.0 || Sizes::of(it.range).most <= farthest;
        root.program.items.iter().all(is_held).then_some(())?;
        // The first solve shows the objective's scale.
        root.solve(ROUGH);
        let bound = match root.program.objective_row {
            Some(_) => root.search_limit(),
            None => root.solve(PRECISE),
        };
        let bound = bound.filter(|_| !root.is_nearly_linear());
        tracing::debug!(?bound, root.newton.work, "quadratic relaxation");
        Some(Self {
            program: root.program,
            root: root.at,
            bound: bound.filter(|it| it.is_finite())?,
        })
    }

    /// The model for the LP, which has little left to do. One row gives it the root's bound, and its cones stay whole.
    pub fn lp_model(&self, base: &Model) -> Model {
        let mut model = base.clone();
        let costs = base.cost.iter().copied().enumerate().filter(|entry| entry.1 != 0.0);
        let rounding = DATA_ROUNDING * (self.bound.abs() + base.offset.abs());
        model.add_row(self.bound - base.offset - rounding, costs, f64::INFINITY);
        searchable(model)
    }
}

impl Structure for Relaxation {
    fn names(&self) -> Vec<&'static str> {
        vec!["quadratic_nodes"]
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.relaxators.push(Box::new(Nodes::new(&self)));
        plugins.heuristics.push(Box::new(FirstSolutions(self)));
    }
}

/// How large the rows require some column to be, or 1 if that is more.
fn demand(program: &Program) -> f64 {
    let mut largest = vec![0.0f64; program.sides.len()];
    for it in program.items.iter().flat_map(|item| &item.entries) {
        largest[it.row] = largest[it.row].max(it.own.abs()).max(it.switch.abs());
    }
    let needs =
        program.sides.iter().zip(largest).map(|([lower, upper], it)| lower.max(-upper) / it);
    needs.filter(|it| it.is_finite()).fold(1.0, f64::max)
}

/// Guesses how large the columns and the objective are, and scales the rows by that.
fn choose_units(program: &mut Program, demand: f64) {
    let (mut largest, mut total) = (vec![0.0f64; program.sides.len()], 0.0);
    for item in &mut program.items {
        let reach = Sizes::of(item.range).most;
        let likely =
            if item.variance > 0.0 { (item.cost / item.variance).abs().max(demand) } else { reach };
        item.size = Some(reach.min(likely)).filter(|it| it.is_normal()).unwrap_or(1.0);
        total += item.size * (item.cost.abs() + item.size * item.variance) + item.switch_cost.abs();
        for it in &item.entries {
            largest[it.row] = largest[it.row].max((it.own * item.size).abs()).max(it.switch.abs());
        }
    }
    let factors = Vec::from_iter(largest.into_iter().map(|size| power_of_two(1.0 / size)));
    for it in program.items.iter_mut().flat_map(|item| &mut item.entries) {
        (it.own, it.switch) = (it.own * factors[it.row], it.switch * factors[it.row]);
    }
    program.objective_row.iter_mut().for_each(|it| it.factor = factors[it.row]);
    program
        .sides
        .iter_mut()
        .zip(factors)
        .for_each(|(sides, it)| *sides = sides.map(|side| side * it));
    program.unit =
        Some(total / program.items.len() as f64).filter(|it| it.is_normal()).unwrap_or(1.0);
    program.scale = program.unit;
}

struct Root {
    program: Program,
    ranges: Vec<Range>,
    at: Iterate,
    newton: Newton,
}

impl Root {
    /// Returns the program's bound, if the method has converged. Its point then gives the objective's scale.
    fn solve(&mut self, target: Target) -> Option<f64> {
        let mut next = self.at.clone();
        let solved = self.newton.solve(&self.program, &self.ranges, &mut next, target);
        solved.has_converged.then(|| self.at = next)?;
        let (mut scale, mut held) = (0.0, 0.0);
        for (place, item) in self.program.items.iter().enumerate() {
            let (value, share) = (self.at.values[place].abs(), self.at.shares[place]);
            scale += share
                * (value * (item.cost.abs() + value * item.variance) + item.switch_cost.abs());
            held += if value > 0.0 { share } else { 0.0 };
        }
        // A root at the origin says nothing of the nodes below it.
        if scale > RESOLUTION * self.program.scale {
            (self.program.scale, self.program.unit) = (scale, scale / held.max(1.0));
        }
        Some(solved.bound)
    }

    /// Under a quadratic row: a bound on the model's objective, by bisection and by what each solve proves. The
    /// program is left at the last limit for which the method has converged. There is none if the row never binds.
    fn search_limit(&mut self) -> Option<f64> {
        let ObjectiveRow { row, factor, offset } = self.program.objective_row?;
        // The least risk of all shows a value that can be reached.
        self.program.aim_below(f64::INFINITY);
        self.at.duals[row] = 0.0;
        self.solve(ROUGH).filter(|&excess| excess < 0.0)?;
        let (mut proven, mut above) = (offset, offset);
        for (place, (item, range)) in self.program.items.iter().zip(&self.ranges).enumerate() {
            for it in item.entries.iter().filter(|it| it.row == row) {
                let on = least_value(it.own, 0.0, range.value).0 + it.switch;
                let least = on * range.switch[usize::from(on < 0.0)] / factor;
                proven += if least.is_nan() {
                    f64::NEG_INFINITY
                } else {
                    least - SUM_ROUNDING * least.abs()
                };
                above +=
                    (it.own * self.at.amount(place) + it.switch * self.at.shares[place]) / factor;
            }
        }
        let (mut below, mut kept, mut stride) = (proven, above, 1.0 / factor);
        let mut binds = false;
        for _ in 0..MOST_LIMITS {
            let limit = if below.is_finite() { (below + above) / 2.0 } else { above - stride };
            stride *= 4.0;
            self.program.aim_below(limit);
            let excess = self.solve(Target { enough: self.program.scale / FEASIBILITY, ..PRECISE });
            if let Some(excess) = excess {
                binds |= excess >= -NEARLY_BINDING * self.program.scale;
                (proven, kept) =
                    (proven.max(self.program.objective_bound(excess, &self.at.duals)), limit);
            }
            *(if excess.is_some_and(|it| it < 0.0) { &mut above } else { &mut below }) = limit;
            below = below.max(proven);
            if above - below <= LIMIT_SHARE * (above - offset).abs() {
                break;
            }
        }
        self.program.aim_below(kept);
        binds.then_some(proven)
    }

    fn is_nearly_linear(&self) -> bool {
        let (mut squares, mut binds) = (0.0, vec![false; self.program.sides.len()]);
        for (place, item) in self.program.items.iter().enumerate() {
            squares += item.variance * self.at.values[place] * self.at.amount(place);
            let is_whole = item.is_integer || item.range[0] == item.range[1];
            for it in item.entries.iter().filter(|it| is_whole || it.switch != 0.0) {
                binds[it.row] = self.at.duals[it.row] != 0.0;
            }
        }
        let binding = binds.into_iter().filter(|&it| it).count();
        squares < FAINT_SQUARES * self.program.scale && binding > FEW_ROWS
    }

    /// Moves each weight halfway to what the root's bound gains if that item's `d` grows by a share of itself.
    fn reweigh(&self, weights: &mut [f64]) {
        let gain = |at: usize| {
            let (curvature, share) = (self.program.items[at].curvature, self.at.shares[at]);
            curvature * self.at.values[at].powi(2) * share * (1.0 - share)
        };
        let gains = Vec::from_iter((0..weights.len()).map(gain));
        let mean = gains.iter().sum::<f64>() / gains.iter().filter(|&&it| it > 0.0).count() as f64;
        for (weight, gain) in weights.iter_mut().zip(gains).filter(|_| mean.is_normal()) {
            *weight = (*weight + gain / mean + IDLE_WEIGHT) / 2.0;
        }
    }
}
