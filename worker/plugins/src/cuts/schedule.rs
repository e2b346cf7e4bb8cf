//! How much each family may work: in proportion to the bound that it has been buying.

use std::rc::Rc;

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

/// A family that finds nothing sits out 1, 3, 7, … rounds, up to this power of two.
const LONGEST_PAUSE: u32 = 4;
/// A cheap family earns twice what a costly one does, and as if it had bought this share more.
const CHEAP_SHARE: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    work: u64,
    gain: f64,
    misses: u32,
    pause: u32,
}

#[derive(Debug, Default)]
pub struct Schedule {
    records: FxHashMap<&'static str, Record>,
    /// How far each cut of the last round was violated, by id.
    added: FxHashMap<u64, f64>,
    value_before: f64,
    /// All that the search has spent, in the unit of [`Lp::work`].
    total_work: u64,
}

impl Schedule {
    /// The work that a family may do in this round; 0 if it sits out.
    pub(super) fn grant(&mut self, name: &'static str, tier: Tier, effort: &Effort) -> u64 {
        let total_gain: f64 = self.records.values().map(|record| record.gain).sum();
        let record = self.records.entry(name).or_default();
        if tier > effort.tier {
            return 0;
        } else if record.pause > 0 && !effort.is_thorough {
            record.pause -= 1;
            return 0;
        } else if effort.tier == Tier::Spare
            || (tier == Tier::Cheap && (effort.is_thorough || total_gain == 0.0))
        {
            return effort.work;
        }
        let share = if total_gain > 0.0 { record.gain / total_gain } else { 0.0 };
        let others = self.total_work.saturating_sub(record.work) as f64;
        if tier == Tier::Cheap {
            let earned = 2.0 * (effort.work as f64 + (CHEAP_SHARE + share) * others);
            return if (record.work as f64) < earned { effort.work } else { 0 };
        }
        // One round's limit on trial, and as much as all else if it has bought all of the bound.
        let earned = effort.work as f64 + share * others;
        (earned as u64).saturating_sub(record.work).min(4 * effort.work)
    }

    pub(super) fn note_run(&mut self, name: &'static str, work: u64, found: bool) {
        let record = self.records.entry(name).or_default();
        record.work += work;
        record.misses = if found { 0 } else { record.misses + 1 };
        record.pause = (1 << record.misses.saturating_sub(1).min(LONGEST_PAUSE)) - 1;
    }

    /// Gains at the root say little about the tree, where every cheap family runs.
    pub fn leave_root(&mut self) {
        self.records.values_mut().for_each(|record| record.gain = 0.0);
    }

    /// Notes the cuts that are about to enter the solved `lp`.
    pub fn note_added(&mut self, cuts: &[Rc<Cut>], lp: &Lp) {
        self.added = cuts.iter().map(|cut| (cut.id, cut.violation(lp.point()))).collect();
        self.value_before = lp.objective();
    }

    /// Divides the last round's gain among its cuts, each by its dual value times its violation.
    pub fn credit(&mut self, lp: &Lp, total_work: u64) {
        self.total_work = total_work;
        let added = std::mem::take(&mut self.added);
        let claim = |(cut, dual): (&Rc<Cut>, f64)| Some((cut.family, dual * added.get(&cut.id)?));
        let claims: Vec<(&'static str, f64)> = lp.cut_duals().filter_map(claim).collect();
        let claimed: f64 = claims.iter().map(|&(_, claim)| claim).sum();
        let gain = lp.objective() - self.value_before;
        if claimed > 0.0 && gain > 0.0 {
            for (family, claim) in claims {
                self.records.entry(family).or_default().gain += gain * claim / claimed;
            }
        }
    }
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::testing::EFFORT;

    const ROOT: Effort = Effort { work: 100, tier: Tier::Costly, is_thorough: false, ..EFFORT };

    #[test]
    fn after_its_trial_a_costly_family_works_by_what_it_has_bought() {
        let mut schedule = Schedule { total_work: 1000, ..Schedule::default() };
        for (name, gain) in [("useless", 0.0), ("fair", 1.0), ("good", 9.0)] {
            let trial = schedule.grant(name, Tier::Costly, &ROOT);
            assert!(trial > 0);
            schedule.note_run(name, trial, true);
            schedule.records.get_mut(name).unwrap().gain = gain;
        }
        let [useless, fair, good] =
            ["useless", "fair", "good"].map(|name| schedule.grant(name, Tier::Costly, &ROOT));
        assert!(useless == 0 && fair > 0 && good > fair);
        assert_eq!(schedule.grant("for helpers", Tier::Spare, &ROOT), 0);
    }

    #[test]
    fn a_family_that_finds_nothing_runs_ever_less_often() {
        let mut schedule = Schedule::default();
        let runs = (0..20).filter(|_| {
            let runs = schedule.grant("idle", Tier::Cheap, &ROOT) > 0;
            if runs {
                schedule.note_run("idle", 1, false);
            }
            runs
        });
        assert_eq!(runs.collect::<Vec<_>>(), [0, 1, 3, 7, 15]);
    }
}
