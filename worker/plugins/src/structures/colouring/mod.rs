//! Colourings with a price on clashes, as in graph partitioning and frequency assignment.
//!
//! Each vertex is a row that lets at most one of its binaries, its colours, be 1. Each edge is a column
//! `y ≥ 0` with the row `a + b − y ≤ 1` for every colour that its two ends have in common.

mod pigeonhole;

use std::{collections::BTreeMap, rc::Rc};

use coppice_base::prelude::*;
use coppice_presolve::Structure;

#[derive(Clone, Default)]
pub struct Vertex {
    /// Each colour with its binary.
    pub choices: Vec<(usize, usize)>,
    pub must_choose: bool,
    /// Each neighbour with the edge's column, in rising order.
    pub edges: Vec<(usize, usize)>,
}

pub struct Colouring(pub Vec<Vertex>);

impl Structure for Colouring {
    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "pigeonhole", pigeonhole::separate));
    }
}

/// Two binaries, and the column that is at least 1 if both are.
type Clash = ([usize; 2], usize);

/// The vertices, or none if the model has no edge. A colour is named by one of its binaries.
pub fn detect(model: &Model) -> Option<Colouring> {
    let mut clashes: Vec<Clash> = (0..model.num_rows()).filter_map(|it| clash(model, it)).collect();
    if clashes.is_empty() {
        return None;
    }
    let (rows, owners) = vertex_rows(model);
    let ends = |clash: &Clash| owners[clash.0[0]].zip(owners[clash.0[1]]).filter(|(a, b)| a != b);
    clashes.retain(|clash| ends(clash).is_some());
    let mut colours = UnionFind::new(model.num_columns());
    clashes.iter().for_each(|&([a, b], _)| colours.unite(a, b));
    let mut vertex = |&row: &usize| {
        let mut choices: Vec<_> =
            model.rows.row(row).map(|(at, _)| (colours.find(at), at)).collect();
        choices.sort_unstable();
        let must_choose = model.row_lower[row] == model.row_upper[row];
        Vertex { choices, must_choose, edges: Vec::new() }
    };
    let mut vertices: Vec<Vertex> = rows.iter().map(&mut vertex).collect();

    let mut covered: BTreeMap<(usize, usize, usize), Vec<usize>> = BTreeMap::new();
    for (clash, (a, b)) in clashes.iter().filter_map(|clash| Some((clash, ends(clash)?))) {
        covered.entry((a.min(b), a.max(b), clash.1)).or_default().push(colours.find(clash.0[0]));
    }
    let has_distinct_colours: Vec<bool> =
        vertices.iter().map(|it| it.choices.is_sorted_by(|a, b| a.0 < b.0)).collect();
    for ((a, b, column), covered) in covered {
        let is_new = vertices[a].edges.last().is_none_or(|edge| edge.0 != b);
        if is_new
            && has_distinct_colours[a]
            && has_distinct_colours[b]
            && vertices[a].shared(&vertices[b]).all(|(colour, _)| covered.contains(&colour))
        {
            vertices[a].edges.push((b, column));
            vertices[b].edges.push((a, column));
        }
    }
    vertices.iter().any(|vertex| !vertex.edges.is_empty()).then_some(Colouring(vertices))
}

impl Vertex {
    /// The colours that both vertices have, each with their two binaries.
    pub fn shared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, [usize; 2])> + 'a {
        self.choices.iter().filter_map(|&(colour, own)| {
            let place = other.choices.binary_search_by_key(&colour, |choice| choice.0).ok()?;
            Some((colour, [own, other.choices[place].1]))
        })
    }

    /// The place in [`Vertex::edges`] of the edge to `neighbour`.
    pub fn edge_to(&self, neighbour: usize) -> Option<usize> {
        self.edges.binary_search_by_key(&neighbour, |edge| edge.0).ok()
    }
}

fn clash(model: &Model, row: usize) -> Option<Clash> {
    if model.rows.row_len(row) != 3 {
        return None;
    }
    sides(model, row).filter(|&(_, side)| side > 0.0).find_map(|(sign, side)| {
        let with = |wanted: f64| {
            signed(&model.rows, row, sign).filter(move |it| it.1 == wanted).map(|it| it.0)
        };
        let mut ends = with(side).filter(|&column| is_open_binary(model, column));
        let price = with(-side).find(|&column| model.lower[column] >= 0.0)?;
        Some(([ends.next()?, ends.next()?], price))
    })
}

/// Disjoint rows that let at most one of their binaries be 1, and per column its row's place among them.
fn vertex_rows(model: &Model) -> (Vec<usize>, Vec<Option<usize>>) {
    let packs = |&row: &usize| {
        sides(model, row).any(|(sign, side)| {
            let is_choice = |(column, value)| value == side && is_open_binary(model, column);
            side > 0.0 && signed(&model.rows, row, sign).all(is_choice)
        })
    };
    let mut rows: Vec<usize> = (0..model.num_rows()).filter(packs).collect();
    // An equation is more likely to be a vertex's than a limit on a colour.
    rows.sort_by_key(|&row| model.row_lower[row] != model.row_upper[row]);
    let (mut owners, mut count) = (vec![None; model.num_columns()], 0);
    rows.retain(|&row| {
        let is_free = model.rows.row(row).all(|(column, _)| owners[column].is_none());
        if is_free {
            model.rows.row(row).for_each(|(column, _)| owners[column] = Some(count));
            count += 1;
        }
        is_free
    });
    (rows, owners)
}
