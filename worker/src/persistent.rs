//! A persistent LP: it is changed and solved again on a thread of its own, beside any lease.

use std::{io, sync::mpsc, thread::Builder};

use coppice_base::prelude::*;
use coppice_methods::linear::WarmLp;
use coppice_model::Settings;
use coppice_proto::v1::{self, worker_message::Kind};

use crate::{
    outbox::Outbox,
    thread::{STACK_BYTES, guarded},
};

/// Dropping it ends the thread, and a solve without an answer.
pub struct Persistent {
    requests: mpsc::Sender<v1::ModelRequest>,
    stop: Stop,
}

impl Persistent {
    pub fn start(number: u64, outbox: Outbox) -> io::Result<Self> {
        let ((requests, orders), stop) = (mpsc::channel::<v1::ModelRequest>(), Stop::default());
        let own_stop = stop.clone();
        Builder::new().name("persistent".into()).stack_size(STACK_BYTES).spawn(move || {
            // There is none after a malformed change.
            let (mut model, mut lp) = (Some(Model::default()), WarmLp::default());
            for v1::ModelRequest { change, solve, settings } in orders {
                model.take_if(|model| change.is_some_and(|change| change.apply(model).is_err()));
                if solve {
                    let given = model.as_ref().zip(Settings::from_pairs(settings).ok());
                    let answer =
                        guarded(|| Ok(given.and_then(|it| answer(&mut lp, it, &own_stop))));
                    if !own_stop.is_raised() {
                        let answer = answer.ok().flatten().unwrap_or_default();
                        outbox.send(Kind::Resolved(v1::Resolved { model: number, ..answer }));
                    }
                }
            }
        })?;
        Ok(Self { requests, stop })
    }

    pub fn take(&self, request: v1::ModelRequest) {
        // The thread lives for as long as the sender does.
        _ = self.requests.send(request);
    }
}

impl Drop for Persistent {
    fn drop(&mut self) {
        self.stop.set(true);
    }
}

fn answer(
    lp: &mut WarmLp,
    (model, settings): (&Model, Settings),
    stop: &Stop,
) -> Option<v1::Resolved> {
    let (point, solved) = lp.solve(model, &settings, stop)?;
    Some(v1::Resolved {
        model: 0,
        is_optimal: true,
        point: Some(point.into_iter().enumerate().filter(|it| it.1 != 0.0).collect()),
        bound: solved.bound,
        duals: Some(solved.duals.into_iter().collect()),
    })
}
