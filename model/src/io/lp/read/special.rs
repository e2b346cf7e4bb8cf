//! Special ordered sets, semi-continuous variables, and quadratic terms.

use super::{Reader, Relation, Section, Token};
use crate::io::{
    draft::check_bounds,
    error::{Fault, quoted},
    number,
};

impl Reader<'_> {
    pub(super) fn opens_set(&self) -> bool {
        self.lexer.token == Token::Label && self.lexer.rest().starts_with(':')
    }

    /// Reads `S1:: x:1 y:2`, or the same with `S2`.
    pub(super) fn set(&mut self, name: &str) -> Result<(), Fault> {
        if !self.opens_set() || self.draft.add_set(name, self.lexer.text()).is_none() {
            return Err(self
                .lexer
                .fault(format!("expected S1:: or S2::, found {}", quoted(self.lexer.text()))));
        }
        self.lexer.resume(self.lexer.rest().len() - 1)?;
        while self.lexer.token == Token::Label && self.has_weight() {
            let column = self.column();
            self.lexer.advance()?;
            let weight = self.signed_number("a weight")?;
            self.draft
                .add_member(None, column, Some(weight))
                .map_err(|cause| self.lexer.fault(cause))?;
        }
        Ok(())
    }

    /// Whether the label is a member with its weight, and not the name of the next constraint.
    fn has_weight(&self) -> bool {
        let mut words = self.lexer.rest().split_ascii_whitespace();
        let is_weight = words.next().is_some_and(|word| number::parse(word).is_ok());
        is_weight && (self.section == Section::Sets || !self.lexer.rest().contains(['<', '>', '=']))
    }

    /// Whether the token is the end of Xpress's `x + 2 y + 3 z = S2`.
    pub(super) fn closes_set(&self) -> bool {
        let is_type = ["S1", "S2"].iter().any(|it| it.eq_ignore_ascii_case(self.lexer.text()));
        self.lexer.token == Token::Word && is_type && !self.terms.is_empty()
    }

    /// Makes a set of the terms, whose coefficients are the weights.
    pub(super) fn set_of_terms(&mut self, name: &str) -> Result<(), Fault> {
        if self.draft.find_column(self.lexer.text()).is_some() {
            let word = quoted(self.lexer.text());
            return Err(self.lexer.fault(format!(
                "{word} is a variable and a type of set; move it to the left, or use an SOS section"
            )));
        }
        self.draft.add_set(name, self.lexer.text());
        for (column, weight) in self.terms.drain(..) {
            self.draft.add_member(None, column, Some(weight)).map_err(|it| self.lexer.fault(it))?;
        }
        self.lexer.advance()?;
        self.end_of_row()
    }

    /// Reads `x`, or Xpress's `x >= threshold`.
    pub(super) fn semi_continuous(&mut self, is_integer: bool) -> Result<(), Fault> {
        let (line, column) = (self.lexer.line(), self.variable()?);
        self.draft.model.integer[column] |= is_integer;
        if self.lexer.token == Token::Relation(Relation::AtLeast) {
            self.lexer.advance()?;
            let threshold = self.signed_number("a number as the threshold")?;
            check_bounds(threshold, f64::INFINITY).map_err(|cause| Fault::at(line, cause))?;
            self.thresholds.push((column, threshold));
        } else {
            self.draft.model.semi_continuous.push(column);
        }
        Ok(())
    }

    /// Beside a threshold, a lower bound holds as ever: a positive one rules out 0.
    pub(super) fn apply_thresholds(&mut self) {
        let model = &mut self.draft.model;
        let columns = self.thresholds.iter().map(|&(column, _)| column);
        model.semi_continuous.extend(columns.filter(|&column| model.lower[column] <= 0.0));
        for &(column, threshold) in &self.thresholds {
            model.lower[column] = model.lower[column].max(threshold);
        }
    }

    pub(super) fn opens_bracket(&self) -> bool {
        self.lexer.token == Token::Symbol(b'[')
    }

    /// Reads `[ 2 x * y - z ^ 2 ] / 2`.
    pub(super) fn quadratic(&mut self, sign: f64) -> Result<(), Fault> {
        let mut terms = Vec::new();
        self.lexer.enter_bracket()?;
        while self.lexer.token != Token::Symbol(b']') {
            let mut factor = sign * self.signs()?.unwrap_or(1.0);
            if let Token::Number(value) = self.lexer.token {
                factor *= value;
                self.lexer.advance()?;
                if self.lexer.token == Token::Symbol(b'*') {
                    self.lexer.advance()?;
                }
            }
            let (one, operator) = (self.variable()?, self.lexer.token);
            // SCIP leaves out the star.
            if operator != Token::Word {
                self.lexer.advance()?;
            }
            let other = match (operator, self.lexer.token) {
                (Token::Symbol(b'*') | Token::Word, _) => self.variable()?,
                (Token::Symbol(b'^'), Token::Number(2.0)) => self.lexer.advance().map(|()| one)?,
                _ => return Err(self.lexer.fault("expected a quadratic term, as x * y or x ^ 2")),
            };
            terms.push((one, other, factor));
        }
        self.lexer.advance()?;
        let mut divisor = 1.0;
        if self.lexer.token == Token::Symbol(b'/') {
            self.lexer.advance()?;
            divisor = self.signed_number("a divisor")?;
        }
        let row = (self.section != Section::Objective).then_some(self.draft.model.num_rows());
        self.has_products |= !terms.is_empty();
        for (one, other, factor) in terms {
            let factor =
                number::coefficient(factor / divisor).map_err(|cause| self.lexer.fault(cause))?;
            self.draft.add_product(row, [one, other], factor);
        }
        Ok(())
    }
}
