//! What a job's client has said, and the points that this worker has asked it about.

use std::{
    sync::{Condvar, Mutex, PoisonError},
    time::Duration,
};

use coppice_proto::v1;
use rustc_hash::FxHashSet;

use crate::lock::lock;

/// Further points are dropped, and come up again if they matter.
const MOST_OPEN: usize = 16;
const MOST_REMEMBERED: usize = 10_000;
/// A client that answers within this time saves the search a turn to other nodes.
const PATIENCE: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Rulings {
    /// Over the submitted model's columns.
    pub rows: Mutex<Vec<v1::Cut>>,
    tickets: Mutex<Tickets>,
    is_answered: Condvar,
}

#[derive(Default)]
struct Tickets {
    open: Vec<u64>,
    closed: FxHashSet<u64>,
}

impl Rulings {
    pub fn note(&self, ruling: v1::Ruling) {
        lock(&self.rows).extend(ruling.rows);
        let mut tickets = lock(&self.tickets);
        tickets.open.retain(|ticket| !ruling.tickets.contains(ticket));
        if tickets.closed.len() >= MOST_REMEMBERED {
            tickets.closed.clear();
        }
        tickets.closed.extend(ruling.tickets);
        self.is_answered.notify_one();
    }

    /// Returns whether the point with this ticket is to be sent.
    pub fn open(&self, ticket: u64) -> bool {
        let Tickets { open, closed } = &mut *lock(&self.tickets);
        let is_new = !open.contains(&ticket) && !closed.contains(&ticket) && open.len() < MOST_OPEN;
        open.extend(is_new.then_some(ticket));
        is_new
    }

    pub fn has_open(&self) -> bool {
        !lock(&self.tickets).open.is_empty()
    }

    pub fn await_answers(&self) {
        let tickets = lock(&self.tickets);
        let waited =
            self.is_answered.wait_timeout_while(tickets, PATIENCE, |it| !it.open.is_empty());
        drop(waited.unwrap_or_else(PoisonError::into_inner));
    }
}
