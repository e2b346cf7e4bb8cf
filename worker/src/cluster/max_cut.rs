//! The leases of a dense max-cut, whose nodes have a semidefinite bound in place of an LP.

use std::rc::Rc;

use coppice_proto::v1;
use prost::Message;

use super::job::{Job, WORK_PER_SECOND, halted};
use crate::{
    heuristics::complete_start,
    host::{Halt, Host},
    reduction::Preparation,
    search::{Budget, News},
    special::MaxCut,
};

impl Job {
    pub(super) fn max_cut(&self) -> Option<Rc<MaxCut>> {
        let find = || MaxCut::recognise(self.task(0, false), self.link.base.clone()).map(Rc::new);
        self.max_cut.get_or_init(find).clone()
    }

    /// The root takes a moment, so the racers wait for its children.
    pub(super) fn max_cut_root(&mut self, tree: &MaxCut, leads: bool) -> Result<v1::Report, Halt> {
        if !leads {
            return Ok(News::default().report());
        } else if let Some(start) = self.start.take() {
            complete_start(&self.task(0, false), &self.link.base, &start)?;
        }
        let report =
            tree.explore(vec![tree.root()], Budget { nodes: 1, ..Budget::UNLIMITED }, false)?;
        let bounds = report.open.iter().map(|node| node.bound);
        let root = v1::RootOutcome {
            preparation: Preparation { is_max_cut: true, ..Preparation::default() }.encode_to_vec(),
            columns: self.link.base.num_columns() as u32,
            lp_bound: f64::NEG_INFINITY,
            root_bound: bounds
                .fold(report.dropped_bound.min(self.link.incumbent_value()), f64::min),
            structures: self.link.structures.borrow().clone(),
            ..Default::default()
        };
        Ok(v1::Report { root: Some(root), ..report })
    }
}

pub fn explore(
    tree: &MaxCut,
    order: v1::TreeTask,
    budget: Budget,
) -> Result<v1::Report, v1::Fault> {
    match tree.explore(order.nodes, budget, order.depth_first) {
        Ok(report) => Ok(v1::Report {
            effort_seconds: tree.work(report.nodes) as f64 / WORK_PER_SECOND,
            ..report
        }),
        Err(halt) => halted(halt, News::default()),
    }
}
