//! The problem that a certificate states, and whether it is the model.

use std::{collections::HashMap, io::BufRead, rc::Rc};

use coppice_model::Model;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::{
    Numbers,
    constraint::{Constraint, Sense, Terms},
    tokens::{Result, Tokens, fraction, reduced, unexpected},
};

/// A constraint may be stated this many times over.
const REPEATS: usize = 4;

pub struct Problem {
    pub integer: Vec<bool>,
    pub objective: Rc<Terms>,
    /// That of a bound which the derivations can prove.
    pub bound_sense: Sense,
    /// The model's constant, which the format cannot state.
    pub offset: RBig,
}

/// `terms ≥ side`.
type HalfSpace = (Rc<Terms>, RBig);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Origin {
    Bound(usize),
    Row(usize),
}

/// The model in the certificate's order of columns.
struct Expected<'a> {
    model: &'a Model,
    numbers: Numbers,
    places: Vec<u32>,
}

impl Problem {
    /// Reads from the start to the last constraint. The order of rows is free, and so is that of columns if they have
    /// the model's names.
    pub fn read(
        tokens: &mut Tokens<impl BufRead>,
        model: &Model,
        numbers: Numbers,
    ) -> Result<(Self, Vec<Constraint>)> {
        read_version(tokens)?;
        let expected = Expected { model, numbers, places: read_columns(tokens, model)? };
        let (columns, integer) = (model.num_columns(), expected.read_integers(tokens)?);
        tokens.expect("OBJ")?;
        let (word, bound_sense) = match model.sense {
            coppice_model::Sense::Minimize => ("min", Sense::AtLeast),
            coppice_model::Sense::Maximize => ("max", Sense::AtMost),
        };
        tokens.expect(word)?;
        let objective = Terms::read(tokens, columns, None)?;
        if *objective != expected.terms(model.cost.iter().copied().enumerate())? {
            return Err("the objective is not the model's".into());
        }
        let constraints = expected.read_constraints(tokens, &objective)?;
        let offset = expected.number(model.offset)?;
        Ok((Self { integer, objective, bound_sense, offset }, constraints))
    }
}

fn read_version(tokens: &mut Tokens<impl BufRead>) -> Result<()> {
    loop {
        match tokens.word()? {
            b"VER" => break,
            [b'%', ..] => tokens.skip_line()?,
            other => return Err(unexpected("VER", other)),
        }
    }
    match tokens.word()? {
        b"1.0" | b"1.1" => Ok(()),
        other => Err(unexpected("version 1.0 or 1.1", other)),
    }
}

/// Per column of the model, its place in the certificate.
fn read_columns(tokens: &mut Tokens<impl BufRead>, model: &Model) -> Result<Vec<u32>> {
    tokens.expect("VAR")?;
    let (count, columns) = (tokens.count()?, model.num_columns());
    if count != columns {
        return Err(format!("the proof has {count} variables, and the model {columns}"));
    }
    let names = model.column_names.iter().map(|name| name.as_bytes());
    let (mut unseen, mut places) = (FxHashMap::from_iter(names.zip(0..)), vec![0; count]);
    let mut has_names = true;
    for place in 0..count as u32 {
        match unseen.remove(tokens.word()?) {
            Some(column) => places[column] = place,
            None => has_names = false,
        }
    }
    Ok(if has_names { places } else { (0..count as u32).collect() })
}

impl Expected<'_> {
    fn number(&self, value: f64) -> Result<RBig> {
        let exact = match self.numbers {
            Numbers::Decimals => fraction(format!("{value:e}").as_bytes()).map(reduced),
            Numbers::Doubles => RBig::try_from(value).ok(),
        };
        exact.ok_or_else(|| format!("the model has the number {value}"))
    }

    fn terms(&self, entries: impl Iterator<Item = (usize, f64)>) -> Result<Terms> {
        let exact = entries.map(|(column, value)| Ok((self.places[column], self.number(value)?)));
        Terms::new(exact.collect::<Result<_>>()?)
    }

    fn read_integers(&self, tokens: &mut Tokens<impl BufRead>) -> Result<Vec<bool>> {
        tokens.expect("INT")?;
        let mut integer = vec![false; self.places.len()];
        for _ in 0..tokens.index(integer.len() + 1)? {
            integer[tokens.index(self.places.len())?] = true;
        }
        let differs = |&at: &usize| integer[self.places[at] as usize] != self.model.integer[at];
        match (0..integer.len()).find(differs).map(|column| self.model.column_name(column)) {
            Some(name) => {
                Err(format!("the proof and the model differ on whether {name:?} is integer"))
            }
            None => Ok(integer),
        }
    }

    /// Each with where it comes from, until the certificate has stated it.
    fn half_spaces(&self) -> Result<HashMap<HalfSpace, Option<Origin>>> {
        let (model, mut all) = (self.model, HashMap::new());
        let mut add = |terms: Terms, lower: f64, upper: f64, origin: Origin| -> Result<()> {
            if upper < f64::INFINITY {
                all.insert((Rc::new(terms.negated()), -self.number(upper)?), Some(origin));
            }
            if lower > f64::NEG_INFINITY {
                all.insert((Rc::new(terms), self.number(lower)?), Some(origin));
            }
            Ok(())
        };
        for at in 0..model.num_columns() {
            let terms = self.terms([(at, 1.0)].into_iter())?;
            add(terms, model.lower[at], model.upper[at], Origin::Bound(at))?;
        }
        for at in 0..model.num_rows() {
            let terms = self.terms(model.rows.row(at))?;
            add(terms, model.row_lower[at], model.row_upper[at], Origin::Row(at))?;
        }
        Ok(all)
    }

    fn read_constraints(
        &self,
        tokens: &mut Tokens<impl BufRead>,
        objective: &Rc<Terms>,
    ) -> Result<Vec<Constraint>> {
        tokens.expect("CON")?;
        let (model, count, _bounds) = (self.model, tokens.count()?, tokens.count()?);
        if count > REPEATS * (model.num_columns() + model.num_rows()) {
            return Err("the proof has far more constraints than the model".into());
        }
        let (mut expected, mut constraints) = (self.half_spaces()?, Vec::new());
        for _ in 0..count {
            let own = Constraint::read(tokens, model.num_columns(), objective)?;
            let lower = (own.sense != Sense::AtMost).then(|| (own.terms.clone(), own.side.clone()));
            let upper =
                (own.sense != Sense::AtLeast).then(|| (Rc::new(own.terms.negated()), -&own.side));
            for half in lower.into_iter().chain(upper) {
                *expected.get_mut(&half).ok_or("the model has no such constraint")? = None;
            }
            constraints.push(own);
        }
        match expected.into_values().flatten().min() {
            None => Ok(constraints),
            Some(Origin::Bound(at)) => {
                Err(format!("the proof lacks a bound of {:?}", model.column_name(at)))
            }
            Some(Origin::Row(at)) => Err(format!("the proof lacks row {:?}", model.row_name(at))),
        }
    }
}
