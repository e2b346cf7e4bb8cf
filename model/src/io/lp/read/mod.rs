//! The LP reader.

mod general;
mod objectives;
mod special;

use super::joined;
use super::keyword::{self, Section};
use super::lexer::{Lexer, Relation, Token};
use crate::io::draft::{Draft, check_bounds};
use crate::io::error::{Fault, quoted, unsupported};
use crate::io::source::Source;
use crate::io::{Doubt, Reading, number};

const INFINITY: f64 = f64::INFINITY;

pub(in crate::io) fn read(source: &Source) -> Result<Reading, Fault> {
    let mut reader = read_sections(source, true)?;
    // Without a piecewise-linear cost, `__pwl(x)` is a name like any other.
    if !reader.piecewise_terms.is_empty() && reader.draft.piecewise_costs.is_empty() {
        drop(reader);
        reader = read_sections(source, false)?;
    }
    reader.finish()
}

fn read_sections<'a>(source: &'a Source, knows_piecewise_terms: bool) -> Result<Reader<'a>, Fault> {
    let mut reader = Reader {
        knows_piecewise_terms,
        piecewise_terms: Vec::new(),
        lexer: Lexer::new(source.lines(crate::io::limits::LONGEST_LP_LINE)?)?,
        section: Section::Objective,
        draft: Draft::new(&source.allowance),
        terms: Vec::new(),
        has_products: false,
        binaries: Vec::new(),
        thresholds: Vec::new(),
        first_lines: Vec::new(),
    };
    reader.objective()?;
    reader.sections()?;
    Ok(reader)
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    section: Section,
    draft: Draft,
    /// The variable terms of the current objective or constraint.
    terms: Vec<(usize, f64)>,
    /// Whether the current constraint has quadratic terms.
    has_products: bool,
    /// Whether the objective's `__pwl(x)` stands for the piecewise-linear cost of `x`, and those columns.
    knows_piecewise_terms: bool,
    piecewise_terms: Vec<usize>,
    binaries: Vec<usize>,
    /// Semi-continuous columns as Xpress states them, each with its least nonzero value.
    thresholds: Vec<(usize, f64)>,
    /// By column, the line that first names it.
    first_lines: Vec<usize>,
}

impl Reader<'_> {
    fn finish(mut self) -> Result<Reading, Fault> {
        self.apply_thresholds();
        let mut has_points = vec![false; self.first_lines.len()];
        self.draft.piecewise_costs.iter().for_each(|cost| has_points[cost.column] = true);
        if let Some(&column) = self.piecewise_terms.iter().find(|&&column| !has_points[column]) {
            return Err(Fault::at(self.first_lines[column], "a __pwl term has no line in PWLObj"));
        }
        let model = &mut self.draft.model;
        for column in self.binaries {
            model.lower[column] = model.lower[column].max(0.0);
            model.upper[column] = model.upper[column].min(1.0);
        }
        model.name = self.lexer.problem_name.unwrap_or_default();
        self.draft.names_are_encoded = self.lexer.names_are_encoded;
        let reading = self.draft.finish()?;
        let model = &reading.model;
        if !self.lexer.names_are_encoded
            && let Some((column, cause)) = joined::find(model)
        {
            return Err(Fault::at(self.first_lines[column], cause));
        }
        let is_crossed = |&column: &usize| model.lower[column] == 0.0 && model.upper[column] < 0.0;
        let crossed = (0..model.shown_columns()).find(is_crossed);
        let doubt =
            crossed.map(|at| Doubt::NegativeUpperBound { column: model.column_name(at).into() });
        Ok(Reading { doubts: Vec::from_iter(doubt), ..reading })
    }

    /// The column that the current token names.
    fn column(&mut self) -> usize {
        let column = self.draft.column(self.lexer.text());
        if column == self.first_lines.len() {
            self.first_lines.push(self.lexer.line());
        }
        column
    }

    fn column_named(&mut self, name: &str) -> usize {
        let column = self.draft.column(name);
        self.first_lines.resize(self.draft.model.num_columns(), self.lexer.line());
        column
    }

    /// The fault of meeting the current token in place of `wanted`.
    fn unexpected(&self, wanted: &str) -> Fault {
        self.lexer.fault(match self.lexer.token {
            Token::Symbol(b'^' | b'*') => unsupported("quadratic terms outside [ ]"),
            Token::Arrow if self.lexer.text() != "->" => {
                unsupported("two-way indicator constraints")
            }
            Token::Symbol(b',') => format!("expected {wanted}, found a comma (\",\")"),
            Token::Symbol(b';') => format!("expected {wanted}, found a semicolon (\";\")"),
            Token::EndOfFile => format!("the file ends before {wanted}; it may be truncated"),
            _ => format!("expected {wanted}, found {}", quoted(self.lexer.text())),
        })
    }

    /// The section that the current token opens, and the length of the line after its heading.
    ///
    /// Keywords are not reserved: a variable may be called `bin` or `end`. What follows the word
    /// decides, and in a list of names, where nothing follows, the indentation does.
    fn heading(&self) -> Option<(Section, usize)> {
        let lexer = &self.lexer;
        if lexer.token != Token::Word {
            return None;
        }
        let (section, rest) = keyword::heading(lexer.text(), lexer.rest())?;
        let rest = rest.trim_ascii_start();
        let rest = rest.strip_prefix(':').unwrap_or(rest);
        let is_heading = if rest.len() + 1 < lexer.rest().trim_ascii_start().len() {
            true // It has two words.
        } else if let Some(column) = self.draft.find_column(lexer.text()) {
            let is_alone = lexer.starts_line && (rest.is_empty() || rest.starts_with('\\'));
            let in_list = matches!(
                self.section,
                Section::Generals | Section::Binaries | Section::SemiContinuous { .. }
            );
            let is_listed = section == Section::End && self.draft.model.integer[column];
            is_alone && (!in_list || is_listed || !lexer.is_indented && lexer.follows_indented_line)
        } else {
            let may_lead_sign = section == Section::Bounds
                || matches!(section, Section::Constraints | Section::LazyConstraints)
                    && self.section == Section::Objective;
            !rest.starts_with(['<', '>', '='])
                && (may_lead_sign || !rest.starts_with(['+', '-']))
                && !rest.trim_ascii_end().eq_ignore_ascii_case("free")
        };
        is_heading.then_some((section, rest.len()))
    }

    fn objective(&mut self) -> Result<(), Fault> {
        self.draft.model.sense = keyword::sense(self.lexer.text())
            .ok_or_else(|| self.unexpected("Minimize or Maximize"))?;
        let rest = self.lexer.rest().trim_ascii_start().to_ascii_lowercase();
        if let Some(rest) = rest.strip_prefix("multi-objective") {
            self.lexer.resume(rest.strip_prefix('s').unwrap_or(rest).len())?;
            return self.objectives();
        }
        self.lexer.advance()?;
        if self.lexer.token == Token::Label {
            self.lexer.advance()?;
        }
        self.draft.model.offset = self.objective_sum()?;
        for (column, value) in self.terms.drain(..) {
            self.draft.model.cost[column] += value;
        }
        Ok(())
    }

    /// As [`Self::expression`], unless the next section begins.
    fn objective_sum(&mut self) -> Result<f64, Fault> {
        let is_empty = self.lexer.starts_line && self.heading().is_some();
        let constant = if is_empty { 0.0 } else { self.expression()? };
        if !constant.is_finite() {
            return Err(self.lexer.fault("the objective constant is infinite"));
        }
        Ok(constant)
    }

    /// The column whose piecewise-linear cost the token stands for, as Gurobi writes it.
    fn piecewise_term(&mut self) -> Option<usize> {
        let may_be = self.section == Section::Objective && self.knows_piecewise_terms;
        let name = self
            .lexer
            .text()
            .strip_prefix("__pwl(")
            .filter(|_| may_be)?
            .strip_suffix(')')?
            .to_owned();
        Some(self.column_named(&name))
    }

    fn sections(&mut self) -> Result<(), Fault> {
        loop {
            if let Some((section, rest)) = self.heading() {
                self.section = section;
                self.draft.is_in_lazy_section = section == Section::LazyConstraints;
                self.lexer.resume(rest)?;
                continue;
            }
            match (self.section, self.lexer.token) {
                (Section::End, Token::EndOfFile) => return Ok(()),
                (_, Token::EndOfFile) => return Err(self.unexpected("End")),
                (Section::End, _) => return Err(self.unexpected("nothing after End")),
                (Section::Objective, _) => return Err(self.unexpected("+, - or Subject To")),
                (Section::Unsupported(parts), _) => {
                    return Err(self.lexer.fault(unsupported(parts)));
                }
                (Section::Constraints | Section::LazyConstraints, _) => self.constraint()?,
                (Section::Bounds, _) => self.bound()?,
                (Section::Generals | Section::Binaries, _) => self.integer()?,
                (Section::SemiContinuous { is_integer }, _) => self.semi_continuous(is_integer)?,
                (Section::General, _) => self.general_constraint()?,
                (Section::PiecewiseCosts, _) => self.piecewise_cost()?,
                (Section::Sets, _) => {
                    let name = self.label()?;
                    self.set(&name.unwrap_or_default())?;
                }
            }
        }
    }

    /// Reads any number of signs, and returns their product if there was one.
    fn signs(&mut self) -> Result<Option<f64>, Fault> {
        let mut product = None;
        while let Token::Sign(sign) = self.lexer.token {
            product = Some(sign * product.unwrap_or(1.0));
            self.lexer.advance()?;
        }
        Ok(product)
    }

    /// The value of the current token, if it is a number or an infinity.
    fn magnitude(&self) -> Option<f64> {
        match self.lexer.token {
            Token::Number(value) => Some(value),
            Token::Word if keyword::is_infinity(self.lexer.text()) => Some(INFINITY),
            _ => None,
        }
    }

    fn signed_number(&mut self, wanted: &str) -> Result<f64, Fault> {
        let sign = self.signs()?.unwrap_or(1.0);
        let magnitude = self.magnitude().ok_or_else(|| self.unexpected(wanted))?;
        self.lexer.advance()?;
        Ok(sign * magnitude)
    }

    fn relation(&mut self, wanted: &str) -> Result<Relation, Fault> {
        let Token::Relation(relation) = self.lexer.token else {
            return Err(self.unexpected(wanted));
        };
        self.lexer.advance()?;
        Ok(relation)
    }

    fn variable(&mut self) -> Result<usize, Fault> {
        if self.lexer.token != Token::Word || keyword::is_infinity(self.lexer.text()) {
            return Err(self.unexpected("a variable"));
        }
        let column = self.column();
        self.lexer.advance()?;
        Ok(column)
    }

    /// Reads a sum, which may be empty, into `terms`, and returns its constant part.
    fn expression(&mut self) -> Result<f64, Fault> {
        let mut constant = 0.0;
        let mut sign = self.signs()?;
        if sign.is_none()
            && (matches!(self.lexer.token, Token::Word | Token::Number(_)) || self.opens_bracket())
        {
            sign = Some(1.0);
        }
        while let Some(mut value) = sign {
            if self.opens_bracket() {
                self.quadratic(value)?;
                sign = self.signs()?;
                continue;
            }
            let line = self.lexer.line();
            let mut has_variable = true;
            if let Some(magnitude) = self.magnitude() {
                value *= magnitude;
                self.lexer.advance()?;
                if self.lexer.token == Token::Symbol(b'*') {
                    self.lexer.advance()?;
                } else {
                    has_variable = self.lexer.token == Token::Word
                        && !(self.lexer.starts_line && self.heading().is_some());
                }
            }
            if has_variable
                && value == 1.0
                && let Some(column) = self.piecewise_term()
            {
                self.piecewise_terms.push(column);
                self.lexer.advance()?;
            } else if has_variable {
                let value = number::coefficient(value).map_err(|cause| Fault::at(line, cause))?;
                let column = self.variable()?;
                self.terms.push((column, value));
            } else {
                constant += value;
            }
            sign = self.signs()?;
        }
        Ok(constant)
    }

    fn constraint(&mut self) -> Result<(), Fault> {
        let (row, label) = (self.draft.model.num_rows(), self.label()?);
        if self.opens_set() {
            return self.set(&label.unwrap_or_default());
        }
        self.row(label.unwrap_or_else(|| format!("r{row}")), true)
    }

    fn label(&mut self) -> Result<Option<String>, Fault> {
        let label = (self.lexer.token == Token::Label && !self.opens_set())
            .then(|| self.lexer.text().to_owned());
        label.map(|label| self.lexer.advance().map(|()| label)).transpose()
    }

    /// Reads `sum ~ number`, `number ~ sum` or `number ~ sum ~ number`, perhaps after `x = 1 ->`.
    fn row(&mut self, name: String, may_be_condition: bool) -> Result<(), Fault> {
        const RELATION: &str = "+, -, <=, >= or =";
        const SIDE: &str = "a number as the right-hand side";
        let row = self.draft.model.num_rows();
        let is_empty = matches!(self.lexer.token, Token::Relation(_));
        self.has_products = false;
        let mut constant = self.expression()?;
        let may_be_condition = may_be_condition && !self.has_products;
        let line = self.lexer.line();
        let first = self.relation(RELATION)?;
        if first == Relation::Equal && may_be_condition && constant == 0.0 && self.closes_set() {
            return self.set_of_terms(&name);
        }
        let mut bounds = (-INFINITY, INFINITY);
        if !self.terms.is_empty() || self.has_products || is_empty || !self.sum_follows() {
            restrict(&mut bounds, first, self.signed_number(SIDE)?);
        } else {
            restrict(&mut bounds, first.mirrored(), constant);
            constant = self.expression()?;
            if let Token::Relation(second) = self.lexer.token {
                if second != first || first == Relation::Equal {
                    return Err(self.lexer.fault("a range needs <= twice or >= twice"));
                }
                self.lexer.advance()?;
                restrict(&mut bounds, second, self.signed_number(SIDE)?);
            }
        }
        if self.lexer.token == Token::Arrow && self.lexer.text() == "->" {
            let (&[(column, 1.0)], true) =
                (&self.terms[..], may_be_condition && first == Relation::Equal)
            else {
                return Err(self
                    .lexer
                    .fault("expected `variable = 0` or `variable = 1` before ->"));
            };
            self.draft
                .add_condition(row, column, bounds.0 - constant)
                .map_err(|it| self.lexer.fault(it))?;
            self.terms.clear();
            self.lexer.advance()?;
            return self.row(name, false);
        }
        self.end_of_row()?;
        if !constant.is_finite() || bounds.0.is_nan() || bounds.1.is_nan() {
            return Err(Fault::at(line, "the constraint has an infinite constant term"));
        }
        let (lower, upper) = (bounds.0 - constant, bounds.1 - constant);
        check_bounds(lower, upper).map_err(|cause| Fault::at(line, cause))?;
        self.draft.add_row(name, lower, upper);
        for (column, value) in self.terms.drain(..) {
            self.draft.add_entry(row, column, value);
        }
        Ok(())
    }

    /// Without this, the `+ y` of `x >= 2 + y` would silently join the next constraint.
    fn end_of_row(&self) -> Result<(), Fault> {
        if self.lexer.starts_line || self.lexer.token == Token::Label || self.heading().is_some() {
            Ok(())
        } else {
            Err(self.unexpected("the end of the line after the right-hand side"))
        }
    }

    /// Whether more than one signed number is left on the line. After `0 >=`, a lone number is
    /// the right-hand side of an empty row, and a sign on the next line starts another row.
    fn sum_follows(&self) -> bool {
        let rest = self.lexer.rest().split('\\').next().unwrap_or_default().trim_ascii();
        match self.lexer.token {
            Token::Sign(_) => number::parse(rest).is_err(),
            _ => self.magnitude().is_none() || !rest.is_empty(),
        }
    }

    /// Reads `x free`, `x ~ number`, `number ~ x` or `number ~ x ~ number`.
    fn bound(&mut self) -> Result<(), Fault> {
        let line = self.lexer.line();
        let mut leading = None;
        if self.magnitude().is_some() || matches!(self.lexer.token, Token::Sign(_)) {
            let value = self.signed_number("a number")?;
            leading = Some((self.relation("<=, >= or =")?, value));
        }
        let column = self.variable()?;
        let mut bounds = (self.draft.model.lower[column], self.draft.model.upper[column]);
        if let Some((relation, value)) = leading {
            restrict(&mut bounds, relation.mirrored(), value);
        }
        let is_free =
            self.lexer.token == Token::Word && self.lexer.text().eq_ignore_ascii_case("free");
        if leading.is_none() && is_free {
            // Cbc writes `x <= 4` and then `x free` for a variable without a lower bound.
            bounds.0 = -INFINITY;
            self.lexer.advance()?;
        } else if leading.is_none() || matches!(self.lexer.token, Token::Relation(_)) {
            let relation = self.relation("<=, >=, = or free")?;
            if leading.is_some_and(|(first, _)| first != relation || first == Relation::Equal) {
                return Err(Fault::at(line, "a range needs <= twice or >= twice"));
            }
            restrict(&mut bounds, relation, self.signed_number("a number as the bound")?);
        }
        (self.draft.model.lower[column], self.draft.model.upper[column]) = bounds;
        check_bounds(bounds.0, bounds.1).map_err(|cause| Fault::at(line, cause))
    }

    fn integer(&mut self) -> Result<(), Fault> {
        let column = self.variable()?;
        self.draft.model.integer[column] = true;
        if self.section == Section::Binaries {
            self.binaries.push(column);
        }
        Ok(())
    }
}

/// Sets the sides of `bounds` that `x relation value` states.
fn restrict(bounds: &mut (f64, f64), relation: Relation, value: f64) {
    if relation != Relation::AtMost {
        bounds.0 = value;
    }
    if relation != Relation::AtLeast {
        bounds.1 = value;
    }
}
