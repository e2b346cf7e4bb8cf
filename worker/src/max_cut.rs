//! The leases of a dense max-cut, whose nodes have a semidefinite bound in place of an LP.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_methods::special::{MaxCut, PackedNode};
use coppice_proto::v1;
use coppice_search::complete_start;
use prost::Message;

use crate::{
    job::{Job, WORK_PER_SECOND},
    wire::{RootSnapshot, aborted, counts_report},
};

impl Job {
    pub fn max_cut(&self) -> Option<Rc<MaxCut>> {
        let find = || MaxCut::recognise(self.config(0), self.link.base.clone()).map(Rc::new);
        self.max_cut.get_or_init(find).clone()
    }

    /// The root takes a moment, so the racing workers wait for its children.
    pub fn max_cut_root(&mut self, tree: &MaxCut, leads: bool) -> Result<v1::Report> {
        if !leads {
            return Ok(counts_report(Unreported::default()));
        } else if let Some(start) = self.start() {
            complete_start(&self.config(0), &self.link.base, &start)?;
        }
        let report = nodes_report(tree.explore(vec![tree.root()], Limits::nodes(1), false)?);
        let closed = report.dropped_bound.min(self.link.incumbent_value());
        let snapshot = RootSnapshot::max_cut(self.link.frame.is_recast());
        let root = v1::RootOutcome {
            preparation: snapshot.encode_to_vec(),
            columns: self.link.base.num_columns() as u32,
            lp_bound: f64::NEG_INFINITY,
            root_bound: report.open.iter().map(|node| node.bound).fold(closed, f64::min),
            structures: self.link.structures.borrow().clone(),
            ..Default::default()
        };
        Ok(v1::Report { root: Some(root), ..report })
    }
}

pub fn explore(tree: &MaxCut, order: v1::TreeTask, limits: Limits) -> Result<v1::Report> {
    let parse = |v1::Node { bound, depth, state }| PackedNode { bound, depth, state };
    let nodes = order.nodes.into_iter().map(parse).collect();
    let report = tree.explore(nodes, limits, order.depth_first).map(nodes_report);
    let report = report.or_else(|abort| aborted(abort, Unreported::default()))?;
    Ok(v1::Report { effort_seconds: tree.work(report.nodes) as f64 / WORK_PER_SECOND, ..report })
}

fn nodes_report((open, unreported): (Vec<PackedNode>, Unreported)) -> v1::Report {
    let open =
        open.into_iter().map(|PackedNode { bound, depth, state }| v1::Node { bound, depth, state });
    v1::Report { open: open.collect(), ..counts_report(unreported) }
}
