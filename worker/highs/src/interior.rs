//! HiGHS's interior-point method with crossover, through its public interface.

use std::{
    any::Any,
    ffi::{c_char, c_int, c_void},
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
};

use coppice_model::Model;
use highs::{ColProblem, HighsModelStatus};
use highs_sys::*;

use crate::BasisStatus;

struct Watcher<'a> {
    goes_on: &'a mut dyn FnMut() -> bool,
    /// It must not unwind through HiGHS, so it waits here.
    panic: Option<Box<dyn Any + Send>>,
}

/// An optimal basis of a minimisation's LP: the columns' statuses, then the rows'. `goes_on` is asked many
/// times a second, and may do work of its own.
pub fn interior_basis(
    model: &Model,
    goes_on: &mut dyn FnMut() -> bool,
) -> Option<Vec<BasisStatus>> {
    let mut solver = load(model)?;
    for (option, value) in [("solver", "ipx"), ("presolve", "off"), ("run_crossover", "on")] {
        solver.try_set_option(option, value).ok()?;
    }
    solver.try_set_option("threads", 1).ok()?;
    let mut watcher = Watcher { goes_on, panic: None };
    // SAFETY: the handle is live, and `watcher` outlives the solve, which alone calls back.
    unsafe {
        Highs_setCallback(solver.as_mut_ptr(), Some(ask), (&raw mut watcher).cast());
        Highs_startCallback(solver.as_mut_ptr(), kHighsCallbackIpmInterrupt);
        Highs_startCallback(solver.as_mut_ptr(), kHighsCallbackSimplexInterrupt);
    }
    let solved = solver.try_solve();
    if let Some(panic) = watcher.panic.take() {
        resume_unwind(panic);
    }
    let solved = solved.ok().filter(|it| it.status() == HighsModelStatus::Optimal)?;
    (solved.int_info_value(c"basis_validity").ok()? == 1).then_some(())?;
    let mut codes = vec![0; model.num_columns() + model.num_rows()];
    let (columns, rows) = codes.split_at_mut(model.num_columns());
    // SAFETY: the basis is valid, and there is room for every column and row.
    unsafe { Highs_getBasis(solved.as_ptr(), columns.as_mut_ptr(), rows.as_mut_ptr()) };
    let status = |code| match code {
        _ if code == kHighsBasisStatusBasic => BasisStatus::Basic,
        _ if code == kHighsBasisStatusUpper => BasisStatus::AtUpper,
        _ => BasisStatus::AtLower,
    };
    Some(codes.into_iter().map(status).collect())
}

pub(crate) fn load(model: &Model) -> Option<highs::Model> {
    let mut problem = ColProblem::default();
    let sides = model.row_lower.iter().zip(&model.row_upper);
    let rows = Vec::from_iter(sides.map(|(&lower, &upper)| problem.add_row(lower..=upper)));
    let columns = model.rows.transpose(model.num_columns());
    for (at, &cost) in model.cost.iter().enumerate() {
        let entries = columns.row(at).map(|(row, value)| (rows[row], value));
        problem.add_column(cost, model.lower[at]..=model.upper[at], entries);
    }
    highs::Model::try_new(problem).ok()
}

unsafe extern "C" fn ask(
    _kind: c_int,
    _message: *const c_char,
    _progress: *const HighsCallbackDataOut,
    answer: *mut HighsCallbackDataIn,
    watcher: *mut c_void,
) {
    // SAFETY: HiGHS hands back the pointer that it was given, and its own answer or null.
    let (watcher, answer) = unsafe { (&mut *watcher.cast::<Watcher>(), answer.as_mut()) };
    let mut goes_on = watcher.panic.is_none();
    if goes_on {
        goes_on = catch_unwind(AssertUnwindSafe(&mut *watcher.goes_on)).unwrap_or_else(|panic| {
            watcher.panic = Some(panic);
            false
        });
    }
    answer.into_iter().for_each(|answer| answer.user_interrupt = (!goes_on).into());
}
