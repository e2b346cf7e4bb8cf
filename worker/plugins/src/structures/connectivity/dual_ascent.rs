//! The cuts of a good dual solution, without an LP (Wong). With them the first LP is near the last.

use std::{cmp::Reverse, collections::BinaryHeap};

use coppice_base::prelude::*;

use super::{Commodity, SOURCE};

/// The most arcs looked at, and the most entries of all cuts per arc.
const MOST_WORK: usize = 50_000_000;
const ENTRIES_PER_ARC: usize = 20;

/// Each cut as its arcs. It grows the set around a terminal that has the fewest entering arcs, again and again.
pub fn cuts(commodity: &Commodity, costs: &[f64]) -> Vec<Vec<usize>> {
    let Commodity { exits, arcs, terminals, .. } = commodity;
    let mut left = Vec::from_iter(
        arcs.iter().map(|arc| arc.switch.map_or(0.0, |it| it.term(costs[it.column]).0.1.max(0.0))),
    );
    let (mut entries, mut is_active) = (vec![Vec::new(); exits.len()], vec![false; exits.len()]);
    arcs.iter().enumerate().for_each(|(at, arc)| entries[arc.head].push(at));
    terminals.iter().chain([&SOURCE]).for_each(|&vertex| is_active[vertex] = true);
    let mut queue = BinaryHeap::from_iter(terminals.iter().map(|&terminal| Reverse((0, terminal))));
    let (mut cuts, mut marks, mut work, mut size) = (Vec::new(), vec![0; exits.len()], 1, 0);
    while let Some(Reverse((_, terminal))) =
        queue.pop().filter(|_| work < MOST_WORK && size < ENTRIES_PER_ARC * arcs.len())
    {
        let (mark, mut waiting, mut cut, mut is_joined) = (work, vec![terminal], Vec::new(), false);
        marks[terminal] = mark;
        while let Some(vertex) = waiting.pop().filter(|_| !is_joined) {
            work += 1 + entries[vertex].len();
            for &at in &entries[vertex] {
                let tail = arcs[at].tail;
                if left[at] > 0.0 {
                    cut.push(at);
                } else if std::mem::replace(&mut marks[tail], mark) != mark {
                    is_joined |= is_active[tail];
                    waiting.push(tail);
                }
            }
        }
        cut.retain(|&at| marks[arcs[at].tail] != mark);
        is_active[terminal] = !is_joined && !cut.is_empty();
        if is_active[terminal] {
            let step = cut.iter().map(|&at| left[at]).fold(f64::INFINITY, f64::min);
            cut.iter().for_each(|&at| {
                left[at] = if left[at] - step > ZERO * step { left[at] - step } else { 0.0 }
            });
            size += cut.len();
            queue.push(Reverse((cut.len(), terminal)));
            cuts.push(cut);
        }
    }
    cuts
}
