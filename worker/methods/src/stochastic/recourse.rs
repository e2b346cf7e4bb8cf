//! What the second stage costs for given links: bounds from its LPs, and its exact value.
//!
//! The master's columns are the first stage, and then the cost of each *group* of blocks.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    rc::Rc,
};

use coppice_base::prelude::*;
use coppice_search::sub_mip;
use rustc_hash::FxHashMap;

use super::{Answer, Kind, Question, Team, TwoStage, joint::Joint, planes::Planes};

/// More groups give the master more of each evaluation, and more rows. These are their entries in all.
const ENTRIES_PER_EVALUATION: usize = 100;
/// A rate below this share of its cut's largest is taken into the side, at its worst.
const SLIGHT_RATE: f64 = 1e-10;
/// The most feasibility cuts from one evaluation.
const MOST_REFUTATIONS: usize = 5;
/// The evaluations are forgotten when they hold this many numbers.
const MOST_REMEMBERED: usize = 20_000_000;

/// What is known of the second stage at one value of the links.
pub struct Evaluation {
    /// One Benders cut per group, or feasibility cuts.
    pub cuts: Vec<Rc<Cut>>,
    /// A lower bound from the LPs; infinite if one of them is infeasible.
    pub relaxed: f64,
    /// A lower bound on the exact value, which it is once there is a solution.
    pub bound: Cell<f64>,
    by_block: Vec<f64>,
    solution: RefCell<Option<Vec<Answer>>>,
}

pub type Test<'a> = &'a dyn Fn(&Evaluation) -> bool;
type Guess = (usize, Option<Rc<Evaluation>>);

pub struct Recourse {
    pub team: Rc<Team>,
    pub config: Config,
    /// Per group, a lower bound on its cost.
    pub floors: Vec<f64>,
    known: RefCell<FxHashMap<Vec<u64>, Rc<Evaluation>>>,
    remembered: Cell<usize>,
    /// By links, how many tries at a guess there have been, and the last.
    guesses: RefCell<FxHashMap<Vec<u64>, Guess>>,
    planes: RefCell<Planes>,
    pub joint: Joint,
    /// How often scenarios' MIPs were solved since this was last taken.
    pub exact_evaluations: Cell<u64>,
}

pub fn failure() -> Abort {
    Abort::Trouble("numerical trouble in a scenario".into())
}

fn key_of(links: &[f64]) -> Vec<u64> {
    links.iter().map(|value| value.to_bits()).collect()
}

/// The lowest point of each block's plane at the centre of the links' ranges, if those are finite.
fn floors_from_means(team: &Team) -> Option<Vec<Answer>> {
    let ranges = &team.program.ranges;
    let centre = Vec::from_iter(ranges.iter().map(|range| (range.0 + range.1) / 2.0));
    let means = team.means().filter(|_| centre.iter().all(|value| value.abs() < 1e6))?;
    let lowest = |plane: Answer| {
        let falls =
            plane.entries().map(|(link, rate)| rate.abs() * (ranges[link].1 - centre[link]));
        Answer { block: plane.block, value: plane.value - falls.sum::<f64>(), ..Answer::default() }
    };
    Some(means.borrow_mut().planes(&centre, &centre, false)?.into_iter().map(lowest).collect())
}

impl Recourse {
    pub fn new(team: Rc<Team>, config: Config, floors: Vec<f64>) -> Self {
        let (known, remembered, guesses, joint, exact_evaluations) = Default::default();
        let planes = Planes::new(team.program.blocks.len(), team.program.linking.len()).into();
        Self { team, config, floors, known, remembered, guesses, planes, joint, exact_evaluations }
    }

    /// Returns `None` unless every block's cost has a lower bound.
    pub fn bounded(team: Rc<Team>, config: Config) -> Result<Option<Self>> {
        // The standard integer cuts stand on the floors, and need the highest.
        let answers = match floors_from_means(&team).filter(|_| config.settings.alternating_cuts) {
            None => team.ask(Question::new(Kind::Floor, Vec::new()), |it| !it.value.is_finite())?,
            floors => floors,
        };
        let Some(answers) = answers.filter(|all| all.iter().all(|it| it.value.is_finite())) else {
            return Ok(None);
        };
        // Groups of kindred blocks get nearly the same cuts, which would only slow the master's tree.
        let is_uniform = team.program.has_binary_links && team.means().is_some();
        let most = if is_uniform { 1 } else { answers.len().max(1) };
        let groups = (ENTRIES_PER_EVALUATION / team.program.linking.len()).clamp(1, most);
        let mut floors = vec![0.0; groups];
        answers.iter().for_each(|answer| floors[answer.block as usize % groups] += answer.value);
        Ok(Some(Self::new(team, config, floors)))
    }

    pub fn program(&self) -> &TwoStage {
        &self.team.program
    }

    /// The links' values in a point of the first stage or the master.
    pub fn links(&self, point: &[f64]) -> Vec<f64> {
        self.program().linking.iter().map(|&at| point[at] + 0.0).collect()
    }

    /// The cut `rates·(x − links) + excess ≤ Σ costs of groups`.
    pub fn cut(
        &self,
        family: &'static str,
        links: &[f64],
        rates: &[f64],
        excess: f64,
        groups: Range<usize>,
    ) -> Rc<Cut> {
        let program = self.program();
        let largest = rates.iter().fold(1.0, |most: f64, rate| most.max(rate.abs()));
        let (mut columns, mut values, mut upper) = (Vec::new(), Vec::new(), -excess);
        for (link, &rate) in rates.iter().enumerate().filter(|it| *it.1 != 0.0) {
            let (lower, higher) = program.ranges[link];
            let least = rate * if rate > 0.0 { lower } else { higher };
            upper += rate * links[link];
            if rate.abs() < SLIGHT_RATE * largest && least.is_finite() {
                upper -= least;
            } else {
                columns.push(program.linking[link] as u32);
                values.push(rate);
            }
        }
        columns
            .extend(groups.clone().map(|group| (program.first_stage.num_columns() + group) as u32));
        values.extend(groups.map(|_| -1.0));
        Rc::new(Cut::new(family, columns, values, upper))
    }

    /// Bounds the second stage by earlier LPs and by means, with more effort while the bound is below `limit`
    /// and `enough` does not hold. Returns the best guess, and whether that suffices.
    pub fn guess(&self, links: &[f64], limit: f64, enough: Test) -> Option<(Rc<Evaluation>, bool)> {
        let suffices = |guess: &Evaluation| guess.relaxed >= limit || enough(guess);
        let mut guesses = self.guesses.borrow_mut();
        if guesses.len() * self.program().blocks.len().max(3 * links.len()) > MOST_REMEMBERED / 4 {
            guesses.clear();
        }
        let levels = 1 + usize::from(self.has_means());
        let (done, best) = guesses.entry(key_of(links)).or_default();
        if !self.has_means() {
            // Such a guess costs no LP, and gains from every LP since the last.
            (*done, *best) = (0, None);
        }
        while *done < levels && !best.as_deref().is_some_and(suffices) {
            *best =
                self.planes_at(links, *done > 0).map(|it| Rc::new(self.bounds_from(links, &it)));
            *done += 1;
        }
        best.clone().map(|guess| (guess.clone(), suffices(&guess)))
    }

    /// Unless a guess suffices, solves the blocks' LPs until their value is known or proven to reach `limit`.
    pub fn relax(&self, links: &[f64], limit: f64, is_enough: Test) -> Result<Rc<Evaluation>> {
        let key = key_of(links);
        if let Some(known) = self.known.borrow().get(&key) {
            return Ok(known.clone());
        } else if let Some((guess, true)) = self.guess(links, limit, is_enough) {
            return Ok(guess);
        }
        let mut best = self.planes_at(links, true);
        let mut bound =
            best.as_ref().map_or(f64::NEG_INFINITY, |all| all.iter().map(|it| it.value).sum());
        let mut planes = self.planes.borrow_mut();
        let (mut refutations, mut has_failed) = (Vec::new(), false);
        let answers = self.team.ask(Question::new(Kind::Relax, links.to_vec()), |answer| {
            if answer.is_infeasible {
                refutations.push(answer.clone());
            } else if answer.value.is_finite() {
                planes.add(answer, links);
                if let Some(old) = best.as_mut().map(|best| &mut best[answer.block as usize]) {
                    bound += answer.value - std::mem::replace(old, answer.clone()).value;
                }
            } else {
                has_failed = true;
            }
            refutations.len() >= MOST_REFUTATIONS || bound >= limit
        })?;
        let evaluation = match answers {
            _ if !refutations.is_empty() => self.refutation_from(links, &refutations),
            _ if has_failed => return Err(failure()),
            Some(answers) => self.bounds_from(links, &answers),
            None => return Ok(Rc::new(self.bounds_from(links, &best.unwrap_or_default()))),
        };
        self.remember(evaluation.by_block.len() + 3 * (1 + evaluation.cuts.len()) * links.len());
        Ok(self.known.borrow_mut().entry(key).or_insert(Rc::new(evaluation)).clone())
    }

    pub fn has_means(&self) -> bool {
        self.team.means().is_some()
    }

    /// Per block, the highest plane of its earlier LPs and of the means.
    fn planes_at(&self, links: &[f64], in_bands: bool) -> Option<Vec<Answer>> {
        let planes = self.planes.borrow().highest(links);
        let near = self.program().near(links);
        let others =
            self.team.means().and_then(|it| it.borrow_mut().planes(links, &near, in_bands));
        let higher = |(a, b): (Answer, Answer)| if b.value > a.value { b } else { a };
        planes.into_iter().chain(others).reduce(|a, b| a.into_iter().zip(b).map(higher).collect())
    }

    fn remember(&self, numbers: usize) {
        self.remembered.set(self.remembered.get() + numbers);
        if self.remembered.get() > MOST_REMEMBERED {
            self.known.borrow_mut().clear();
            self.remembered.set(numbers);
        }
    }

    fn bounds_from(&self, links: &[f64], answers: &[Answer]) -> Evaluation {
        let mut sums = vec![(0.0, vec![0.0; links.len()]); self.floors.len()];
        for answer in answers {
            let (value, rates) = &mut sums[answer.block as usize % self.floors.len()];
            *value += answer.value;
            answer.entries().for_each(|(link, rate)| rates[link] += rate);
        }
        let cut = |(group, (value, rates)): (usize, &(f64, Vec<f64>))| {
            self.cut(BENDERS, links, rates, *value, group..group + 1)
        };
        let relaxed = sums.iter().map(|sum| sum.0).sum();
        Evaluation {
            cuts: sums.iter().enumerate().map(cut).collect(),
            relaxed,
            bound: Cell::new(relaxed),
            by_block: answers.iter().map(|answer| answer.value).collect(),
            solution: RefCell::default(),
        }
    }

    fn refutation_from(&self, links: &[f64], refutations: &[Answer]) -> Evaluation {
        let cut = |answer: &Answer| {
            let mut rates = vec![0.0; links.len()];
            answer.entries().for_each(|(link, rate)| rates[link] = rate);
            self.cut(FEASIBILITY_CUT, links, &rates, answer.value, 0..0)
        };
        let mut cuts: Vec<_> =
            refutations.iter().filter(|it| it.value.is_finite()).map(cut).collect();
        cuts.retain(|cut| !cut.columns.is_empty());
        cuts.sort_by_key(|cut| cut.id);
        cuts.dedup_by_key(|cut| cut.id);
        let (relaxed, (by_block, solution)) = (f64::INFINITY, Default::default());
        Evaluation { cuts, relaxed, bound: Cell::new(relaxed), by_block, solution }
    }

    /// Solves the blocks exactly, until their value is known or proven to reach `limit`.
    pub fn refine(&self, links: &[f64], evaluation: &Evaluation, limit: f64) -> Result<()> {
        if evaluation.bound.get() >= limit || evaluation.solution.borrow().is_some() {
            return Ok(());
        }
        self.exact_evaluations
            .set(self.exact_evaluations.get() + u64::from(self.program().has_integer_recourse));
        let mut bound = evaluation.relaxed;
        let answers = self.team.ask(Question::new(Kind::Exact, links.to_vec()), |answer| {
            let value = if answer.is_infeasible { f64::INFINITY } else { answer.value };
            bound += value - evaluation.by_block[answer.block as usize];
            bound >= limit || bound.is_nan()
        })?;
        if bound.is_nan() {
            return Err(failure());
        }
        evaluation.bound.set(bound);
        let solution = answers.filter(|_| bound.is_finite());
        self.remember(solution.iter().flatten().map(|answer| 2 * answer.values.len()).sum());
        evaluation.solution.replace(solution);
        Ok(())
    }

    /// How much the second stage may cost for a first stage to beat the incumbent.
    fn room(&self, first: &[f64]) -> f64 {
        self.config.host.incumbent_value() - self.program().first_stage.objective(first)
    }

    /// Completes a first stage, and submits it if that gives a better solution. Earlier LPs screen it, and
    /// then its own, before any MIP is solved. Returns the cut that the joint rows have called for, if any.
    pub fn try_first_stage(&self, point: &[f64]) -> Result<Option<Rc<Cut>>> {
        let program = self.program();
        let first = &point[..program.first.columns.len()];
        if self.config.settings.check().strict().run(&program.first_stage, first).is_err() {
            return Ok(None);
        }
        let links = self.links(first);
        let evaluation = self.relax(&links, self.room(first), &|_| false)?;
        self.refine(&links, &evaluation, self.room(first))?;
        let solution = evaluation.solution.borrow();
        let Some(answers) = solution.as_ref().filter(|_| evaluation.bound.get() < self.room(first))
        else {
            return Ok(None);
        };
        let mut whole = vec![0.0; program.base.num_columns()];
        program.first.columns.iter().zip(first).for_each(|(&column, &value)| whole[column] = value);
        for (block, answer) in program.blocks.iter().zip(answers) {
            answer.entries().for_each(|(place, value)| whole[block.columns[place]] = value);
        }
        let (whole, cut) = match self.breaks_joint_rows(&whole) {
            true => self.solve_jointly(&links, whole).map(|(whole, cut)| (whole, Some(cut)))?,
            false => (Some(whole), None),
        };
        if let Some(whole) = whole {
            let value =
                self.config.settings.check().run(&program.base, &whole).map_err(|_| failure())?;
            if cut.is_none() || value < self.config.host.incumbent_value() {
                self.config.host.submit(whole);
            }
        }
        Ok(cut)
    }

    /// The cheapest first stage with these links, if there is one.
    pub fn first_stage_at(&self, links: &[f64]) -> Result<Option<Vec<f64>>> {
        let program = self.program();
        if links.len() == program.first_stage.num_columns() {
            return Ok(Some(links.to_vec()));
        }
        let mut model: Model = program.first_stage.clone();
        for (&at, &value) in program.linking.iter().zip(links) {
            (model.lower[at], model.upper[at]) = (value, value);
        }
        let mut outcome = sub_mip(&self.config, model, SubMip::Exact(f64::INFINITY), u64::MAX)?;
        if outcome.is_complete { Ok(outcome.solutions.pop()) } else { Err(failure()) }
    }
}
