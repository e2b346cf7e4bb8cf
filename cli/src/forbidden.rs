//! The file that `--forbid` names: solution files one after another, or JSON.

use std::{
    collections::{BTreeSet, HashMap},
    fs,
    path::Path,
};

use coppice_model::{Assignment, Model, io::read_solutions};
use serde_json::Value;

use crate::failure::Failure;

type Solutions = Vec<Vec<(usize, f64)>>;

pub fn read(path: &Path, model: &Model) -> Result<BTreeSet<Assignment>, Failure> {
    let in_file = |cause: String| Failure::Input(format!("{}: {cause}", path.display()));
    // A pipe can be read only once.
    let text = path.is_file().then(|| fs::read_to_string(path).ok()).flatten().unwrap_or_default();
    let text = text.trim_start_matches('\u{feff}').trim_start();
    let solutions = match text.starts_with(['{', '[']) {
        true => from_json(text, model).map_err(in_file)?,
        false => read_solutions(path, model).map_err(Failure::input)?,
    };
    let assignments = solutions.iter().map(|values| Assignment::from_values(model, values));
    assignments.collect::<Result<_, _>>().map_err(|error| in_file(error.to_string()))
}

/// Takes a result, its list of `solutions`, or a list of objects from names to values.
fn from_json(text: &str, model: &Model) -> Result<Solutions, String> {
    let whole: Value = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let list = whole.get("solutions").unwrap_or(&whole).as_array();
    let columns: HashMap<_, _> =
        (0..model.num_columns()).map(|at| (model.column_name(at), at)).collect();
    let read = |item: &Value| {
        let values = item.get("solution").filter(|it| !it.is_number()).unwrap_or(item).as_object();
        let pair = |(name, value): (&String, &Value)| {
            let column = columns.get(name.as_str());
            let column = column.ok_or_else(|| format!("variable {name:?} is not in the model"))?;
            Ok((*column, value.as_f64().ok_or_else(|| format!("variable {name:?} has no number"))?))
        };
        values.ok_or("expected an object from names to values")?.iter().map(pair).collect()
    };
    list.map_or(std::slice::from_ref(&whole), Vec::as_slice).iter().map(read).collect()
}
