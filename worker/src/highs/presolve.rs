//! HiGHS's presolve, and the maps between a model and its reduced form.

use std::{ffi::c_void, mem::MaybeUninit, ops::RangeInclusive, ptr, slice};

use coppice_model::Model;

use crate::{
    conditioning::{Sizes, cost_sizes, has_near_tie, is_tame},
    lp::power_of_two,
    structure::is_binary,
    tolerance::{DIVISOR, FEASIBILITY, presolve, spread},
};

/// HiGHS's tolerances are absolute, so a row is scaled for it if its least coefficient lies outside this.
const USUAL_SIZES: RangeInclusive<f64> = 5e-5..=1e3;

/// HiGHS gets through this many comparisons in a second or two, and cannot be told to leave them out.
const MOST_DOMINANCE_WORK: usize = 50_000_000;

#[repr(C)]
struct RawModel {
    columns: i32,
    rows: i32,
    offset: f64,
    cost: *const f64,
    lower: *const f64,
    upper: *const f64,
    kinds: *const u8,
    row_lower: *const f64,
    row_upper: *const f64,
    starts: *const i32,
    indices: *const i32,
    values: *const f64,
}

unsafe extern "C" {
    fn coppice_presolve(
        model: *const RawModel,
        quick: bool,
        tolerance: f64,
        seconds: f64,
        result: *mut *mut c_void,
        reduced: *mut RawModel,
    ) -> i32;
    fn coppice_presolve_free(presolve: *mut c_void);
    fn coppice_presolve_expand(presolve: *mut c_void, from: *const f64, to: *mut f64, count: usize);
    fn coppice_presolve_project(
        presolve: *mut c_void,
        from: *const f64,
        count: usize,
        to: *mut f64,
    );
}

/// What presolve made of a model.
pub enum Presolved {
    Reduced(Box<Model>, Postsolve),
    /// Presolve found nothing, would be too slow, could not finish, or could not tell infeasible from unbounded.
    Unchanged,
    Infeasible,
}

/// The maps between a model and its reduced form.
pub struct Postsolve {
    handle: *mut c_void,
    original_columns: usize,
    reduced_columns: usize,
}

/// Presolves a valid minimisation. `quick` leaves out the slowest rules. Nothing checks what presolve
/// removes, so unless the search is a heuristic, the model must be tame and stay so.
pub fn presolve(model: &Model, quick: bool, is_heuristic: bool, seconds: f64) -> Presolved {
    let sizes = [model.num_columns(), model.num_rows(), model.rows.nonzeros()];
    if sizes.iter().any(|&size| i32::try_from(size).is_err())
        || dominance_work(model) > MOST_DOMINANCE_WORK
    {
        return Presolved::Unchanged;
    } else if !is_heuristic && (!is_tame(model) || has_near_tie(model)) {
        tracing::debug!(is_tame = is_tame(model), "the numbers are too harsh for presolve");
        return Presolved::Unchanged;
    }
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    let (mut row_lower, mut row_upper) = (model.row_lower.clone(), model.row_upper.clone());
    let mut tolerance = FEASIBILITY;
    for row in 0..model.num_rows() {
        let least = Sizes::of_row(model, row).least;
        let factor = if USUAL_SIZES.contains(&least) { 1.0 } else { power_of_two(1.0 / least) };
        tolerance = tolerance.min(factor * FEASIBILITY).max(presolve::LEAST_TOLERANCE);
        (row_lower[row], row_upper[row]) = (factor * row_lower[row], factor * row_upper[row]);
        indices.extend(model.rows.row(row).map(|(column, _)| column as i32));
        values.extend(model.rows.row(row).map(|(_, value)| factor * value));
        starts.push(indices.len() as i32);
    }
    let kinds: Vec<u8> = model.integer.iter().map(|&integer| integer.into()).collect();
    let numbers = values.iter().chain(&row_lower).chain(&row_upper).filter(|it| it.is_finite());
    let largest = Sizes::of(numbers.copied()).most;
    if !is_heuristic && largest > spread::SIDE {
        return Presolved::Unchanged;
    }
    let tolerance = tolerance.max(presolve::ROUNDING * largest).min(FEASIBILITY);
    let cost_factor = power_of_two(presolve::LARGEST_COST / cost_sizes(model).most).max(1.0);
    let cost: Vec<f64> = model.cost.iter().map(|cost| cost_factor * cost).collect();
    let [lower, upper] = without_placeholders(model);
    let raw = RawModel {
        columns: model.num_columns() as i32,
        rows: model.num_rows() as i32,
        offset: cost_factor * model.offset,
        cost: cost.as_ptr(),
        lower: lower.as_ptr(),
        upper: upper.as_ptr(),
        kinds: kinds.as_ptr(),
        row_lower: row_lower.as_ptr(),
        row_upper: row_upper.as_ptr(),
        starts: starts.as_ptr(),
        indices: indices.as_ptr(),
        values: values.as_ptr(),
    };
    let (mut handle, mut reduced) = (ptr::null_mut(), MaybeUninit::uninit());
    // SAFETY: a valid model's lists have the lengths that `raw` states, and outlive the call.
    match unsafe {
        coppice_presolve(&raw, quick, tolerance, seconds, &mut handle, reduced.as_mut_ptr())
    } {
        0 => {
            // SAFETY: with this verdict the bridge has filled `reduced`, and `handle` owns its lists.
            let mut reduced = unsafe { copy_model(&reduced.assume_init()) };
            reduced.cost.iter_mut().chain([&mut reduced.offset]).for_each(|it| *it /= cost_factor);
            let (original_columns, reduced_columns) = (model.num_columns(), reduced.num_columns());
            let postsolve = Postsolve { handle, original_columns, reduced_columns };
            let residue = DIVISOR * cost_sizes(model).most;
            reduced
                .cost
                .iter_mut()
                .filter(|cost| cost.abs() <= residue)
                .for_each(|cost| *cost = 0.0);
            if !is_heuristic
                && largest_number(&reduced)
                    > presolve::GROWTH * largest_number(model).max(spread::ROW)
            {
                tracing::debug!("presolve has made the numbers worse");
                return Presolved::Unchanged;
            }
            Presolved::Reduced(Box::new(reduced), postsolve)
        }
        1 => Presolved::Unchanged,
        _ => Presolved::Infeasible,
    }
}

fn largest_number(model: &Model) -> f64 {
    let entries = (0..model.num_rows()).flat_map(|row| model.rows.slices(row).1);
    let numbers = entries.chain(&model.cost).chain(&model.row_lower).chain(&model.row_upper);
    Sizes::of(numbers.copied().filter(|number| number.is_finite())).most
}

/// To find dominated columns, HiGHS compares each open binary with all others in its shortest row.
fn dominance_work(model: &Model) -> usize {
    let is_open = |&column: &usize| model.lower[column] < model.upper[column];
    let mut shortest = vec![None; model.num_columns()];
    for row in 0..model.num_rows() {
        let open = model.rows.row(row).map(|(column, _)| column).filter(is_open);
        let length = open.clone().count();
        open.for_each(|at| shortest[at] = Some(length.min(shortest[at].unwrap_or(length))));
    }
    (0..shortest.len()).filter(|&at| is_binary(model, at)).filter_map(|at| shortest[at]).sum()
}

/// # Safety
/// Every pointer in `raw` must lead to as many values as its sizes and `starts` say.
unsafe fn copy_model(raw: &RawModel) -> Model {
    unsafe fn list<'a, T>(start: *const T, length: i32) -> &'a [T] {
        // SAFETY: the caller vouches for the length; an empty C++ vector may have a null pointer.
        if length == 0 { &[] } else { unsafe { slice::from_raw_parts(start, length as usize) } }
    }
    // SAFETY: each length is the one that the caller vouches for.
    unsafe {
        let mut model = Model {
            offset: raw.offset,
            cost: list(raw.cost, raw.columns).to_vec(),
            lower: list(raw.lower, raw.columns).to_vec(),
            upper: list(raw.upper, raw.columns).to_vec(),
            // Columns that presolve proved integral count as integers.
            integer: list(raw.kinds, raw.columns).iter().map(|&kind| kind != 0).collect(),
            row_lower: list(raw.row_lower, raw.rows).to_vec(),
            row_upper: list(raw.row_upper, raw.rows).to_vec(),
            ..Model::default()
        };
        if raw.rows > 0 {
            let starts = list(raw.starts, raw.rows + 1);
            let indices = list(raw.indices, starts[raw.rows as usize]);
            let values = list(raw.values, starts[raw.rows as usize]);
            for ends in starts.windows(2) {
                let entries = ends[0] as usize..ends[1] as usize;
                model.rows.push(entries.map(|entry| (indices[entry] as usize, values[entry])));
            }
        }
        model
    }
}

impl Postsolve {
    /// The point of the original model that a point of the reduced one stands for.
    pub fn expand(&self, reduced: &[f64]) -> Vec<f64> {
        assert_eq!(reduced.len(), self.reduced_columns);
        let mut point = vec![0.0; self.original_columns];
        // SAFETY: both lists have the lengths of their models, and `self` is not `Sync`.
        unsafe {
            coppice_presolve_expand(self.handle, reduced.as_ptr(), point.as_mut_ptr(), point.len());
        }
        point
    }

    /// The image of an original point, which need not be feasible in the reduced model.
    pub fn project(&self, point: &[f64]) -> Vec<f64> {
        assert_eq!(point.len(), self.original_columns);
        let mut image = vec![0.0; self.reduced_columns];
        // SAFETY: as in `expand`.
        unsafe {
            coppice_presolve_project(self.handle, point.as_ptr(), point.len(), image.as_mut_ptr());
        }
        image
    }
}

impl Drop for Postsolve {
    fn drop(&mut self) {
        // SAFETY: the handle came from `coppice_presolve` and is freed once.
        unsafe { coppice_presolve_free(self.handle) }
    }
}

/// The bounds, with those dropped that lie far beyond the model's data. HiGHS loses digits to them, and then
/// rounds an implied integer's bound past the optimum. Where one matters after all, a solution fails the
/// check, and the job goes on without presolve.
fn without_placeholders(model: &Model) -> [Vec<f64>; 2] {
    let sides = model.row_lower.iter().chain(&model.row_upper).filter(|side| side.is_finite());
    let far = sides.fold(1e7, |far: f64, side| far.max(1e3 * side.abs()));
    [(&model.lower, -1.0), (&model.upper, 1.0)].map(|(bounds, sign)| {
        let relaxed = |(&bound, column): (&f64, usize)| {
            let is_far = sign * bound >= far && model.lower[column] < model.upper[column];
            if is_far { sign * f64::INFINITY } else { bound }
        };
        bounds.iter().zip(0..).map(relaxed).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_model_is_presolved_only_once_most_of_it_is_fixed() {
        let mut model = Model::default();
        let columns: Vec<_> =
            (0..20_000).map(|at| model.add_column(at.into(), 0.0, 1.0, true)).collect();
        model.add_row(1.0, columns.iter().map(|&column| (column, 1.0)), 1.0);
        assert!(matches!(presolve(&model, true, false, 60.0), Presolved::Unchanged));
        model.upper[100..].fill(0.0);
        assert!(matches!(presolve(&model, true, false, 60.0), Presolved::Reduced(..)));
    }
}
