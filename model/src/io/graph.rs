//! A weighted edge list, read as the problem of its largest cut: a line `nodes edges`, and then a line
//! `u v weight` for each edge, with nodes counted from 1.

use super::{
    draft::{Draft, ENTRY_BYTES},
    error::Fault,
    limits::LONGEST_LINE,
    number,
    source::Source,
};
use crate::{Model, Sense};

/// Beyond the ends of its edges, a graph may have this many nodes.
const MOST_ISOLATED: usize = 100_000;

pub(super) fn header(line: &str) -> Option<(usize, usize)> {
    let mut numbers = line.split_ascii_whitespace().map(str::parse);
    let counts = (numbers.next()?.ok()?, numbers.next()?.ok()?);
    numbers.next().is_none().then_some(counts)
}

/// Node `n` becomes the binary `xn`, which tells its side.
pub(super) fn read(source: &Source) -> Result<Model, Fault> {
    let (mut lines, mut counts, mut edges) = (source.lines(LONGEST_LINE)?, None, Vec::new());
    while lines.advance()? {
        let text = lines.text().trim_ascii();
        if text.is_empty() || text.starts_with(['#', '%']) {
            continue;
        }
        source.allowance.count(ENTRY_BYTES);
        match counts {
            None => {
                counts = Some(
                    header(text)
                        .ok_or_else(|| lines.fault("expected the numbers of nodes and edges"))?,
                )
            }
            Some((nodes, _)) => edges.push(edge(text, nodes).map_err(|cause| lines.fault(cause))?),
        }
    }
    let (nodes, stated) = counts.ok_or_else(|| lines.fault("the file is empty"))?;
    if stated != edges.len() {
        return Err(lines.fault(format!("the file states {stated} edges, and has {}", edges.len())));
    } else if nodes > 2 * stated + MOST_ISOLATED {
        return Err(Fault::of_file(format!("{nodes} nodes are too many for {stated} edges")));
    }
    let mut draft = Draft::new(&source.allowance);
    for node in 1..=nodes {
        source.allowance.check().map_err(Fault::of_file)?;
        let column = draft.column(&format!("x{node}"));
        (draft.model.upper[column], draft.model.integer[column]) = (1.0, true);
    }
    for (one, other, weight) in edges.into_iter().filter(|edge| edge.0 != edge.1) {
        [one, other].into_iter().for_each(|end| draft.model.cost[end] += weight);
        source.allowance.check().map_err(Fault::of_file)?;
        draft.add_product(None, [one, other], -2.0 * weight);
    }
    draft.model.sense = Sense::Maximize;
    draft.finish().map(|reading| reading.model)
}

fn edge(line: &str, nodes: usize) -> Result<(usize, usize, f64), String> {
    let node = |text: &str| {
        let number = text.parse().ok().filter(|number| (1..=nodes).contains(number));
        number
            .map(|number: usize| number - 1)
            .ok_or_else(|| format!("expected a node from 1 to {nodes}"))
    };
    match Vec::from_iter(line.split_ascii_whitespace().take(4))[..] {
        [one, other] => Ok((node(one)?, node(other)?, 1.0)),
        [one, other, weight] => {
            Ok((node(one)?, node(other)?, number::coefficient(number::parse(weight)?)?))
        }
        _ => Err("expected two nodes and a weight".into()),
    }
}
