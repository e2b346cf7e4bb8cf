//! Piecewise-linear functions. Two points with the same x are a jump, at which either value counts. The first and the
//! last piece go on as far as the argument's bounds.

use super::general::merged;
use crate::{FEASIBILITY_TOLERANCE, INFINITE_BOUND, Model, OrderedSet};

const INFINITY: f64 = f64::INFINITY;
/// The share by which the slopes of one straight line may differ once its points are doubles.
const SLOPE_ROUNDING: f64 = 1e-13;

/// A function of a column.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Curve {
    argument: usize,
    points: Vec<(f64, f64)>,
    /// How far the argument may go before the first point, and beyond the last.
    overhangs: [f64; 2],
}

/// A curve in a model.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Piecewise {
    curve: Curve,
    value: usize,
    /// Whether the value is an auxiliary column with a cost of 1.
    is_cost: bool,
    /// The first column of the ordered set: the left overhang, a weight for each point, and the right overhang.
    first: Option<usize>,
}

impl Curve {
    pub fn new(
        argument: usize,
        points: Vec<(f64, f64)>,
        (lower, upper): (f64, f64),
    ) -> Result<Self, String> {
        let [first, .., last] = points[..] else { return Err("fewer than two points".into()) };
        let overhangs = [first.0 - lower, upper - last.0].map(|length| length.max(0.0));
        let curve = Self { argument, points, overhangs };
        let mut ends = overhangs.into_iter().zip([0, curve.pieces() - 1]);
        if curve.points.iter().any(|it| it.0.abs().max(it.1.abs()) >= INFINITE_BOUND) {
            Err("an infinite point".into())
        } else if !curve.points.is_sorted_by(|a, b| a.0 <= b.0) {
            Err("points whose x values fall".into())
        } else if ends.any(|(length, piece)| length > 0.0 && curve.is_jump(piece)) {
            Err("a jump at an end, which cannot go on to its variable's bound".into())
        } else {
            Ok(curve)
        }
    }

    fn pieces(&self) -> usize {
        self.points.len() - 1
    }

    fn is_jump(&self, piece: usize) -> bool {
        self.points[piece].0 == self.points[piece + 1].0
    }

    fn slope(&self, piece: usize) -> f64 {
        let (from, to) = (self.points[piece], self.points[piece + 1]);
        (to.1 - from.1) / (to.0 - from.0)
    }

    pub fn add_as_constraint(self, model: &mut Model, name: &str, value: usize) -> Piecewise {
        let first = model.add_auxiliary_column(name, 0.0, self.overhangs[0]);
        let weights =
            Vec::from_iter(self.points.iter().map(|_| model.add_auxiliary_column(name, 0.0, 1.0)));
        let last = model.add_auxiliary_column(name, 0.0, self.overhangs[1]);
        let ends = [(first, -1.0, 0), (last, 1.0, self.pieces() - 1)];
        let ends = Vec::from_iter(ends.into_iter().filter(|end| model.upper[end.0] > 0.0));
        let points = || weights.iter().copied().zip(&self.points);
        let along = ends.iter().map(|&(column, sign, _)| (column, sign));
        let along = along.chain(points().map(|(weight, point)| (weight, point.0)));
        model.add_auxiliary_row(name, 0.0, merged(along.chain([(self.argument, -1.0)])), 0.0);
        let up = ends.iter().map(|&(column, sign, piece)| (column, sign * self.slope(piece)));
        let up = up.chain(points().map(|(weight, point)| (weight, point.1)));
        model.add_auxiliary_row(name, 0.0, merged(up.chain([(value, -1.0)])), 0.0);
        model.add_auxiliary_row(name, 1.0, weights.iter().map(|&weight| (weight, 1.0)), 1.0);
        let mut columns = Vec::from_iter((self.overhangs[0] > 0.0).then_some(first));
        for (place, &weight) in weights.iter().enumerate() {
            if place > 0 && self.is_jump(place - 1) {
                // A zero between the two ends of a jump keeps them from being mixed.
                columns.push(model.add_auxiliary_column(name, 0.0, 0.0));
            }
            columns.push(weight);
        }
        columns.extend((self.overhangs[1] > 0.0).then_some(last));
        model.ordered_sets.push(OrderedSet { name: name.into(), is_type_2: true, columns });
        Piecewise { curve: self, value, is_cost: false, first: Some(first) }
    }

    /// A convex cost needs no ordered set: it is the greatest of its pieces.
    pub fn add_as_cost(self, model: &mut Model, name: &str) -> Piecewise {
        let (value, sign) =
            (model.add_auxiliary_column(name, -INFINITY, INFINITY), model.sense.sign());
        (model.cost[self.argument], model.cost[value]) = (0.0, 1.0);
        let slopes = Vec::from_iter((0..self.pieces()).map(|piece| sign * self.slope(piece)));
        let is_convex = slopes.iter().all(|slope| slope.is_finite())
            && slopes.is_sorted_by(|a, b| *a <= b + SLOPE_ROUNDING * b.abs());
        if !is_convex {
            return Piecewise { is_cost: true, ..self.add_as_constraint(model, name, value) };
        }
        for (slope, &(x, y)) in slopes.into_iter().zip(&self.points) {
            let entries = [(self.argument, -slope), (value, sign)];
            model.add_auxiliary_row(name, (-slope).mul_add(x, sign * y), entries, INFINITY);
        }
        Piecewise { curve: self, value, is_cost: true, first: None }
    }

    /// The point at this share of a piece.
    fn at(&self, (piece, share): (usize, f64)) -> (f64, f64) {
        let (from, to) = (self.points[piece], self.points[piece + 1]);
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    }

    /// The share of a piece, or of the overhang that continues it, that is nearest to the given one.
    fn within(&self, piece: usize, share: f64) -> (usize, f64) {
        let is_open = [piece == 0, piece + 1 == self.pieces()];
        let [before, beyond] = [0, 1]
            .map(|end| if is_open[end] && self.overhangs[end] > 0.0 { INFINITY } else { 0.0 });
        (piece, if share.is_finite() { share.clamp(-before, 1.0 + beyond) } else { 0.0 })
    }
}

impl Piecewise {
    pub fn complete(&self, model: &Model, point: &mut [f64]) {
        let (curve, sign) = (&self.curve, model.sense.sign());
        let (x, y) = (point[curve.argument], point[self.value]);
        let places = (0..curve.pieces()).flat_map(|piece| {
            let (from, to) = (curve.points[piece], curve.points[piece + 1]);
            let shares = match (self.is_cost, curve.is_jump(piece)) {
                (_, true) => [0.0, 1.0],
                (true, false) => [(x - from.0) / (to.0 - from.0); 2],
                (false, false) => [(x - from.0) / (to.0 - from.0), (y - from.1) / (to.1 - from.1)],
            };
            shares.map(|share| curve.within(piece, share))
        });
        // A cost takes the better side of a jump that is within the tolerance.
        let distance = |place: (usize, f64)| {
            let (at, is_jump) = (curve.at(place), curve.is_jump(place.0));
            match (self.is_cost, (at.0 - x).abs()) {
                (true, miss) if is_jump && miss < FEASIBILITY_TOLERANCE => (-1.0, sign * at.1),
                (true, miss) => (miss, 0.0),
                (false, miss) => (miss.max((at.1 - y).abs()), 0.0),
            }
        };
        let nearest = places.min_by(|&a, &b| {
            let (a, b) = (distance(a), distance(b));
            a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))
        });
        let Some(place @ (piece, share)) = nearest else { return };
        let (along, up) = curve.at(place);
        if self.is_cost {
            point[self.value] = up;
        }
        let Some(first) = self.first else { return };
        let (last, share) = (first + curve.points.len() + 1, share.clamp(0.0, 1.0));
        (point[first + 1 + piece], point[first + 2 + piece]) = (1.0 - share, share);
        point[first] = (curve.points[0].0 - along).clamp(0.0, curve.overhangs[0]);
        point[last] = (along - curve.points[curve.pieces()].0).clamp(0.0, curve.overhangs[1]);
    }
}
