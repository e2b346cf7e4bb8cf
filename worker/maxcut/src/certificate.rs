//! Dual bounds. With triangle prices `μ ≥ 0` folded into the costs `M`, and `Diag(y) − M` positive
//! definite, no solution exceeds `Σy + Σμ`.

use faer::{Mat, Side};

use crate::relaxation::Relaxation;

/// Times the largest diagonal entry, this covers the rounding of the factorisation many times over.
const ROUNDING: f64 = 1e-11;

pub struct Certificate {
    slack: Mat<f64>,
    estimate: f64,
}

impl Certificate {
    /// From the relaxation's last point, however poor that is.
    pub fn new(relaxation: &Relaxation) -> Self {
        let size = relaxation.size;
        let mut slack =
            Mat::from_fn(size, size, |row, column| -relaxation.costs[column * size + row]);
        for priced in &relaxation.triangles {
            for (earlier, later, sign) in priced.triangle.edges() {
                slack[(later, earlier)] -= 0.5 * f64::from(sign * priced.price);
            }
        }
        relaxation.duals.iter().enumerate().for_each(|(at, &dual)| slack[(at, at)] = dual.into());
        Self { slack, estimate: relaxation.estimate() }
    }

    /// Whether the duals are feasible once they are raised evenly to this bound.
    pub fn proves(&self, bound: f64) -> bool {
        let (size, mut slack) = (self.slack.nrows(), self.slack.clone());
        let shift = (bound - self.estimate) / size as f64;
        let largest = (0..size).map(|at| (slack[(at, at)] + shift).abs()).fold(1.0, f64::max);
        (0..size).for_each(|at| slack[(at, at)] += shift - ROUNDING * largest);
        shift.is_finite() && slack.llt(Side::Lower).is_ok()
    }

    /// A proven bound, which is infinite if the point is too poor for one.
    pub fn bound(&self) -> f64 {
        let mut bounds = (0..30).map(|step| self.estimate + 1e-4 * 2f64.powi(step));
        bounds.find(|&bound| self.proves(bound)).unwrap_or(f64::INFINITY)
    }
}
