//! AMPL's NL format, as far as it is linear or quadratic. Columns and rows keep their order, and have no names.

mod expression;
mod stream;

use std::collections::BTreeMap;

use self::{
    expression::{Expressions, ONE, Polynomial},
    stream::{Encoding, Stream},
};
use super::{
    Reading,
    draft::{Draft, check_bounds},
    error::{Fault, unsupported},
    source::Source,
};
use crate::Sense;

const INFINITY: f64 = f64::INFINITY;

struct Reader<'a> {
    stream: Stream<'a>,
    draft: Draft,
    /// The constant in each row's body.
    constants: Vec<f64>,
    /// By column, the suffixes `sosno` and `ref`.
    memberships: BTreeMap<usize, [f64; 2]>,
    initial_values: BTreeMap<usize, f64>,
    /// How many more entries the rows and objectives should have, and how many lists of bounds.
    missing: usize,
}

pub(super) fn read(source: &Source) -> Result<Reading, Fault> {
    let bytes = source.bytes()?;
    let (stream, draft) = (Stream::new(&bytes), Draft::new(&source.allowance));
    let (constants, memberships, initial_values) = Default::default();
    let mut reader = Reader { stream, draft, constants, memberships, initial_values, missing: 0 };
    reader.header(bytes.len())?;
    let mut expressions =
        Expressions::new(&source.allowance, reader.draft.model.num_columns(), bytes.len());
    while let Some(key) = reader.stream.key() {
        reader.segment(key, &mut expressions)?;
    }
    if reader.missing > 0 {
        return Err(reader
            .stream
            .fault("the file has less than its header states; it may be truncated"));
    }
    reader.finish()
}

impl Reader<'_> {
    fn header(&mut self, bytes: usize) -> Result<(), Fault> {
        let form = self.stream.key();
        let lines = (0..10).map(|_| self.stream.header_line()).collect::<Result<Vec<_>, _>>()?;
        let at = |line: usize, place: usize| lines[line - 1].get(place).copied().unwrap_or(0);
        let (columns, rows) = (at(2, 0), at(2, 1));
        if !matches!(form, Some(b'g' | b'b')) || lines[1].len() < 3 || columns.max(rows) > bytes {
            return Err(Fault::at(1, "this is not the header of an NL file"));
        } else if form == Some(b'b') {
            self.stream.encoding =
                if at(6, 2) == 2 { Encoding::BigEndian } else { Encoding::LittleEndian };
        }
        // The integers come last in each group of columns, and the binaries before the last group's.
        let ends = [(at(5, 2), at(7, 2)), (at(5, 0), at(7, 3)), (at(5, 0).max(at(5, 1)), at(7, 4))];
        let is_last =
            |column: usize, (end, count): (usize, usize)| column < end && end - column <= count;
        for column in 0..columns {
            self.check_memory()?;
            self.draft.column(&format!("x{column}"));
            let mut groups = ends.into_iter().chain([(columns, at(7, 0).saturating_add(at(7, 1)))]);
            self.draft.model.integer[column] = groups.any(|group| is_last(column, group));
        }
        for row in 0..rows {
            self.check_memory()?;
            self.draft.add_row(format!("r{row}"), -INFINITY, INFINITY);
        }
        self.constants = vec![0.0; rows];
        self.missing =
            at(8, 0).saturating_add(at(8, 1)).saturating_add(columns.min(1) + rows.min(1));
        Ok(())
    }

    fn check_memory(&self) -> Result<(), Fault> {
        self.draft.allowance.check().map_err(Fault::of_file)
    }

    fn segment(&mut self, key: u8, expressions: &mut Expressions) -> Result<(), Fault> {
        let (columns, rows) = (self.draft.model.num_columns(), self.constants.len());
        match key {
            b'C' => {
                let row = self.stream.index(rows)?;
                let body = expressions.read(&mut self.stream, "constraints")?;
                expressions.release(&body);
                self.constants[row] = self.add_terms(Some(row), body)?;
            }
            b'O' => {
                let (objective, sense) = (self.stream.count()?, self.stream.index(2)?);
                let body = expressions.read(&mut self.stream, "objectives")?;
                expressions.release(&body);
                if objective == 0 {
                    self.draft.model.sense = [Sense::Minimize, Sense::Maximize][sense];
                    self.draft.model.offset = self.add_terms(None, body)?;
                }
            }
            b'J' | b'G' => self.entries(key == b'G')?,
            b'r' | b'b' => {
                for at in 0..if key == b'r' { rows } else { columns } {
                    let (bounds, model) = (self.bounds()?, &mut self.draft.model);
                    match key {
                        b'r' => (model.row_lower[at], model.row_upper[at]) = bounds,
                        _ => (model.lower[at], model.upper[at]) = bounds,
                    }
                    self.missing = self.missing.saturating_sub(usize::from(at == 0));
                }
            }
            b'k' => (0..self.stream.count()?).try_for_each(|_| self.stream.count().map(drop))?,
            b'x' => {
                for _ in 0..self.stream.count()? {
                    let (column, value) = (self.stream.index(columns)?, self.stream.real()?);
                    self.initial_values.extend(value.is_finite().then_some((column, value)));
                }
            }
            b'd' => {
                for _ in 0..self.stream.count()? {
                    self.stream.count().and_then(|_| self.stream.real())?;
                }
            }
            b'S' => self.suffix()?,
            b'V' => expressions.define(&mut self.stream)?,
            b'F' => return Err(self.stream.fault(unsupported("nonlinear imported functions"))),
            b'L' => return Err(self.stream.fault(unsupported("logical constraints"))),
            _ => return Err(self.stream.fault(format!("unknown segment {:?}", char::from(key)))),
        }
        Ok(())
    }

    /// Adds the terms to a row or the objective, and returns the constant.
    fn add_terms(&mut self, row: Option<usize>, body: Polynomial) -> Result<f64, Fault> {
        let mut constant = 0.0;
        for (factors, value) in body.0 {
            match (factors, row) {
                ([ONE, _], _) => constant = value,
                ([column, ONE], Some(row)) => self.draft.add_entry(row, column as usize, value),
                ([column, ONE], None) => self.draft.model.cost[column as usize] += value,
                _ => self.draft.add_product(row, factors.map(|it| it as usize), value),
            }
        }
        self.check_memory().map(|()| constant)
    }

    /// Of several objectives, the first counts.
    fn entries(&mut self, is_objective: bool) -> Result<(), Fault> {
        let row = if is_objective {
            self.stream.count()?
        } else {
            self.stream.index(self.constants.len())?
        };
        for _ in 0..self.stream.count()? {
            let (column, value) =
                (self.stream.index(self.draft.model.num_columns())?, self.stream.real()?);
            self.check_memory()?;
            self.missing = self.missing.saturating_sub(1);
            match is_objective {
                true if row == 0 => self.draft.model.cost[column] += value,
                true => {}
                false => self.draft.add_entry(row, column, value),
            }
        }
        Ok(())
    }

    fn bounds(&mut self) -> Result<(f64, f64), Fault> {
        let (lower, upper) = match self.stream.key() {
            Some(b'0') => (self.stream.real()?, self.stream.real()?),
            Some(b'1') => (-INFINITY, self.stream.real()?),
            Some(b'2') => (self.stream.real()?, INFINITY),
            Some(b'3') => (-INFINITY, INFINITY),
            Some(b'4') => self.stream.real().map(|value| (value, value))?,
            Some(b'5') => {
                return Err(self.stream.fault(unsupported("complementarity constraints")));
            }
            _ => return Err(self.stream.fault("expected a type of bound from 0 to 4")),
        };
        check_bounds(lower, upper)
            .map(|()| (lower, upper))
            .map_err(|cause| self.stream.fault(cause))
    }

    fn suffix(&mut self) -> Result<(), Fault> {
        let (kind, count, name) = (self.stream.count()?, self.stream.count()?, self.stream.name()?);
        let place = ["sosno", "ref"].iter().position(|it| *it == name).filter(|_| kind & 3 == 0);
        for _ in 0..count {
            let end = if place.is_some() { self.draft.model.num_columns() } else { usize::MAX };
            let (index, value) = (
                self.stream.index(end)?,
                self.stream.number(if kind & 4 == 0 { b'l' } else { b'n' })?,
            );
            place
                .into_iter()
                .for_each(|place| self.memberships.entry(index).or_default()[place] = value);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Reading, Fault> {
        for (row, constant) in self.constants.iter().enumerate() {
            self.draft.model.row_lower[row] -= constant;
            self.draft.model.row_upper[row] -= constant;
        }
        let mut members = Vec::from_iter(self.memberships.into_iter().filter(|it| it.1[0] != 0.0));
        members.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        for set in members.chunk_by(|a, b| a.1[0] == b.1[0]) {
            self.draft.add_set("", if set[0].1[0] > 0.0 { "S1" } else { "S2" });
            for &(column, [_, weight]) in set {
                self.draft.add_member(None, column, Some(weight)).map_err(Fault::of_file)?;
            }
        }
        let start = Some(Vec::from_iter(self.initial_values)).filter(|it| !it.is_empty());
        Ok(Reading { start, ..self.draft.finish()? })
    }
}
