//! What `--relax` and `--penalties` allow to change, and at what price.

use std::{borrow::Cow, collections::HashSet, fs};

use coppice_model::{INFINITE_BOUND, Model, conflict::Penalties};
use serde_json::{Map, Value};

use crate::{args::Explain, failure::Failure};

pub fn of(options: &Explain, model: &Model) -> Result<Option<Penalties>, Failure> {
    let (rows, columns) = (model.shown_rows(), model.stated_columns());
    let Some(path) = &options.penalties else {
        let ones = |count, is_soft| vec![1.0; if is_soft { count } else { 0 }];
        let kinds = options.relax.map(|it| it.kinds());
        return Ok(
            kinds.map(|it| Penalties { rows: ones(rows, it[0]), bounds: ones(columns, it[1]) })
        );
    };
    let read = || -> Result<Penalties, String> {
        let text = fs::read(path).map_err(|error| error.to_string())?;
        let mut given: Map<String, Value> =
            serde_json::from_slice(&text).map_err(|error| error.to_string())?;
        let mut take = |key, names| {
            prices(&given.remove(key).unwrap_or_default(), names)
                .map_err(|it| format!("{key}: {it}"))
        };
        let penalties = Penalties {
            rows: take("rows", (0..rows).map(|at| model.row_name(at)).collect())?,
            bounds: take("bounds", (0..columns).map(|at| model.column_name(at)).collect())?,
        };
        match given.keys().next() {
            Some(key) => Err(format!("the key {key:?} is neither \"rows\" nor \"bounds\"")),
            None => Ok(penalties),
        }
    };
    read().map(Some).map_err(|cause| Failure::Input(format!("{}: {cause}", path.display())))
}

/// One price for all, a list with one for each, or some by name.
fn prices(given: &Value, names: Vec<Cow<'_, str>>) -> Result<Vec<f64>, String> {
    match given {
        Value::Array(list) if list.len() <= names.len() => list.iter().map(price).collect(),
        Value::Array(list) => Err(format!("{} penalties for {}", list.len(), names.len())),
        Value::Object(by_name) => {
            let known = HashSet::<&str>::from_iter(names.iter().map(|name| &**name));
            if let Some(name) = by_name.keys().find(|name| !known.contains(name.as_str())) {
                return Err(format!("the model has no {name:?}"));
            }
            names.iter().map(|name| price(by_name.get(&**name).unwrap_or(&Value::Null))).collect()
        }
        one => Ok(vec![price(one)?; names.len()]),
    }
}

fn price(given: &Value) -> Result<f64, String> {
    match given.as_f64() {
        None if given.is_null() => Ok(f64::INFINITY),
        Some(price) if price >= INFINITE_BOUND => Ok(f64::INFINITY),
        Some(price) if price >= 0.0 => Ok(price),
        _ => Err(format!("a penalty is a number from 0 up or null, not {given}")),
    }
}
