//! What a certificate sets out to prove, and the solutions that prove one side of it.

use std::io::BufRead;

use dashu_ratio::RBig;

use crate::{
    Proved,
    constraint::{Constraint, Sense, Terms},
    problem::Problem,
    tokens::{Result, Tokens, fraction, reduced, unexpected},
};

pub struct Claim {
    /// The least and the most that the optimum may be. There is none for an infeasible model.
    range: Option<[Option<RBig>; 2]>,
    /// The value of the best solution.
    pub best: Option<RBig>,
}

impl Claim {
    /// Reads it with its solutions, and checks those.
    pub fn read(
        tokens: &mut Tokens<impl BufRead>,
        problem: &Problem,
        constraints: &[Constraint],
    ) -> Result<Self> {
        tokens.expect("RTP")?;
        let range = match tokens.word()? {
            b"infeas" => None,
            b"range" => Some([read_end(tokens, b"-inf")?, read_end(tokens, b"inf")?]),
            other => return Err(unexpected("infeas or range", other)),
        };
        tokens.expect("SOL")?;
        let mut best = None;
        for _ in 0..tokens.count()? {
            let value = read_solution(tokens, problem, constraints)?;
            best = best.filter(|best| problem.bound_sense.holds(&value, best)).or(Some(value));
        }
        let is_reached = range.as_ref().map_or(best.is_none(), |[lower, upper]| match &best {
            Some(best) => lower.iter().all(|it| it <= best) && upper.iter().all(|it| it >= best),
            None if problem.bound_sense == Sense::AtLeast => upper.is_none(),
            None => lower.is_none(),
        });
        if is_reached {
            Ok(Self { range, best })
        } else {
            Err("the solutions do not bear out what is claimed under RTP".into())
        }
    }

    /// What the last derivation must imply, if anything.
    pub fn goal(&self, problem: &Problem) -> Result<Option<Constraint>> {
        let (terms, sense) = (problem.objective.clone(), problem.bound_sense);
        let Some(range) = &self.range else {
            let terms = Terms::new(Vec::new())?.into();
            return Ok(Some(Constraint { terms, sense: Sense::AtLeast, side: RBig::ONE }));
        };
        let is_open = |side: &RBig| !terms.numerators.is_empty() || !sense.holds(&RBig::ZERO, side);
        let side = range[usize::from(sense == Sense::AtMost)].clone().filter(is_open);
        Ok(side.map(|side| Constraint { terms, sense, side }))
    }

    pub fn proved(self, problem: &Problem) -> Proved {
        match self.range.map(|range| range.map(|end| Some(end? + &problem.offset))) {
            Some([lower, upper]) => Proved::Range(lower, upper),
            None => Proved::Infeasible,
        }
    }
}

fn read_end(tokens: &mut Tokens<impl BufRead>, infinity: &[u8]) -> Result<Option<RBig>> {
    let word = tokens.word()?;
    let finite = || fraction(word).map(reduced).ok_or_else(|| unexpected("a number", word));
    (word != infinity).then(finite).transpose()
}

/// Returns its value.
fn read_solution(
    tokens: &mut Tokens<impl BufRead>,
    problem: &Problem,
    constraints: &[Constraint],
) -> Result<RBig> {
    tokens.word()?;
    let columns = problem.integer.len();
    let mut point = vec![RBig::ZERO; columns];
    for _ in 0..tokens.index(columns + 1)? {
        let column = tokens.index(columns)?;
        point[column] = tokens.number()?;
        if problem.integer[column] && !point[column].denominator().is_one() {
            return Err(format!("the solution gives integer variable {column} a fraction"));
        }
    }
    match constraints.iter().position(|it| !it.sense.holds(&it.terms.value(&point), &it.side)) {
        Some(index) => Err(format!("the solution violates constraint {index}")),
        None => Ok(problem.objective.value(&point)),
    }
}
