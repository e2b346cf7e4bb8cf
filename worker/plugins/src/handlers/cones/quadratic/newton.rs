//! The dual of a [`Program`], by a semismooth Newton method.
//!
//! For any tangent point `v` and row duals `y`, the items come apart: with `g = c + Rv − Aᵀy` and `ρ = f − Bᵀy`, each
//! has the least value `z·(min (g·w + ½·d·w²) + ρ)`. These add up to a bound, so an inaccurate solve costs only time.
//! That sum has kinks. Proximal terms, which hold `z` and any `w` with little curvature near their last values, round
//! them off, and weaken from one recentring to the next.

use coppice_base::prelude::*;

use super::{
    dense::{Square, add_multiple, dot},
    program::{Program, Range},
};

const MOST_STEPS: u32 = 150;
const MOST_TRIALS: u32 = 30;
/// How weak the proximal terms are at first and at last, against an item's share of the objective.
const FIRST_LOOSENESS: f64 = 10.0;
const LAST_LOOSENESS: f64 = 1e6;
const LOOSENING: f64 = 5.0;
/// The term on `w` is this much weaker still, against the item's own square.
const VALUE_PULL: f64 = 0.02;
/// The centres move once a step promises no more than this share of what the proximal terms cost.
const RECENTRING: f64 = 0.3;
/// A line search ends at this share of its first slope.
const SLOPE_LEFT: f64 = 0.3;
/// Where no item answers to a row, its dual may grow by this factor in a step.
const DUAL_GROWTH: f64 = 100.0;
/// About the products that take the time of one unit of work.
const PRODUCTS_PER_WORK: usize = 40;

/// All that a solve needs to go on.
#[derive(Clone)]
pub struct Iterate {
    /// `v` and `y`.
    tangent: Vec<f64>,
    pub duals: Vec<f64>,
    /// Each item's `w` and `z`.
    pub values: Vec<f64>,
    pub shares: Vec<f64>,
}

impl Iterate {
    pub fn new(program: &Program) -> Self {
        let zeros = |size: usize| vec![0.0; size];
        let (tangent, duals) = (zeros(program.rest.size), zeros(program.sides.len()));
        let shares = vec![1.0; program.items.len()];
        Self { tangent, duals, values: zeros(program.items.len()), shares }
    }

    /// An item's `x`.
    pub fn amount(&self, item: usize) -> f64 {
        self.values[item] * self.shares[item]
    }
}

/// When a solve may end.
#[derive(Clone, Copy)]
pub struct Target {
    /// At this bound.
    pub enough: f64,
    /// Or when no more than this share of the way there is left to gain, nor the other of the objective's scale.
    pub share_of_way: f64,
    pub share_of_scale: f64,
}

pub struct Solved {
    /// It is proven, whether or not the solve has converged.
    pub bound: f64,
    pub has_converged: bool,
}

/// An item that may be on.
#[derive(Clone, Copy)]
struct Live {
    item: usize,
    range: Range,
    curvature: f64,
    /// The weight of the proximal term on `w`, and the inverse of the whole curvature.
    pull: f64,
    flexibility: f64,
    /// The centres of `w` and `z`, and their values now.
    centre: [f64; 2],
    point: [f64; 2],
    /// `g` and `ρ`, and their changes along the step.
    rates: [f64; 2],
    changes: [f64; 2],
}

#[inline]
fn clamp(value: f64, [lower, upper]: [f64; 2]) -> f64 {
    let value = if value > lower { value } else { lower };
    if value < upper { value } else { upper }
}

/// The least `rate·w + ½·curvature·w²` within a range, and the size of its terms.
#[inline]
pub fn least_value(rate: f64, curvature: f64, range: [f64; 2]) -> (f64, f64) {
    let best = clamp(if rate == 0.0 { 0.0 } else { -rate / curvature }, range);
    (best * (rate + curvature * best / 2.0), best.abs())
}

impl Live {
    /// The best `w` and `z` for these rates, and their value with the proximal terms.
    #[inline]
    fn respond(&self, [rate, price]: [f64; 2], looseness: [f64; 2]) -> ([f64; 2], f64) {
        let value = clamp((self.pull * self.centre[0] - rate) * self.flexibility, self.range.value);
        let moved = value - self.centre[0];
        let on =
            value * (rate + self.curvature * value / 2.0) + self.pull * moved * moved / 2.0 + price;
        let share = clamp(self.centre[1] - looseness[0] * on, self.range.switch);
        let moved = share - self.centre[1];
        ([value, share], share * on + looseness[1] * moved * moved / 2.0)
    }
}

/// An item that answers to a change of its rates: `dx = −give·(dg + lean·dρ)` and `dz = lean·dx − slip·dρ`.
#[derive(Clone, Copy)]
struct Mobile {
    item: usize,
    give: f64,
    lean: f64,
}

/// The working memory of solves.
#[derive(Default)]
pub struct Newton {
    live: Vec<Live>,
    /// `σ`, the inverse weight of the proximal terms on `z`, and that weight.
    looseness: [f64; 2],
    /// `Rv`, `x − v`, and the rows' activities.
    gradient: Vec<f64>,
    lag: Vec<f64>,
    activities: Vec<f64>,
    /// The steps of `v`, `Rv` and `y`, and the side at which each row's dual points.
    tangent_step: Vec<f64>,
    gradient_step: Vec<f64>,
    dual_step: Vec<f64>,
    sides: Vec<f64>,
    factor: Square,
    /// Per item, by how much the last bound rises if `z` is 1 and not 0. It may be negative.
    pub gains: Vec<f64>,
    pub work: u64,
}

impl Newton {
    pub fn solve(
        &mut self,
        program: &Program,
        ranges: &[Range],
        at: &mut Iterate,
        target: Target,
    ) -> Solved {
        self.load(program, ranges, at);
        let mut level = FIRST_LOOSENESS;
        self.loosen(program, level);
        // What the last step has promised, which is about twice what was left to gain with these centres.
        let (mut promise, mut has_converged) = (f64::INFINITY, false);
        for _ in 0..MOST_STEPS {
            let (bound, gap) = self.evaluate(program, at);
            let tolerance = (target.share_of_way * (target.enough - bound))
                .min(target.share_of_scale * program.scale)
                .max(SUM_ROUNDING * program.scale);
            has_converged = promise.max(gap) <= tolerance;
            if has_converged
                || bound >= target.enough + tolerance
                || !gap.is_finite() && level >= LAST_LOOSENESS
            {
                break;
            } else if promise <= RECENTRING * gap {
                level = (LOOSENING * level).min(LAST_LOOSENESS);
                self.live.iter_mut().for_each(|it| it.centre = it.point);
                self.loosen(program, level);
                self.evaluate(program, at);
            }
            let Some(slope) = self.find_step(program, at) else { break };
            promise = slope;
            self.take_step(program, at, slope);
        }
        at.shares.fill(0.0);
        self.live.iter().for_each(|it| [at.values[it.item], at.shares[it.item]] = it.point);
        Solved { bound: self.prove(program, at), has_converged }
    }

    fn load(&mut self, program: &Program, ranges: &[Range], at: &Iterate) {
        self.live.clear();
        for (item, &range) in ranges.iter().enumerate().filter(|it| it.1.switch[1] > 0.0) {
            let centre =
                [clamp(at.values[item], range.value), clamp(at.shares[item], range.switch)];
            let (curvature, (pull, flexibility, rates, changes)) =
                (program.items[item].curvature, Default::default());
            let point = centre;
            self.live.push(Live {
                item,
                range,
                curvature,
                pull,
                flexibility,
                centre,
                point,
                rates,
                changes,
            });
        }
        for list in
            [&mut self.gradient, &mut self.lag, &mut self.tangent_step, &mut self.gradient_step]
        {
            list.resize(program.rest.size, 0.0);
        }
        for list in [&mut self.activities, &mut self.dual_step, &mut self.sides] {
            list.resize(program.sides.len(), 0.0);
        }
        program.rest.multiply(&at.tangent, &mut self.gradient);
    }

    fn loosen(&mut self, program: &Program, level: f64) {
        self.looseness = [level / program.unit, program.unit / level];
        for it in &mut self.live {
            let item = &program.items[it.item];
            let stiffness = item.variance.max(program.unit / (item.size * item.size));
            it.pull = (VALUE_PULL * stiffness / level - it.curvature).max(0.0);
            it.flexibility = 1.0 / (it.curvature + it.pull);
        }
    }

    /// `g` and `ρ` of any item, at the last solve's end.
    #[inline]
    pub fn rates(&self, program: &Program, at: &Iterate, item: usize) -> [f64; 2] {
        let own = &program.items[item];
        let start = [own.cost + self.gradient.get(item).unwrap_or(&0.0), own.switch_cost];
        own.entries.iter().fold(start, |[rate, price], it| {
            [rate - at.duals[it.row] * it.own, price - at.duals[it.row] * it.switch]
        })
    }

    /// Lets the items respond. Returns the bound, and what they lose to the proximal terms.
    fn evaluate(&mut self, program: &Program, at: &Iterate) -> (f64, f64) {
        let (mut bound, mut gap) = (program.constant - dot(&at.tangent, &self.gradient) / 2.0, 0.0);
        bound += row_terms(program, at).sum::<f64>();
        self.activities.fill(0.0);
        self.lag.iter_mut().zip(&at.tangent).for_each(|(lag, value)| *lag = -value);
        for place in 0..self.live.len() {
            let rates @ [rate, price] = self.rates(program, at, self.live[place].item);
            let it = &mut self.live[place];
            (it.rates, it.point) = (rates, it.respond(rates, self.looseness).0);
            let on = least_value(rate, it.curvature, it.range.value).0 + price;
            let ([value, share], least) = (it.point, on * it.range.switch[usize::from(on < 0.0)]);
            bound += least;
            gap += share * (value * (rate + it.curvature * value / 2.0) + price) - least;
            if share > 0.0 {
                self.lag.get_mut(it.item).into_iter().for_each(|lag| *lag += share * value);
                for entry in &program.items[it.item].entries {
                    self.activities[entry.row] += share * (entry.own * value + entry.switch);
                }
            }
        }
        self.work += self.live.len() as u64;
        (bound, gap)
    }

    /// Solves Newton's equations, first for the coupled items and then for the rows. Returns the step's slope.
    fn find_step(&mut self, program: &Program, at: &Iterate) -> Option<f64> {
        let (rows, misses) = self.binding_rows(program, at);
        let mut places = vec![usize::MAX; program.sides.len()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);
        let (coupled, mut schur) = self.mobile_items(program, &places, rows.len());
        let size = coupled.len();
        self.factor.resize(size);
        let mut lines = vec![0.0; (rows.len() + 1) * size];
        let (drift, matrix) = lines.split_at_mut(size);
        program.rest.multiply(&self.lag, &mut self.gradient_step);
        for (place, &Mobile { item, give, lean }) in coupled.iter().enumerate() {
            let (from, to) = (program.rest.row(item), self.factor.row_mut(place));
            to.iter_mut().zip(&coupled[..=place]).for_each(|(to, other)| *to = from[other.item]);
            to[place] += 1.0 / give + SUM_ROUNDING * from[item];
            drift[place] = self.gradient_step[item];
            for it in program.items[item].entries.iter().filter(|it| places[it.row] < rows.len()) {
                matrix[places[it.row] * size + place] = it.own + lean * it.switch;
            }
        }
        self.factor.factorise().then_some(())?;
        self.factor.forward(drift);
        let line = |place: usize| place * size..(place + 1) * size;
        let mut wanted = misses.clone();
        for place in 0..rows.len() {
            self.factor.forward(&mut matrix[line(place)]);
            wanted[place] += dot(&matrix[line(place)], drift);
            for other in 0..=place {
                schur[(place, other)] += dot(&matrix[line(place)], &matrix[line(other)]);
            }
        }
        let steps = self.dual_steps(program, at, &rows, &misses, schur, wanted)?;

        drift.iter_mut().for_each(|it| *it = -*it);
        self.dual_step.fill(0.0);
        for (place, &row) in rows.iter().enumerate() {
            add_multiple(drift, steps[place], &matrix[line(place)]);
            self.dual_step[row] = steps[place];
        }
        self.factor.backward(drift);
        self.tangent_step.copy_from_slice(&self.lag);
        for (it, &step) in coupled.iter().zip(&*drift) {
            self.tangent_step[it.item] += step;
            add_multiple(&mut self.gradient_step, step, program.rest.row(it.item));
        }
        let products = size * (size * (size / 6 + rows.len() + 4) + 2 * program.rest.size);
        self.work += (20 + (products + rows.len().pow(3) / 6) / PRODUCTS_PER_WORK) as u64;
        Some(dot(&self.gradient_step, &self.lag) + dot(&steps, &misses)).filter(|it| it.is_finite())
    }

    /// The rows that have a dual or are violated, and by how much each misses the side that counts.
    fn binding_rows(&mut self, program: &Program, at: &Iterate) -> (Vec<usize>, Vec<f64>) {
        let mut rows = Vec::new();
        for (row, &[lower, upper]) in program.sides.iter().enumerate() {
            let (dual, activity) = (at.duals[row], self.activities[row]);
            let leaning =
                if dual != 0.0 { dual } else { clamp(activity, [lower, upper]) - activity };
            if leaning != 0.0 || lower == upper {
                self.sides[row] = if leaning > 0.0 { lower } else { upper };
                rows.push(row);
            }
        }
        let misses = rows.iter().map(|&row| self.sides[row] - self.activities[row]).collect();
        (rows, misses)
    }

    /// Those that `R` couples, and how the rows' activities answer to their duals through all else.
    fn mobile_items(
        &self,
        program: &Program,
        places: &[usize],
        rows: usize,
    ) -> (Vec<Mobile>, Square) {
        let (mut coupled, mut schur) = (Vec::new(), Square::zeros(rows));
        let is_inside = |value: f64, [lower, upper]: [f64; 2]| lower < value && value < upper;
        for it in self.live.iter().filter(|it| it.point[1] > 0.0) {
            let ([value, share], item) = (it.point, it.item);
            let bend = if is_inside(value, it.range.value) { share * it.flexibility } else { 0.0 };
            let slide = if is_inside(share, it.range.switch) { self.looseness[0] } else { 0.0 };
            let give = bend + slide * value * value;
            let (lean, slip) = match give > f64::MIN_POSITIVE {
                true => (slide * value / give, bend * slide / give),
                false => (0.0, slide),
            };
            let is_coupled = item < program.rest.size && give > f64::MIN_POSITIVE;
            if is_coupled {
                coupled.push(Mobile { item, give, lean });
            }
            let own_give = if is_coupled { 0.0 } else { give };
            let entries = program.items[item].entries.iter().filter(|it| places[it.row] < rows);
            for one in entries.clone().filter(|it| own_give > 0.0 || slip * it.switch != 0.0) {
                for other in entries.clone().filter(|other| other.row <= one.row) {
                    let own = (one.own + lean * one.switch) * (other.own + lean * other.switch);
                    schur[(places[one.row], places[other.row])] +=
                        own_give * own + slip * one.switch * other.switch;
                }
            }
        }
        (coupled, schur)
    }

    /// Solves the rows' equations, without any row whose dual would leave zero on the wrong side.
    fn dual_steps(
        &self,
        program: &Program,
        at: &Iterate,
        rows: &[usize],
        misses: &[f64],
        mut schur: Square,
        mut wanted: Vec<f64>,
    ) -> Option<Vec<f64>> {
        let reach = DUAL_GROWTH * Sizes::of(at.duals.iter().copied()).most.max(program.scale);
        let damping = Sizes::of(misses.iter().copied()).most.max(RESOLUTION) / reach;
        (0..rows.len()).for_each(|it| schur[(it, it)] += damping + SUM_ROUNDING * schur[(it, it)]);
        loop {
            let mut steps = wanted.clone();
            schur.clone().into_factor()?.solve(&mut steps);
            let is_wrong = |&place: &usize| {
                let [lower, upper] = program.sides[rows[place]];
                lower < upper && at.duals[rows[place]] == 0.0 && steps[place] * misses[place] < 0.0
            };
            let Some(wrong) = (0..rows.len()).find(is_wrong) else { return Some(steps) };
            (0..rows.len())
                .for_each(|other| (schur[(wrong, other)], schur[(other, wrong)]) = (0.0, 0.0));
            (schur[(wrong, wrong)], wanted[wrong]) = (1.0, 0.0);
        }
    }

    /// Goes along the step to about the highest point, but not past where an inequality's dual is zero.
    fn take_step(&mut self, program: &Program, at: &mut Iterate, slope: f64) {
        for it in &mut self.live {
            let start = [*self.gradient_step.get(it.item).unwrap_or(&0.0), 0.0];
            it.changes = program.items[it.item].entries.iter().fold(start, |[rate, price], it| {
                [rate - self.dual_step[it.row] * it.own, price - self.dual_step[it.row] * it.switch]
            });
        }
        let room = |row: usize| {
            let ([lower, upper], ratio) =
                (program.sides[row], -at.duals[row] / self.dual_step[row]);
            if lower < upper && ratio > 0.0 { ratio } else { f64::INFINITY }
        };
        let rooms = Vec::from_iter((0..at.duals.len()).map(room));
        let linear = dot(&self.dual_step, &self.sides) - dot(&self.gradient_step, &at.tangent);
        let bend = dot(&self.gradient_step, &self.tangent_step);
        let mut trials = 0;
        let length =
            line_search(slope, rooms.iter().fold(1.0, |a, &b| b.min(a)), program.scale, |length| {
                let (mut height, mut slope) =
                    (length * (linear - length * bend / 2.0), linear - length * bend);
                for it in &self.live {
                    let rates = [0, 1].map(|at| it.rates[at] + length * it.changes[at]);
                    let ([value, share], own) = it.respond(rates, self.looseness);
                    height += own;
                    slope += share * (value * it.changes[0] + it.changes[1]);
                }
                trials += 1;
                Trial { length, height, slope }
            });
        self.work += trials * self.live.len() as u64 / 4;
        // A full step leaves exact zeros, which keep `v` sparse.
        add_multiple(&mut at.tangent, length, &self.tangent_step);
        add_multiple(&mut self.gradient, length, &self.gradient_step);
        for ((dual, step), room) in at.duals.iter_mut().zip(&self.dual_step).zip(rooms) {
            *dual = if length >= room * (1.0 - SUM_ROUNDING) { 0.0 } else { *dual + length * step };
        }
    }

    /// The bound from `v` and `y` alone, less all that rounding may have added.
    fn prove(&mut self, program: &Program, at: &Iterate) -> f64 {
        program.rest.multiply(&at.tangent, &mut self.gradient);
        // No entry of `R` is above the product of two deviations.
        let deviation = |item: usize| program.items[item].variance.sqrt();
        let spread: f64 =
            at.tangent.iter().enumerate().map(|(at, it)| it.abs() * deviation(at)).sum();
        let mut bound =
            row_terms(program, at).sum::<f64>() - dot(&at.tangent, &self.gradient) / 2.0;
        let mut mass = spread * spread + row_terms(program, at).map(f64::abs).sum::<f64>();
        self.gains.clear();
        self.gains.resize(program.items.len(), 0.0);
        for it in &self.live {
            let (item, [rate, price]) = (&program.items[it.item], self.rates(program, at, it.item));
            let (least, size) = least_value(rate, it.curvature, it.range.value);
            let priced = item.entries.iter().map(|entry| {
                at.duals[entry.row].abs() * (size * entry.own.abs() + entry.switch.abs())
            });
            mass += size * (item.cost.abs() + spread * deviation(it.item) + size * item.variance);
            mass += item.switch_cost.abs() + priced.sum::<f64>();
            let on = least + price;
            bound += on * it.range.switch[usize::from(on < 0.0)];
            self.gains[it.item] = on;
        }
        let terms = (program.items.len() + program.sides.len() + 10) as f64;
        let bound = bound - f64::EPSILON * terms * mass + program.constant;
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }
}

fn row_terms(program: &Program, at: &Iterate) -> impl Iterator<Item = f64> {
    let priced = at.duals.iter().zip(&program.sides).filter(|it| *it.0 != 0.0);
    priced.map(|(dual, sides)| dual * sides[usize::from(*dual < 0.0)])
}

#[derive(Clone, Copy)]
struct Trial {
    length: f64,
    height: f64,
    slope: f64,
}

/// A length at which a concave function has risen, and has lost most of its first `slope`.
fn line_search(slope: f64, longest: f64, scale: f64, mut try_at: impl FnMut(f64) -> Trial) -> f64 {
    let mut far = try_at(longest);
    if far.slope >= 0.0 || slope <= 0.0 {
        return if slope > 0.0 { longest } else { 0.0 };
    }
    let start = try_at(0.0);
    let (mut near, mut last) = (start, far);
    for round in 0..MOST_TRIALS {
        let has_risen =
            last.height - start.height >= 0.1 * last.length * slope - SUM_ROUNDING * scale;
        if last.slope.abs() <= SLOPE_LEFT * slope && (has_risen || last.slope >= 0.0) {
            return last.length;
        }
        // Where the two tangents meet is right for a kink, and where the slope's secant is zero for a parabola.
        let (width, fall) = (far.length - near.length, near.slope - far.slope);
        let kink = ((far.height - near.height) / width - far.slope) / fall;
        let share =
            if round % 2 == 1 || (kink - 0.5).abs() < 0.05 { near.slope / fall } else { kink };
        last = try_at(near.length + width * clamp(share, [1e-3, 1.0 - 1e-3]));
        *(if last.slope >= 0.0 { &mut near } else { &mut far }) = last;
    }
    near.length
}
