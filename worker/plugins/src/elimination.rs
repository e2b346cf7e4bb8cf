//! Intervals in the order of time, from rows that come in any order.

use std::collections::BinaryHeap;

use coppice_model::SparseRows;

/// `covered` has each column's `rows`. If those are an interval of some order, then the later columns that one
/// shares a row with all share one too. Found by maximum cardinality search (Tarjan and Yannakakis).
pub fn elimination_order(rows: &SparseRows, covered: &[Vec<usize>]) -> Vec<usize> {
    let count = covered.len();
    let (mut counts, mut last_counter, mut is_listed) =
        (vec![0; count], vec![usize::MAX; count], vec![false; count]);
    let (mut queue, mut order) =
        (BinaryHeap::from_iter((0..count).map(|column| (0u32, column))), Vec::new());
    while let Some((_, column)) = queue.pop() {
        if std::mem::replace(&mut is_listed[column], true) {
            continue;
        }
        order.push(column);
        for (other, _) in covered[column].iter().flat_map(|&row| rows.row(row)) {
            if !is_listed[other]
                && !covered[other].is_empty()
                && std::mem::replace(&mut last_counter[other], column) != column
            {
                counts[other] += 1;
                queue.push((counts[other], other));
            }
        }
    }
    order.reverse();
    order
}
