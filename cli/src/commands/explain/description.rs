//! What there is to say of a model that is not infeasible.

use coppice_model::Model;
use serde_json::json;

use super::warnings;
use crate::output::{json, text};

pub fn describe(
    model: &Model,
    status: &str,
    structures: &[String],
    warning: Option<&str>,
    as_json: bool,
) -> String {
    let count = |test: &dyn Fn(usize) -> bool| {
        (0..model.stated_columns()).filter(|&column| test(column)).count()
    };
    let sizes = [
        ("variables", model.stated_columns()),
        ("binary", count(&|column| model.is_binary(column))),
        ("integer", count(&|column| model.integer[column] && !model.is_binary(column))),
        ("continuous", count(&|column| !model.integer[column])),
        ("rows", model.shown_rows()),
        ("nonzeros", model.rows.nonzeros()),
    ];
    let special = [
        ("cones", model.cones.len()),
        ("indicators", model.indicators.len()),
        ("ordered_sets", model.ordered_sets.len()),
        ("semi_continuous", model.semi_continuous.len()),
        ("products", model.products.len()),
    ];
    let (sizes, warnings) =
        (sizes.into_iter().chain(special.into_iter().filter(|it| it.1 > 0)), warnings::of(model));
    let near_miss = coppice_worker::near_miss(model.clone());
    let near_miss = near_miss.filter(|it| structures.iter().all(|name| name != it.1));
    if as_json {
        let mut object =
            json!({ "status": status, "structures": structures, "warnings": warnings });
        if let Some((row, structure)) = near_miss {
            object["near_miss"] = json!({ "structure": structure, "row": model.row_name(row) });
        }
        sizes.for_each(|(key, count)| object[key] = json!(count));
        return json::with_warning(object, warning);
    }
    let found = if structures.is_empty() { "none".into() } else { structures.join(", ") };
    let facts = sizes.map(|(key, count)| (key, count.to_string())).chain([("structures", found)]);
    let facts = [("status", status.into())]
        .into_iter()
        .chain(facts)
        .chain(near_miss.map(|(row, structure)| {
            ("near miss", format!("{structure}, but for row {:?}", model.row_name(row)))
        }))
        .chain(warnings.into_iter().chain(warning.map(String::from)).map(|it| ("warning", it)));
    text::table(facts.map(|(key, value)| [key.into(), value]))
}
