//! What a search tells the other workers, and takes in from them.

use std::rc::Rc;

use coppice_model::Model;
use coppice_proto::v1;

use super::{Node, Search};
use crate::{cuts::Cut, domain::Change, reduction::Preparation};

impl Search {
    /// What another worker needs to search this tree.
    pub fn preparation(&self) -> Preparation {
        let cuts = self.pool.root_cuts().iter().map(|cut| cut.message()).collect();
        let (orbitope, usually_set) = (self.orbitope.clone(), self.usually_set.clone());
        Preparation { orbitope, usually_set, ..self.reduction.preparation(cuts) }
    }

    /// A report with the open nodes, and all that the search has learnt since its last one.
    pub fn report(&mut self, open: &[Node]) -> v1::Report {
        let news = std::mem::take(&mut self.news);
        tracing::trace!(
            nodes = self.serial,
            pivots = self.lp.pivots,
            rows = self.lp.num_rows(),
            propagation = self.domain.work,
            work = ?self.work,
            heuristics = ?self.schedule,
            "effort so far"
        );
        let bound = |&column: &usize| {
            let [lower, upper] = [0, 1].map(|side| self.global[side][column]);
            v1::BoundChange { column: column as u32, lower, upper }
        };
        let bounds = news.tightened.iter().map(bound).collect();
        let bases = open.iter().filter_map(|node| node.basis.as_ref());
        let mut useful_cuts: Vec<u64> = bases.flat_map(|it| &it.binding).map(|it| it.id).collect();
        useful_cuts.retain(|&id| self.pool.root_place(id).is_none());
        useful_cuts.sort_unstable();
        useful_cuts.dedup();
        let shared = news.new_cuts.iter().filter(|cut| useful_cuts.binary_search(&cut.id).is_ok());
        v1::Report {
            open: open.iter().map(|node| node.pack(&self.problem, &self.pool)).collect(),
            untouched: open.iter().filter(|node| node.parent_serial == 0).count() as u32,
            cuts: shared.map(|cut| cut.message()).collect(),
            conflicts: self
                .domain
                .take_unsent_conflicts()
                .into_iter()
                .map(conflict_message)
                .collect(),
            useful_cuts,
            bounds,
            fixed_share: if self.may_restart_tree() { self.fixed_share() } else { 0.0 },
            pseudocosts: self.pseudocosts.take_unsent(),
            ..news.report()
        }
    }

    /// Cuts that become rows would hide the symmetry.
    fn may_restart_tree(&mut self) -> bool {
        self.reduction.has_steps() && self.orbitope.is_none() && !self.is_widely_symmetric()
    }

    /// Takes in what other workers have learnt.
    pub fn adopt(&mut self, task: &mut v1::TreeTask) {
        let columns = self.problem.num_columns();
        for cut in task.cuts.drain(..).filter_map(|cut| Cut::parse(cut, columns)) {
            self.pool.insert(&Rc::new(cut));
        }
        for conflict in &task.conflicts {
            if let Some(bounds) = parse_conflict(conflict, &self.problem.model) {
                self.domain.add_clause(&bounds);
            }
        }
        self.adopt_bounds(&task.bounds);
        self.pseudocosts.absorb(&task.pseudocosts);
    }
}

fn conflict_message(mut bounds: Vec<Change>) -> v1::Conflict {
    bounds.sort_unstable_by_key(Change::place);
    let (places, values) = bounds.iter().map(|bound| (bound.place() as u32, bound.value)).unzip();
    v1::Conflict { places, values }
}

fn parse_conflict(
    v1::Conflict { places, values }: &v1::Conflict,
    model: &Model,
) -> Option<Vec<Change>> {
    let bound = |(&place, &value): (&u32, &f64)| {
        let is_whole = *model.integer.get(place as usize / 2)? && value.fract() == 0.0;
        is_whole.then_some(Change { column: place / 2, is_upper: place % 2 == 1, value })
    };
    let well_formed =
        places.len() > 1 && places.len() == values.len() && places.is_sorted_by(|a, b| a < b);
    well_formed.then(|| places.iter().zip(values).map(bound).collect())?
}
