//! One LP for each family of blocks. It solves any member, from the basis that this last had.
//!
//! Its dual solution for the mean right-hand side bounds every member, and these bounds sum to Jensen's.
//! Members with like bounds tend to have like duals, so the means of such bands sharpen them.

use std::sync::Arc;

use coppice_base::prelude::*;

use super::{
    groups::{self, Member},
    messages::Answer,
    program::TwoStage,
};

/// One mean stands for at least this many blocks, on average.
const FEWEST_MEMBERS: usize = 4;
const MEMBERS_PER_BAND: usize = 12;
const MOST_BANDS: usize = 16;

pub struct Means {
    families: Vec<Mean>,
    /// Per block, its family and its place there.
    places: Vec<(usize, usize)>,
}

struct Mean {
    /// After the family's own columns, one per row holds that row's activity between its sides.
    lp: Lp,
    own: usize,
    members: Vec<Member>,
    bases: Vec<Option<Basis>>,
}

struct Dual {
    /// What the columns' bounds add.
    constant: f64,
    by_row: Vec<f64>,
}

impl Means {
    /// Returns `None` if the blocks have too little in common.
    pub fn new(program: &TwoStage, stop: &Stop) -> Option<Self> {
        let blocks = program.blocks.len();
        let mean = |family: groups::Family| {
            let (own, rows) = (family.model.num_columns(), &family.model.rows);
            let mut model = Model::clone(&family.model);
            model.truncate_rows(0);
            for row in 0..family.model.num_rows() {
                let activity = model.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
                model.add_row(0.0, rows.row(row).chain([(activity, -1.0)]), 0.0);
            }
            let lp = (model.num_rows() > 0).then(|| Lp::new(Arc::new(model), 0, stop.clone()))?;
            Some(Mean { lp, own, bases: vec![None; family.members.len()], members: family.members })
        };
        let families = groups::families(program, blocks / FEWEST_MEMBERS)?;
        let mut places = vec![(0, 0); blocks];
        for (at, family) in families.iter().enumerate() {
            family.members.iter().zip(0..).for_each(|(it, place)| places[it.block] = (at, place));
        }
        Some(Self { families: families.into_iter().map(mean).collect::<Option<_>>()?, places })
    }

    /// The plane that a block's own LP has at `near`, as it stands at `links`, if that LP has an optimum.
    pub fn own_plane(&mut self, block: usize, links: &[f64], near: &[f64]) -> Option<Answer> {
        let (family, place) = self.places[block];
        let mean = &mut self.families[family];
        mean.bases[place].iter().for_each(|basis| mean.lp.set_basis(basis));
        let dual = mean.solve(&[place], near)?;
        mean.bases[place] = Some(mean.lp.basis());
        Some(dual.answer(&mean.members[place], links))
    }

    /// A plane below each block, as its LP would answer at `links`. The LPs are solved at `near`, and
    /// those of the bands only if `in_bands`.
    pub fn planes(&mut self, links: &[f64], near: &[f64], in_bands: bool) -> Option<Vec<Answer>> {
        let mut answers = vec![Answer::default(); self.places.len()];
        for mean in &mut self.families {
            let count = mean.members.len();
            let mut order = Vec::from_iter(0..count);
            let mut duals = vec![mean.solve(&order, near)?];
            let bands = (count / MEMBERS_PER_BAND).min(MOST_BANDS);
            if in_bands && bands > 1 {
                let heights =
                    Vec::from_iter(mean.members.iter().map(|it| duals[0].height(it, near)));
                order.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
                let bands = order.chunks(count.div_ceil(bands));
                duals.extend(bands.filter_map(|band| mean.solve(band, near)));
            }
            for member in &mean.members {
                let heights = duals.iter().map(|dual| (dual.height(member, near), dual));
                let (_, dual) = heights.max_by(|a, b| a.0.total_cmp(&b.0))?;
                answers[member.block] = dual.answer(member, links);
            }
        }
        Some(answers)
    }
}

impl Mean {
    /// The duals for the mean of some members' sides.
    fn solve(&mut self, chosen: &[usize], links: &[f64]) -> Option<Dual> {
        let chosen = || chosen.iter().map(|&at| &self.members[at]);
        let total: f64 = chosen().map(|member| member.weight).sum();
        let mut sides = vec![[0.0; 2]; self.lp.num_rows()];
        for member in chosen() {
            let share = member.weight / total;
            for (sum, side) in sides.as_flattened_mut().iter_mut().zip(member.sides.as_flattened())
            {
                *sum += share * side;
            }
            for &(row, link, value) in &member.entries {
                sides[row] = sides[row].map(|side| side - share * value * links[link]);
            }
        }
        for (column, &[lower, upper]) in (self.own..).zip(&sides) {
            (lower <= upper).then(|| self.lp.set_bounds(column, lower, upper))?;
        }
        (self.lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal).then_some(())?;
        let by_row = self.lp.reduced_costs()[self.own..].to_vec();
        let constant = self.lp.bound() - priced(&by_row, &sides);
        constant.is_finite().then_some(Dual { constant, by_row })
    }
}

/// The sum of each dual times the side that it points at.
fn priced(duals: &[f64], sides: &[[f64; 2]]) -> f64 {
    let binding = duals.iter().zip(sides).filter(|it| *it.0 != 0.0);
    binding.map(|(&dual, sides)| dual * sides[usize::from(dual < 0.0)]).sum()
}

impl Dual {
    /// The bound on a member, before its weight.
    fn height(&self, member: &Member, links: &[f64]) -> f64 {
        let moved =
            |&(row, link, value): &(usize, usize, f64)| self.by_row[row] * value * links[link];
        self.constant + priced(&self.by_row, &member.sides)
            - member.entries.iter().map(moved).sum::<f64>()
    }

    fn answer(&self, member: &Member, links: &[f64]) -> Answer {
        let mut rates = vec![0.0; links.len()];
        for &(row, link, value) in &member.entries {
            rates[link] -= member.weight * self.by_row[row] * value;
        }
        let value = member.weight * self.height(member, links);
        Answer { block: member.block as u32, ..Answer::solution(value, &rates) }
    }
}
