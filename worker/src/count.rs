//! The leases of a job that counts its solutions.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_methods::count::{Bounds, Counter};
use coppice_model::{Settings, Tally};
use coppice_proto::v1::{self, lease::Task};
use prost::Message;

use crate::{
    job::{Job, WORK_PER_SECOND},
    wire::counts_report,
};

/// Where a box differs from the root's: a column and its two bounds, again and again.
#[derive(Clone, PartialEq, Message)]
struct Changes {
    #[prost(sint64, repeated, tag = "1")]
    numbers: Vec<i64>,
}

impl Job {
    pub fn count(&mut self, task: Task) -> Result<v1::Report> {
        let counter = match &self.counter {
            Some(counter) => counter.clone(),
            None => Rc::new(Counter::new(
                &searchable(Model::clone(&self.link.original)),
                &self.settings,
            )?),
        };
        let root = self.counter.insert(counter.clone()).root();
        let (boxes, limits) = match &task {
            Task::Root(_) => (Some(vec![root.clone()]), Limits::nodes(1)),
            Task::Tree(order) => {
                (order.nodes.iter().rev().map(|it| unpack(it, &root)).collect(), self.limits(order))
            }
        };
        let boxes = boxes.ok_or_else(|| fatal("a node is malformed"))?;
        let (mut tally, mut unreported) = (Tally::default(), Unreported::default());
        // A lease is stopped only once it is void, so that no report can lack a part of its nodes.
        let (open, work) =
            counter.explore(boxes, limits, &*self.link, &mut tally, &mut unreported)?;
        let (lp_bound, root_bound) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        Ok(v1::Report {
            open: open.iter().map(|bounds| pack(bounds, &root)).collect(),
            tally: Some((&tally).into()),
            root: matches!(task, Task::Root(_)).then(|| v1::RootOutcome {
                lp_bound,
                root_bound,
                ..Default::default()
            }),
            effort_seconds: work as f64 / WORK_PER_SECOND,
            ..counts_report(unreported)
        })
    }
}

fn pack(bounds: &Bounds, root: &Bounds) -> v1::Node {
    let changed = bounds.iter().zip(root).zip(0..).filter(|((own, first), _)| own != first);
    let numbers = Vec::from_iter(changed.flat_map(|((own, _), column)| [column, own[0], own[1]]));
    v1::Node {
        bound: f64::NEG_INFINITY,
        depth: numbers.len() as u32 / 3,
        state: Changes { numbers }.encode_to_vec(),
    }
}

fn unpack(node: &v1::Node, root: &Bounds) -> Option<Bounds> {
    let mut bounds = root.clone();
    for change in Changes::decode(&node.state[..]).ok()?.numbers.chunks(3) {
        let &[column, lower, upper] = change else { return None };
        let own = bounds
            .get_mut(usize::try_from(column).ok()?)
            .filter(|it| it[0] <= lower && upper <= it[1])?;
        *own = [lower, upper];
    }
    Some(bounds)
}

/// Says by name which column or row keeps a countable model from being counted.
pub fn check_bounded(model: &Model, settings: &Settings) -> Result<(), String> {
    match Counter::new(&searchable(model.clone()), settings) {
        Err(Abort::Fatal(cause)) => Err(cause),
        _ => Ok(()),
    }
}
