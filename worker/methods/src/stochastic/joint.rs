//! The rows that run across the scenarios.
//!
//! The blocks by themselves give valid cuts, and often a solution that keeps those rows. Only where it does not is
//! the second stage solved as one LP, which gives a cut on the sum of the blocks' costs.

use std::{cell::RefCell, rc::Rc};

use coppice_base::prelude::*;

use super::{
    Kind, Question,
    block::Block,
    recourse::{Recourse, failure},
};

/// The second stage as one block, once that is needed.
pub type Joint = RefCell<Option<(Component, Box<Block>)>>;

impl Recourse {
    pub fn breaks_joint_rows(&self, point: &[f64]) -> bool {
        let (program, tolerance) =
            (self.program(), self.config.settings.check().strict().feasibility);
        let base = &program.base;
        program.joint_rows.iter().any(|&row| {
            let activity = base.rows.dot(row, point);
            (base.row_lower[row] - activity).max(activity - base.row_upper[row]) > tolerance
        })
    }

    /// Gives a point the best second stage for its links, if there is one. Returns that, and the cut made there.
    pub fn solve_jointly(
        &self,
        links: &[f64],
        mut point: Vec<f64>,
    ) -> Result<(Option<Vec<f64>>, Rc<Cut>)> {
        let (program, mut joint) = (self.program(), self.joint.borrow_mut());
        let (part, block) = joint.get_or_insert_with(|| {
            let part = program.second_stage();
            let block = Box::new(Block::of(program, &part, &self.config));
            (part, block)
        });
        let mut ask =
            |kind| block.answer(program, &Question::new(kind, links.to_vec()), &self.config);
        let plane =
            Some(ask(Kind::Relax)?).filter(|it| it.value.is_finite()).ok_or_else(failure)?;
        let mut rates = vec![0.0; links.len()];
        plane.entries().for_each(|(link, rate)| rates[link] = rate);
        if plane.is_infeasible {
            return Ok((None, self.cut(FEASIBILITY_CUT, links, &rates, plane.value, 0..0)));
        }
        let solution = ask(Kind::Exact)?;
        part.columns.iter().for_each(|&column| point[column] = 0.0);
        solution.entries().for_each(|(place, value)| point[part.columns[place]] = value);
        Ok((Some(point), self.cut(BENDERS, links, &rates, plane.value, 0..self.floors.len())))
    }
}
