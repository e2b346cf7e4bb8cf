//! A part of a proof: the lines and the tree below one node. The coordinator joins the parts.

use std::{collections::BTreeSet, fmt::Write};

use dashu_ratio::RBig;

/// Where a constraint stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Among the model's.
    Stated(u32),
    /// In this part.
    Own(u32),
    /// In the root's part.
    Root(u32),
    /// It is the branching at this depth on the way to the part's node.
    Assumed(u32),
}

impl Place {
    pub fn own(self) -> Option<u32> {
        if let Self::Own(line) = self { Some(line) } else { None }
    }
}

/// A derivation, from its sense to its closing brace.
#[derive(Clone, Default)]
pub struct Line {
    /// A NUL stands for each of the `places`, whose indices are not yet known.
    pub text: String,
    pub places: Vec<Place>,
}

/// A lower bound: on the value to minimise, without its constant, unless a claim is being derived.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Finite(RBig),
    Absurd,
}

/// A bound, and the part's line that states it.
#[derive(Clone)]
pub struct Conclusion {
    pub line: u32,
    pub bound: Bound,
}

/// The part's tree, with the children before their parent.
pub enum Step {
    Leaf(Option<Conclusion>),
    /// A node that is left to another part. The conclusion serves if that never comes.
    Open {
        node: u64,
        assumptions: Vec<u32>,
        conclusion: Option<Conclusion>,
    },
    /// Joins the last two subtrees, which have these assumptions.
    Split([u32; 2]),
}

/// The side of a sum in the form `≥`, and its multipliers.
pub struct Derivation {
    pub multipliers: Vec<(Place, RBig)>,
    pub side: RBig,
}

/// The left-hand side of a line. With `is_upper`, what was derived as `≥` is written negated, as `≤`.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub terms: &'a str,
    pub is_upper: bool,
}

impl Subject<'_> {
    pub const NOTHING: Self = Self { terms: "0", is_upper: false };
}

#[derive(Clone, Default)]
pub struct Lines(pub Vec<Line>);

impl Line {
    fn new(Subject { terms, is_upper }: Subject<'_>, side: &RBig, rule: &str) -> Self {
        let (sense, side) = if is_upper { ('L', -side) } else { ('G', side.clone()) };
        Self { text: format!("{sense} {side} {terms} {{ {rule}"), places: Vec::new() }
    }

    fn cite(&mut self, place: Place) {
        if let Place::Stated(index) = place {
            _ = write!(self.text, " {index}");
        } else {
            self.text += " \0";
            self.places.push(place);
        }
    }
}

impl Lines {
    fn push(&mut self, mut line: Line) -> u32 {
        line.text += " }";
        self.0.push(line);
        self.0.len() as u32 - 1
    }

    /// The two cases `terms ≤ side` and `terms ≥ side + 1`, for terms that are always whole.
    pub fn split(&mut self, terms: &str, side: &RBig) -> [u32; 2] {
        [(true, -side), (false, side + RBig::ONE)]
            .map(|(is_upper, side)| self.push(Line::new(Subject { terms, is_upper }, &side, "asm")))
    }

    /// The rule is `lin` or `rnd`.
    pub fn sum(&mut self, subject: Subject<'_>, rule: &str, derivation: &Derivation) -> u32 {
        let mut line = Line::new(subject, &derivation.side, rule);
        _ = write!(line.text, " {}", derivation.multipliers.len());
        for (place, weight) in &derivation.multipliers {
            line.cite(*place);
            _ = match subject.is_upper {
                true => write!(line.text, " {}", -weight),
                false => write!(line.text, " {weight}"),
            };
        }
        self.push(line)
    }

    /// The weaker of the conclusions in the two cases of a split, which holds in both.
    pub fn join(
        &mut self,
        subject: Subject<'_>,
        cases: [&Conclusion; 2],
        assumptions: [u32; 2],
    ) -> Conclusion {
        let bound = (&cases[0].bound).min(&cases[1].bound).clone();
        let mut line = match &bound {
            Bound::Finite(side) => Line::new(subject, side, "uns"),
            Bound::Absurd => Line::new(Subject::NOTHING, &RBig::ONE, "uns"),
        };
        let cited = [cases[0].line, assumptions[0], cases[1].line, assumptions[1]];
        cited.into_iter().for_each(|at| line.cite(Place::Own(at)));
        Conclusion { line: self.push(line), bound }
    }

    /// The assumptions of this part that a leaf rests on.
    pub fn assumptions_behind(&self, line: u32) -> Vec<u32> {
        let (mut waiting, mut found) = (BTreeSet::from([line]), Vec::new());
        while let Some(at) = waiting.pop_last() {
            let Line { text, places } = &self.0[at as usize];
            found.extend(text.ends_with("asm }").then_some(at));
            waiting.extend(places.iter().filter_map(|place| place.own()));
        }
        found
    }

    /// Empties the lines on which neither the tree nor the `kept` ones rest.
    pub fn clear_unused(&mut self, steps: &[Step], kept: impl Iterator<Item = u32>) {
        let mut is_used = vec![false; self.0.len()];
        let of_steps = steps.iter().flat_map(|step| match step {
            Step::Leaf(conclusion) | Step::Open { conclusion, .. } => {
                Vec::from_iter(conclusion.iter().map(|it| it.line))
            }
            Step::Split(assumptions) => assumptions.to_vec(),
        });
        of_steps.chain(kept).for_each(|line| is_used[line as usize] = true);
        for (at, line) in self.0.iter_mut().enumerate().rev() {
            if !is_used[at] {
                *line = Line::default();
            }
            line.places.iter().filter_map(|it| it.own()).for_each(|it| is_used[it as usize] = true);
        }
    }
}
