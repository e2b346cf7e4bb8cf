//! The leases of one job whose reports still count.

use std::collections::{BTreeMap, BTreeSet};

use coppice_proto::v1::Node;

use super::{LeaseId, WorkerId, pool::Bound};

#[derive(Debug)]
pub enum Role {
    Root,
    Racing,
    Tree(TreeLease),
}

#[derive(Debug, Default)]
pub struct TreeLease {
    /// Best bound first. They return to the pool if the worker is lost.
    pub nodes: Vec<Node>,
    pub budget_seconds: f64,
    /// The part of the job's node limit that this lease may use; 0 without a limit.
    pub reserved_nodes: u64,
    /// How many workers in a row were lost on these nodes.
    pub crashes: u32,
    /// Whether it was granted while all workers were fed.
    pub is_long: bool,
}

impl TreeLease {
    fn bound(&self) -> Bound {
        Bound(self.nodes.first().map_or(f64::INFINITY, |node| node.bound))
    }
}

#[derive(Debug)]
pub struct Lease {
    pub worker: WorkerId,
    pub role: Role,
    pub recalled: bool,
}

/// The leases, with indexes that keep the cost of a report independent of the cluster's size.
#[derive(Debug, Default)]
pub struct Leases {
    by_id: BTreeMap<LeaseId, Lease>,
    by_bound: BTreeSet<(Bound, LeaseId)>,
    recallable: BTreeSet<LeaseId>,
    recalled: usize,
    nodes: usize,
    reserved_nodes: u64,
}

impl Leases {
    pub fn insert(&mut self, id: LeaseId, worker: WorkerId, role: Role) {
        let recallable = match &role {
            Role::Root => false,
            Role::Racing => true,
            Role::Tree(tree) => {
                self.by_bound.insert((tree.bound(), id));
                self.nodes += tree.nodes.len();
                self.reserved_nodes += tree.reserved_nodes;
                // A recalled lease may come back untouched. Were short ones recalled too, a single
                // node could pass among idle workers for ever.
                tree.is_long
            }
        };
        if recallable {
            self.recallable.insert(id);
        }
        self.by_id.insert(id, Lease { worker, role, recalled: false });
    }

    pub fn remove(&mut self, id: LeaseId) -> Option<Lease> {
        let lease = self.by_id.remove(&id)?;
        self.recallable.remove(&id);
        self.recalled -= usize::from(lease.recalled);
        if let Role::Tree(tree) = &lease.role {
            self.by_bound.remove(&(tree.bound(), id));
            self.nodes -= tree.nodes.len();
            self.reserved_nodes -= tree.reserved_nodes;
        }
        Some(lease)
    }

    pub fn get(&self, id: LeaseId) -> Option<&Lease> {
        self.by_id.get(&id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (LeaseId, &Lease)> {
        self.by_id.iter().map(|(&id, lease)| (id, lease))
    }

    pub fn leased_nodes(&self) -> impl Iterator<Item = &Node> {
        self.by_id.values().flat_map(|lease| match &lease.role {
            Role::Tree(tree) => &tree.nodes[..],
            Role::Root | Role::Racing => &[],
        })
    }

    /// Marks the newest racing worker or long tree lease as recalled, and names it.
    pub fn recall_one(&mut self) -> Option<(WorkerId, LeaseId)> {
        let id = self.recallable.pop_last()?;
        let lease = self.by_id.get_mut(&id)?;
        lease.recalled = true;
        self.recalled += 1;
        Some((lease.worker, id))
    }

    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    /// How many recalls await their report.
    pub fn recalled(&self) -> usize {
        self.recalled
    }

    /// The least bound of a leased node.
    pub fn bound(&self) -> f64 {
        self.by_bound.first().map_or(f64::INFINITY, |(bound, _)| bound.0)
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn reserved_nodes(&self) -> u64 {
        self.reserved_nodes
    }
}
