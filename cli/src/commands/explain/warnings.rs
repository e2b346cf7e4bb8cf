//! Numbers that floating-point arithmetic will have trouble with.

use coppice_model::Model;

use crate::output::text::number;

/// The widest harmless ratio within a row or the objective, and the range of harmless sizes.
const WIDEST: f64 = 1e7;
const SMALLEST: f64 = 1e-7;
const LARGEST: f64 = 1e9;
/// From here on, an integer that is within the tolerance of 0 lets through a whole unit.
const BIG_M: f64 = 1e6;

/// The least and the largest size among the nonzero finite values.
fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let sizes = values.filter(|value| value.is_normal()).map(f64::abs);
    sizes.fold((f64::INFINITY, 0.0), |(least, most), size| (least.min(size), most.max(size)))
}

/// One warning of each kind, with its worst case.
pub fn of(model: &Model) -> Vec<String> {
    let in_row = |row: usize| extremes(model.rows.row(row).map(|entry| entry.1));
    let big_m = |row: usize| {
        let on_integers = extremes(
            model.rows.row(row).filter(|entry| model.integer[entry.0]).map(|entry| entry.1),
        )
        .1;
        if on_integers > 1e3 * in_row(row).0 { on_integers } else { 0.0 }
    };
    let side = |row: usize| extremes([model.row_lower[row], model.row_upper[row]].into_iter()).1;
    type Measure<'a> = &'a dyn Fn(usize) -> f64;
    let kinds: [(Measure<'_>, f64, &str); 4] = [
        (&big_m, BIG_M, "a big-M coefficient; use a tighter one, or an indicator constraint"),
        (
            &|row| in_row(row).1 / in_row(row).0,
            WIDEST,
            "a wide range of coefficients; rescale its variables",
        ),
        (
            &|row| 1.0 / in_row(row).0,
            1.0 / SMALLEST,
            "a tiny coefficient, which the tolerance of 1e-6 may hide",
        ),
        (&side, LARGEST, "a huge right-hand side; rescale the row"),
    ];
    let mut warnings = Vec::new();
    for (measure, limit, what) in kinds {
        let rows: Vec<usize> = (0..model.num_rows()).filter(|&row| measure(row) >= limit).collect();
        if let Some(&worst) = rows.iter().max_by(|&&a, &&b| measure(a).total_cmp(&measure(b))) {
            let ((least, most), others) = (in_row(worst), rows.len() - 1);
            let others = if others > 0 { format!(" (and {others} more)") } else { String::new() };
            let range = format!("coefficients {} to {}", number(least), number(most));
            warnings
                .push(format!("row {:?}{others}, with {range}, has {what}", model.row_name(worst)));
        }
    }
    let (least, most) = extremes(model.cost.iter().copied());
    if most / least >= WIDEST {
        warnings.push(format!(
            "the costs range from {} to {}, so the gap may hide the small ones",
            number(least),
            number(most)
        ));
    }
    let bound = |at: usize| extremes([model.lower[at], model.upper[at]].into_iter()).1;
    if let Some(column) = (0..model.num_columns()).find(|&column| bound(column) >= LARGEST) {
        warnings.push(format!(
            "variable {:?} has the huge bound {}; leave it out or tighten it",
            model.column_name(column),
            number(bound(column))
        ));
    }
    warnings
}
