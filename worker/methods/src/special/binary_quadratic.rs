//! A binary quadratic objective without constraints, as a constant less the weight of a cut.

use std::collections::BTreeMap;

use coppice_base::prelude::*;
use coppice_plugins::structures::pairs::{self, Expansion, Table};

use super::algorithm::cheapest;

pub struct BinaryQuadratic {
    pub constant: f64,
    /// Each vertex's binary. One more vertex stands for the value 0.
    pub vertices: Vec<usize>,
    /// The lower vertex comes first.
    pub edges: BTreeMap<(usize, usize), f64>,
    /// The other columns' best values.
    dependents: Vec<(usize, [usize; 2], Table)>,
    template: Vec<f64>,
}

impl BinaryQuadratic {
    pub fn recognise(model: &Model) -> Option<Self> {
        pairs::has_short_rows(model).then_some(())?;
        let pairs = pairs::detect(model, &model.rows.transpose(model.num_columns()))?.0;
        (pairs.len() >= 3 && pairs.iter().map(|it| it.rows).sum::<usize>() == model.num_rows())
            .then_some(())?;
        let (mut template, mut linear) = (vec![0.0; model.num_columns()], model.cost.clone());
        let (mut constant, mut dependents) = (model.offset, Vec::new());
        // Each term counts if its two columns differ. No column stands for the value 0.
        let mut terms: Vec<([Option<usize>; 2], f64)> = Vec::new();
        let mut is_end = vec![None; model.num_columns()];
        for pair in &pairs {
            let cost = std::mem::take(&mut linear[pair.column]);
            let table = if cost > 0.0 || (cost == 0.0 && pair.lower.iter().all(|it| it.is_finite()))
            {
                pair.lower
            } else {
                pair.upper
            };
            let expansion = Expansion::of(table)?;
            constant += cost * expansion.constant;
            for (end, factor) in pair.ends.into_iter().zip(expansion.linear) {
                linear[end] += cost * factor;
                is_end[end] = Some(true);
            }
            is_end[pair.column] = Some(false);
            terms.push((pair.ends.map(Some), cost * expansion.difference));
            dependents.push((pair.column, pair.ends, table));
        }
        let (mut vertices, mut vertex_of) = (Vec::new(), vec![None; model.num_columns()]);
        for column in (0..model.num_columns()).filter(|&column| is_end[column] != Some(false)) {
            if is_end[column].is_some() && model.lower[column] < model.upper[column] {
                vertex_of[column] = Some(vertices.len());
                vertices.push(column);
                terms.push(([Some(column), None], linear[column]));
            } else {
                template[column] = cheapest(model, column)?;
                constant += linear[column] * template[column];
            }
        }
        let (zero, mut edges) = (vertices.len(), BTreeMap::new());
        for (ends, factor) in terms {
            let [a, b] = ends.map(|end| end.and_then(|column| vertex_of[column]).unwrap_or(zero));
            let [one, other] = ends.map(|end| end.is_some_and(|column| template[column] == 1.0));
            constant += if one != other { factor } else { 0.0 };
            *edges.entry((a.min(b), a.max(b))).or_insert(0.0) +=
                if one != other { factor } else { -factor };
        }
        let largest = edges.values().fold(0.0, |most: f64, weight: &f64| most.max(weight.abs()));
        // What is left of terms that cancel is rounding.
        edges.retain(|&(a, b), weight| a != b && weight.abs() > DIVISOR * largest);
        Some(Self { constant, vertices, edges, dependents, template })
    }

    /// The best solution in which each vertex's binary has this value.
    pub fn point(&self, value: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut point = self.template.clone();
        self.vertices.iter().enumerate().for_each(|(vertex, &at)| point[at] = value(vertex).into());
        for &(column, [first, second], table) in &self.dependents {
            point[column] = table[(point[first] + 2.0 * point[second]) as usize];
        }
        point
    }
}
