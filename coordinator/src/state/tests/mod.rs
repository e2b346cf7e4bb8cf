//! The state machine, driven without sockets or a clock.

mod admission;
mod callbacks;
mod deterministic;
mod faults;
mod losses;
mod memory;
mod overtaking;
mod owners;
mod restart;
mod root;
mod scale;
mod sharing;
mod simulation;
mod synthetic;
mod tree;
mod turns;
mod verdicts;

use std::{
    collections::{BTreeMap, VecDeque},
    sync::Arc,
};

use coppice_model::{JobStatus, Model, Settings, Status};
use coppice_proto::{
    Submission,
    v1::{
        Lease, Node, Report, RootOutcome, RootTask, Solution, Stopped, TreeTask,
        coordinator_message::Kind as Down, lease::Task, worker_message::Kind as Up,
    },
};

use super::{
    Admission, Command, Config, Coordinator, JobId, LeaseId, WorkerId,
    saved::{ChunkId, Header, Progress},
};
use crate::budget::{Charge, Resident};

/// One job's chunks on disk.
pub type Chunks = BTreeMap<ChunkId, Arc<[u8]>>;

fn resident(submission: Submission) -> Arc<Resident> {
    Resident::new(submission, Charge::default())
}

fn status_of(state: &Coordinator, now: f64, job: JobId) -> JobStatus {
    Arc::unwrap_or_clone(state.status(now, job).unwrap()).into()
}

/// Admits and starts a new job.
fn submit(state: &mut Coordinator, now: f64, submission: Submission) -> Header {
    submit_as(state, now, "", submission)
}

fn submit_as(state: &mut Coordinator, now: f64, owner: &str, submission: Submission) -> Header {
    let Admission::New(header) = state.admit(Header::of(&submission, owner, String::new())) else {
        panic!("the job is not new");
    };
    state.start(now, header.clone(), resident(submission), Progress::default());
    header
}

/// A coordinator, and the messages that its workers have not read yet.
struct Rig {
    state: Coordinator,
    now: f64,
    mail: Vec<(WorkerId, Down)>,
    /// The commands that are no messages.
    orders: Vec<Command>,
    /// Whether workers stop as soon as a job ends.
    are_prompt: bool,
}

/// Minimise an integer between -1000 and 1000, so that a solution is its own objective.
fn submission(settings: &[(&str, &str)]) -> Submission {
    let mut model = Model::default();
    model.add_column(1.0, -1000.0, 1000.0, true);
    let settings = Settings::from_pairs(settings.iter().copied()).unwrap();
    Submission { model, settings, ..Default::default() }
}

/// A report of one processed node that leaves open nodes with these bounds.
fn report(lease: &Lease, open: &[f64]) -> Report {
    Report {
        job: lease.job,
        lease: lease.id,
        open: open.iter().map(|&bound| Node { bound, depth: 1, state: Vec::new() }).collect(),
        dropped_bound: f64::INFINITY,
        nodes: 1,
        ..Default::default()
    }
}

fn root_report(lease: &Lease, open: &[f64]) -> Report {
    let root = RootOutcome {
        preparation: b"prepared".to_vec(),
        columns: 1,
        lp_bound: -2.0,
        root_bound: -1.0,
        ..Default::default()
    };
    Report { root: Some(root), ..report(lease, open) }
}

fn root_task(lease: &Lease) -> RootTask {
    match &lease.task {
        Some(Task::Root(task)) => task.clone(),
        other => panic!("not a root task: {other:?}"),
    }
}

fn tree_task(lease: &Lease) -> &TreeTask {
    match &lease.task {
        Some(Task::Tree(task)) => task,
        other => panic!("not a tree task: {other:?}"),
    }
}

fn bounds(lease: &Lease) -> Vec<f64> {
    tree_task(lease).nodes.iter().map(|node| node.bound).collect()
}

impl Rig {
    /// A coordinator with workers 1 to `workers`.
    fn new(workers: usize) -> Self {
        let state = Coordinator::new(Config::default(), 0);
        let mut rig =
            Self { state, now: 0.0, mail: Vec::new(), orders: Vec::new(), are_prompt: true };
        for _ in 0..workers {
            rig.join();
        }
        rig
    }

    /// A job whose root has left the nodes `open`, and whose racing workers have returned.
    fn with_tree(workers: usize, settings: &[(&str, &str)], open: &[f64]) -> (Self, JobId) {
        let mut rig = Self::new(workers);
        let job = rig.submit(submission(settings));
        let racing_workers: Vec<_> =
            (2..=workers as WorkerId).map(|id| (id, rig.lease(id))).collect();
        let root_worker = rig.lease(1);
        rig.report(1, root_report(&root_worker, open));
        for (racing_worker, lease) in racing_workers {
            assert_eq!(rig.recalls(racing_worker), [lease.id]);
            rig.report(racing_worker, report(&lease, &[]));
        }
        (rig, job)
    }

    fn join(&mut self) -> WorkerId {
        self.state.add_worker(self.now, "w")
    }

    fn submit(&mut self, submission: Submission) -> JobId {
        submit(&mut self.state, self.now, submission).id
    }

    fn send(&mut self, worker: WorkerId, message: Up) {
        self.state.receive(self.now, worker, message);
    }

    fn report(&mut self, worker: WorkerId, report: Report) {
        self.send(worker, Up::Report(report));
    }

    fn solution(&mut self, worker: WorkerId, job: JobId, value: f64) {
        self.send(
            worker,
            Up::Solution(Solution { job, values: vec![value], objective: -1e9, limit: None }),
        );
    }

    fn collect(&mut self) {
        let mut commands = VecDeque::from_iter(self.state.commands());
        while let Some(command) = commands.pop_front() {
            if let Command::Send(worker, Down::JobEnd(end)) = &command
                && self.are_prompt
            {
                self.send(*worker, Up::Stopped(Stopped { job: end.job }));
                commands.extend(self.state.commands());
            }
            match command {
                Command::Send(worker, message) => self.mail.push((worker, message)),
                order => self.orders.push(order),
            }
        }
    }

    fn take_orders(&mut self) -> Vec<Command> {
        self.collect();
        std::mem::take(&mut self.orders)
    }

    /// Removes the worker's messages that `pick` wants.
    fn take<T>(&mut self, worker: WorkerId, pick: impl Fn(&Down) -> Option<T>) -> Vec<T> {
        self.collect();
        let mut taken = Vec::new();
        self.mail.retain(|(to, message)| {
            let picked = pick(message).filter(|_| *to == worker);
            picked.map(|picked| taken.push(picked)).is_none()
        });
        taken
    }

    fn leases(&mut self, worker: WorkerId) -> Vec<Lease> {
        self.take(worker, |message| match message {
            Down::Lease(lease) => Some(lease.clone()),
            _ => None,
        })
    }

    /// The worker's one new lease.
    #[track_caller]
    fn lease(&mut self, worker: WorkerId) -> Lease {
        let mut leases = self.leases(worker);
        assert_eq!(leases.len(), 1, "{leases:?}");
        leases.remove(0)
    }

    fn recalls(&mut self, worker: WorkerId) -> Vec<LeaseId> {
        self.take(worker, |message| match message {
            Down::Recall(recall) => Some(recall.lease),
            _ => None,
        })
    }

    fn ended_jobs(&mut self, worker: WorkerId) -> Vec<JobId> {
        self.take(worker, |message| match message {
            Down::JobEnd(end) => Some(end.job),
            _ => None,
        })
    }

    fn status(&self, job: JobId) -> JobStatus {
        status_of(&self.state, self.now, job)
    }

    /// The whole result of the job that has ended last, without its status.
    fn result(&mut self) -> coppice_proto::v1::ResultPart {
        let result = self.take_orders().into_iter().rev().find_map(|order| match order {
            Command::Ended { result, .. } => Some(result),
            _ => None,
        });
        result.unwrap().solutions.parts().next().unwrap()
    }

    /// The job's status, objective and bound.
    fn outcome(&self, job: JobId) -> (Status, Option<f64>, Option<f64>) {
        let status = self.status(job);
        (status.status, status.objective, status.bound)
    }
}
