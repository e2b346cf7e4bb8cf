//! The derived constraints, each checked as it is read and forgotten after its last use.

use std::{cmp::Reverse, collections::BinaryHeap, io::BufRead};

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::{
    claim::Claim,
    constraint::{Constraint, Sense},
    problem::Problem,
    sum::Sum,
    tokens::{Result, Tokens, count, unexpected},
};

/// The most memory for the lines that may still be used.
const MOST_KEPT_BYTES: usize = 1 << 31;

struct Line {
    constraint: Constraint,
    /// The indices of the assumptions under which it holds, in order.
    assumptions: Vec<usize>,
    bytes: usize,
}

struct Lines {
    stated: Vec<Line>,
    derived: FxHashMap<usize, Line>,
    /// The last use of each line that names one, and that line.
    expiries: BinaryHeap<Reverse<(usize, usize)>>,
    bytes: usize,
}

pub fn check(
    tokens: &mut Tokens<impl BufRead>,
    problem: &Problem,
    constraints: Vec<Constraint>,
    claim: &Claim,
    mut progress: impl FnMut(u64, u64),
) -> Result<()> {
    tokens.expect("DER")?;
    let (total, first, columns) = (tokens.count()?, constraints.len(), problem.integer.len());
    let stated = |constraint| Line { constraint, assumptions: Vec::new(), bytes: 0 };
    let (stated, derived, expiries) =
        (constraints.into_iter().map(stated).collect(), FxHashMap::default(), BinaryHeap::new());
    let (mut lines, mut sum) = (Lines { stated, derived, expiries, bytes: 0 }, Sum::new(columns));
    for (index, done) in (first..).zip(1..=total) {
        lines.forget_before(index);
        let constraint = Constraint::read(tokens, columns, &problem.objective)?;
        tokens.expect("{")?;
        let assumptions = match tokens.word()? {
            b"asm" => vec![index],
            b"sol" => check_cutoff(&constraint, problem, claim).map(|()| Vec::new())?,
            b"uns" => lines.unsplit(tokens, &constraint, &problem.integer)?,
            rule @ (b"lin" | b"rnd") => {
                let rounds = rule == b"rnd";
                let assumptions = lines.add_up(tokens, &mut sum)?;
                rounds.then(|| sum.round(&problem.integer)).transpose()?;
                sum.check_implies(&constraint).map(|()| assumptions)?
            }
            other => return Err(unexpected("asm, lin, rnd, uns or sol", other)),
        };
        tokens.expect("}")?;
        let last_use = match tokens.word()? {
            b"-1" => None,
            word => Some(count(word).ok_or_else(|| unexpected("an index or -1", word))?),
        };
        tokens.skip_line()?;
        let is_objective = std::rc::Rc::ptr_eq(&constraint.terms, &problem.objective);
        let (above, below) = (constraint.side.numerator(), constraint.side.denominator());
        let words = 20 + assumptions.len() + above.as_sign_words().1.len() + below.as_words().len();
        let bytes = 8 * words + if is_objective { 0 } else { constraint.terms.bytes() };
        lines.keep(index, Line { constraint, assumptions, bytes }, last_use)?;
        progress(done as u64, total as u64);
    }
    let Some(goal) = claim.goal(problem)? else { return Ok(()) };
    let last = total.checked_sub(1).and_then(|last| lines.derived.get(&(first + last)));
    match last.filter(|it| it.constraint.implies(&goal)).map(|it| it.assumptions.first()) {
        None => Err("the last derivation does not give what is claimed under RTP".into()),
        Some(Some(open)) => Err(format!("the last derivation still rests on assumption {open}")),
        Some(None) => Ok(()),
    }
}

/// Only points that are better than the best solution matter.
fn check_cutoff(claimed: &Constraint, problem: &Problem, claim: &Claim) -> Result<()> {
    let best = claim.best.as_ref().ok_or("there is no solution to beat")?;
    let step = RBig::from(u8::from(problem.objective.are_whole(&problem.integer)));
    let (sense, side) = match problem.bound_sense {
        Sense::AtLeast => (Sense::AtMost, best - step),
        _ => (Sense::AtLeast, best + step),
    };
    let follows = Constraint { terms: problem.objective.clone(), sense, side }.implies(claimed);
    if follows { Ok(()) } else { Err("this does not follow from the best solution".into()) }
}

impl Lines {
    fn get(&self, index: usize) -> Result<&Line> {
        let line = self.stated.get(index).or_else(|| self.derived.get(&index));
        line.ok_or_else(|| format!("constraint {index} comes later, or is past its last use"))
    }

    fn keep(&mut self, index: usize, line: Line, last_use: Option<usize>) -> Result<()> {
        self.bytes += line.bytes;
        if self.bytes > MOST_KEPT_BYTES {
            let limit = MOST_KEPT_BYTES >> 30;
            return Err(format!("the constraints that are still in use take over {limit} GiB"));
        }
        self.expiries.extend(last_use.map(|last| Reverse((last, index))));
        self.derived.insert(index, line);
        Ok(())
    }

    fn forget_before(&mut self, index: usize) {
        while let Some(&Reverse((_, expired))) = self.expiries.peek().filter(|it| it.0.0 < index) {
            self.expiries.pop();
            self.bytes -= self.derived.remove(&expired).map_or(0, |line| line.bytes);
        }
    }

    /// Reads the multipliers, and returns the sum's assumptions.
    fn add_up(&self, tokens: &mut Tokens<impl BufRead>, sum: &mut Sum) -> Result<Vec<usize>> {
        let length = tokens.count().map_err(|cause| cause + "; incomplete steps are not taken")?;
        if length > self.stated.len() + self.derived.len() {
            return Err("there are more multipliers than constraints".into());
        }
        let (mut parts, mut assumptions, mut bytes) = (Vec::new(), Vec::new(), 0);
        for _ in 0..length {
            let (index, weight) = (tokens.count()?, tokens.fraction()?);
            if !weight.0.is_zero() {
                let line = self.get(index)?;
                let words = weight.0.as_sign_words().1.len() + weight.1.as_words().len();
                bytes += 8 * (words + line.assumptions.len());
                if bytes > MOST_KEPT_BYTES {
                    return Err("this sum takes too much memory".into());
                }
                assumptions.extend_from_slice(&line.assumptions);
                parts.push((&line.constraint, weight));
            }
        }
        sum.add_up(&Vec::from_iter(
            parts.iter().map(|(constraint, weight)| (*constraint, weight)),
        ))?;
        Ok(in_order(assumptions))
    }

    /// Reads the two cases, and returns the assumptions that are left.
    fn unsplit(
        &self,
        tokens: &mut Tokens<impl BufRead>,
        claimed: &Constraint,
        integer: &[bool],
    ) -> Result<Vec<usize>> {
        let (mut left, mut cases) = (Vec::new(), Vec::new());
        for _ in 0..2 {
            let (index, assumption) = (tokens.count()?, tokens.count()?);
            let line = self.get(index)?;
            if !line.constraint.implies(claimed) {
                return Err(format!("constraint {index} does not imply this one"));
            }
            left.extend(line.assumptions.iter().filter(|&&it| it != assumption));
            cases.push(&self.get(assumption)?.constraint);
        }
        cases.sort_by_key(|case| case.sense as i8);
        let (down, up) = (cases[0], cases[1]);
        let is_split = (down.sense, up.sense) == (Sense::AtMost, Sense::AtLeast)
            && down.terms == up.terms
            && down.terms.are_whole(integer)
            && down.side.denominator().is_one()
            && &down.side + RBig::ONE == up.side;
        if is_split {
            Ok(in_order(left))
        } else {
            Err("the two cases do not cover all points".into())
        }
    }
}

fn in_order(mut indices: Vec<usize>) -> Vec<usize> {
    indices.sort_unstable();
    indices.dedup();
    indices
}
