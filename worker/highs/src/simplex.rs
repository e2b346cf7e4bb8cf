//! A safe handle on the simplex engine in `engine.hpp`.

use std::{cell::RefCell, ffi::c_void, sync::Arc};

use crate::Flag;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Optimal,
    Infeasible,
    Unbounded,
    /// The dual objective passed the cutoff.
    Cutoff,
    /// A limit was reached, or a flag was raised.
    Interrupted,
    Failed,
}

/// Where a column's value or a row's activity stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum BasisStatus {
    AtLower,
    Basic,
    AtUpper,
}

/// Which way into the engine to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Method {
    /// Dual pivots from the current factors: for a few changed bounds or rows.
    Warm,
    /// The complete dual simplex method on new factors.
    Careful,
    /// The complete method, primal if the basis is primal feasible: for changed costs.
    Primal,
    /// The primal simplex method from the slack basis: the last resort.
    Restart,
}

/// The rows of an LP, in the form that the engine takes.
#[derive(Default)]
pub struct Rows {
    starts: Vec<i32>,
    indices: Vec<i32>,
    values: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Rows {
    pub fn push(&mut self, lower: f64, entries: impl Iterator<Item = (usize, f64)>, upper: f64) {
        if self.starts.is_empty() {
            self.starts.push(0);
        }
        for (column, value) in entries {
            self.indices.push(column as i32);
            self.values.push(value);
        }
        self.starts.push(i32::try_from(self.indices.len()).expect("too many nonzeros for HiGHS"));
        self.lower.push(lower);
        self.upper.push(upper);
    }
}

type Handle = *mut c_void;

unsafe extern "C" {
    fn coppice_simplex_new(
        columns: i32,
        cost: *const f64,
        lower: *const f64,
        upper: *const f64,
        tolerance: f64,
        seed: i32,
        stop: *mut bool,
    ) -> Handle;
    fn coppice_simplex_free(simplex: Handle);
    fn coppice_simplex_change_rows(
        simplex: Handle,
        is_kept: *const bool,
        added: i32,
        starts: *const i32,
        indices: *const i32,
        values: *const f64,
        lower: *const f64,
        upper: *const f64,
        statuses: *const BasisStatus,
    );
    fn coppice_simplex_set_bounds(simplex: Handle, column: i32, lower: f64, upper: f64);
    fn coppice_simplex_set_sides(simplex: Handle, row: i32, lower: f64, upper: f64);
    fn coppice_simplex_set_dual_tolerance(simplex: Handle, tolerance: f64);
    fn coppice_simplex_set_costs(simplex: Handle, cost: *const f64);
    fn coppice_simplex_set_basis(simplex: Handle, statuses: *const BasisStatus);
    fn coppice_simplex_basis(simplex: Handle, statuses: *mut BasisStatus);
    fn coppice_simplex_solve(
        simplex: Handle,
        method: Method,
        cutoff: f64,
        pivot_limit: i32,
        pivots: *mut i32,
        objective: *mut f64,
    ) -> i32;
    fn coppice_simplex_work(simplex: Handle) -> f64;
    fn coppice_simplex_limit(simplex: Handle, work: f64, pause: *const bool);
    fn coppice_simplex_values(simplex: Handle, values: *mut f64);
    fn coppice_simplex_duals(simplex: Handle, duals: *mut f64);
    fn coppice_simplex_ray(simplex: Handle, ray: *mut f64);
    fn coppice_simplex_basic_variables(simplex: Handle, variables: *mut i32, weights: *mut f64);
    fn coppice_simplex_inverse_row(simplex: Handle, row: i32, at: *mut i32, to: *mut f64) -> i32;
    fn coppice_simplex_save(simplex: Handle, slot: usize);
    fn coppice_simplex_restore(simplex: Handle, slot: usize);
}

/// An LP with a factorised basis. Variables are the columns, then the rows.
pub struct Simplex {
    handle: Handle,
    columns: usize,
    rows: usize,
    /// Which snapshot slots fit the current rows and costs.
    saved: Vec<bool>,
    inverse_row: RefCell<(Vec<i32>, Vec<f64>)>,
    _stop: Arc<Flag>,
    pause: Option<Arc<Flag>>,
}

impl Simplex {
    /// Loads an LP with at least one row, on the slack basis. A raised `stop` interrupts solves.
    pub fn new(
        [cost, lower, upper]: [&[f64]; 3],
        rows: &Rows,
        tolerance: f64,
        seed: u64,
        stop: Arc<Flag>,
    ) -> Self {
        let columns = cost.len();
        assert!(lower.len() == columns && upper.len() == columns);
        let count = i32::try_from(columns).expect("too many columns for HiGHS");
        let seed = (seed % i32::MAX as u64) as i32;
        // SAFETY: the lists have `count` values, and `_stop` keeps the flag alive.
        let handle = unsafe {
            let (cost, lower, upper) = (cost.as_ptr(), lower.as_ptr(), upper.as_ptr());
            coppice_simplex_new(count, cost, lower, upper, tolerance, seed, stop.as_ptr())
        };
        let (saved, inverse_row, pause) = Default::default();
        let mut simplex = Self { handle, columns, rows: 0, saved, inverse_row, _stop: stop, pause };
        let mut basis = vec![BasisStatus::AtLower; columns];
        basis.resize(columns + rows.lower.len(), BasisStatus::Basic);
        simplex.change_rows(&[], rows, &basis);
        simplex
    }

    /// Keeps some of the rows, appends `rows`, and takes a basis for them all.
    pub fn change_rows(&mut self, is_kept: &[bool], rows: &Rows, basis: &[BasisStatus]) {
        assert_eq!(is_kept.len(), self.rows);
        assert!(rows.indices.iter().all(|&column| (column as usize) < self.columns));
        self.rows = is_kept.iter().filter(|&&it| it).count() + rows.lower.len();
        assert!(self.rows > 0);
        self.assert_basis(basis);
        self.saved.clear();
        self.inverse_row.get_mut().0.resize(self.rows, 0);
        self.inverse_row.get_mut().1.resize(self.rows, 0.0);
        // SAFETY: `Rows::push` keeps the lists in step, and the indices were checked above.
        unsafe {
            coppice_simplex_change_rows(
                self.handle,
                is_kept.as_ptr(),
                rows.lower.len() as i32,
                rows.starts.as_ptr(),
                rows.indices.as_ptr(),
                rows.values.as_ptr(),
                rows.lower.as_ptr(),
                rows.upper.as_ptr(),
                basis.as_ptr(),
            );
        }
    }

    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        assert!(column < self.columns);
        // SAFETY: the column exists.
        unsafe { coppice_simplex_set_bounds(self.handle, column as i32, lower, upper) }
    }

    pub fn set_sides(&mut self, row: usize, lower: f64, upper: f64) {
        assert!(row < self.rows);
        // SAFETY: the row exists.
        unsafe { coppice_simplex_set_sides(self.handle, row as i32, lower, upper) }
    }

    pub fn set_dual_tolerance(&mut self, tolerance: f64) {
        // SAFETY: the handle is live.
        unsafe { coppice_simplex_set_dual_tolerance(self.handle, tolerance) }
    }

    pub fn set_costs(&mut self, cost: &[f64]) {
        assert_eq!(cost.len(), self.columns);
        self.saved.clear();
        // SAFETY: there is one cost per column.
        unsafe { coppice_simplex_set_costs(self.handle, cost.as_ptr()) }
    }

    pub fn set_basis(&mut self, basis: &[BasisStatus]) {
        self.assert_basis(basis);
        // SAFETY: there is one position per variable, and one basic variable per row.
        unsafe { coppice_simplex_set_basis(self.handle, basis.as_ptr()) }
    }

    fn assert_basis(&self, basis: &[BasisStatus]) {
        assert_eq!(basis.len(), self.columns + self.rows);
        assert_eq!(basis.iter().filter(|&&at| at == BasisStatus::Basic).count(), self.rows);
    }

    pub fn basis(&self, basis: &mut Vec<BasisStatus>) {
        basis.resize(self.columns + self.rows, BasisStatus::Basic);
        // SAFETY: there is room for every variable, and the bridge writes only valid statuses.
        unsafe { coppice_simplex_basis(self.handle, basis.as_mut_ptr()) }
    }

    /// Returns the outcome, the pivots made and the dual objective.
    pub fn solve(&mut self, method: Method, cutoff: f64, pivot_limit: u32) -> (Outcome, u32, f64) {
        let (mut pivots, mut objective) = (0, 0.0);
        let limit = pivot_limit.min(i32::MAX as u32) as i32;
        // SAFETY: the handle is live, and the two results are plain numbers.
        let code = unsafe {
            coppice_simplex_solve(self.handle, method, cutoff, limit, &mut pivots, &mut objective)
        };
        let outcome = match code {
            0 => Outcome::Optimal,
            1 => Outcome::Infeasible,
            2 => Outcome::Unbounded,
            3 => Outcome::Cutoff,
            4 => Outcome::Interrupted,
            _ => Outcome::Failed,
        };
        (outcome, pivots as u32, objective)
    }

    /// The effort of the last solve's pivots, in roughly the number of matrix entries touched.
    pub fn work(&self) -> u64 {
        // SAFETY: the handle is live.
        unsafe { coppice_simplex_work(self.handle) as u64 }
    }

    /// From now on, a solve is also interrupted by so much work, or by a raised `pause`.
    pub fn limit(&mut self, work: u64, pause: Option<Arc<Flag>>) {
        self.pause = pause;
        let flag = self.pause.as_ref().map_or(std::ptr::null(), |it| it.as_ptr().cast_const());
        // SAFETY: `self.pause` keeps the flag alive.
        unsafe { coppice_simplex_limit(self.handle, work as f64, flag) }
    }

    /// The columns' values, then the rows' activities.
    pub fn values(&self, values: &mut Vec<f64>) {
        values.resize(self.columns + self.rows, 0.0);
        // SAFETY: there is room for every variable.
        unsafe { coppice_simplex_values(self.handle, values.as_mut_ptr()) }
    }

    /// The rows' duals: positive where the lower side binds.
    pub fn duals(&self, duals: &mut Vec<f64>) {
        duals.resize(self.rows, 0.0);
        // SAFETY: there is room for every row.
        unsafe { coppice_simplex_duals(self.handle, duals.as_mut_ptr()) }
    }

    /// After an infeasible outcome, row multipliers that should prove it, signed like duals.
    pub fn ray(&self, ray: &mut Vec<f64>) {
        ray.resize(self.rows, 0.0);
        // SAFETY: there is room for every row.
        unsafe { coppice_simplex_ray(self.handle, ray.as_mut_ptr()) }
    }

    /// Each tableau row's basic variable, and an estimate of the row's squared norm.
    pub fn basic_variables(&self) -> Vec<(usize, f64)> {
        let (mut variables, mut weights) = (vec![0; self.rows], vec![0.0; self.rows]);
        // SAFETY: both lists have room for every row.
        unsafe {
            coppice_simplex_basic_variables(
                self.handle,
                variables.as_mut_ptr(),
                weights.as_mut_ptr(),
            );
        }
        variables.into_iter().map(|variable| variable as usize).zip(weights).collect()
    }

    /// The nonzeros of one row of the basis inverse.
    pub fn inverse_row(&self, row: usize) -> Vec<(usize, f64)> {
        assert!(row < self.rows);
        let (indices, values) = &mut *self.inverse_row.borrow_mut();
        // SAFETY: the row exists, and both lists have room for every row.
        let count = unsafe {
            let (indices, values) = (indices.as_mut_ptr(), values.as_mut_ptr());
            coppice_simplex_inverse_row(self.handle, row as i32, indices, values)
        };
        let entries = indices.iter().zip(&*values).take(count as usize);
        entries.map(|(&at, &value)| (at as usize, value)).collect()
    }

    /// Keeps the basis and its factors in a numbered slot.
    pub fn save(&mut self, slot: usize) {
        if self.saved.len() <= slot {
            self.saved.resize(slot + 1, false);
        }
        self.saved[slot] = true;
        // SAFETY: the bridge makes room for the slot.
        unsafe { coppice_simplex_save(self.handle, slot) }
    }

    /// Returns to a saved basis, unless rows or costs have changed since.
    pub fn restore(&mut self, slot: usize) -> bool {
        let valid = self.saved.get(slot).is_some_and(|&saved| saved);
        if valid {
            // SAFETY: the slot was filled for these very rows.
            unsafe { coppice_simplex_restore(self.handle, slot) }
        }
        valid
    }
}

impl Drop for Simplex {
    fn drop(&mut self) {
        // SAFETY: the handle came from `coppice_simplex_new` and is freed once.
        unsafe { coppice_simplex_free(self.handle) }
    }
}
