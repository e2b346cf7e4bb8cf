//! Choosing which violated cuts enter the LP: by efficacy, and not too parallel to each other.

use std::rc::Rc;

use coppice_base::prelude::*;

/// Returns at most `most` cuts with about `entries` nonzeros between them. Norms and angles
/// count each column by its weight.
pub fn select(
    candidates: Vec<Rc<Cut>>,
    point: &[f64],
    weights: &[f64],
    most: usize,
    mut entries: usize,
    largest_cosine: f64,
) -> Vec<Rc<Cut>> {
    let norm = |cut: &Cut| {
        let squares = cut.row().entries().map(|(column, value)| (value * weights[column]).powi(2));
        squares.sum::<f64>().sqrt()
    };
    let rate = |cut: Rc<Cut>| {
        let norm = norm(&cut);
        // A sparse cut costs the LP less, and tends to stay useful for longer.
        (cut.violation(point) / norm / (cut.columns.len() as f64).sqrt().sqrt(), norm, cut)
    };
    let mut scored: Vec<(f64, f64, Rc<Cut>)> = candidates.into_iter().map(rate).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.truncate(10 * most);

    let mut chosen: Vec<Rc<Cut>> = Vec::new();
    // Per column, the chosen cuts that have it, with their normalised coefficients.
    let mut by_column: Vec<Vec<Entry>> = vec![Vec::new(); point.len()];
    let mut cosines = Vec::new();
    for (_, norm, cut) in scored {
        cosines.clear();
        cosines.resize(chosen.len(), 0.0);
        for (column, value) in cut.row().entries() {
            for &(other, other_value) in &by_column[column] {
                cosines[other] += value * other_value;
            }
        }
        if cosines.iter().any(|&cosine| cosine > largest_cosine * norm) {
            continue;
        }
        for (column, value) in cut.row().entries() {
            by_column[column].push((chosen.len(), value * weights[column].powi(2) / norm));
        }
        entries = entries.saturating_sub(cut.columns.len());
        chosen.push(cut);
        if chosen.len() == most || entries == 0 {
            break;
        }
    }
    chosen
}
