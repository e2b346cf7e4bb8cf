//! Conflicts: a leaf that rests on only some of its branchings closes every other node that has those bounds, and
//! fixes a column at one that has all but the last. They cite the part's lines, and so last as long as it does.

use dashu_ratio::RBig;

use super::{
    domain::Decision,
    fixing::Fixing,
    part::{Conclusion, Derivation, Place},
    prover::{Prover, Visit},
};

/// Longer ones rarely apply again.
const LONGEST: usize = 10;
/// Every node looks at all that are kept.
const MOST_KEPT: usize = 200;

pub struct LearntConflict {
    /// Each with the two lines of its split.
    bounds: Vec<(Decision, [u32; 2])>,
    conclusion: Conclusion,
}

pub enum Deduction {
    Closed(Conclusion),
    Fixed,
    Nothing,
}

impl Prover {
    pub(super) fn learn(&mut self, visit: &mut Visit, conclusion: &Conclusion) {
        let lines = self.deriver.lines.assumptions_behind(conclusion.line);
        // No other node has all of this one's branchings.
        if lines.len() <= LONGEST
            && !visit.assumptions.iter().all(|it| lines.contains(it))
            && let Some(bounds) = lines.iter().map(|&it| self.deriver.decision(it)).collect()
        {
            if visit.conflicts.len() == MOST_KEPT {
                visit.conflicts.pop_front();
            }
            visit.conflicts.push_back(LearntConflict { bounds, conclusion: conclusion.clone() });
        }
    }

    pub(super) fn apply_conflicts(&mut self, visit: &mut Visit) -> Deduction {
        let mut deduction = Deduction::Nothing;
        for conflict in &visit.conflicts {
            let domain = &self.deriver.domain;
            let mut missing = conflict.bounds.iter().filter(|it| !domain.implies(it.0));
            let last = missing.next().copied();
            if missing.next().is_some() || last.is_some_and(|it| domain.implies(it.0.opposite())) {
                continue;
            }
            let Some(closed) = self.transfer(conflict, last.map(|it| it.1)) else { continue };
            tracing::trace!(closes = last.is_none(), "a conflict applies");
            let Some((decision, assumptions)) = last else { return Deduction::Closed(closed) };
            let case = decision.case();
            self.deriver.assume(decision.opposite(), assumptions[1 - case]);
            visit.fixings.push(Fixing { assumptions, case, closed });
            deduction = Deduction::Fixed;
        }
        deduction
    }

    /// Trades each of the conflict's assumptions but the `kept` one for this node's bound, which refutes its opposite.
    fn transfer(
        &mut self,
        conflict: &LearntConflict,
        kept: Option<[u32; 2]>,
    ) -> Option<Conclusion> {
        let (statement, mut conclusion) =
            (self.deriver.statement.clone(), conflict.conclusion.clone());
        for &(decision, assumptions) in conflict.bounds.iter().filter(|it| Some(it.1) != kept) {
            let (case, own) =
                (decision.case(), self.deriver.bound(decision.column, decision.is_upper)?);
            if own.place == Place::Own(assumptions[case]) {
                continue;
            }
            let (sign, opposite) =
                (RBig::from(2 * case as i32 - 1), decision.opposite().side(assumptions[1 - case]));
            let side = &sign * (own.value - opposite.value);
            let multipliers = vec![(opposite.place, -&sign), (own.place, sign)];
            let absurd = self.deriver.absurdity(Derivation { multipliers, side })?;
            let mut cases = [&conclusion, &absurd];
            cases.rotate_left(case);
            conclusion = self.deriver.lines.join(statement.objective_subject(), cases, assumptions);
        }
        Some(conclusion)
    }
}
