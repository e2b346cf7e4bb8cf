//! The parts and nodes of a proof as messages.

use coppice_methods::proof::{Bound, Conclusion, Decision, Line, Node, Place, Step};
use coppice_proto::v1::{self, proof_line::Origin};
use prost::Message;

#[derive(Clone, PartialEq, Message)]
struct Path {
    /// Twice the column, plus one for an upper bound.
    #[prost(uint64, repeated, tag = "1")]
    places: Vec<u64>,
    #[prost(double, repeated, tag = "2")]
    values: Vec<f64>,
}

pub fn pack_path(node: &Node) -> v1::Node {
    let pairs =
        node.path.iter().map(|it| (2 * it.column as u64 + u64::from(it.is_upper), it.value));
    let (places, values) = pairs.unzip();
    v1::Node {
        bound: node.bound,
        depth: node.path.len() as u32,
        state: Path { places, values }.encode_to_vec(),
    }
}

pub fn unpack_path(node: &v1::Node, columns: usize) -> Option<Node> {
    let Path { places, values } = Path::decode(&node.state[..]).ok()?;
    let decision = |(place, value): (u64, f64)| {
        let column =
            usize::try_from(place / 2).ok().filter(|&at| at < columns && value.is_finite())?;
        Some(Decision { column, is_upper: place % 2 == 1, value })
    };
    Some(Node {
        path: places.into_iter().zip(values).map(decision).collect::<Option<_>>()?,
        bound: node.bound,
    })
}

pub fn tree_message(node: u64, lines: Vec<Line>, steps: Vec<Step>) -> v1::ProofTree {
    let line = |Line { text, places }: Line| {
        let cited = places.into_iter().filter_map(|place| match place {
            Place::Stated(_) => None,
            Place::Own(index) => Some((Origin::Own as i32, index)),
            Place::Root(index) => Some((Origin::Root as i32, index)),
            Place::Assumed(depth) => Some((Origin::Assumed as i32, depth)),
        });
        let (origins, indices) = cited.unzip();
        v1::ProofLine { text: text.into(), origins, indices }
    };
    let leaf = |conclusion: Option<Conclusion>| v1::ProofStep {
        line: conclusion.as_ref().map(|it| it.line),
        bound: conclusion.and_then(|it| match it.bound {
            Bound::Finite(bound) => Some(bound.to_string()),
            Bound::Absurd => None,
        }),
        ..Default::default()
    };
    let step = |step: Step| match step {
        Step::Leaf(conclusion) => leaf(conclusion),
        Step::Open { node, assumptions, conclusion } => {
            v1::ProofStep { node, assumptions, ..leaf(conclusion) }
        }
        Step::Split(cases) => {
            v1::ProofStep { is_split: true, assumptions: cases.into(), ..Default::default() }
        }
    };
    v1::ProofTree {
        node,
        lines: lines.into_iter().map(line).collect(),
        steps: steps.into_iter().map(step).collect(),
    }
}
