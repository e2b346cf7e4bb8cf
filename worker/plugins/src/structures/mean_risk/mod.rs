//! Cones over binaries: `t ≥ √(σ + Σ aᵢxᵢ)`, whose right-hand side is submodular.

mod polymatroid;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, rc::Rc};

use coppice_base::prelude::*;
use coppice_model::Cone;
use coppice_presolve::Structure;
use rustc_hash::FxHashMap;

pub struct MeanRisk {
    pub risks: Vec<Risk>,
    /// The base model's columns. Later ones are those of the cones' pieces.
    width: usize,
}

pub struct Risk {
    pub head: Vec<Entry>,
    pub head_constant: f64,
    /// The sum of the squares while no literal is true, and what each adds.
    pub least: f64,
    pub variances: Vec<(Literal, f64)>,
}

/// A binary, and what another column is while that is 0 and while it is 1.
type Copy = (usize, [f64; 2]);

impl Structure for MeanRisk {
    fn names(&self) -> Vec<&'static str> {
        vec!["mean_risk"]
    }

    fn hint(&self, hints: &mut Hints) {
        hints.cuts_first = true;
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "polymatroid", polymatroid::separate));
    }
}

pub fn detect(model: &Model) -> Option<MeanRisk> {
    let copies = (!model.cones.is_empty()).then(|| copies(model))?;
    let risks = model.cones.iter().filter(|cone| !cone.rotated);
    let risks = Vec::from_iter(risks.filter_map(|cone| risk(model, cone, &copies)));
    (!risks.is_empty()).then_some(MeanRisk { risks, width: model.num_columns() })
}

/// The columns that an equation ties to a binary. Formats whose cones have only columns for members need those.
fn copies(model: &Model) -> FxHashMap<usize, Copy> {
    let mut copies = FxHashMap::default();
    for row in (0..model.num_rows()).filter(|&row| model.row_lower[row] == model.row_upper[row]) {
        let (&[a, b], &[on_a, on_b]) = model.rows.slices(row) else { continue };
        for (own, on_own, binary, on_binary) in [(a, on_a, b, on_b), (b, on_b, a, on_a)] {
            if is_open_binary(model, binary as usize) && is_tame_row(model, row) {
                let values = [0.0, on_binary].map(|term| (model.row_lower[row] - term) / on_own);
                copies.insert(own as usize, (binary as usize, values));
            }
        }
    }
    copies
}

/// A member that is no function of one binary is left out, which relaxes the cone.
fn risk(model: &Model, cone: &Cone, copies: &FxHashMap<usize, Copy>) -> Option<Risk> {
    let (mut least, mut squares) = (0.0, BTreeMap::<usize, [f64; 2]>::new());
    for member in 1..cone.members.len() {
        let constant = cone.constants[member];
        match Vec::from_iter(cone.members.row(member))[..] {
            [] => least += constant * constant,
            [(at, on)] if model.lower[at] == model.upper[at] => {
                least += (on * model.lower[at] + constant).powi(2)
            }
            [(at, on)] => {
                let own = is_open_binary(model, at).then_some((at, [0.0, 1.0]));
                let Some((binary, values)) = own.or_else(|| copies.get(&at).copied()) else {
                    continue;
                };
                let known = squares.entry(binary).or_default();
                *known = [0, 1].map(|side| known[side] + (on * values[side] + constant).powi(2));
            }
            _ => {}
        }
    }
    (squares.len() >= 2 && 2 * squares.len() >= cone.members.len() - 1).then_some(())?;
    least += squares.values().map(|it| it[0].min(it[1])).sum::<f64>();
    let variance = |(column, [off, on]): (usize, [f64; 2])| {
        (Literal { column, negated: off > on }, (on - off).abs())
    };
    let variances = squares.into_iter().map(variance).filter(|it| it.1 > 0.0).collect();
    Some(Risk {
        head: cone.members.row(0).collect(),
        head_constant: cone.constants[0],
        least,
        variances,
    })
}
