//! The MPS reader.

use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::fields::{Fields, Layout, repeats_name};
use super::general::{self, GeneralLines};
use super::logic;
use super::range::Width;
use super::section::{Matrix, Section};
use crate::io::draft::{Draft, ENTRY_BYTES, check_bounds};
use crate::io::error::{Fault, quoted, unsupported};
use crate::io::names::ENCODED_NOTICE;
use crate::io::source::Source;
use crate::io::{Doubt, Reading, lp, number};
use crate::{INFINITE_BOUND, Model, Objective, Sense};

const INFINITY: f64 = f64::INFINITY;

/// Reads free MPS, which covers most fixed files too, and failing that fixed MPS. If both fail,
/// the layout that got further is taken to be the file's.
pub(in crate::io) fn read(source: &Source) -> Result<Reading, Fault> {
    read_either(source).map(|core| Reading { model: core.model, ..core.rest })
}

/// A model, with what the other files of a stochastic program refer to.
pub(in crate::io) struct Core {
    pub model: Model,
    pub objective_name: String,
    pub right_hand_side_name: String,
    pub right_hand_sides: Vec<f64>,
    /// All but the model.
    rest: Reading,
}

pub(in crate::io) fn read_core(source: &Source) -> Result<Core, Fault> {
    let core = read_either(source)?;
    if core.model.stated_columns() < core.model.num_columns()
        || core.model.shown_rows() < core.model.num_rows()
        || !core.rest.objectives.is_empty()
    {
        let parts =
            "quadratic terms, general constraints and several objectives in a stochastic program";
        return Err(Fault::of_file(unsupported(parts)));
    }
    Ok(core)
}

fn read_either(source: &Source) -> Result<Core, Fault> {
    read_as(source, Layout::Free).or_else(|free| {
        read_as(source, Layout::Fixed).map_err(|fixed| {
            if free.line.is_some() && fixed.line > free.line { fixed } else { free }
        })
    })
}

fn read_as(source: &Source, layout: Layout) -> Result<Core, Fault> {
    let mut lines = source.lines(crate::io::limits::LONGEST_LINE)?;
    let mut reader = Reader::new(layout, Draft::new(&source.allowance));
    while lines.advance()? {
        // Any line may leave an entry in some table.
        source.allowance.count(size_of::<usize>());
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
    /// One of several objectives.
    Ranked(usize),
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
    last_column: Option<usize>,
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
    bounds: Bounds,
    /// The column of the last line, and its name, which saves most look-ups.
    column: Option<usize>,
    column_name: String,
    in_integer_block: bool,
    in_set: bool,
    /// The row that the current quadratic section belongs to.
    quadratic_row: Row,
    /// That of a cone which has no member yet.
    cone_heading: Option<String>,
    general: GeneralLines,
    /// By OBJSENSE, and by PuLP's comment.
    stated_sense: Option<Sense>,
    commented_sense: Option<Sense>,
    last_column_with_cost: Option<usize>,
    repeated_entry: Option<Doubt>,
}

impl Reader {
    fn new(layout: Layout, draft: Draft) -> Self {
        Self {
            layout,
            section: Section::Name,
            has_ended: false,
            draft,
            rows: FxHashMap::default(),
            recent_rows: [0; 2],
            constraints: Vec::new(),
            objective_name: None,
            has_objective: false,
            right_hand_side_name: None,
            bounds: Bounds::default(),
            column: None,
            column_name: String::new(),
            in_integer_block: false,
            in_set: false,
            quadratic_row: Row::Objective,
            cone_heading: None,
            general: GeneralLines::default(),
            stated_sense: None,
            commented_sense: None,
            last_column_with_cost: None,
            repeated_entry: None,
        }
    }

    fn finish(mut self) -> Result<Core, Fault> {
        let model = &mut self.draft.model;
        for (row, constraint) in self.constraints.iter().enumerate() {
            (model.row_lower[row], model.row_upper[row]) = constraint.bounds();
        }
        model.sense = self.stated_sense.or(self.commented_sense).unwrap_or_default();
        let rests_on_comment = self.stated_sense.is_none() && model.sense == Sense::Maximize;
        let mut doubts = self.bounds.finish(model);
        doubts.extend(rests_on_comment.then_some(Doubt::SenseInComment));
        doubts.extend(self.repeated_entry);
        let mut rest = Reading { doubts, ..self.draft.finish()? };
        Ok(Core {
            model: std::mem::take(&mut rest.model),
            objective_name: self.objective_name.unwrap_or_default(),
            right_hand_side_name: self.right_hand_side_name.unwrap_or_default(),
            right_hand_sides: self.constraints.iter().map(|it| it.side.unwrap_or(0.0)).collect(),
            rest,
        })
    }

    fn line(&mut self, line: &str) -> Result<(), String> {
        let text = line.trim_ascii();
        if line.starts_with(['*', '$']) || text.starts_with("* ") || matches!(text, "" | "*") {
            self.draft.names_are_encoded |= text.strip_prefix("* ") == Some(ENCODED_NOTICE);
            if self.rows.is_empty() {
                self.commented_sense = self.commented_sense.or_else(|| sense_in_comment(text));
                self.bounds.are_from_xpress |= text.starts_with("* FICO Xpress");
            }
            return Ok(());
        }
        // These two sections have lines of one name, which may be a keyword too.
        let is_member = matches!(self.section, Section::General | Section::Cone)
            && line.starts_with([' ', '\t'])
            && self.draft.find_column(text).is_some();
        if let Some((section, argument)) = self.section.opened_by(line).filter(|_| !is_member) {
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
            Section::General => self.general.line(&mut self.draft, line),
            Section::PiecewiseCosts => general::cost_line(&mut self.draft, &words()),
            Section::Cone => {
                if let Some(heading) = self.cone_heading.take() {
                    logic::open_cone(&mut self.draft, &heading)?;
                }
                logic::cone_line(&mut self.draft, text)
            }
            _ if !line.starts_with([' ', '\t']) && !text.contains([' ', '\t']) => {
                Err(format!("unknown section {}", quoted(text)))
            }
            Section::Rows | Section::LazyRows => self.row(&self.fields(line)?),
            Section::Columns => self.entries(&self.fields(line)?, line),
            Section::RightHandSides => self.vector(&self.fields(line)?, Self::right_hand_side),
            Section::Ranges => self.vector(&self.fields(line)?, Self::range),
            Section::Bounds => {
                let fields = self.fields(line)?;
                self.bounds.line(&mut self.draft, &fields)
            }
            Section::Quadratic(matrix) => {
                let (fields, row) = match self.quadratic_row {
                    Row::Objective | Row::Ranked(_) => (self.fields(line)?, None),
                    Row::Constraint(row) => (self.fields(line)?, Some(row)),
                    Row::Ignored => return Ok(()),
                };
                logic::quadratic_line(&mut self.draft, &fields, matrix, row)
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
        self.general.close(&mut self.draft)?;
        self.draft.is_in_lazy_section = section == Section::LazyRows;
        self.section = if section == Section::LazyRows { Section::Rows } else { section };
        match section {
            // Some files append a quadratic part after ENDATA, so those sections still count.
            Section::Quadratic(Matrix::RowTriangle | Matrix::RowFull) => {
                self.quadratic_row = self.rows.get(argument).copied().unwrap_or(Row::Ignored);
                if !self.rows.contains_key(argument) {
                    self.section =
                        Section::Unsupported("quadratic sections that name no row of ROWS");
                }
            }
            Section::Quadratic(_) => self.quadratic_row = Row::Objective,
            Section::Cone => self.cone_heading = Some(argument.into()),
            Section::Unsupported(_) | Section::General | Section::PiecewiseCosts => {}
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
        let sense = lp::sense(word)
            .ok_or_else(|| format!("expected MIN or MAX after OBJSENSE, found {}", quoted(text)))?;
        self.stated_sense = Some(sense);
        Ok(())
    }

    fn name_objective(&mut self, name: &str) -> Result<(), String> {
        match self.objective_name.replace(name.into()) {
            Some(_) => Err("OBJNAME gives a second name".into()),
            None => Ok(()),
        }
    }

    fn row(&mut self, fields: &[&str]) -> Result<(), String> {
        if let &["N" | "n", name, priority, weight, absolute, relative] = fields {
            let [a, b, c, d] = [priority, weight, absolute, relative].map(number::parse);
            return self.ranked_objective(name, [a?, b?, c?, d?]);
        }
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
            self.constraints.push(Constraint {
                relation,
                side: None,
                width: None,
                last_column: None,
            });
            Row::Constraint(self.draft.add_row(name.into(), -INFINITY, INFINITY))
        } else if !self.has_objective && self.objective_name.as_ref().is_none_or(|n| n == name) {
            (self.has_objective, self.objective_name) = (true, Some(name.into()));
            Row::Objective
        } else {
            Row::Ignored
        };
        self.declare(name, row)
    }

    fn ranked_objective(&mut self, name: &str, attributes: [f64; 4]) -> Result<(), String> {
        if self.objective_name.is_some() {
            return Err(
                "a file with several objectives gives four numbers for each, and no OBJNAME".into(),
            );
        }
        self.has_objective = true;
        self.draft.add_objective(Objective::new(name.into(), attributes)?);
        self.declare(name, Row::Ranked(self.draft.objectives.len() - 1))
    }

    fn declare(&mut self, name: &str, row: Row) -> Result<(), String> {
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
            let last_column = match row {
                Row::Objective => {
                    self.draft.model.cost[column] += number::coefficient(value)?;
                    &mut self.last_column_with_cost
                }
                Row::Constraint(row) => {
                    self.draft.add_entry(row, column, number::coefficient(value)?);
                    &mut self.constraints[row].last_column
                }
                Row::Ranked(at) => {
                    self.draft.allowance.count(ENTRY_BYTES);
                    self.draft.objectives[at].terms.push((column, number::coefficient(value)?));
                    continue;
                }
                Row::Ignored => continue,
            };
            if last_column.replace(column) == Some(column) && self.repeated_entry.is_none() {
                let (column, row) = (self.column_name.clone(), pair[0].into());
                self.repeated_entry = Some(Doubt::RepeatedEntry { column, row });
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
        let known_columns = self.draft.model.num_columns();
        let column = match self.column {
            Some(column) if self.column_name == name => column,
            _ => {
                name.clone_into(&mut self.column_name);
                self.draft.column(name)
            }
        };
        self.column = Some(column);
        if column == known_columns && self.in_set {
            _ = self.draft.add_member(None, column, None);
        }
        if self.in_integer_block {
            self.draft.model.integer[column] = true;
            self.bounds.make_binary_by_default(column);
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
            Row::Objective | Row::Ranked(_) if value.is_infinite() => {
                return Err("the objective constant is infinite".into());
            }
            Row::Objective => self.draft.model.offset = 0.0 - value,
            Row::Ranked(at) => self.draft.objectives[at].offset = 0.0 - value,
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
}

/// PuLP states the sense only as `*SENSE:Maximize`.
fn sense_in_comment(comment: &str) -> Option<Sense> {
    let (key, value) = comment.strip_prefix('*')?.split_once(':')?;
    lp::sense(value.trim_ascii()).filter(|_| key.trim_ascii().eq_ignore_ascii_case("SENSE"))
}

fn is_marker_word(field: &str, word: &str) -> bool {
    field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word)
}
