//! A sum of squares as a quadratic form, in blocks that share no column.

use std::collections::BTreeMap;

use coppice_base::prelude::*;
use coppice_model::Cone;

use super::dense::{Square, add_multiple};

/// Finding the diagonal of a larger block would take seconds.
pub const LARGEST_BLOCK: usize = 500;

/// An affine expression with sorted entries.
pub type Member = (Vec<Entry>, f64);

/// `½·Σ members² ≤ limit`.
pub struct Ellipsoid {
    pub members: Vec<Member>,
    pub limit: Member,
}

impl Ellipsoid {
    /// There is one if a head of the cone is constant.
    pub fn of(model: &Model, cone: &Cone) -> Option<Self> {
        let constant =
            |at: usize| Some((at, constant_member(model, cone, at).filter(|&it| it > 0.0)?));
        let (head, size) = (0..cone.heads()).find_map(constant)?;
        let (limit, factor) = match cone.rotated {
            true => (combine_members(cone, [(1 - head, 1.0)]), 1.0 / size.sqrt()),
            false => ((Vec::new(), 0.5), 1.0 / size),
        };
        let members =
            (cone.heads()..cone.members.len()).map(|at| combine_members(cone, [(at, factor)]));
        Some(Self { members: members.collect(), limit })
    }
}

/// Members that are linked by their columns, which are sorted.
#[derive(Default)]
pub struct Block {
    pub columns: Vec<usize>,
    pub members: Vec<Member>,
}

/// `½·xᵀ·matrix·x + linear·x + constant`, over a block's columns.
pub struct Form {
    pub matrix: Square,
    pub linear: Vec<f64>,
    pub constant: f64,
    /// The part of the diagonal that comes from members with one column.
    pub separable: Vec<f64>,
}

/// Members without a column make a block without any.
pub fn blocks(members: Vec<Member>) -> Vec<Block> {
    let mut columns = Vec::from_iter(members.iter().flat_map(|it| &it.0).map(|entry| entry.0));
    columns.sort_unstable();
    columns.dedup();
    let place = |column: usize| columns.partition_point(|&it| it < column);
    let mut linked = UnionFind::new(columns.len());
    for pair in members.iter().flat_map(|member| member.0.windows(2)) {
        linked.unite(place(pair[0].0), place(pair[1].0));
    }
    let mut blocks = BTreeMap::<_, Block>::new();
    for (at, &column) in columns.iter().enumerate() {
        blocks.entry(Some(linked.find(at))).or_default().columns.push(column);
    }
    for member in members {
        let key = member.0.first().map(|entry| linked.find(place(entry.0)));
        blocks.entry(key).or_default().members.push(member);
    }
    blocks.into_values().collect()
}

impl Block {
    /// Half the sum of the members' squares.
    pub fn form(&self) -> Form {
        let size = self.columns.len();
        let (linear, separable) = (vec![0.0; size], vec![0.0; size]);
        let mut form = Form { matrix: Square::zeros(size), linear, constant: 0.0, separable };
        let mut dense = vec![0.0; size];
        for (entries, constant) in &self.members {
            let place = |&(column, _): &Entry| self.columns.partition_point(|&it| it < column);
            let places = Vec::from_iter(entries.iter().map(place));
            places.iter().zip(entries).for_each(|(&at, entry)| dense[at] = entry.1);
            for &at in &places {
                add_multiple(form.matrix.row_mut(at), dense[at], &dense);
                form.linear[at] += constant * dense[at];
                form.separable[at] += if places.len() == 1 { dense[at] * dense[at] } else { 0.0 };
            }
            form.constant += constant * constant / 2.0;
            places.iter().for_each(|&at| dense[at] = 0.0);
        }
        form
    }
}
