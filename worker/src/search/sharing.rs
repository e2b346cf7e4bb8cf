//! What a search tells the other workers, and takes in from them.

use std::rc::Rc;

use coppice_proto::v1;

use super::{Node, Search};
use crate::{
    cuts::{CONFLICT, Cut},
    domain::Change,
    reduction::Preparation,
    structure::is_binary,
};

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
        let conflicts = self.domain.take_unsent_conflicts();
        let conflicts = conflicts.into_iter().filter_map(|bounds| self.conflict_cut(bounds.into()));
        v1::Report {
            open: open.iter().map(|node| node.pack(&self.problem, &self.pool)).collect(),
            untouched: open.iter().filter(|node| node.parent_serial == 0).count() as u32,
            cuts: shared.map(|cut| cut.message()).chain(conflicts).collect(),
            useful_cuts,
            bounds,
            fixed_share: if self.may_restart_tree() { self.fixed_share() } else { 0.0 },
            pseudocosts: self.pseudocosts.take_unsent(),
            ..news.report()
        }
    }

    /// Cuts that become rows would hide the symmetry.
    fn may_restart_tree(&self) -> bool {
        self.reduction.has_steps()
            && !matches!(self.symmetry, Some(Some(_)))
            && self.orbitope.is_none()
    }

    /// Takes in the cuts and conflicts of other workers.
    pub fn adopt_cuts(&mut self, cuts: Vec<v1::Cut>) {
        let columns = self.problem.num_columns();
        for cut in cuts.into_iter().filter_map(|cut| Cut::parse(cut, columns)) {
            if cut.family != CONFLICT {
                self.pool.insert(&Rc::new(cut));
            } else if let Some(bounds) = self.conflict_bounds(&cut) {
                self.domain.add_clause(&bounds);
            }
        }
    }

    /// The inequality that keeps these bounds from all holding, if they are on binaries.
    fn conflict_cut(&self, mut bounds: Vec<Change>) -> Option<v1::Cut> {
        bounds.sort_unstable_by_key(|bound| bound.column);
        let ones = bounds.iter().filter(|bound| !bound.is_upper).count() as f64;
        let term = |bound: &Change| (bound.column, if bound.is_upper { -1.0 } else { 1.0 });
        let (columns, values) = bounds.iter().map(term).unzip();
        let cut = Cut::new(CONFLICT, columns, values, ones - 1.0);
        self.conflict_bounds(&cut).map(|_| cut.message())
    }

    fn conflict_bounds(&self, cut: &Cut) -> Option<Vec<Change>> {
        let bound = |(column, value): (usize, f64)| {
            let change =
                if value > 0.0 { Change::lower(column, 1.0) } else { Change::upper(column, 0.0) };
            is_binary(&self.problem.model, column).then_some(change)
        };
        cut.row().entries().map(bound).collect::<Option<Vec<_>>>().filter(|it| it.len() > 1)
    }
}
