//! One scenario's subproblem, with an LP that stays warm.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::Goal;
use coppice_search::sub_mip;

use super::{Answer, Kind, Question, TwoStage};

pub struct Block {
    /// Its own columns, and then the linking ones without their costs.
    model: Arc<Model>,
    own: usize,
    place: usize,
    /// Which of the program's linking columns those are.
    links: Vec<usize>,
    lp: Lp,
    goal: Goal,
}

impl Block {
    pub fn new(program: &TwoStage, place: usize, config: &Config) -> Self {
        Self { place, ..Self::of(program, &program.blocks[place], config) }
    }

    pub fn of(program: &TwoStage, block: &Component, config: &Config) -> Self {
        let base = &program.base;
        let link = |column: usize| program.link(column);
        let entries = block.rows.iter().flat_map(|&row| base.rows.row(row));
        let mut links: Vec<usize> = entries.filter_map(|(column, _)| link(column)).collect();
        links.sort_unstable();
        links.dedup();
        let (mut model, own) = (block.model(base), block.columns.len());
        model.truncate_rows(0);
        for &link in &links {
            let (lower, upper) = program.ranges[link];
            model.add_column(0.0, lower, upper, program.first_stage.integer[program.linking[link]]);
        }
        for &row in &block.rows {
            let placed = base.rows.row(row).filter_map(|(column, value)| {
                let linked = || Some(own + links.binary_search(&link(column)?).ok()?);
                Some((block.columns.binary_search(&column).ok().or_else(linked)?, value))
            });
            model.add_row(base.row_lower[row], placed, base.row_upper[row]);
        }
        let model = Arc::new(searchable(model));
        let lp = Lp::new(model.clone(), 0, config.stop_flag());
        Self { lp, goal: Goal::exact(&model), model, own, links, place: 0 }
    }

    pub fn answer(
        &mut self,
        program: &TwoStage,
        question: &Question,
        config: &Config,
    ) -> Result<Answer> {
        let answer = match question.kind() {
            Kind::Floor | Kind::Dismiss => self.floor(),
            Kind::Relax => self.relax_from(&program.near(&question.point), &question.point),
            Kind::Exact => self.exact(&question.point, config)?,
            Kind::Choose => self.choose(program, question, config)?,
        };
        config.host.check_stop().map(|()| Answer { block: self.place as u32, ..answer })
    }

    /// The LP's value with the links free.
    fn floor(&mut self) -> Answer {
        for column in self.own..self.model.num_columns() {
            self.lp.set_bounds(column, self.model.lower[column], self.model.upper[column]);
        }
        let is_solved = self.lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal;
        Answer { value: if is_solved { self.lp.bound() } else { f64::NAN }, ..Answer::default() }
    }

    fn solve_at(&mut self, point: &[f64]) -> LpStatus {
        for (column, &link) in (self.own..).zip(&self.links) {
            self.lp.set_bounds(column, point[link], point[link]);
        }
        self.lp.solve(f64::INFINITY, u32::MAX)
    }

    /// The LP's value, or by how much it is infeasible, and how that changes with each link.
    fn relax(&mut self, point: &[f64]) -> Answer {
        let (value, is_infeasible) = match self.solve_at(point) {
            LpStatus::Optimal => (self.lp.bound(), false),
            LpStatus::Infeasible => (self.lp.refutation().unwrap_or(f64::NAN), true),
            _ => (f64::NAN, false),
        };
        let rates = self.links.iter().zip(&self.lp.reduced_costs()[self.own..]);
        let (places, values) =
            rates.filter(|it| *it.1 != 0.0).map(|(&link, &rate)| (link as u32, rate)).unzip();
        Answer { block: 0, value, is_infeasible, places, values }
    }

    /// The plane that the LP has at `inside`, as it stands at `point`.
    fn relax_from(&mut self, inside: &[f64], point: &[f64]) -> Answer {
        let answer = self.relax(inside);
        if answer.is_infeasible && inside != point {
            return self.relax(point);
        }
        let step: f64 =
            answer.entries().map(|(link, rate)| rate * (point[link] - inside[link])).sum();
        Answer { value: answer.value + step, ..answer }
    }

    /// The optimum and its nonzero columns.
    fn exact(&mut self, point: &[f64], config: &Config) -> Result<Answer> {
        if self.solve_at(point) == LpStatus::Optimal {
            let mut solution = self.lp.point().to_vec();
            let integers =
                solution.iter_mut().zip(&self.model.integer).take(self.own).filter(|it| *it.1);
            integers.for_each(|(value, _)| *value = nearest(*value));
            let is_best = |value: f64| self.goal.is_met(value, self.lp.bound());
            if config.settings.check().strict().run(&self.model, &solution).is_ok_and(is_best) {
                let value = self.model.objective(&solution);
                return Ok(Answer::solution(value, &solution[..self.own]));
            }
        }
        let mut model = Model::clone(&self.model);
        for (column, &link) in (self.own..).zip(&self.links) {
            (model.lower[column], model.upper[column]) = (point[link], point[link]);
        }
        minimise(config, model, |solution| solution[..self.own].to_vec())
    }

    /// The best first stage for this block alone, with its recourse relaxed and under its share of the
    /// first stage's costs. Gives the value and the links.
    fn choose(&self, program: &TwoStage, question: &Question, config: &Config) -> Result<Answer> {
        let (mut model, width) = (program.first_stage.clone(), program.linking.len());
        let (share, first) = (question.shares[self.place], model.num_columns());
        model.cost.iter_mut().chain([&mut model.offset]).for_each(|cost| *cost *= share);
        let prices = program.linking.iter().zip(&question.multipliers[self.place * width..]);
        prices.for_each(|(&at, price)| model.cost[at] += price);
        for excluded in question.point.chunks(width) {
            let signs =
                program.linking.iter().zip(excluded).map(|(&at, value)| (at, 2.0 * value - 1.0));
            model.add_row(f64::NEG_INFINITY, signs, excluded.iter().sum::<f64>() - 1.0);
        }
        let own = &self.model;
        (0..self.own)
            .for_each(|at| _ = model.add_column(own.cost[at], own.lower[at], own.upper[at], false));
        let column = |at: usize| {
            at.checked_sub(self.own).map_or(first + at, |it| program.linking[self.links[it]])
        };
        for row in 0..own.num_rows() {
            let entries = own.rows.row(row).map(|(at, value)| (column(at), value));
            model.add_row(own.row_lower[row], entries, own.row_upper[row]);
        }
        minimise(config, model, |solution| program.linking.iter().map(|&at| solution[at]).collect())
    }
}

fn minimise(config: &Config, model: Model, part: impl Fn(&[f64]) -> Vec<f64>) -> Result<Answer> {
    let costs = Model { cost: model.cost.clone(), offset: model.offset, ..Model::default() };
    let outcome = sub_mip(config, model, SubMip::Exact(f64::INFINITY), u64::MAX)?;
    Ok(match outcome.solutions.last() {
        _ if !outcome.is_complete => Answer { value: f64::NAN, ..Answer::default() },
        Some(best) => Answer::solution(costs.objective(best), &part(best)),
        None => Answer { is_infeasible: true, ..Answer::default() },
    })
}
