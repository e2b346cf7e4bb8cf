//! Violation budgets in stronger rows.

use coppice_base::prelude::*;
use coppice_presolve::{AtLeast, Writer};

use super::budget::{Budget, Group, ScenarioRow};

/// With more steps than this in all, star cuts are faster than the extended formulation.
const MOST_EXTENDED_STEPS: usize = 2500;
/// Unless a group has this many steps per group there is. The failures then go deep into each, and star cuts get
/// there only in hundreds of rounds.
const LONG_GROUPS: usize = 2;
/// A smaller coefficient would be lost in the tolerances. A larger one is always valid.
const LEAST_BIG_M: f64 = 1e-5;

/// Each group is left in terms of the new model's columns.
pub fn write(out: &mut Writer, budgets: &mut [Budget]) {
    let groups = || budgets.iter().flat_map(|it| &it.groups);
    let steps: usize = groups().map(|it| it.steps.len()).sum();
    let has_long_groups = steps >= LONG_GROUPS * groups().count().pow(2);
    let extend =
        (steps <= MOST_EXTENDED_STEPS || has_long_groups) && out.methods.allows("extended");
    let (base, methods, mut floors) = (out.base, out.methods, out.activity_bounds.iter().copied());
    for budget in budgets {
        let one_sided =
            base.row_lower[budget.row].is_infinite() || base.row_upper[budget.row].is_infinite();
        if let Some(count) = budget.count.filter(|_| one_sided) {
            let row = AtLeast { entries: Vec::new(), lower: -(count as f64) };
            let row =
                budget.scenarios.iter().fold(row, |row, &(literal, _)| row.plus(literal, -1.0));
            row.add_to(&mut out.model);
            out.replaced[budget.row] = true;
        }
        for group in budget.groups.iter_mut().filter(|_| methods.allows("quantile")) {
            write_group(out, &budget.scenarios, group, extend);
        }
        for row in &budget.rows {
            let floor = floors.next().unwrap_or(f64::NEG_INFINITY);
            write_scenario_row(out, row, budget.scenarios[row.scenario].0, floor);
        }
    }
}

fn write_group(out: &mut Writer, scenarios: &[(Literal, f64)], group: &mut Group, extend: bool) {
    group.rows.iter().for_each(|&row| out.replaced[row] = true);
    let model = &mut out.model;
    if group.entries.len() > 1 {
        let sum = model.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
        let mut entries = std::mem::replace(&mut group.entries, vec![(sum, 1.0)]);
        entries.push((sum, -1.0));
        model.add_row(0.0, entries, 0.0);
    }
    let (column, sign) = group.entries[0];
    if sign > 0.0 {
        model.lower[column] = model.lower[column].max(group.floor);
    } else {
        model.upper[column] = model.upper[column].min(-group.floor);
    }
    let at_least = |lower: f64| AtLeast { entries: vec![(column, sign)], lower };
    if !extend || group.steps.len() < 2 {
        for &(height, scenario) in &group.steps {
            let row = at_least(height).plus(scenarios[scenario].0, height - group.floor);
            if extend { _ = row.add_to(model) } else { out.lazy.push(row) }
        }
        return;
    }
    // Column w of a step is 1 if that step and all above it fail.
    let mut main = at_least(group.height(0));
    group.chain = Some(model.num_columns());
    for (step, &(height, scenario)) in group.steps.iter().enumerate() {
        let w = model.add_column(0.0, 0.0, 1.0, false);
        AtLeast { entries: vec![(w, -1.0)], lower: 0.0 }
            .plus(scenarios[scenario].0, 1.0)
            .add_to(model);
        if step > 0 {
            model.add_row(0.0, [(w - 1, 1.0), (w, -1.0)], f64::INFINITY);
        }
        let drop = height - group.height(step + 1);
        main.entries.extend((drop > 0.0).then_some((w, drop)));
    }
    main.add_to(model);
}

fn write_scenario_row(out: &mut Writer, source: &ScenarioRow, literal: Literal, floor: f64) {
    out.replaced[source.row] = true;
    let row = AtLeast { entries: source.entries.clone(), lower: source.side };
    if floor >= source.side {
        // The other rows imply this one, and its scenario need not fail for its sake.
        out.lazy.push(row);
        if source.sole_reason && out.methods.allows("overlap") {
            let kept = literal.column_value(false);
            (out.model.lower[literal.column], out.model.upper[literal.column]) = (kept, kept);
        }
        return;
    }
    let big_m = source.big_m.min((source.side - floor).max(LEAST_BIG_M));
    let row = row.plus(literal, big_m);
    let upper = row.lower + big_m;
    let row = row.add_to(&mut out.model);
    // A scenario that may fail is taken to do so. That removes solutions, but keeps an optimum.
    if source.sole_reason && out.methods.allows("overlap") {
        out.conditional_rows.push(ConditionalRow { literal, row, upper });
    }
}
