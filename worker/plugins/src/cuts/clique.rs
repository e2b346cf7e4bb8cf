//! Cliques.
//!
//! Set: literals of which no two can be true together, as probing or the clique table has shown.
//! Their sum is at most 1.

use coppice_base::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The graph is a dense matrix over the heaviest literals.
const MOST_LITERALS: usize = 1500;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let weight = |literal: &Literal| literal.value(&view.values);
    let mut literals: Vec<Literal> = view.fractional_literals().collect();
    literals.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    literals.truncate(MOST_LITERALS);
    let count = literals.len();
    let places: FxHashMap<Literal, usize> = literals.iter().copied().zip(0..).collect();
    let (mut adjacent, mut neighbours) = (vec![false; count * count], vec![Vec::new(); count]);
    for (one, &literal) in literals.iter().enumerate() {
        for &other in conflicts(view, literal).filter_map(|other| places.get(&other)) {
            for (from, to) in [(one, other), (other, one)] {
                if !std::mem::replace(&mut adjacent[from * count + to], true) {
                    neighbours[from].push(to);
                }
            }
        }
    }
    let mut known = FxHashSet::default();
    for (start, around) in neighbours.iter_mut().enumerate().take_while(|_| view.may_work()) {
        around.sort_unstable();
        // The heaviest neighbours often lead into a row of the model, so later ones go first too.
        for first in 0..around.len().min(3) {
            let mut clique = vec![start];
            for &next in around[first..].iter().chain(&around[..first]) {
                if clique.iter().all(|&member| adjacent[member * count + next]) {
                    clique.push(next);
                }
            }
            view.spend(2 * around.len());
            clique.sort_unstable();
            let members: Vec<Literal> = clique.iter().map(|&at| literals[at]).collect();
            if members.iter().map(weight).sum::<f64>() > 1.001 && known.insert(clique) {
                let mut cut = Inequality { entries: Vec::new(), upper: 1.0 };
                let extension = extension(view, &members);
                members.into_iter().chain(extension).for_each(|literal| cut.add(literal, 1.0));
                cuts.push(cut);
            }
        }
    }
}

/// The literals that are false while `literal` is true.
fn conflicts<'a>(view: &'a View, literal: Literal) -> impl Iterator<Item = Literal> + 'a {
    let implied = view.aids.implications.of(literal);
    view.spend(3 * implied.len());
    let on_binaries = implied.iter().filter(|change| {
        view.is_binary(change.column as usize) && (change.value < 0.5) == change.is_upper
    });
    let probed =
        on_binaries.map(|it| Literal { column: it.column as usize, negated: !it.is_upper });
    // Probing finds all that the table has.
    let table = (implied.is_empty() && view.may_work()).then(|| view.problem.cliques());
    let listed = table.into_iter().flat_map(move |table| table.conflicts(literal));
    probed.chain(listed.inspect(|_| view.spend(3)).filter(|other| view.is_binary(other.column)))
}

/// Further literals that conflict with every member, and with each other by one packing row.
fn extension(view: &View, members: &[Literal]) -> Vec<Literal> {
    let mut common: FxHashSet<Literal> = conflicts(view, members[0]).collect();
    for &member in &members[1..] {
        if !common.is_empty() {
            common = conflicts(view, member).filter(|other| common.contains(other)).collect();
        }
    }
    let mut by_row: FxHashMap<usize, Vec<Literal>> = FxHashMap::default();
    for literal in common.iter().filter(|literal| !literal.negated) {
        view.spend(5 * view.problem.columns.row_len(literal.column));
        for (row, _) in view.problem.columns.row(literal.column) {
            by_row.entry(row).or_default().push(*literal);
        }
    }
    let fullest = by_row.into_iter().max_by_key(|(row, literals)| (literals.len(), *row));
    let packs = |&(row, _): &(usize, Vec<Literal>)| {
        let is_plain = |(column, value): (usize, f64)| value == 1.0 && view.lower[column] >= 0.0;
        view.row(row).upper <= 1.0 && view.row(row).entries().all(is_plain)
    };
    fullest.filter(packs).map_or_else(|| common.into_iter().take(1).collect(), |(_, found)| found)
}
