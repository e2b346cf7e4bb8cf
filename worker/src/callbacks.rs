//! The job's client, as the search sees it.

use coppice_base::prelude::*;
use coppice_proto::v1::{self, worker_message::Kind};

use crate::{link::Link, lock::lock};

impl Link {
    /// Sends a checked solution of the submitted model, unless it is known to be of no use.
    pub fn propose(&self, values: &[f64], objective: f64) {
        let is_violated =
            |row: &v1::Cut| self.fits(row) && row.is_violated(self.check, &self.original, values);
        let is_rejected = || lock(&self.inbox.rulings.rows).iter().rev().any(is_violated);
        if objective < self.inbox.value() && !is_rejected() {
            let was_idle = self.has_answered();
            // A client that is behind already is not waited for.
            if self.ask(values, false) && was_idle {
                self.await_answers();
            }
        }
    }

    /// Returns whether the point was sent.
    fn ask(&self, values: &[f64], is_fractional: bool) -> bool {
        let point: v1::Assignment =
            values.iter().copied().enumerate().filter(|it| it.1 != 0.0).collect();
        let mut hasher = FixedHash::default();
        hasher.columns(&point.columns);
        point.values.iter().for_each(|value| hasher.word(value.to_bits()));
        hasher.word(is_fractional.into());
        let (job, ticket, point) = (self.job, hasher.finish(), Some(point));
        let is_new = self.inbox.rulings.open(ticket);
        if is_new {
            self.outbox.send(Kind::Candidate(v1::Candidate { job, ticket, point, is_fractional }));
        }
        is_new
    }

    /// A malformed row counts as an empty one.
    fn fits(&self, row: &v1::Cut) -> bool {
        let width = self.original.num_columns();
        row.columns.len() == row.values.len() && row.columns.iter().all(|&at| (at as usize) < width)
    }
}

impl Callbacks for Link {
    fn rows(&self, first: usize) -> Vec<Cut> {
        let scaled = |row: &v1::Cut| match self.fits(row) {
            true => {
                let entries = row.columns.iter().zip(&row.values);
                let values =
                    entries.map(|(&at, value)| value * self.frame.scaling.units[at as usize]);
                Cut::new(CLIENT_ROW, row.columns.clone(), values.collect(), row.upper)
            }
            false => Cut::new(CLIENT_ROW, Vec::new(), Vec::new(), 0.0),
        };
        lock(&self.inbox.rulings.rows).iter().skip(first).map(scaled).collect()
    }

    fn ask_for_cuts(&self, point: Vec<f64>) {
        self.ask(&self.frame.in_original(point), true);
    }

    fn has_answered(&self) -> bool {
        !self.inbox.rulings.has_open()
    }

    fn await_answers(&self) {
        self.inbox.rulings.await_answers();
    }
}
