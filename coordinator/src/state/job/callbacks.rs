//! A job whose client adds rows: the points that wait for its word, and what follows from that.

use std::sync::Arc;

use coppice_proto::{
    Submission,
    v1::{self, Ruling, coordinator_message::Kind},
};

use super::{Incumbent, Job, incumbent::dense};
use crate::{
    budget::Budget,
    state::{
        Command, WorkerId,
        client_rows::{self, ClientRows},
        outbox::Outbox,
    },
};

/// A worker keeps to fewer.
const MOST_WAITING_PER_WORKER: usize = 64;
const MOST_ERROR_CHARS: usize = 2000;

/// Tells one call of `Attach` from another.
pub type ClientId = u64;

/// A point from a worker. One that is not fractional has passed the check.
#[derive(Debug)]
pub struct Candidate {
    ticket: u64,
    point: Point,
}

#[derive(Debug)]
enum Point {
    Fractional(Arc<Vec<f64>>),
    Integral(Incumbent),
}

#[derive(Debug)]
struct Waiting {
    question: u64,
    worker: WorkerId,
    candidate: Candidate,
}

#[derive(Debug)]
pub struct Callbacks {
    pub(super) rows: ClientRows,
    waiting: Vec<Waiting>,
    client: Option<ClientId>,
    last_client: ClientId,
    /// The question that this client has yet to answer.
    asked: Option<u64>,
    last_question: u64,
}

impl Candidate {
    /// Checks a worker's message. It needs nothing of the job, so it can run beside the core.
    pub fn checked(submission: &Submission, given: v1::Candidate) -> Result<Self, String> {
        let values = dense(submission, given.point.unwrap_or_default().entries())
            .ok_or("it has a column that the model lacks")?;
        let point = match given.is_fractional {
            true => Point::Fractional(Arc::new(values)),
            false => Point::Integral(Incumbent::checked(submission, values)?),
        };
        Ok(Self { ticket: given.ticket, point })
    }
}

impl Point {
    fn values(&self) -> &Arc<Vec<f64>> {
        match self {
            Self::Fractional(values) | Self::Integral(Incumbent { values, .. }) => values,
        }
    }

    /// The root is held up by its point, so that comes first.
    fn objective(&self) -> f64 {
        match self {
            Self::Fractional(_) => f64::NEG_INFINITY,
            Self::Integral(solution) => solution.objective,
        }
    }
}

impl Callbacks {
    pub fn new(budget: &Budget) -> Self {
        let (waiting, client, last_client, asked, last_question) = Default::default();
        Self { rows: ClientRows::new(budget), waiting, client, last_client, asked, last_question }
    }
}

impl Job {
    /// The client takes the place of any other.
    pub fn attach(&mut self, offer: &v1::Answer, outbox: &mut Outbox) -> Result<ClientId, String> {
        let settings = &self.submission.settings;
        let callbacks = self.callbacks.as_mut().ok_or("the job was submitted without callbacks")?;
        for (name, is_wanted, is_offered) in [
            ("lazy", settings.lazy_callback, offer.has_lazy_callback),
            ("cut", settings.cut_callback, offer.has_cut_callback),
        ] {
            match (is_wanted, is_offered) {
                (true, false) => return Err(format!("the job needs a {name} callback")),
                (false, true) => {
                    return Err(format!("the job was submitted without a {name} callback"));
                }
                _ => {}
            }
        }
        callbacks.last_client += 1;
        (callbacks.client, callbacks.asked) = (Some(callbacks.last_client), None);
        outbox.push(Command::Asked(self.id));
        Ok(callbacks.last_client)
    }

    pub fn detach(&mut self, client: ClientId) {
        self.callbacks.iter_mut().for_each(|it| _ = it.client.take_if(|it| *it == client));
    }

    pub fn is_attached(&self, client: ClientId) -> bool {
        self.callbacks.as_ref().is_some_and(|it| it.client == Some(client))
    }

    /// With a cut callback alone, the tree needs no client.
    pub(super) fn lacks_client(&self) -> bool {
        let is_needed = self.submission.settings.lazy_callback || self.in_root();
        is_needed && self.callbacks.as_ref().is_some_and(|it| it.client.is_none())
    }

    /// Whether a solution may yet be accepted.
    pub(super) fn awaits_answer(&self) -> bool {
        let mut waiting = self.callbacks.iter().flat_map(|it| &it.waiting);
        waiting.any(|it| matches!(it.candidate.point, Point::Integral(_)))
    }

    /// The most pressing point, unless the client has one to answer.
    pub fn next_question(&mut self) -> Option<v1::Question> {
        let callbacks = self.callbacks.as_mut().filter(|it| it.asked.is_none())?;
        let objective = |it: &Waiting| it.candidate.point.objective();
        let next = callbacks.waiting.iter().min_by(|a, b| objective(a).total_cmp(&objective(b)))?;
        callbacks.asked = Some(next.question);
        let (point, columns) = (&next.candidate.point, self.submission.model.shown_columns());
        let values = point.values().iter().copied().enumerate().take(columns);
        Some(v1::Question {
            id: next.question,
            point: Some(values.filter(|entry| entry.1 != 0.0).collect()),
            columns: columns as u32,
            is_fractional: matches!(point, Point::Fractional(_)),
            status: None,
        })
    }

    pub fn on_candidate(
        &mut self,
        worker: WorkerId,
        candidate: Result<Candidate, String>,
        outbox: &mut Outbox,
    ) {
        let shares = &self.shares;
        let holds = |worker| shares.get(&worker).is_some_and(|share| share.holds_job);
        let Some(callbacks) = self.callbacks.as_mut().filter(|_| holds(worker)) else { return };
        callbacks.waiting.retain(|it| holds(it.worker) || callbacks.asked == Some(it.question));
        let own = callbacks.waiting.iter().filter(|it| it.worker == worker).count();
        let candidate = match candidate {
            Ok(candidate) if own < MOST_WAITING_PER_WORKER => candidate,
            Ok(_) => return self.blame(worker, "too many candidates"),
            Err(cause) => {
                return self.blame(worker, &format!("a candidate that fails the check: {cause}"));
            }
        };
        let settings = &self.submission.settings;
        let is_for_client = match candidate.point {
            Point::Fractional(_) => settings.cut_callback,
            Point::Integral(_) => settings.lazy_callback,
        };
        callbacks.last_question += 1;
        let waiting = Waiting { question: callbacks.last_question, worker, candidate };
        if !is_for_client || self.is_settled(&waiting, 0) {
            self.rule_on(waiting, outbox);
        } else if let Some(callbacks) = &mut self.callbacks {
            callbacks.waiting.push(waiting);
            outbox.push(Command::Asked(self.id));
        }
    }

    /// An error is the client's, and changes nothing.
    pub fn on_answer(&mut self, answer: v1::Answer, outbox: &mut Outbox) -> Result<(), String> {
        let v1::Answer { rows, question, error, .. } = answer;
        if !error.is_empty() {
            self.fail(error.chars().take(MOST_ERROR_CHARS).collect());
            return Ok(());
        }
        let rows =
            client_rows::read(rows.unwrap_or_default(), self.submission.model.shown_columns())
                .map_err(|what| format!("the rows have {what}"))?;
        let Some(callbacks) = &mut self.callbacks else { return Ok(()) };
        if question != 0 && callbacks.asked.take_if(|it| *it == question).is_none() {
            return Err(format!("question {question} is not the open one"));
        }
        let (known, mut waiting) =
            (callbacks.rows.all().len(), std::mem::take(&mut callbacks.waiting));
        if let Err(cause) = callbacks.rows.add(rows) {
            self.fail(cause);
            return Ok(());
        }
        for holder in self.holders() {
            self.send_rows(holder, known, outbox);
        }
        self.saved_nodes = None;
        // The one that is answered goes first, since its acceptance may settle others.
        waiting.sort_by_key(|it| it.question != question);
        for it in waiting {
            if it.question == question || self.is_settled(&it, known) {
                self.rule_on(it, outbox);
            } else if let Some(callbacks) = &mut self.callbacks {
                callbacks.waiting.push(it);
            }
        }
        Ok(())
    }

    /// The client's rows from the `first` on.
    pub(super) fn send_rows(&self, worker: WorkerId, first: usize, outbox: &mut Outbox) {
        let rows = self.callbacks.as_ref().map_or(&[][..], |it| &it.rows.all()[first..]);
        if !rows.is_empty() {
            let ruling = Ruling { job: self.id, rows: rows.to_vec(), tickets: Vec::new() };
            outbox.send(worker, Kind::Ruling(ruling));
        }
    }

    /// Whether the incumbent, or a row from the `first` on, leaves the client nothing to decide.
    fn is_settled(&self, waiting: &Waiting, first: usize) -> bool {
        let point = &waiting.candidate.point;
        let rejects = |it: &Callbacks| it.rows.reject(first, &self.submission, point.values());
        point.objective() >= self.objective() || self.callbacks.as_deref().is_some_and(rejects)
    }

    /// For a point that is settled, or that the client has no more to say about.
    fn rule_on(&mut self, waiting: Waiting, outbox: &mut Outbox) {
        let is_accepted = !self.is_settled(&waiting, 0);
        let Waiting { worker, candidate: Candidate { ticket, point }, .. } = waiting;
        if let (Point::Integral(solution), true) = (point, is_accepted) {
            self.accept_solution(worker, Ok(solution), outbox);
        }
        let ruling = Ruling { job: self.id, rows: Vec::new(), tickets: vec![ticket] };
        outbox.send(worker, Kind::Ruling(ruling));
    }
}
