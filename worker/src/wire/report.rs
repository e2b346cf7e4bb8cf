//! What a search tells the other workers, and takes in from them.

use coppice_base::prelude::*;
use coppice_proto::v1::{self, fault::Kind};
use coppice_search::Search;

use super::{pack_node, parts::*};

/// A report with counts alone.
pub fn counts_report(unreported: Unreported) -> v1::Report {
    let Unreported { dropped_bound, nodes, submip_seconds, cuts_added, .. } = unreported;
    let cuts_added = named_counts(&cuts_added);
    v1::Report { dropped_bound, nodes, submip_seconds, cuts_added, ..Default::default() }
}

/// A report with the open nodes, and all that the search has learnt since its last one.
pub fn report(search: &mut Search, open: &[Node]) -> v1::Report {
    let is_presolved = search.reduction.postsolves().is_some_and(|it| !it.is_empty());
    let fixed_share = if is_presolved { search.state.fixed_share() } else { 0.0 };
    let may_restart = fixed_share > 0.0 && search.allows_restart();
    let state = &mut search.state;
    let unreported = std::mem::take(&mut state.unreported);
    tracing::trace!(state.serial, state.lp.pivots, state.domain.work, ?state.work, "effort so far");
    let bases = open.iter().filter_map(|node| node.basis.as_ref());
    let mut useful_cuts: Vec<u64> = bases.flat_map(|it| &it.binding).map(|it| it.id).collect();
    useful_cuts.retain(|&id| state.pool.root_place(id).is_none());
    useful_cuts.sort_unstable();
    useful_cuts.dedup();
    let shared =
        unreported.new_cuts.iter().filter(|cut| useful_cuts.binary_search(&cut.id).is_ok());
    let tightened = unreported.tightened.iter().map(|&column| state.global.of(column));
    v1::Report {
        open: open.iter().map(|node| pack_node(node, state)).collect(),
        untouched: open.iter().filter(|node| node.parent_serial == 0).count() as u32,
        cuts: shared.map(cut_message).collect(),
        conflicts: state.domain.take_unsent_conflicts().into_iter().map(conflict_message).collect(),
        useful_cuts,
        bounds: tightened.map(bounds_message).collect(),
        fixed_share: if may_restart { fixed_share } else { 0.0 },
        pseudocosts: state.pseudocosts.take_unsent().into_iter().map(pseudocost_message).collect(),
        ..counts_report(unreported)
    }
}

/// Takes in what other workers have learnt.
pub fn adopt(state: &mut State, task: &mut v1::TreeTask) {
    let cuts = task.cuts.drain(..).filter_map(parse_cut);
    cuts.filter(|cut| cut.fits(state.problem.num_columns()))
        .for_each(|cut| _ = state.pool.insert(&cut));
    for bounds in task.conflicts.iter().filter_map(|it| parse_conflict(it, &state.problem.model)) {
        state.domain.add_clause(&bounds);
    }
    state.adopt_bounds(&parse_bounds(&task.bounds));
    state.pseudocosts.absorb(&parse_pseudocosts(&task.pseudocosts));
}

/// Only a recalled root is stopped and still answered.
pub fn aborted(abort: Abort, unreported: Unreported) -> Result<v1::Report> {
    if abort == Abort::Stopped { Ok(counts_report(unreported)) } else { Err(abort) }
}

pub fn fault(abort: Abort) -> v1::Fault {
    let (kind, message) = match abort {
        Abort::Trouble(cause) => (Kind::Presolve, cause),
        Abort::Unbounded => (Kind::Unbounded, "the objective has no limit".into()),
        Abort::Mismatch => (Kind::Mismatch, "presolve gave another model than at the root".into()),
        Abort::Stopped => (Kind::Fatal, "the search was stopped".into()),
        Abort::Fatal(message) => (Kind::Fatal, message),
    };
    v1::Fault { kind: kind.into(), message, ..Default::default() }
}
