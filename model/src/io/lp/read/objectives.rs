//! The objectives after `Minimize multi-objectives`.

use super::{Reader, Token};
use crate::{
    Objective,
    io::error::{Fault, unsupported},
};

const ATTRIBUTES: [&str; 4] = ["Priority", "Weight", "AbsTol", "RelTol"];
const DEFAULTS: [f64; 4] = [0.0, 1.0, 0.0, 0.0];

impl Reader<'_> {
    /// Reads `name: Priority=2 Weight=1 AbsTol=0 RelTol=0` and a sum, as often as there is a name.
    pub(super) fn objectives(&mut self) -> Result<(), Fault> {
        if self.lexer.token != Token::Label {
            return Err(self.unexpected("an objective's name and a colon"));
        }
        while let Some(name) = self.label()? {
            let (line, mut attributes) = (self.lexer.line(), DEFAULTS);
            while self.lexer.token == Token::Word && self.lexer.rest().trim_ascii().starts_with('=')
            {
                let is_named = |it: &&str| it.eq_ignore_ascii_case(self.lexer.text());
                let place = ATTRIBUTES.iter().position(is_named);
                let place =
                    place.ok_or_else(|| self.unexpected("Priority, Weight, AbsTol or RelTol"))?;
                self.lexer.advance()?;
                self.relation("=")?;
                attributes[place] = self.signed_number("a number")?;
            }
            let mut objective =
                Objective::new(name, attributes).map_err(|it| Fault::at(line, it))?;
            objective.offset = self.objective_sum()?;
            if self.has_products {
                return Err(Fault::at(line, unsupported("quadratic terms in several objectives")));
            }
            objective.terms = std::mem::take(&mut self.terms);
            self.draft.add_objective(objective);
        }
        Ok(())
    }
}
