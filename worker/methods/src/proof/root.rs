//! The root's part, and what it leaves to all other parts.

use coppice_base::prelude::{FixedHash, Result};
use coppice_model::Settings;
use prost::Message;

use super::{
    divisibility,
    domain::Conflict,
    evaluation::Evaluation,
    node::Subtree,
    numbers::exact,
    part::{Conclusion, Lines, Place, Step},
    prover::{Node, Prover, Visit},
    row::{Row, Side},
};

/// The root's bounds and cuts, each with its line in the root's part.
#[derive(Clone, PartialEq, Message)]
struct Snapshot {
    #[prost(message, repeated, tag = "1")]
    bounds: Vec<Known>,
    #[prost(message, repeated, tag = "2")]
    cuts: Vec<Known>,
}

#[derive(Clone, PartialEq, Message)]
struct Known {
    #[prost(uint32, repeated, tag = "1")]
    columns: Vec<u32>,
    #[prost(double, repeated, tag = "2")]
    values: Vec<f64>,
    #[prost(bool, tag = "3")]
    is_upper: bool,
    #[prost(string, tag = "4")]
    side: String,
    #[prost(uint32, tag = "5")]
    line: u32,
}

pub struct RootOutcome {
    /// For [`Prover::follow`].
    pub snapshot: Vec<u8>,
    pub lp_bound: f64,
    pub bound: f64,
}

impl Known {
    /// There is none for a side that the model states.
    fn new(entries: &[(usize, f64)], is_upper: bool, side: &Side) -> Option<Self> {
        let line = side.place.own()?;
        let (columns, values) = entries.iter().map(|it| (it.0 as u32, it.1)).unzip();
        Some(Self { columns, values, is_upper, side: side.value.to_string(), line })
    }

    fn side(&self) -> Option<Side> {
        Some(Side { place: Place::Root(self.line), value: self.side.parse().ok()? })
    }
}

impl Prover {
    /// Solves and cuts the root, and leaves it as the visit's one open node unless it closes. `find_solutions` runs once
    /// the first bound has been delivered.
    pub fn prove_root(
        mut self,
        visit: &mut Visit,
        settings: &Settings,
        find_solutions: impl FnOnce() -> Result<()>,
    ) -> Result<RootOutcome> {
        let statement = self.deriver.statement.clone();
        visit.unreported.nodes = 1;
        for column in 0..statement.bounds.len() {
            if statement.model.integer[column] {
                [false, true]
                    .into_iter()
                    .for_each(|is_upper| self.deriver.round_bound(column, is_upper));
            }
        }
        let crossed = (0..statement.bounds.len()).filter(|&at| self.deriver.domain.is_fixed(at));
        let crossed = Vec::from_iter(crossed.map(Conflict::Crossed));
        let absurd = crossed.into_iter().find_map(|it| self.deriver.refute_conflict(it));
        let mut evaluation = match absurd.or_else(|| divisibility::refute(&mut self.deriver)) {
            Some(conclusion) => Evaluation::Closed(conclusion),
            None => self.evaluate(visit, None)?,
        };
        let first = self.conclusion(&evaluation);
        let lp_bound = self.value_of(first.as_ref());
        if let Evaluation::Open(_) = evaluation {
            let steps = vec![Step::Leaf(first)];
            deliver(visit, 0, self.deriver.lines.clone(), steps, &[]);
            find_solutions()?;
            evaluation = self.strengthen(visit, settings)?;
        }
        let (conclusion, snapshot) = (self.conclusion(&evaluation), self.snapshot());
        let (bound, bytes) =
            (self.value_of(conclusion.as_ref()).max(lp_bound), snapshot.encode_to_vec());
        (self.root_id, visit.inherited) = (id_of(&bytes), lp_bound);
        let subtree = match evaluation {
            Evaluation::Closed(conclusion) => Subtree::Closed(conclusion),
            Evaluation::Open(_) => self.leave_open(visit, conclusion),
        };
        let steps = self.discharge(subtree, std::mem::take(&mut visit.fixings)).into_steps();
        let kept = Vec::from_iter(snapshot.bounds.iter().chain(&snapshot.cuts).map(|it| it.line));
        deliver(visit, 0, self.deriver.lines, steps, &kept);
        Ok(RootOutcome { snapshot: bytes, lp_bound, bound })
    }

    fn conclusion(&mut self, evaluation: &Evaluation) -> Option<Conclusion> {
        match evaluation {
            Evaluation::Closed(conclusion) => Some(conclusion.clone()),
            Evaluation::Open(duals) => self.deriver.bound_objective(duals.clone()?, f64::INFINITY),
        }
    }

    fn snapshot(&mut self) -> Snapshot {
        let statement = self.deriver.statement.clone();
        let sides =
            (0..statement.bounds.len()).flat_map(|column| [(column, false), (column, true)]);
        let bound =
            |(at, is_upper)| Known::new(&[(at, 1.0)], is_upper, &self.deriver.bound(at, is_upper)?);
        let cuts = self.relaxation.rows[statement.rows.len()..].iter();
        let cuts =
            cuts.filter_map(|it| Known::new(&it.entries, true, it.sides[1].as_ref()?)).collect();
        Snapshot { bounds: sides.filter_map(bound).collect(), cuts }
    }

    /// Takes a root's bounds and cuts. It fails if the snapshot is malformed.
    pub fn follow(mut self, bytes: &[u8]) -> Option<Self> {
        let (Snapshot { bounds, cuts }, columns) =
            (Snapshot::decode(bytes).ok()?, self.deriver.domain.bounds.len());
        let fits = |it: &Known| {
            it.columns.is_sorted_by(|a, b| a < b)
                && it.columns.last().is_some_and(|&last| (last as usize) < columns)
                && it.values.iter().all(|value| value.is_finite())
        };
        bounds.iter().chain(&cuts).all(fits).then_some(())?;
        for bound in bounds {
            self.deriver.domain.state(bound.columns[0] as usize, bound.is_upper, bound.side()?);
        }
        let row = |it: Known| {
            let entries = it.columns.iter().map(|&at| at as usize).zip(it.values.iter().copied());
            Some(("mir", Row { sides: [None, Some(it.side()?)], ..Row::of(entries) }))
        };
        self.relaxation.replace_cuts(0, cuts.into_iter().map(row).collect::<Option<_>>()?);
        Some(Self { root_id: id_of(bytes), ..self })
    }

    /// Delivers a part for each node in turn. Returns how many there was no time for, which are open again.
    pub fn explore(&mut self, visit: &mut Visit, nodes: Vec<Node>) -> Result<usize> {
        let (mark, mut untouched) = (self.deriver.domain.trail.len(), 0);
        for node in nodes {
            if visit.is_over(self.work()) && visit.unreported.nodes > 0 {
                visit.open.push(node);
                untouched += 1;
                continue;
            }
            for (depth, decision) in node.path.iter().enumerate() {
                let side =
                    Side { place: Place::Assumed(depth as u32), value: exact(decision.value) };
                self.deriver.domain.state(decision.column, decision.is_upper, side);
            }
            let id = node.id(self.root_id);
            (visit.path, visit.inherited) = (node.path, node.bound);
            let subtree = self.prove_node(visit, mark, None);
            self.deriver.domain.backtrack(mark);
            let lines = self.deriver.take_lines();
            visit.conflicts.clear();
            deliver(visit, id, lines, subtree?.into_steps(), &[]);
        }
        Ok(untouched)
    }
}

fn deliver(visit: &Visit, node: u64, mut lines: Lines, steps: Vec<Step>, kept: &[u32]) {
    lines.clear_unused(&steps, kept.iter().copied());
    visit.host.deliver(node, lines.0, steps);
}

fn id_of(snapshot: &[u8]) -> u64 {
    let mut hasher = FixedHash::default();
    hasher.bytes(snapshot);
    hasher.finish()
}
