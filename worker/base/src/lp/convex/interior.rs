//! Clarabel's interior-point method.

use std::f64::consts::FRAC_1_SQRT_2;

use clarabel::{
    algebra::CscMatrix,
    solver::{
        DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus,
        SupportedConeT::{NonnegativeConeT, SecondOrderConeT, ZeroConeT},
    },
};
use coppice_model::{Cone, SparseRows};

use super::{Answer, Program};
use crate::{
    lp::Stop,
    numerics::{Sizes, convex::INTERIOR, power_of_two},
};

/// A cone's head that is smaller than this share of the other is on its way to zero, which no scaling helps.
const LEAST_HEAD: f64 = 1e-14;

/// Affine expressions, each of which must lie in its cone. Clarabel writes one as `side − row·x`.
#[derive(Default)]
struct Slacks {
    rows: SparseRows,
    sides: Vec<f64>,
    /// For those of rows and bounds: the row if it is one, and what it was multiplied by.
    origins: Vec<(Option<usize>, f64)>,
}

impl Slacks {
    fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>, constant: f64, units: &[f64]) {
        self.rows.push(entries.map(|(column, value)| (column, -value * units[column])));
        self.sides.push(constant);
    }

    /// Adds the sides of a row or a column, if it is of the kind that is wanted.
    fn push_sides(
        &mut self,
        row: Option<usize>,
        entries: impl Iterator<Item = (usize, f64)> + Clone,
        [lower, upper]: [f64; 2],
        equations: bool,
        units: &[f64],
    ) {
        let sides = [(1.0, lower), (-1.0, upper)].into_iter().take(if equations { 1 } else { 2 });
        for (sign, side) in sides.filter(|it| it.1.is_finite() && equations == (lower >= upper)) {
            // Residuals count against the largest side, which may be a placeholder.
            let sizes = Sizes::of(entries.clone().map(|(at, value)| value * units[at])).with(side);
            let factor = sign * power_of_two(1.0 / sizes.most);
            self.push(
                entries.clone().map(|(at, value)| (at, factor * value)),
                -factor * side,
                units,
            );
            self.origins.push((row, factor));
        }
    }
}

/// The units in which the method sees a program. Its own scaling knows only the matrix, and treats a cone as one row.
struct Units {
    columns: Vec<f64>,
    /// Per cone, the factors of its first two members and of all others.
    cones: Vec<[f64; 3]>,
    objective: f64,
}

impl Units {
    /// Those that bring a point's larger values, each cone's heads and the objective's terms to about 1.
    fn at(Program { model, hessian, .. }: &Program, point: Option<&[f64]>) -> Self {
        let Some(point) = point else {
            let (columns, cones) =
                (vec![1.0; model.num_columns()], vec![[1.0; 3]; model.cones.len()]);
            return Self { columns, cones, objective: 1.0 };
        };
        let mut in_heads = vec![false; point.len()];
        for cone in &model.cones {
            let entries = (0..cone.heads()).flat_map(|head| cone.members.row(head));
            entries.for_each(|(column, _)| in_heads[column] = true);
        }
        let others = point.iter().zip(&in_heads).filter(|it| !it.1).map(|it| *it.0);
        let common = Sizes::of(others).most;
        let unit = |(value, &is_head): (&f64, &bool)| match is_head {
            true => power_of_two(value.abs().max(LEAST_HEAD.sqrt() * common.min(common * common))),
            false => power_of_two(value.abs().max(common.min(1.0))),
        };
        let of_cone = |cone: &Cone| {
            let [first, last] = [0, cone.heads() - 1].map(|head| cone.member(head, point));
            let sizes = Sizes::of([first, last]);
            if first.min(last) <= LEAST_HEAD * sizes.most.max(common) {
                return [1.0; 3];
            }
            let [first, last] = [first, last].map(|head| power_of_two(1.0 / head.sqrt()));
            [first * first, last * last, first * last]
        };
        let term =
            |at: usize| (model.cost[at].abs() + hessian.dot(at, point).abs()) * point[at].abs();
        Self {
            columns: point.iter().zip(&in_heads).map(unit).collect(),
            cones: model.cones.iter().map(of_cone).collect(),
            objective: power_of_two(1.0 / (0..point.len()).map(term).sum::<f64>()).clamp(1e-6, 1e6),
        }
    }
}

/// Its last iterate, however far it has come, unless that is a ray. An `earlier` one shows how to scale the program.
pub fn solve(program: &Program, earlier: Option<&[f64]>, stop: &Stop) -> Option<Answer> {
    let (Program { model, hessian, .. }, units) = (program, Units::at(program, earlier));
    let (mut slacks, mut cones, width) = (Slacks::default(), Vec::new(), model.num_columns());
    for equations in [true, false] {
        let before = slacks.sides.len();
        for row in 0..model.num_rows() {
            let sides = [model.row_lower[row], model.row_upper[row]];
            slacks.push_sides(Some(row), model.rows.row(row), sides, equations, &units.columns);
        }
        for at in 0..width {
            let bounds = [model.lower[at], model.upper[at]];
            slacks.push_sides(None, std::iter::once((at, 1.0)), bounds, equations, &units.columns);
        }
        let count = slacks.sides.len() - before;
        cones.push(if equations { ZeroConeT(count) } else { NonnegativeConeT(count) });
    }
    for (cone, &factors) in model.cones.iter().zip(&units.cones) {
        for member in 0..cone.members.len() {
            let parts = parts(cone, member, factors);
            let entries = parts.clone().flat_map(|(at, weight)| {
                cone.members.row(at).map(move |(column, value)| (column, weight * value))
            });
            let constant = parts.map(|(at, weight)| weight * cone.constants[at]).sum();
            slacks.push(entries, constant, &units.columns);
        }
        cones.push(SecondOrderConeT(cone.members.len()));
    }

    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: INTERIOR,
        tol_gap_rel: INTERIOR,
        tol_feas: INTERIOR,
        ..DefaultSettings::default()
    };
    let weight = |column: usize| units.objective * units.columns[column];
    let cost = Vec::from_iter((0..width).map(|at| model.cost[at] * weight(at)));
    let square = matrix(hessian, width, |row, column| weight(row) * units.columns[column]);
    let rows = matrix(&slacks.rows, width, |_, _| 1.0);
    let mut solver =
        DefaultSolver::new(&square, &cost, &rows, &slacks.sides, &cones, settings).ok()?;
    let flag = stop.clone();
    solver.set_termination_callback(move |_: &DefaultInfo<f64>| flag.is_raised());
    solver.solve();
    let work = u64::from(solver.info.iterations) * (1000 + 20 * solver.info.linsolver.nnzL as u64);
    let solution = solver.solution;
    let is_point = !matches!(
        solution.status,
        SolverStatus::PrimalInfeasible
            | SolverStatus::DualInfeasible
            | SolverStatus::AlmostPrimalInfeasible
            | SolverStatus::AlmostDualInfeasible
            | SolverStatus::CallbackTerminated
    );
    tracing::trace!(?solution.status, solution.iterations, solution.r_prim, solution.r_dual, "interior point");
    (is_point && solution.x.iter().chain(&solution.z).all(|it| it.is_finite())).then_some(())?;

    let mut duals = solution.z.into_iter().map(|dual| dual / units.objective);
    let mut row_duals = vec![0.0; model.num_rows()];
    for (&(row, factor), dual) in slacks.origins.iter().zip(duals.by_ref()) {
        row.into_iter().for_each(|row| row_duals[row] += factor * dual);
    }
    let cone_duals = model.cones.iter().zip(&units.cones).map(|(cone, &factors)| {
        let mut own = vec![0.0; cone.members.len()];
        for (member, dual) in (0..own.len()).zip(duals.by_ref()) {
            parts(cone, member, factors).for_each(|(at, weight)| own[at] += weight * dual);
        }
        own
    });
    let point = solution.x.iter().zip(&units.columns).map(|(value, unit)| value * unit).collect();
    Some(Answer { point, row_duals, cone_duals: cone_duals.collect(), work })
}

/// The weighted members that make one of Clarabel's cone, which is not rotated.
fn parts(
    cone: &Cone,
    member: usize,
    factors: [f64; 3],
) -> impl Iterator<Item = (usize, f64)> + Clone {
    let [first, second] = [0, 1].map(|at| FRAC_1_SQRT_2 * factors[at]);
    let parts = match (cone.rotated, member) {
        (true, 0) => [Some((0, first)), Some((1, second))],
        (true, 1) => [Some((0, first)), Some((1, -second))],
        _ => [Some((member, factors[2])), None],
    };
    parts.into_iter().flatten()
}

/// Entries in one place add up.
fn matrix(rows: &SparseRows, width: usize, factor: impl Fn(usize, usize) -> f64) -> CscMatrix<f64> {
    let entries = (0..rows.len()).flat_map(|row| rows.row(row).map(move |it| (row, it)));
    let scaled = entries.map(|(row, (column, value))| (row, (column, value * factor(row, column))));
    let (places, (columns, values)): (Vec<_>, (Vec<_>, Vec<_>)) = scaled.unzip();
    match places.is_empty() {
        true => CscMatrix::zeros((rows.len(), width)),
        false => CscMatrix::new_from_triplets(rows.len(), width, places, columns, values),
    }
}
