//! The order in which the threads of a stream's jobs work: one lease at a time, as they came, unless the
//! coordinator lets one proceed beside the others.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::lock::lock;

struct Turn {
    job: u64,
    lease: u64,
    may_begin: bool,
}

#[derive(Default)]
pub struct Turns {
    line: Mutex<Vec<Turn>>,
    has_moved: Condvar,
}

impl Turns {
    pub fn join(&self, job: u64, lease: u64) {
        self.change(|line| line.push(Turn { job, lease, may_begin: false }));
    }

    pub fn proceed(&self, lease: u64) {
        self.change(|line| line.iter_mut().for_each(|it| it.may_begin |= it.lease == lease));
    }

    /// The job's leases are void, and need not wait to find that out.
    pub fn release(&self, job: u64) {
        self.change(|line| line.retain(|turn| turn.job != job || turn.may_begin));
    }

    pub fn wait(&self, lease: u64) {
        let waits = |line: &mut Vec<Turn>| line.iter().any(|it| it.lease == lease && !it.may_begin);
        drop(
            self.has_moved
                .wait_while(lock(&self.line), waits)
                .unwrap_or_else(PoisonError::into_inner),
        );
    }

    pub fn leave(&self, lease: u64) {
        self.change(|line| line.retain(|turn| turn.lease != lease));
    }

    fn change(&self, edit: impl FnOnce(&mut Vec<Turn>)) {
        let mut line = lock(&self.line);
        edit(&mut line);
        line.iter_mut().take(1).for_each(|first| first.may_begin = true);
        self.has_moved.notify_all();
    }
}
