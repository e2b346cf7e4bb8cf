//! Primal heuristics.

use crate::state::{Result, SPARE_SLOT, State};

pub trait Heuristic {
    /// Its turns after the root's cut loop. Low numbers come first, and columns are fixed between two turns.
    fn root_turns(&self) -> &'static [u32] {
        &[]
    }

    /// Runs if it is due. Returns whether the LP's point is lost, so that no later heuristic can use it.
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool>;
}

/// When a heuristic is asked. But for the first two, the LP is solved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    BeforeLp,
    /// Again and again while the first LP is slow, each time for a short while.
    AwaitingLp,
    /// Before big-M values are strengthened by the incumbent.
    BeforeStrengthening,
    /// At each fractional LP of the root. The point must be kept.
    RootLp,
    /// Before some rounds of the cut loop.
    CutRound(u32),
    /// One of its [`Heuristic::root_turns`].
    RootTurn(u32),
    Node,
}

/// What one run of a heuristic has cost, and whether it has improved the incumbent.
#[derive(Clone, Copy, Default)]
pub struct Attempt {
    pub work: u64,
    pub improved: bool,
}

impl State {
    /// Runs a heuristic if the settings allow it, then takes back its bound changes and pivots.
    pub fn attempt(
        &mut self,
        name: &str,
        run: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Attempt> {
        if !self.config.settings.heuristics.allows(name) {
            return Ok(Attempt::default());
        }
        let (mark, work, value) = (self.domain.mark(), self.total_work(), self.incumbent.value);
        self.lp.save(SPARE_SLOT);
        let outcome = run(self);
        self.domain.backtrack(mark);
        self.lp.restore(SPARE_SLOT);
        let (work, improved) = (self.total_work() - work, self.incumbent.value < value);
        if !self.is_sub_mip() && (improved || self.serial == 0) {
            tracing::debug!(name, work, incumbent = self.incumbent.value, "heuristic");
        }
        outcome.and(self.check_stop()).map(|()| Attempt { work, improved })
    }
}
