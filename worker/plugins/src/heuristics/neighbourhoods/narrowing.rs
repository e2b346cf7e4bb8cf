//! From a plan to a sub-MIP.

use coppice_base::prelude::*;

use super::{
    part::{Part, by_distance},
    plans::{Nearness, Plan},
};

/// With a smaller share of the integers fixed, a neighbourhood is nearly as hard as the model.
const LEAST_FIXED: f64 = 0.3;
/// Conflicts on the way to a neighbourhood get one part in so many of its effort.
const CONFLICT_SHARE: u64 = 3;
/// Where bounds creep, each step may take very long. So narrowing ends after this many times the effort, and passes
/// over the matrix.
const MOST_WORK: (u64, u64) = (4, 50);
/// What the analysis of one counts for, beside the length of the trail.
const CONFLICT_WORK: u64 = 20_000;

/// Narrows the columns as planned, within the global bounds alone, until only the share `free` of the integers
/// is open, and searches what is left. Returns whether that search came to its end.
pub fn search_plan(
    state: &mut State,
    domain: &mut Domain,
    plan: Plan,
    free: f64,
    effort: u64,
) -> Result<bool> {
    let (problem, work) = (state.problem.clone(), domain.work);
    domain.backtrack(0);
    let global =
        state.tightened_bounds().into_iter().flat_map(|ColumnBounds { column, lower, upper }| {
            [BoundChange::lower(column as usize, lower), BoundChange::upper(column as usize, upper)]
        });
    let units = domain.take_units();
    if domain.decide_all(global.chain(units)).is_err() {
        return Ok(true);
    }
    domain.commit();
    let mut narrowing = Narrowing::new(&problem, domain);
    let (all, mut order) = (narrowing.open, plan.centre);
    if order.len() < problem.integers.len() {
        order = by_distance(&problem, &order, &mut state.random);
    }
    let ranges = order.into_iter().rev().filter_map(|at| Some((at, plan.ranges[at]?)));
    let least_open = if plan.is_sized { -1.0 } else { free * all };
    let most = MOST_WORK.0 * effort + MOST_WORK.1 * problem.full.rows.nonzeros() as u64;
    let limits = [work + effort / CONFLICT_SHARE, work + most];
    let narrowed = narrowing.run(&Vec::from_iter(ranges), least_open, limits);
    let (mut lower, mut upper) = (problem.full.lower.clone(), problem.full.upper.clone());
    narrowed.into_iter().for_each(|(column, range)| (lower[column], upper[column]) = range);
    let open = narrowing.open;
    state.work.elsewhere += (domain.work - work) / 2 + 5 * problem.num_columns() as u64;
    if open > (1.0 - LEAST_FIXED) * all && plan.nearness.is_none() && !plan.is_sized {
        return Ok(false);
    }
    for &column in &problem.integers {
        (lower[column], upper[column]) = (domain.lower[column], domain.upper[column]);
    }
    let mut part = Part::within(&problem.full, lower, &upper);
    let (mut kind, mut care) = (SubMip::Neighbourhood, Care::Repaired);
    match (plan.nearness, &state.incumbent.point) {
        (Some(Nearness::Ball(ball)), _) => part.restrict(ball),
        (Some(Nearness::Objective(limit)), Some(incumbent)) => {
            part.aim_near(incumbent, limit);
            (kind, care) = (SubMip::Below(f64::INFINITY), Care::Polished);
        }
        _ => {}
    }
    let (found, is_complete) = part.search(state, kind, effort)?;
    found.iter().for_each(|point| _ = state.offer_with(point, care));
    Ok(is_complete)
}

/// A column and its range.
type Step = (usize, (f64, f64));

/// A domain that counts its open integers.
struct Narrowing<'a> {
    domain: &'a mut Domain,
    /// Per column, whether it is counted; `None` if it never is.
    is_open: Vec<Option<bool>>,
    open: f64,
}

impl<'a> Narrowing<'a> {
    fn new(problem: &Problem, domain: &'a mut Domain) -> Self {
        let counted =
            |at: usize| (problem.model.integer[at] && !domain.is_fixed(at)).then_some(true);
        let is_open = Vec::from_iter((0..problem.num_columns()).map(counted));
        Self { open: is_open.iter().flatten().count() as f64, is_open, domain }
    }

    /// Takes the steps that fit, and returns them. Until the domain's work reaches `patience`, a conflict is learnt
    /// and takes back the steps behind it. Merely leaving out the last mostly leaves no solution. At `limit`, it stops.
    fn run(&mut self, steps: &[Step], least_open: f64, [patience, limit]: [u64; 2]) -> Vec<Step> {
        // Each step taken, with the trail's mark before it.
        let (mut taken, mut next) = (Vec::<(usize, usize)>::new(), 0);
        while let Some(&(column, (lower, upper))) =
            steps.get(next).filter(|_| self.open > least_open && self.domain.work < limit)
        {
            let mut mark = self.domain.mark();
            let changes = [BoundChange::lower(column, lower), BoundChange::upper(column, upper)];
            self.domain.work += 2;
            self.domain.take_jump();
            let mut outcome = self.domain.decide_all(changes);
            taken.push((next, mark));
            next += 1;
            while outcome.is_err() {
                self.domain.work += CONFLICT_WORK + self.domain.mark() as u64;
                let jump = self.domain.take_jump().filter(|_| self.domain.work < patience);
                let kept = jump.map(|place| taken.partition_point(|it| it.1 <= place));
                let Some(&first) = taken.get(kept.unwrap_or(taken.len().saturating_sub(1))) else {
                    break;
                };
                (next, mark) = (first.0 + usize::from(jump.is_none()), first.1);
                taken.truncate(taken.partition_point(|it| it.0 < first.0));
                self.backtrack(mark);
                outcome = self.domain.propagate();
            }
            for column in self.domain.changed_since(mark) {
                if self.is_open[column] == Some(true) && self.domain.is_fixed(column) {
                    (self.is_open[column], self.open) = (Some(false), self.open - 1.0);
                }
            }
        }
        taken.into_iter().map(|it| steps[it.0]).collect()
    }

    fn backtrack(&mut self, mark: usize) {
        let changed = Vec::from_iter(self.domain.changed_since(mark));
        self.domain.backtrack(mark);
        for column in changed {
            if self.is_open[column] == Some(false) && !self.domain.is_fixed(column) {
                (self.is_open[column], self.open) = (Some(true), self.open + 1.0);
            }
        }
    }
}

/// The domain for [`search_plan`]. It has no cutoff, so its conflicts hold for good.
pub fn narrowing_domain(problem: &Problem) -> Domain {
    let mut domain = Domain::new(problem);
    domain.start_learning();
    domain.learn_eagerly();
    domain
}
