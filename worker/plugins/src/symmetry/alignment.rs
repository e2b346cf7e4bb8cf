//! Finding an orbitope: disjoint packing rows whose entries line up in interchangeable columns.

use std::collections::BTreeMap;

use coppice_model::Model;

use super::{
    graph::Graph,
    group::{MOST_STEPS, MOST_WORK, Orbits},
    nauty,
    orbitope::Orbitope,
};

/// With two columns, one orbital branching does the same.
const NARROWEST: usize = 3;
/// Only rows of at most this length count as links between the orbitope's rows.
const LONGEST_LINK: usize = 20;

/// A packing row of the model, and its columns.
type Packing = (usize, Vec<usize>);

/// The largest orbitope, if it has most of the binaries that the symmetry moves.
pub fn orbitope(model: &Model, orbits: &Orbits) -> Option<Orbitope> {
    let moved: usize = orbits.0.iter().map(Vec::len).sum();
    find(model, orbits).filter(|found| 2 * found.entries.len() >= moved)
}

fn find(model: &Model, orbits: &Orbits) -> Option<Orbitope> {
    let mut orbit_of = vec![None; model.num_columns()];
    for (place, orbit) in orbits.0.iter().enumerate() {
        orbit.iter().for_each(|&column| orbit_of[column] = Some(place));
    }
    let mut by_width: BTreeMap<usize, (Vec<Packing>, Vec<bool>)> = BTreeMap::new();
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) >= NARROWEST) {
        let (columns, values) = model.rows.slices(row);
        let side = if values[0] > 0.0 { model.row_upper[row] } else { model.row_lower[row] };
        let orbit = orbit_of[columns[0] as usize];
        let is_alike = |(at, value): (usize, f64)| value == side && orbit_of[at] == orbit;
        if orbit.is_some() && model.rows.row(row).all(is_alike) {
            let empty = || (Vec::new(), vec![false; model.num_columns()]);
            let (packings, is_taken) = by_width.entry(columns.len()).or_insert_with(empty);
            if columns.iter().all(|&column| !is_taken[column as usize]) {
                columns.iter().for_each(|&column| is_taken[column as usize] = true);
                packings.push((row, columns.iter().map(|&column| column as usize).collect()));
            }
        }
    }
    let mut families: Vec<Vec<Packing>> = by_width.into_values().map(|it| it.0).collect();
    families.sort_by_key(|family| std::cmp::Reverse(family.len() * family[0].1.len()));
    let rows = families.iter().take(3).find_map(|family| aligned(model, family))?;
    let rows = by_linkage(model, rows);
    Some(Orbitope {
        entries: rows.iter().flat_map(|it| &it.1).map(|&column| column as u32).collect(),
        width: rows[0].1.len() as u32,
        is_partition: Vec::from_iter(
            rows.iter().map(|it| model.row_lower[it.0] == model.row_upper[it.0]),
        ),
    })
}

/// The rows whose entries can be ordered like the first row's, so that each swap of two neighbours in
/// that row extends to a symmetry which makes the same swap in all the others.
fn aligned(model: &Model, family: &[Packing]) -> Option<Vec<Packing>> {
    let mut graph = Graph::new(model, |column| (model.lower[column], model.upper[column]));
    let vertex = |column: &usize| graph.columns.binary_search(column).ok();
    let vertices = |row: &Packing| row.1.iter().map(vertex).collect::<Option<Vec<_>>>();
    let rows: Vec<Vec<usize>> = family.iter().map(vertices).collect::<Option<_>>()?;
    rows.iter().for_each(|row| graph.mark(row));
    let mut steps_left = (3 * MOST_WORK / graph.step_work()).min(MOST_STEPS);
    // Per row, the entries that can move while those of the first row stay, except for `free`.
    let mut moving = |free: &[usize]| -> Option<Vec<Vec<usize>>> {
        let mut graph = graph.clone();
        rows[0].iter().filter(|it| !free.contains(it)).for_each(|&it| graph.mark(&[it]));
        let (representatives, steps) = nauty::orbits(&graph.colours, &graph.edges, steps_left);
        steps_left = steps_left.checked_sub(steps + 10)?;
        let mut sizes = vec![0u32; representatives.len()];
        representatives.iter().for_each(|&leader| sizes[leader as usize] += 1);
        let moves = |&vertex: &usize| sizes[representatives[vertex] as usize] > 1;
        Some(rows.iter().map(|row| row.iter().copied().filter(moves).collect()).collect())
    };
    // Where nothing moves by itself, one symmetry makes all of a swap's moves at once.
    let loose = moving(&[])?;
    let swaps: Vec<_> = rows[0].windows(2).map(moving).collect::<Option<_>>()?;
    let order = |row: usize| {
        let first = swaps[0][row].iter().find(|it| !swaps[1][row].contains(it))?;
        let mut order = vec![*first];
        for swap in &swaps {
            let (last, pair) = (order[order.len() - 1], &swap[row]);
            let next = pair.iter().find(|it| !order.contains(it));
            order.push(*next.filter(|_| pair.len() == 2 && pair.contains(&last))?);
        }
        let columns = order.into_iter().map(|vertex| graph.columns[vertex]).collect();
        loose[row].is_empty().then_some((family[row].0, columns))
    };
    order(0)?;
    let found: Vec<Packing> = (0..rows.len()).filter_map(order).collect();
    (found.len() > 1).then_some(found)
}

/// Puts first the rows that share most constraints with those before, so that early choices clash.
fn by_linkage(model: &Model, rows: Vec<Packing>) -> Vec<Packing> {
    let mut owners = vec![None; model.num_columns()];
    for (place, (_, columns)) in rows.iter().enumerate() {
        columns.iter().for_each(|&column| owners[column] = Some(place));
    }
    let mut neighbours = vec![Vec::new(); rows.len()];
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) <= LONGEST_LINK) {
        let linked = || model.rows.row(row).filter_map(|(column, _)| owners[column]);
        linked().for_each(|one| neighbours[one].extend(linked().filter(|&other| other != one)));
    }
    let (mut links, mut left) = (vec![0usize; rows.len()], Vec::from_iter(0..rows.len()));
    let mut ordered = Vec::new();
    while let Some(best) =
        (0..left.len()).max_by_key(|&at| (links[left[at]], neighbours[left[at]].len()))
    {
        let next = left.swap_remove(best);
        neighbours[next].iter().for_each(|&other| links[other] += 1);
        ordered.push(rows[next].clone());
    }
    ordered
}
