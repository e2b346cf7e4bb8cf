//! One round of all families.

use coppice_base::prelude::*;
use coppice_model::Selection;

use super::{filter::make_safe, schedule::Schedule};

/// A family that is asked for by name may work this many times longer at the root.
const ON_REQUEST: u64 = 30;

/// Runs the allowed families, and returns the safe cuts that cut off the LP's point. The schedule has
/// its say only where the user has named none.
pub fn separate(
    view: &View,
    families: &[Separator],
    allowed: &Selection,
    schedule: &mut Schedule,
) -> Vec<Cut> {
    let (mut cuts, effort) = (Vec::new(), view.effort);
    for family in families.iter().filter(|family| allowed.allows(family.name)) {
        let is_general = family.tier != Tier::Structural;
        let (work, longest) = match allowed {
            _ if !is_general => (effort.work, usize::MAX),
            _ if effort.cut_length == 0 => continue,
            Selection::Default => {
                (schedule.grant(family.name, family.tier, &effort), effort.cut_length)
            }
            _ if effort.tier == Tier::Cheap => (effort.work, effort.cut_length),
            _ => (effort.work.saturating_mul(ON_REQUEST), effort.cut_length),
        };
        if work == 0 {
            continue;
        }
        let longest = if family.may_be_dense { usize::MAX } else { longest };
        let (mut found, known, before) = (Vec::new(), cuts.len(), view.work());
        view.start_family(work);
        (family.separate)(view, &mut found);
        let violated = found.into_iter().filter(|raw| raw.is_violated(view));
        let safe = violated.filter_map(|raw| make_safe(raw, family.name, longest, view));
        cuts.extend(safe.filter(|cut| cut.cuts_off(&view.values)));
        if is_general {
            schedule.note_run(family.name, view.work() - before, cuts.len() > known);
        }
    }
    cuts
}
