//! Asking every block one question, with the help of the workers that would otherwise race the root.
//!
//! Each member has a slice of the blocks, which stays warm there. It goes through its own from the front,
//! and then through its neighbour's from the back. The root worker goes on until it has every answer, so it
//! never waits, and a lost helper costs nothing.

use std::{
    cell::{Cell, OnceCell, RefCell},
    collections::BTreeMap,
    time::{Duration, Instant},
};

use coppice_base::prelude::*;
use prost::Message;

use super::{Answer, Kind, Question, Reply, TwoStage, block::Block, means::Means};

/// A helper sends what it has at least this often.
const BATCH: Duration = Duration::from_micros(700);
const IDLE_WAIT: Duration = Duration::from_millis(5);
/// A helper loses its slice after this many rounds without a word.
const MOST_SILENT_ROUNDS: u64 = 20;
/// The rounds take turns at this many places in a slice to start from.
const TURNS: u64 = 8;

pub struct Team {
    pub program: TwoStage,
    config: Config,
    blocks: RefCell<Vec<Option<Box<Block>>>>,
    /// Set if the blocks fall into a few families, which then hold their LPs.
    means: OnceCell<Option<RefCell<Means>>>,
    /// Rounds count on from a random number, so that an earlier root worker's differ. It is a multiple of
    /// [`TURNS`], and so has no say in the search.
    round: Cell<u64>,
    /// By variant, the last round in which each helper was heard.
    helpers: RefCell<BTreeMap<u32, u64>>,
    pub seconds: Cell<f64>,
    /// How many answers there have been.
    pub answered: Cell<usize>,
}

impl Team {
    pub fn new(program: TwoStage, config: Config) -> Self {
        let blocks = RefCell::new(program.blocks.iter().map(|_| None).collect());
        let round = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0) >> 8;
        Self {
            means: OnceCell::new(),
            program,
            config,
            blocks,
            round: (round * TURNS).into(),
            helpers: RefCell::default(),
            seconds: 0.0.into(),
            answered: 0.into(),
        }
    }

    pub fn has_helpers(&self) -> bool {
        self.config.host.has_helpers() && !self.helpers.borrow().is_empty()
    }

    pub(super) fn means(&self) -> Option<&RefCell<Means>> {
        let find = || Means::new(&self.program, self.config.host.stop_flag()).map(RefCell::new);
        self.means.get_or_init(find).as_ref()
    }

    fn answer(&self, place: usize, question: &Question) -> Result<Answer> {
        let (program, links) = (&self.program, &question.point);
        let means = self.means().filter(|_| question.kind() == Kind::Relax);
        if let Some(plane) =
            means.and_then(|it| it.borrow_mut().own_plane(place, links, &program.near(links)))
        {
            return self.config.host.check_stop().map(|()| plane);
        }
        let known = self.blocks.borrow_mut()[place].take();
        let mut block = known.unwrap_or_else(|| Box::new(Block::new(program, place, &self.config)));
        let answer = block.answer(program, question, &self.config);
        if self.means().is_none() {
            self.blocks.borrow_mut()[place] = Some(block);
        }
        answer
    }

    /// The blocks in the order in which one of several members takes them.
    fn order(&self, member: usize, members: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.program.blocks.len();
        // An evaluation may be cut short, so no block should always come last.
        let turn = (self.round.get() % TURNS) as usize;
        let slice = move |member: usize| {
            let [start, end] = [member, member + 1].map(|place| place * count / members);
            let first = start + turn * (end - start) / TURNS as usize;
            (first..end).chain(start..first)
        };
        let others =
            (1..members).flat_map(move |back| slice((member + members - back) % members).rev());
        slice(member).chain(others)
    }

    pub(super) fn announce(&self, kind: Kind) {
        self.tell(&mut Question::new(kind, Vec::new()));
    }

    /// Lets idle helpers start on the exact value at links that may be asked for later.
    pub(super) fn foretell(&self, links: Vec<f64>) {
        let mut question =
            Question { round: self.round.get(), ..Question::new(Kind::Exact, links) };
        self.hear(&question);
        self.tell(&mut question);
    }

    fn tell(&self, question: &mut Question) {
        self.round.set(self.round.get() + 1);
        question.round = self.round.get();
        if self.config.host.has_helpers() {
            let mut helpers = self.helpers.borrow_mut();
            helpers.retain(|_, heard| question.round - *heard < MOST_SILENT_ROUNDS);
            question.helpers = helpers.keys().copied().collect();
            self.config.host.tell_team(TeamMessage {
                question: question.encode_to_vec(),
                ..Default::default()
            });
        }
    }

    /// Every block's answer, by block. Returns `None` as soon as `suffices` is true of a new answer.
    pub(super) fn ask(
        &self,
        mut question: Question,
        mut suffices: impl FnMut(&Answer) -> bool,
    ) -> Result<Option<Vec<Answer>>> {
        let started = Instant::now();
        self.tell(&mut question);
        let mut answers: Vec<Option<Answer>> = vec![None; self.program.blocks.len()];
        let mut order = self.order(0, 1 + question.helpers.len());
        let mut is_cut_short = false;
        while !is_cut_short && let Some(place) = order.find(|&place| answers[place].is_none()) {
            for answer in [self.answer(place, &question)?].into_iter().chain(self.hear(&question)) {
                if let Some(slot @ None) = answers.get_mut(answer.block as usize) {
                    is_cut_short |= suffices(&answer);
                    *slot = Some(answer);
                }
            }
        }
        let (kind, solved) = (question.kind(), answers.iter().flatten().count());
        tracing::trace!(?kind, solved, seconds = started.elapsed().as_secs_f64(), "scenarios");
        self.answered.set(self.answered.get() + solved);
        self.seconds.set(self.seconds.get() + started.elapsed().as_secs_f64());
        Ok(answers.into_iter().collect())
    }

    /// The helpers' new answers to this question that are well formed.
    fn hear(&self, question: &Question) -> Vec<Answer> {
        let fits = |answer: &Answer| {
            let block =
                self.program.blocks.get(answer.block as usize).map_or(0, |it| it.columns.len());
            let width =
                if question.kind() == Kind::Exact { block } else { self.program.linking.len() };
            answer.places.iter().all(|&place| (place as usize) < width)
        };
        let mut answers = Vec::new();
        let host = &self.config.host;
        let messages = if host.has_helpers() { host.hear_team(Duration::ZERO) } else { Vec::new() };
        for reply in messages.iter().filter_map(|it| Reply::decode(&it.answers[..]).ok()) {
            self.helpers.borrow_mut().insert(reply.helper, question.round);
            answers.extend(
                reply.answers.into_iter().filter(|it| reply.round == question.round && fits(it)),
            );
        }
        answers
    }

    /// Answers the root worker's questions until it says that the model is not decomposed.
    pub fn serve(&self, helper: u32) -> Result<()> {
        let host = &self.config.host;
        let send = |round, answers| {
            let answers = Reply { round, helper, answers }.encode_to_vec();
            host.tell_team(TeamMessage { answers, ..Default::default() });
        };
        // The last links at which it solved MIPs, with the answers by block.
        let (mut next, mut solved) = (None, (Vec::new(), BTreeMap::new()));
        loop {
            host.check_stop()?;
            let Some(message) = next.take().or_else(|| host.hear_team(IDLE_WAIT).pop()) else {
                continue;
            };
            let question = Question::decode(&message.question[..]).unwrap_or_default();
            if question.kind() == Kind::Dismiss || !question.fits(&self.program) {
                return Ok(());
            }
            // One without a slice takes the last blocks, backwards.
            self.round.set(question.round % (1 << 62));
            let members = 1 + question.helpers.len();
            let place = question.helpers.iter().position(|&it| it == helper);
            let mut order: Vec<usize> = match place {
                Some(place) => self.order(1 + place, members).collect(),
                None => (0..self.program.blocks.len()).rev().collect(),
            };
            let (mut answers, mut sent_at) = (Vec::new(), Instant::now());
            let is_exact = question.kind() == Kind::Exact;
            if is_exact && solved.0 == question.point {
                order.sort_by_key(|block| !solved.1.contains_key(block));
            } else if is_exact {
                solved = (question.point.clone(), BTreeMap::new());
            }
            for block in order {
                let known = solved.1.get(&block).filter(|_| is_exact).cloned();
                let answer = known.map_or_else(|| self.answer(block, &question), Ok)?;
                solved.1.extend(is_exact.then(|| (block, answer.clone())));
                answers.push(answer);
                next = host.hear_team(Duration::ZERO).pop();
                if next.is_some() || sent_at.elapsed() >= BATCH {
                    send(question.round, std::mem::take(&mut answers));
                    sent_at = Instant::now();
                }
                if next.is_some() {
                    break;
                }
            }
            if !answers.is_empty() {
                send(question.round, answers);
            }
        }
    }
}
