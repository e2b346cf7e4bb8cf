//! A client that has the last word on each solution.

use coppice_proto::v1::{Answer, Candidate, Question, Rows};

use super::*;
use crate::state::{ClientId, Refusal};

impl Rig {
    fn lazy_job(workers: usize) -> (Self, JobId, ClientId) {
        let mut rig = Self::new(workers);
        let job = rig.submit(Submission {
            start: Some(vec![(0, 3.0)]),
            ..submission(&[("lazy_callback", "true")])
        });
        assert!(rig.take_orders().iter().all(|it| !matches!(it, Command::SendJob(..))));
        let client = rig.attach(job);
        (rig, job, client)
    }

    fn attach(&mut self, job: JobId) -> ClientId {
        let offer = Answer { has_lazy_callback: true, ..Answer::default() };
        self.state.attach(self.now, job, &offer).unwrap().unwrap()
    }

    fn propose(&mut self, worker: WorkerId, job: JobId, value: u64) {
        let point = Some([(0, value as f64)].into_iter().collect());
        self.send(
            worker,
            Up::Candidate(Candidate { job, ticket: value, point, is_fractional: false }),
        );
    }

    fn question(&mut self, job: JobId, client: ClientId) -> Option<(u64, f64)> {
        let Question { id, point, .. } = self.state.next_question(job, client).unwrap()?;
        Some((id, point?.values[0]))
    }

    /// The rows and the tickets that the worker has been sent.
    fn rulings(&mut self, worker: WorkerId) -> (usize, Vec<u64>) {
        let all =
            self.take(worker, |it| if let Down::Ruling(it) = it { Some(it.clone()) } else { None });
        (
            all.iter().map(|it| it.rows.len()).sum(),
            all.into_iter().flat_map(|it| it.tickets).collect(),
        )
    }
}

fn at_least(least: f64, question: u64) -> Answer {
    let (lower, upper, values) = (vec![least * 1e-9], vec![f64::INFINITY], vec![1e-9]);
    let rows = Some(Rows { lower, upper, lengths: vec![1], columns: vec![0], values });
    Answer { rows, question, ..Answer::default() }
}

#[test]
fn only_a_candidate_that_the_client_has_passed_becomes_the_incumbent() {
    let (mut rig, job, client) = Rig::lazy_job(2);
    [7, 2, 9, 4].into_iter().for_each(|value| rig.propose(1, job, value));
    let (id, value) = rig.question(job, client).unwrap();
    assert_eq!((value, rig.question(job, client)), (2.0, None));
    rig.state.answer(0.0, job, client, at_least(5.0, id)).unwrap();
    assert_eq!((rig.rulings(1), rig.rulings(2)), ((1, vec![2, 4]), (1, vec![])));
    assert_eq!(status_of(&rig.state, 0.0, job).objective, None);
    // A row that the candidate meets is no objection, and a known one is not sent again.
    let (id, _) = rig.question(job, client).unwrap();
    rig.state.answer(0.0, job, client, at_least(5.0, id)).unwrap();
    assert_eq!(
        (rig.rulings(1), status_of(&rig.state, 0.0, job).objective),
        ((0, vec![7, 9]), Some(7.0))
    );
    let late = rig.join();
    assert_eq!(rig.rulings(late), (1, vec![]));
}

#[test]
fn a_closed_tree_waits_for_the_open_question_and_the_next_client() {
    let (mut rig, job, first) = Rig::lazy_job(1);
    let lease = rig.lease(1);
    rig.propose(1, job, 2);
    let (id, _) = rig.question(job, first).unwrap();
    rig.report(1, root_report(&lease, &[]));
    let second = rig.attach(job);
    let consent = Answer { question: id, ..Answer::default() };
    assert_eq!(rig.state.answer(0.0, job, first, consent.clone()), Err(Refusal::Replaced));
    rig.state.detach(job, first);
    assert!(matches!(
        rig.state.answer(0.0, job, second, consent.clone()),
        Err(Refusal::Invalid(_))
    ));
    assert_eq!(
        (status_of(&rig.state, 0.0, job).status, rig.question(job, second)),
        (Status::Running, Some((id, 2.0)))
    );
    rig.state.answer(0.0, job, second, consent).unwrap();
    assert_eq!(status_of(&rig.state, 0.0, job).status, Status::Optimal);
}

#[test]
fn rows_come_back_from_a_checkpoint() {
    let (mut rig, job, client) = Rig::lazy_job(1);
    rig.state.answer(0.0, job, client, at_least(5.0, 0)).unwrap();
    rig.state.save_all(0.0);
    let saved = |order| if let Command::Save(_, it, _) = order { Some(*it) } else { None };
    let checkpoint = rig.take_orders().into_iter().find_map(saved).unwrap();
    let (mut rig, header) = (Rig::new(1), Header { id: job, ..Header::default() });
    let progress = Progress { checkpoint, ..Progress::default() };
    rig.state.start(0.0, header, resident(submission(&[("lazy_callback", "true")])), progress);
    let client = rig.attach(job);
    rig.propose(1, job, 4);
    assert_eq!((rig.rulings(1), rig.question(job, client)), ((1, vec![4]), None));
}

#[test]
fn nobody_gets_past_the_callback() {
    let (mut rig, job, client) = Rig::lazy_job(1);
    assert!(rig.state.attach(0.0, job, &Answer::default()).unwrap().is_err());
    let changes: [fn(&mut Rows); 5] = [
        |rows| rows.columns[0] = 1,
        |rows| rows.values[0] = f64::NAN,
        |rows| rows.lower[0] = f64::INFINITY,
        |rows| rows.upper.clear(),
        |rows| (rows.lengths[0], rows.columns, rows.values) = (2, vec![0, 0], vec![1.0, 1.0]),
    ];
    for change in changes {
        let mut answer = at_least(5.0, 0);
        answer.rows.iter_mut().for_each(change);
        assert!(matches!(rig.state.answer(0.0, job, client, answer), Err(Refusal::Invalid(_))));
    }
    rig.solution(1, job, 2.0);
    let status = status_of(&rig.state, 0.0, job);
    assert_eq!((status.status, status.objective), (Status::Failed, None));
}
