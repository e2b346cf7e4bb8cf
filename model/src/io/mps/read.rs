//! The MPS reader.

use rustc_hash::FxHashMap;

use super::fields::{Fields, Layout, repeats_name};
use super::logic;
use super::range::Width;
use super::section::Section;
use crate::io::draft::{Draft, check_bounds};
use crate::io::error::{Fault, quoted, unsupported};
use crate::io::names::ENCODED_NOTICE;
use crate::io::source::Source;
use crate::io::{lp, number};
use crate::{INFINITE_BOUND, Model};

const INFINITY: f64 = f64::INFINITY;

/// Reads free MPS, which covers most fixed files too, and failing that fixed MPS. If both fail,
/// the layout that got further is taken to be the file's.
pub(in crate::io) fn read(source: &Source) -> Result<Model, Fault> {
    read_core(source).map(|core| core.model)
}

/// A model, with what the other files of a stochastic program refer to.
pub(in crate::io) struct Core {
    pub model: Model,
    pub objective_name: String,
    pub right_hand_side_name: String,
    pub right_hand_sides: Vec<f64>,
}

pub(in crate::io) fn read_core(source: &Source) -> Result<Core, Fault> {
    read_as(source, Layout::Free).or_else(|free| {
        read_as(source, Layout::Fixed).map_err(|fixed| {
            if free.line.is_some() && fixed.line > free.line { fixed } else { free }
        })
    })
}

fn read_as(source: &Source, layout: Layout) -> Result<Core, Fault> {
    let mut lines = source.lines(crate::io::limits::LONGEST_LINE)?;
    let mut reader = Reader::new(layout);
    while lines.advance()? {
        reader.line(lines.text()).map_err(|cause| lines.fault(cause))?;
    }
    if !reader.has_ended {
        return Err(lines.fault("the file ends without ENDATA; it may be truncated"));
    }
    reader.finish()
}

/// What a name in the ROWS section stands for.
#[derive(Clone, Copy)]
enum Row {
    Objective,
    /// An `N` row other than the objective. It constrains nothing.
    Ignored,
    Constraint(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

struct Constraint {
    relation: Relation,
    side: Option<f64>,
    width: Option<Width>,
}

impl Constraint {
    fn bounds(&self) -> (f64, f64) {
        let side = self.side.unwrap_or(0.0);
        match (self.relation, self.width) {
            (Relation::AtMost, None) => (-INFINITY, side),
            (Relation::AtLeast, None) => (side, INFINITY),
            (Relation::Equal, None) => (side, side),
            (Relation::AtMost, Some(width)) => (width.below(side), side),
            (Relation::Equal, Some(width)) if width.is_negative() => (width.below(side), side),
            (_, Some(width)) => (side, width.above(side)),
        }
    }
}

/// Which default bounds of a column still hold.
#[derive(Clone, Copy)]
struct Defaults {
    /// Marked as integer and not yet met in BOUNDS, so its upper bound is 1.
    binary: bool,
    lower: bool,
}

struct Reader {
    layout: Layout,
    section: Section,
    has_ended: bool,
    draft: Draft,
    rows: FxHashMap<Box<str>, Row>,
    /// The last two constraints that were looked up.
    recent_rows: [usize; 2],
    constraints: Vec<Constraint>,
    objective_name: Option<String>,
    has_objective: bool,
    right_hand_side_name: Option<String>,
    defaults: Vec<Defaults>,
    /// The column of the last line, and its name, which saves most look-ups.
    column: Option<usize>,
    column_name: String,
    in_integer_block: bool,
    in_set: bool,
    sc_columns: Vec<usize>,
}

impl Reader {
    fn new(layout: Layout) -> Self {
        Self {
            layout,
            section: Section::Name,
            has_ended: false,
            draft: Draft::default(),
            rows: FxHashMap::default(),
            recent_rows: [0; 2],
            constraints: Vec::new(),
            objective_name: None,
            has_objective: false,
            right_hand_side_name: None,
            defaults: Vec::new(),
            column: None,
            column_name: String::new(),
            in_integer_block: false,
            in_set: false,
            sc_columns: Vec::new(),
        }
    }

    fn finish(mut self) -> Result<Core, Fault> {
        let model = &mut self.draft.model;
        for (row, constraint) in self.constraints.iter().enumerate() {
            (model.row_lower[row], model.row_upper[row]) = constraint.bounds();
        }
        for (upper, defaults) in model.upper.iter_mut().zip(&self.defaults) {
            if defaults.binary {
                *upper = 1.0;
            }
        }
        // Solvers disagree on SC between integer markers. A fractional bound shows that none was meant.
        for column in self.sc_columns {
            model.integer[column] &=
                [model.lower[column], model.upper[column]].iter().all(|it| it.round() == *it);
        }
        Ok(Core {
            model: self.draft.finish()?,
            objective_name: self.objective_name.unwrap_or_default(),
            right_hand_side_name: self.right_hand_side_name.unwrap_or_default(),
            right_hand_sides: self.constraints.iter().map(|it| it.side.unwrap_or(0.0)).collect(),
        })
    }

    fn line(&mut self, line: &str) -> Result<(), String> {
        let text = line.trim_ascii();
        if line.starts_with(['*', '$']) || text.starts_with("* ") || matches!(text, "" | "*") {
            self.draft.names_are_encoded |= text.strip_prefix("* ") == Some(ENCODED_NOTICE);
            return Ok(());
        }
        if let Some((section, argument)) = self.section.opened_by(line) {
            return self.open(section, argument);
        }
        let words = || Vec::from_iter(text.split_ascii_whitespace());
        match self.section {
            Section::End => Ok(()),
            Section::Unsupported(parts) => Err(unsupported(parts)),
            Section::Name => Err(format!("expected an MPS section, found {}", quoted(text))),
            Section::Sense => self.sense(text),
            Section::ObjectiveName => self.name_objective(text),
            Section::Sets => logic::set_line(&mut self.draft, &words()),
            _ if !line.starts_with([' ', '\t']) && !text.contains([' ', '\t']) => {
                Err(format!("unknown section {}", quoted(text)))
            }
            Section::Rows => self.row(&self.fields(line)?),
            Section::Columns => self.entries(&self.fields(line)?, line),
            Section::RightHandSides => self.vector(&self.fields(line)?, Self::right_hand_side),
            Section::Ranges => self.vector(&self.fields(line)?, Self::range),
            Section::Bounds => self.bound(&self.fields(line)?),
            Section::Quadratic { is_full } => {
                let fields = self.fields(line)?;
                logic::quadratic_line(&mut self.draft, &fields, is_full)
            }
            Section::Indicators => {
                let row = match words().get(1).map(|name| self.find_row(name)).transpose()? {
                    Some(Row::Constraint(row)) => Some(row),
                    _ => None,
                };
                logic::indicator_line(&mut self.draft, &words(), row)
            }
        }
    }

    fn open(&mut self, section: Section, argument: &str) -> Result<(), String> {
        self.section = section;
        match section {
            // Some files append a quadratic part after ENDATA, so those sections still count.
            Section::Unsupported(parts)
                if parts.ends_with("(QSECTION)")
                    && self.objective_name.as_deref() == Some(argument) =>
            {
                self.section = Section::Quadratic { is_full: false };
            }
            Section::Unsupported(_) | Section::Quadratic { .. } => {}
            _ if self.has_ended => self.section = Section::End,
            Section::End => {
                self.has_ended = true;
                if let (Some(name), false) = (&self.objective_name, self.has_objective) {
                    return Err(format!("OBJNAME names {}, which is no N row", quoted(name)));
                }
            }
            Section::Name => self.draft.model.name = argument.into(),
            Section::Sense if !argument.is_empty() => self.sense(argument)?,
            Section::ObjectiveName if !self.rows.is_empty() => {
                return Err("OBJNAME must come before ROWS".into());
            }
            Section::ObjectiveName if !argument.is_empty() => self.name_objective(argument)?,
            _ => {}
        }
        Ok(())
    }

    fn fields<'a>(&self, line: &'a str) -> Result<Fields<'a>, String> {
        let first = if matches!(self.section, Section::Rows | Section::Bounds) { 2 } else { 1 };
        let opens_comment = |position: usize, text: &str| {
            text.starts_with(['$', '*'])
                && position >= first
                && (self.section == Section::Rows
                    || !self.rows.contains_key(text) && self.draft.find_column(text).is_none())
        };
        Fields::split(line, self.layout, opens_comment)
            .ok_or_else(|| "the line does not keep to the columns of fixed MPS".into())
    }

    fn sense(&mut self, text: &str) -> Result<(), String> {
        let word = text.split_ascii_whitespace().next().unwrap_or_default();
        self.draft.model.sense = lp::sense(word)
            .ok_or_else(|| format!("expected MIN or MAX after OBJSENSE, found {}", quoted(text)))?;
        Ok(())
    }

    fn name_objective(&mut self, name: &str) -> Result<(), String> {
        match self.objective_name.replace(name.into()) {
            Some(_) => Err("OBJNAME gives a second name".into()),
            None => Ok(()),
        }
    }

    fn row(&mut self, fields: &[&str]) -> Result<(), String> {
        let &[kind, name] = fields else {
            return Err("expected a row type and a row name".into());
        };
        let relation = match kind {
            "N" | "n" => None,
            "L" | "l" => Some(Relation::AtMost),
            "G" | "g" => Some(Relation::AtLeast),
            "E" | "e" => Some(Relation::Equal),
            _ => return Err(format!("expected the row type N, L, G or E, found {}", quoted(kind))),
        };
        let row = if let Some(relation) = relation {
            self.constraints.push(Constraint { relation, side: None, width: None });
            Row::Constraint(self.draft.add_row(name.into(), -INFINITY, INFINITY))
        } else if !self.has_objective && self.objective_name.as_ref().is_none_or(|n| n == name) {
            (self.has_objective, self.objective_name) = (true, Some(name.into()));
            Row::Objective
        } else {
            Row::Ignored
        };
        match self.rows.insert(name.into(), row) {
            Some(_) => Err(format!("row {} is declared twice", quoted(name))),
            None => Ok(()),
        }
    }

    /// Models are regular, so the row is often as far from the last as that was from the one before.
    /// Such a guess is much cheaper than a look-up in a large table.
    fn find_row(&mut self, name: &str) -> Result<Row, String> {
        let [before, last] = self.recent_rows;
        let guess = (2 * last).wrapping_sub(before);
        let row = if self.draft.model.row_names.get(guess).is_some_and(|known| known == name) {
            Some(Row::Constraint(guess))
        } else {
            self.rows.get(name).copied()
        };
        if let Some(Row::Constraint(found)) = row {
            self.recent_rows = [last, found];
        }
        row.ok_or_else(|| format!("row {} is not declared in ROWS", quoted(name)))
    }

    fn entries(&mut self, fields: &[&str], line: &str) -> Result<(), String> {
        if let [.., marker, kind] = *fields
            && is_marker_word(marker, "MARKER")
            && !self.rows.contains_key(marker)
        {
            return self.marker(kind, fields);
        }
        let repeats = self.layout == Layout::Fixed && repeats_name(line);
        let (column, pairs) = match (fields, self.column) {
            ([_, _] | [_, _, _, _], Some(column)) if repeats => (column, fields),
            ([name, pairs @ ..], _) if !repeats && matches!(pairs.len(), 2 | 4) => {
                (self.enter_column(name), pairs)
            }
            // A comment may stand in for the entries of an empty column.
            ([name], _) if !repeats && *name != line.trim_ascii() => {
                (self.enter_column(name), &[][..])
            }
            _ => return Err("expected a column name, then one or two rows with values".into()),
        };
        for pair in pairs.chunks_exact(2) {
            let (row, value) = (self.find_row(pair[0])?, number::parse(pair[1])?);
            match row {
                Row::Objective => self.draft.model.cost[column] += number::coefficient(value)?,
                Row::Constraint(row) => {
                    self.draft.add_entry(row, column, number::coefficient(value)?);
                }
                Row::Ignored => {}
            }
        }
        Ok(())
    }

    fn marker(&mut self, kind: &str, fields: &[&str]) -> Result<(), String> {
        if is_marker_word(kind, "INTORG") || is_marker_word(kind, "INTEND") {
            self.in_integer_block = is_marker_word(kind, "INTORG");
            Ok(())
        } else if is_marker_word(kind, "SOSORG") {
            let (order, name) =
                if fields.len() > 3 { (fields[0], fields[1]) } else { ("S1", fields[0]) };
            self.in_set = true;
            self.draft
                .add_set(name, order)
                .ok_or_else(|| format!("expected S1 or S2, found {}", quoted(order)))
        } else if is_marker_word(kind, "SOSEND") {
            self.in_set = false;
            Ok(())
        } else {
            Err(format!("expected the marker 'INTORG' or 'INTEND', found {}", quoted(kind)))
        }
    }

    fn enter_column(&mut self, name: &str) -> usize {
        let column = match self.column {
            Some(column) if self.column_name == name => column,
            _ => {
                name.clone_into(&mut self.column_name);
                self.draft.column(name)
            }
        };
        self.column = Some(column);
        if column == self.defaults.len() {
            self.defaults.push(Defaults { binary: false, lower: true });
            if self.in_set {
                _ = self.draft.add_member(None, column, None);
            }
        }
        if self.in_integer_block {
            self.draft.model.integer[column] = true;
            self.defaults[column].binary = true;
        }
        column
    }

    /// Reads a line of RHS or RANGES: an optional vector name, then rows with values.
    fn vector(
        &mut self,
        fields: &[&str],
        apply: fn(&mut Self, &str, &str) -> Result<(), String>,
    ) -> Result<(), String> {
        let lacks_value = matches!(fields, [name, row] if !self.rows.contains_key(*name) && self.rows.contains_key(*row));
        if lacks_value || !(2..=5).contains(&fields.len()) {
            return Err("expected a vector name, then one or two rows with values".into());
        }
        if self.section == Section::RightHandSides && fields.len() % 2 == 1 {
            self.right_hand_side_name.get_or_insert_with(|| fields[0].into());
        }
        let mut pairs = fields[fields.len() % 2..].chunks_exact(2);
        pairs.try_for_each(|pair| apply(self, pair[0], pair[1]))
    }

    fn right_hand_side(&mut self, name: &str, text: &str) -> Result<(), String> {
        let (row, value) = (self.find_row(name)?, number::parse(text)?);
        match row {
            Row::Objective if value.is_infinite() => {
                return Err("the objective constant is infinite".into());
            }
            Row::Objective => self.draft.model.offset = 0.0 - value,
            Row::Constraint(row) => {
                let constraint = &mut self.constraints[row];
                if constraint.side.replace(value).is_some_and(|earlier| earlier != value) {
                    return Err(format!("row {} has two right-hand sides", quoted(name)));
                }
                self.check_infinite_side(row)?;
            }
            Row::Ignored => {}
        }
        Ok(())
    }

    fn range(&mut self, name: &str, text: &str) -> Result<(), String> {
        let (row, width) = (self.find_row(name)?, Width::parse(text)?);
        let Row::Constraint(row) = row else { return Ok(()) };
        if self.constraints[row].width.replace(width).is_some() {
            return Err(format!("row {} has two ranges", quoted(name)));
        }
        self.check_infinite_side(row)
    }

    fn check_infinite_side(&self, row: usize) -> Result<(), String> {
        let constraint = &self.constraints[row];
        if constraint.side.is_none_or(|side| side.abs() < INFINITE_BOUND) {
            return Ok(());
        } else if constraint.width.is_some() {
            return Err("a row with a range needs a finite right-hand side".into());
        }
        let (lower, upper) = constraint.bounds();
        check_bounds(lower, upper)
    }

    fn bound(&mut self, fields: &[&str]) -> Result<(), String> {
        let Some((word, rest)) = fields.split_first() else { return Ok(()) };
        let kind = match *word.as_bytes() {
            [first, second] => [first.to_ascii_uppercase(), second.to_ascii_uppercase()],
            _ => [0; 2],
        };
        let needs_value = match &kind {
            b"UP" | b"LO" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" | b"SC" | b"SI" => false,
            _ => return Err(format!("unknown bound type {}", quoted(word))),
        };
        let is_column = |name: &str| self.draft.find_column(name).is_some();
        // The vector's name is optional, and so is the value of a type that needs none.
        let (name, value) = match *rest {
            [name] if !needs_value => (name, 0.0),
            [vector, name] if !needs_value && (is_column(name) || !is_column(vector)) => {
                (name, 0.0)
            }
            [vector, name] if !is_column(vector) && is_column(name) => {
                return Err(format!("the {word} bound of {} has no value", quoted(name)));
            }
            [name, value] | [_, name, value] => (name, number::parse(value)?),
            _ => return Err("expected a bound type, a vector name, a column and a value".into()),
        };
        let column = self.draft.find_column(name);
        let column = column.ok_or_else(|| format!("column {} is not in COLUMNS", quoted(name)))?;
        let (model, defaults) = (&mut self.draft.model, &mut self.defaults[column]);
        let (lower, upper) = match &kind {
            b"UP" | b"UI" if value < 0.0 && defaults.lower => (Some(-INFINITY), Some(value)),
            b"UP" | b"UI" => (None, Some(value)),
            b"LO" | b"LI" => (Some(value), None),
            b"FX" => (Some(value), Some(value)),
            b"FR" => (Some(-INFINITY), Some(INFINITY)),
            b"MI" => (Some(-INFINITY), None),
            b"PL" => (None, Some(INFINITY)),
            b"SC" | b"SI" => {
                model.semi_continuous.push(column);
                self.sc_columns.extend((&kind == b"SC").then_some(column));
                (None, Some(if value == 0.0 { INFINITY } else { value }))
            }
            _ => (Some(0.0), Some(1.0)),
        };
        *defaults = Defaults { binary: false, lower: defaults.lower && lower.is_none() };
        model.lower[column] = lower.unwrap_or(model.lower[column]);
        model.upper[column] = upper.unwrap_or(model.upper[column]);
        model.integer[column] |= matches!(&kind, b"LI" | b"UI" | b"BV" | b"SI");
        check_bounds(model.lower[column], model.upper[column])
    }
}

fn is_marker_word(field: &str, word: &str) -> bool {
    field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word)
}
