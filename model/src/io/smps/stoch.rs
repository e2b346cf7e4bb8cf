//! The stochastic file: scenarios, or independent entries and blocks, which are multiplied out.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Names, each_line};
use crate::{
    Datum, MOST_SCENARIOS, Scenario,
    io::{
        error::{Fault, quoted, unsupported},
        number,
    },
    scenario::total_probability,
};

/// The most changes in all scenarios together, those that they inherit included.
const MOST_CHANGES: usize = 200_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Start,
    Scenarios,
    Independent,
    Blocks,
}

/// How a value in the file acts on the core's.
type Action = fn(f64, f64) -> f64;

struct Reader<'a> {
    names: &'a Names<'a>,
    section: Section,
    action: Action,
    /// Independent random things, each by its name and with its outcomes.
    factors: Vec<(String, Vec<Scenario>)>,
    factors_by_name: FxHashMap<String, usize>,
    scenarios_by_name: FxHashMap<String, usize>,
    /// The factor whose last outcome takes the data lines.
    open: Option<usize>,
    inherited: usize,
}

pub(super) fn read(path: &Path, names: &Names<'_>) -> Result<Vec<Scenario>, Fault> {
    let mut reader = Reader {
        names,
        section: Section::Start,
        action: |_, new| new,
        factors: Vec::new(),
        factors_by_name: FxHashMap::default(),
        scenarios_by_name: FxHashMap::default(),
        open: None,
        inherited: 0,
    };
    each_line(path, |fields, is_indented| reader.line(fields, is_indented))?;
    multiply_out(reader.factors).map_err(Fault::of_file)
}

fn multiply_out(factors: Vec<(String, Vec<Scenario>)>) -> Result<Vec<Scenario>, String> {
    let count: f64 = factors.iter().map(|(_, outcomes)| outcomes.len() as f64).product();
    let longest = |outcomes: &[Scenario]| outcomes.iter().map(|it| it.changes.len()).max();
    let changes: usize = factors.iter().filter_map(|(_, outcomes)| longest(outcomes)).sum();
    if factors.is_empty() {
        return Err("the file has no scenarios".into());
    } else if count > MOST_SCENARIOS as f64 {
        return Err(format!("{count:.0} scenarios are more than the limit of {MOST_SCENARIOS}"));
    }
    check_size(changes.saturating_mul(count as usize))?;
    let mut all = vec![Scenario { probability: 1.0, changes: Vec::new() }];
    for (name, outcomes) in factors {
        let total = total_probability(&outcomes).map_err(|cause| format!("{name}: {cause}"))?;
        let joint = |one: &Scenario, other: &Scenario| Scenario {
            probability: one.probability * other.probability / total,
            changes: [&one.changes[..], &other.changes].concat(),
        };
        all = all.iter().flat_map(|one| outcomes.iter().map(|other| joint(one, other))).collect();
    }
    Ok(all)
}

fn check_size(changes: usize) -> Result<(), String> {
    let refusal = || format!("the scenarios change more than {MOST_CHANGES} values in all");
    let bytes = changes.saturating_mul(size_of::<(Datum, f64)>());
    if changes > MOST_CHANGES { Err(refusal()) } else { super::Allowance::default().take(bytes) }
}

impl Reader<'_> {
    fn line(&mut self, fields: &[&str], is_indented: bool) -> Result<(), String> {
        let word = fields[0].to_ascii_uppercase();
        let is_column = self.names.columns.contains_key(fields[0]);
        let may_head = !is_indented || !is_column;
        match (word.as_str(), self.section, fields) {
            ("STOCH" | "NAME", Section::Start, _) => Ok(()),
            ("SCENARIOS", ..) if may_head => self.open(Section::Scenarios, &fields[1..]),
            ("INDEP", ..) if may_head => self.open(Section::Independent, &fields[1..]),
            ("BLOCKS", ..) if may_head => self.open(Section::Blocks, &fields[1..]),
            ("CHANCE" | "ICC" | "NODES" | "DISTRIB" | "SIMPLE" | "ROBUST" | "PLINQUAD", ..)
                if may_head =>
            {
                Err(unsupported(&format!("{word} sections")))
            }
            (_, Section::Start, _) => Err("expected SCENARIOS, INDEP or BLOCKS".into()),
            ("SC", Section::Scenarios, &[_, name, parent, probability, ref rest @ ..])
                if rest.len() < 2 =>
            {
                self.scenario(name, parent, probability)
            }
            ("BL", Section::Blocks, &[_, name, _, probability] | &[_, name, probability])
                if !is_column || fields.len() == 4 =>
            {
                let factor = self.factor(format!("block {}", quoted(name)));
                self.add_outcome(factor, Some(0), probability)
            }
            (_, Section::Independent, _) => self.independent(fields),
            _ => self.data(fields),
        }
    }

    fn open(&mut self, section: Section, words: &[&str]) -> Result<(), String> {
        (self.section, self.open, self.action) = (section, None, |_, new| new);
        for word in words {
            match word.to_ascii_uppercase().as_str() {
                "DISCRETE" | "REPLACE" => {}
                "ADD" => self.action = |old, new| old + new,
                "MULTIPLY" => self.action = |old, new| old * new,
                _ => {
                    return Err(unsupported(&format!(
                        "continuous distributions, such as {},",
                        quoted(word)
                    )));
                }
            }
        }
        Ok(())
    }

    fn factor(&mut self, name: String) -> usize {
        *self.factors_by_name.entry(name).or_insert_with_key(|name| {
            self.factors.push((name.clone(), Vec::new()));
            self.factors.len() - 1
        })
    }

    /// Starts an outcome as a copy of an earlier one, if that exists.
    fn add_outcome(
        &mut self,
        factor: usize,
        parent: Option<usize>,
        probability: &str,
    ) -> Result<(), String> {
        let outcomes = &mut self.factors[factor].1;
        let parent = parent.and_then(|parent| outcomes.get(parent));
        let mut changes = parent.map_or(Vec::new(), |parent| parent.changes.clone());
        // A long line of parents would pile up values that no longer count.
        let mut seen = rustc_hash::FxHashSet::default();
        changes.reverse();
        changes.retain(|(datum, _)| seen.insert(*datum));
        self.inherited += changes.len();
        outcomes.push(Scenario { probability: number::parse(probability)?, changes });
        self.open = Some(factor);
        check_size(self.inherited)
    }

    fn scenario(&mut self, name: &str, parent: &str, probability: &str) -> Result<(), String> {
        let factor = self.factor("scenarios".into());
        let known = self.scenarios_by_name.get(parent).copied();
        if known.is_none() && !parent.trim_matches(['\'', '"']).eq_ignore_ascii_case("ROOT") {
            return Err(format!("the parent {} is no earlier scenario", quoted(parent)));
        } else if self.scenarios_by_name.insert(name.into(), self.factors[factor].1.len()).is_some()
        {
            return Err(format!("scenario {} is declared twice", quoted(name)));
        }
        self.add_outcome(factor, known, probability)
    }

    /// Reads a place and a value, perhaps a period, and a probability.
    fn independent(&mut self, fields: &[&str]) -> Result<(), String> {
        let length = if self.is_bound(fields) { 4 } else { 3 };
        if !(length + 1..=length + 2).contains(&fields.len()) {
            return Err("expected a column, a row, a value, a period and a probability".into());
        }
        let factor = self.factor(format!("entry {}", quoted(&fields[..length - 1].join(" "))));
        self.add_outcome(factor, None, fields[fields.len() - 1])?;
        self.data(&fields[..length])
    }

    fn is_bound(&self, fields: &[&str]) -> bool {
        ["UP", "LO", "FX"].iter().any(|kind| kind.eq_ignore_ascii_case(fields[0]))
            && !self.names.columns.contains_key(fields[0])
    }

    fn data(&mut self, fields: &[&str]) -> Result<(), String> {
        let changes = match *fields {
            [kind, _, column, value] if self.is_bound(fields) => self.bound(kind, column, value)?,
            [name, row, value] => self.entry(name, row, value)?,
            [name, row, value, other, second] => {
                [self.entry(name, row, value)?, self.entry(name, other, second)?].concat()
            }
            _ => return Err("expected a column or RHS, then one or two rows with values".into()),
        };
        let outcome = self.open.and_then(|factor| self.factors[factor].1.last_mut());
        outcome.ok_or("this value belongs to no scenario or block")?.changes.extend(changes);
        Ok(())
    }

    fn bound(&self, kind: &str, column: &str, value: &str) -> Result<Vec<(Datum, f64)>, String> {
        let (column, value, model) =
            (self.names.column(column)?, number::parse(value)?, &self.names.core.model);
        let lower = (Datum::Lower(column), (self.action)(model.lower[column], value));
        let upper = (Datum::Upper(column), (self.action)(model.upper[column], value));
        Ok(match kind.to_ascii_uppercase().as_str() {
            "LO" => vec![lower],
            "UP" => vec![upper],
            _ => vec![lower, upper],
        })
    }

    fn entry(&self, name: &str, row: &str, value: &str) -> Result<Vec<(Datum, f64)>, String> {
        let (core, model) = (self.names.core, &self.names.core.model);
        let (row, value) = (self.names.row(row)?, number::parse(value)?);
        let is_side = name.eq_ignore_ascii_case(&core.right_hand_side_name)
            || name.to_ascii_uppercase().starts_with("RHS");
        let new = |old: f64| (self.action)(old, value);
        Ok(match (self.names.column(name), row) {
            (Ok(column), None) => vec![(Datum::Cost(column), new(model.cost[column]))],
            (Ok(column), Some(row)) => {
                let old = model.rows.row(row).find(|entry| entry.0 == column);
                vec![(Datum::Entry(row, column), new(old.map_or(0.0, |entry| entry.1)))]
            }
            (Err(cause), _) if !is_side => return Err(cause),
            (_, None) => vec![(Datum::Offset, -new(-model.offset))],
            (_, Some(row)) => {
                // A range keeps its width.
                let (old, side) = (core.right_hand_sides[row], new(core.right_hand_sides[row]));
                let moved =
                    |bound: f64| if bound.is_finite() { side + (bound - old) } else { bound };
                vec![
                    (Datum::RowLower(row), moved(model.row_lower[row])),
                    (Datum::RowUpper(row), moved(model.row_upper[row])),
                ]
            }
        })
    }
}
