//! A job's progress, to and from its stored form.

use std::sync::Arc;

use coppice_proto::{TREE_FORMAT, v1::RootOutcome};

use super::{
    Incumbent, Job,
    deterministic::DeterministicQueues,
    listing::Listing,
    search::{Phase, Root, Tree},
    status::Totals,
};
use crate::state::{
    Command,
    knowledge::Knowledge,
    outbox::Outbox,
    pool::Pool,
    saved::{Checkpoint, ChunkId, Listed, Progress, SavedRoot, SavedTree, Saving},
};

impl Job {
    pub fn pool(&self) -> &Pool {
        &self.search.pool
    }

    pub fn pool_mut(&mut self) -> &mut Pool {
        &mut self.search.pool
    }

    /// The disk's timing must not reach a deterministic search.
    pub fn may_spill(&self) -> bool {
        !self.is_deterministic()
    }

    /// Whether a checkpoint would tell more than the last one. The time that a job merely waits is no news.
    pub fn has_news(&self) -> bool {
        self.saved_nodes != Some(self.totals.nodes)
            || (self.deadline().is_finite() && self.has_leases())
    }

    pub fn store_list(&mut self, outbox: &mut Outbox) {
        if let Some(listed) = self.listing.as_mut().and_then(Listing::take_unstored) {
            outbox.push(Command::Listed(self.id, listed));
        }
    }

    fn saved_root(&self) -> Option<SavedRoot> {
        let search = &self.search;
        let Phase::Root(Root { last_lp, rounds, .. }) = &search.phase else { return None };
        search.bound.is_finite().then(|| SavedRoot {
            protocol: TREE_FORMAT,
            objective: self.objective(),
            bound: search.bound,
            lp_bound: search.lp_bound,
            structures: search.structures.clone(),
            last_lp: last_lp.clone(),
            rounds: rounds.clone(),
        })
    }

    /// Orders a checkpoint. Leased nodes count as open in it.
    pub fn save(&mut self, now: f64, chunk_bytes: usize, outbox: &mut Outbox) {
        self.store_list(outbox);
        self.search.pool.seal(chunk_bytes);
        let search = &self.search;
        let (marks, new_chunks) = search.pool.chunks();
        let tree = search.tree().map(|tree| {
            let (cuts, bounds, pseudocosts) = tree.knowledge.summary();
            let loose = search.leases.leased_nodes().chain(search.pool.suspect_nodes());
            SavedTree {
                protocol: TREE_FORMAT,
                objective: self.objective(),
                bound: search.bound,
                dropped_bound: search.pool.dropped_bound(),
                root: RootOutcome {
                    preparation: tree.preparation.clone(),
                    fingerprint: tree.fingerprint,
                    duals: None,
                    columns: tree.knowledge.columns(),
                    lp_bound: search.lp_bound,
                    root_bound: search.root_bound,
                    structures: search.structures.clone(),
                    relaxation_unbounded: tree.relaxation_unbounded,
                },
                loose: loose.cloned().collect(),
                chunks: marks,
                cuts,
                bounds,
                pseudocosts,
                is_undecided: search.is_undecided,
                is_normalised: !tree.is_untried,
                tally: self.submission.settings.count.then(|| (&search.tally).into()),
            }
        });
        let checkpoint = Checkpoint {
            seconds: self.seconds(now),
            nodes: self.totals.nodes,
            submip_seconds: self.totals.submip_seconds,
            cuts: self.totals.cuts.clone(),
            skip_presolve: search.skip_presolve,
            last_chunk: search.pool.last_chunk(),
            tree,
            listed: Vec::new(),
            root: self.saved_root(),
            client_rows: self.callbacks.iter().flat_map(|it| it.rows.all()).cloned().collect(),
        };
        (self.saving, self.saved_nodes) = (Saving::Writing(now), Some(checkpoint.nodes));
        outbox.push(Command::Save(self.id, Box::new(checkpoint), new_chunks));
    }

    /// Goes on from earlier runs. A job that is new has the default progress.
    pub fn take_over(&mut self, progress: Progress, outbox: &mut Outbox) {
        let Progress { incumbent, listed: packed, checkpoint } = progress;
        let stored = incumbent.and_then(|it| Incumbent::checked(&self.submission, it).ok());
        match (stored, &self.incumbent) {
            (Some(stored), _) if stored.objective <= self.objective() => {
                self.incumbent = Some(stored);
            }
            (_, Some(start)) => outbox.push(Command::Improved(self.id, Arc::clone(&start.values))),
            (_, None) => {}
        }
        let Checkpoint {
            seconds,
            nodes,
            submip_seconds,
            cuts,
            skip_presolve,
            last_chunk,
            tree,
            listed,
            root,
            client_rows,
        } = checkpoint;
        if let Some(Err(cause)) = self.callbacks.as_mut().map(|it| it.rows.add(client_rows)) {
            self.fail(cause);
        }
        let listed = listed.into_iter().map(|it| it.entries().collect());
        self.restore_list(listed.chain(packed.iter().map(Listed::values)));
        self.began_at = self.began_at.min(self.submitted_at - seconds);
        self.totals = Totals { nodes, submip_seconds, cuts };
        self.search.skip_presolve = skip_presolve;
        // An earlier release may have summed the objective with other rounding.
        let is_as_good = |value: f64| {
            self.objective() <= value || self.objective() - value <= self.goal.tie(value)
        };
        let root = root.filter(|it| it.protocol == TREE_FORMAT && is_as_good(it.objective));
        match tree {
            Some(tree) if tree.protocol == TREE_FORMAT && is_as_good(tree.objective) => {
                return self.restore_tree(tree, last_chunk);
            }
            Some(_) => {
                tracing::warn!(job = self.name(), "the stored tree is unusable; searching anew")
            }
            None => {}
        }
        self.search.pool = Pool::new(last_chunk);
        if let Some(SavedRoot { bound, lp_bound, structures, last_lp, rounds, .. }) = root {
            self.search.bound = bound;
            self.search.note_root(lp_bound, structures);
            self.search.phase = Phase::Root(Root { last_lp, rounds, ..Root::default() });
        }
    }

    pub fn on_loaded(&mut self, chunks: Vec<(ChunkId, Option<Arc<[u8]>>)>, outbox: &mut Outbox) {
        let cutoff = self.cutoff();
        if !self.search.pool.note_loaded(chunks, cutoff) {
            tracing::error!(job = self.name(), "open nodes could not be read back; searching anew");
            self.search_anew(self.search.skip_presolve, None, outbox);
        }
    }

    fn restore_list(&mut self, listed: impl Iterator<Item = Vec<(usize, f64)>>) {
        let (Some(listing), submission) = (&mut self.listing, &self.submission) else { return };
        let stored = listed.filter_map(|it| Incumbent::from_values(submission, it.into_iter()));
        let mut add = |it: &Incumbent| listing.add(&submission.model, it.objective, &it.values);
        stored.for_each(|solution| add(&solution));
        self.incumbent.iter().for_each(add);
    }

    fn restore_tree(&mut self, saved: SavedTree, last_chunk: ChunkId) {
        let cutoff = if saved.root.relaxation_unbounded { f64::INFINITY } else { self.cutoff() };
        let is_deterministic = self.is_deterministic();
        let (search, root) = (&mut self.search, saved.root);
        search.pool = Pool::restore(&saved.chunks, last_chunk);
        search.pool.note_dropped(saved.dropped_bound);
        search.is_undecided = saved.is_undecided;
        search.tally = saved.tally.as_ref().map(Into::into).unwrap_or_default();
        search.pool.add(saved.loose, cutoff);
        search.pool.prune(cutoff);
        (search.bound, search.lp_bound) = (saved.bound, root.lp_bound);
        (search.root_bound, search.structures) = (root.root_bound, root.structures.clone());
        search.queues = is_deterministic.then(DeterministicQueues::open_to_all);
        let knowledge =
            Knowledge::restore(root.columns, saved.cuts, saved.bounds, saved.pseudocosts);
        let tree = Tree { is_untried: !saved.is_normalised, ..Tree::new(root, knowledge, 0.0) };
        search.phase = Phase::Tree(Box::new(tree));
    }
}
