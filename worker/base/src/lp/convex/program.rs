//! A model with the parabolas of its objective turned back into a Hessian, as the solvers take it.

use coppice_model::{Model, SparseRows};

use super::Answer;
use crate::{matrix::*, numerics::*};

/// Beyond so many columns, the square of a long member would make the Hessian too dense. It gets a column of its own.
const MOST_DENSE: usize = 1000;
const LONGEST_SQUARED: usize = 30;

/// Minimise `model.cost·x + ½·xᵀQx`. Columns and rows keep their places.
pub struct Program {
    pub model: Model,
    /// Per column, the entries of `Q` from the diagonal on.
    pub hessian: SparseRows,
    /// Per cone of the given model, its parabola if that is in the Hessian now.
    parabolas: Vec<Option<Parabola>>,
    /// What the objective has been multiplied by, for the solvers' absolute tolerances.
    factor: f64,
}

impl Program {
    pub fn of(given: &Model) -> Self {
        let mut model = searchable(given.clone());
        let (mut parabolas, mut members) = (vec![None; given.cones.len()], SparseRows::default());
        for parabola @ Parabola { column, .. } in Parabola::in_objective(given) {
            let (cone, weight) =
                (&given.cones[parabola.cone], parabola.weight * given.cost[column]);
            parabolas[parabola.cone] = Some(parabola);
            (model.cost[column], model.lower[column], model.upper[column]) = (0.0, 0.0, 0.0);
            for (member, &constant) in cone.constants.iter().enumerate().skip(2) {
                let entries = cone.members.row(member);
                if entries.len() > LONGEST_SQUARED && given.num_columns() > MOST_DENSE {
                    let own = model.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
                    model.add_row(-constant, entries.chain([(own, -1.0)]), -constant);
                    members.push([(own, weight.sqrt())]);
                } else {
                    entries.clone().for_each(|(at, it)| model.cost[at] += weight * constant * it);
                    members.push(entries.map(|(at, value)| (at, weight.sqrt() * value)));
                }
            }
        }
        let mut is_kept = parabolas.iter().map(Option::is_none);
        model.cones.retain(|_| is_kept.next() == Some(true));
        let columns = members.transpose(model.num_columns());
        let curvature = |at: usize| columns.row(at).map(|(_, value)| value * value).sum();
        let curvatures = Sizes::of((0..columns.len()).map(curvature));
        let factor = Sizes::of([curvatures.most, cost_sizes(&model).most]).geometric_mean();
        let factor = power_of_two(1.0 / factor);
        model.cost.iter_mut().for_each(|cost| *cost *= factor);
        Self { hessian: gram(&members, &columns, factor), model, parabolas, factor }
    }

    /// The duals of the given model's rows and members. A parabola's are those of its tangent at `point`.
    pub fn duals(&self, given: &Model, point: &[f64], answer: &Answer) -> Vec<f64> {
        let unscaled = |dual: &f64| dual / self.factor;
        let mut duals = Vec::from_iter(answer.row_duals[..given.num_rows()].iter().map(unscaled));
        let mut of_cones = answer.cone_duals.iter();
        for (cone, parabola) in given.cones.iter().zip(&self.parabolas) {
            let Some(Parabola { head, column, weight, .. }) = *parabola else {
                duals.extend(of_cones.next().into_iter().flatten().map(unscaled));
                continue;
            };
            let mut heads = [0.0; 2];
            heads[head] = given.cost[column] / cone.members.slices(head).1[0];
            let slope = |member: usize| -given.cost[column] * weight * cone.member(member, point);
            // The proof gives the constant head the least dual that it needs.
            duals.extend(heads.into_iter().chain((2..cone.members.len()).map(slope)));
        }
        duals
    }
}

/// One half of `factor·FᵀF`, from the rows and the columns of `F`.
fn gram(rows: &SparseRows, columns: &SparseRows, factor: f64) -> SparseRows {
    let (mut half, mut sums, mut touched) =
        (SparseRows::default(), vec![0.0; columns.len()], Vec::new());
    for column in 0..columns.len() {
        for (row, own) in columns.row(column) {
            for (other, value) in rows.row(row).filter(|entry| entry.0 >= column) {
                if sums[other] == 0.0 {
                    touched.push(other);
                }
                sums[other] += own * value;
            }
        }
        touched.sort_unstable();
        let entries = touched.drain(..).map(|at| (at, factor * std::mem::take(&mut sums[at])));
        half.push(entries.filter(|entry| entry.1 != 0.0));
    }
    half
}
