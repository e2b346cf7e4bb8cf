//! HiGHS's active-set method for convex quadratic programs, through its public interface.

use coppice_model::{Model, SparseRows};
use highs::{HessianFormat, HighsModelStatus};

use crate::interior::load;

/// It has gone round in circles after so many steps per column and row.
const STALLING_ROUNDS: usize = 10;

/// The point and the rows' duals that minimise `cost·x + ½·xᵀQx` over a model's rows and bounds, if HiGHS says so.
/// `hessian` has a line per column, with the entries of `Q` from the diagonal on.
pub fn solve_quadratic(model: &Model, hessian: &SparseRows) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut solver = load(model)?;
    let columns = (0..hessian.len()).map(|column| hessian.row(column));
    solver.try_pass_hessian(HessianFormat::Triangular, columns).ok()?;
    let steps = STALLING_ROUNDS * (model.num_columns() + model.num_rows() + STALLING_ROUNDS);
    solver.try_set_option("qp_iteration_limit", i32::try_from(steps).ok()?).ok()?;
    // By default it adds 1e-7 to the diagonal, which moves the optimum by more than is wanted here.
    solver.try_set_option("qp_regularization_value", 0.0).ok()?;
    solver.try_set_option("threads", 1).ok()?;
    let solved = solver.try_solve().ok().filter(|it| it.status() == HighsModelStatus::Optimal)?;
    let solution = solved.get_solution();
    Some((solution.columns().to_vec(), solution.dual_rows().to_vec()))
}
