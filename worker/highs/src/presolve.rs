//! HiGHS's presolve, and the maps between a model and its reduced form.

use std::{ffi::c_void, mem::MaybeUninit, ptr, slice};

use coppice_model::Model;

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
    fn coppice_presolve_project(handle: *mut c_void, from: *const f64, count: usize, to: *mut f64);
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

/// Presolves a valid minimisation, to this feasibility tolerance. `quick` leaves out the slowest rules.
pub fn presolve(model: &Model, quick: bool, tolerance: f64, seconds: f64) -> Presolved {
    let sizes = [model.num_columns(), model.num_rows(), model.rows.nonzeros()];
    if sizes.iter().any(|&size| i32::try_from(size).is_err()) {
        return Presolved::Unchanged;
    }
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in 0..model.num_rows() {
        indices.extend(model.rows.row(row).map(|(column, _)| column as i32));
        values.extend_from_slice(model.rows.slices(row).1);
        starts.push(indices.len() as i32);
    }
    let kinds: Vec<u8> = model.integer.iter().map(|&integer| integer.into()).collect();
    let raw = RawModel {
        columns: model.num_columns() as i32,
        rows: model.num_rows() as i32,
        offset: model.offset,
        cost: model.cost.as_ptr(),
        lower: model.lower.as_ptr(),
        upper: model.upper.as_ptr(),
        kinds: kinds.as_ptr(),
        row_lower: model.row_lower.as_ptr(),
        row_upper: model.row_upper.as_ptr(),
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
            let reduced = Box::new(unsafe { copy_model(&reduced.assume_init()) });
            let (original_columns, reduced_columns) = (model.num_columns(), reduced.num_columns());
            Presolved::Reduced(reduced, Postsolve { handle, original_columns, reduced_columns })
        }
        1 => Presolved::Unchanged,
        _ => Presolved::Infeasible,
    }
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
    pub fn postsolve(&self, reduced: &[f64]) -> Vec<f64> {
        assert_eq!(reduced.len(), self.reduced_columns);
        let mut point = vec![0.0; self.original_columns];
        // SAFETY: both lists have the lengths of their models, and `self` is not `Sync`.
        unsafe {
            coppice_presolve_expand(self.handle, reduced.as_ptr(), point.as_mut_ptr(), point.len());
        }
        point
    }

    /// The image of an original point, which need not be feasible in the reduced model.
    pub fn crush(&self, point: &[f64]) -> Vec<f64> {
        assert_eq!(point.len(), self.original_columns);
        let mut image = vec![0.0; self.reduced_columns];
        // SAFETY: as in `postsolve`.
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
