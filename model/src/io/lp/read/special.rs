//! Special ordered sets, and the objective's quadratic part.

use super::{Reader, Section, Token};
use crate::io::{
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
            let column = self.draft.column(self.lexer.text());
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

    pub(super) fn opens_bracket(&self) -> bool {
        self.section == Section::Objective && self.lexer.token == Token::Symbol(b'[')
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
            }
            let (one, operator) = (self.variable()?, self.lexer.token);
            self.lexer.advance()?;
            let other = match (operator, self.lexer.token) {
                (Token::Symbol(b'*'), _) => self.variable()?,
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
        for (one, other, factor) in terms {
            let factor =
                number::coefficient(factor / divisor).map_err(|cause| self.lexer.fault(cause))?;
            self.draft.add_product(one, other, factor);
        }
        Ok(())
    }
}
