//! The one list of solver settings.

mod choices;
mod names;
mod ranges;

use crate::ProofNumbers;
use std::{
    collections::BTreeMap,
    num::NonZeroU32,
    ops::{Range, RangeInclusive},
    str::FromStr,
};

pub use self::{
    choices::{MOST_LISTED, Method, Selection, Wanted},
    names::{CUT_FAMILIES, HEURISTICS, REFORMULATIONS},
};
use crate::{
    Check,
    tolerance::{ABSOLUTE_GAP, FEASIBILITY_TOLERANCE, INTEGRALITY},
};

/// Below these, rounding decides. Above them, a tolerance is no longer small beside a row or a unit.
const FEASIBILITY_TOLERANCES: RangeInclusive<f64> = 1e-9..=1e-2;
const INTEGRALITY_TOLERANCES: RangeInclusive<f64> = 1e-9..=0.1;

/// Picking more solutions far apart would hold up the coordinator.
const MOST_DIVERSE: u32 = 1000;
/// Each report of a count carries all samples.
const MOST_SAMPLES: u32 = 10_000;

/// Every key of [`Settings::set`], with its values, its default and its meaning.
pub const SETTINGS: &[[&str; 4]] = &[
    ["time_limit", "seconds", "none", "Wall-clock limit, reading and presolve included"],
    ["gap", "number", "0.0001", "Relative gap at which a solution counts as optimal"],
    ["absolute_gap", "number or auto", "auto", "Absolute gap at which it does"],
    ["cutoff", "number or none", "none", "Only solutions at least this good count"],
    ["feasibility_tolerance", "1e-9 to 1e-2", "1e-6", "By how much a solution may miss a row"],
    ["integrality_tolerance", "1e-9 to 0.1", "1e-6", "How far from whole a value counts as whole"],
    ["node_limit", "count", "none", "Most nodes to process; 1 stops after the root"],
    ["seed", "count", "0", "Seed of every random choice"],
    ["cuts", "names, none or default", "default", "Use exactly these cut families"],
    ["heuristics", "names, none or default", "default", "Use exactly these primal heuristics"],
    ["cut_rounds", "count or auto", "auto", "Most separation rounds at the root"],
    ["lift_and_project", "1, 2 or 3", "2", "Which variant of that family to use"],
    ["presolve", "true or false", "true", "Reduce the model before the search"],
    ["structure", "true or false", "true", "Recognise selective structure and use it"],
    ["symmetry", "true or false", "true", "Search only one of several symmetric subtrees"],
    ["reformulations", "names, none or default", "default", "Rewrite by exactly these methods"],
    ["method", "auto, scenario, l_shaped or extensive", "auto", "How to solve a two-stage program"],
    ["alternating_cuts", "true or false", "true", "Try a scenario's LP before its MIP"],
    ["cglp", "true or false", "true", "Strengthen integer L-shaped cuts by an LP"],
    ["solutions", "count, all or none", "none", "List the best distinct integer assignments"],
    ["within", "number or none", "none", "List only those this near to the optimum, relatively"],
    ["diverse", "true or false", "false", "List solutions that lie far apart"],
    ["priority", "whole number", "0", "Jobs of a higher priority get the workers first"],
    ["deterministic", "true or false", "false", "Repeat the same search whatever the timing"],
    ["deterministic_workers", "count or auto", "auto", "Workers that such a search waits for"],
    ["lazy_rows", "indices such as 3-7,12 or none", "none", "Rows that enter the LP once violated"],
    ["lazy_callback", "true or false", "false", "A client must agree to each solution"],
    ["cut_callback", "true or false", "false", "A client may cut off the root's points"],
    ["count", "true or false", "false", "Count the solutions, whatever their objective"],
    ["samples", "0 to 10000", "0", "Also draw so many of them, uniformly"],
    ["proof", "true, decimals or false", "false", "Keep a certificate of the result"],
];

/// Why a setting was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(pub String);

/// How to solve a job. [`SETTINGS`] describes each field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    pub time_limit: Option<f64>,
    pub gap: f64,
    pub absolute_gap: Option<f64>,
    pub cutoff: Option<f64>,
    pub feasibility_tolerance: f64,
    pub integrality_tolerance: f64,
    pub node_limit: Option<u64>,
    pub seed: u64,
    pub cuts: Selection,
    pub heuristics: Selection,
    pub cut_rounds: Option<u32>,
    pub lift_and_project: u8,
    pub presolve: bool,
    pub structure: bool,
    pub symmetry: bool,
    pub reformulations: Selection,
    pub method: Method,
    pub alternating_cuts: bool,
    pub cglp: bool,
    pub solutions: Option<Wanted>,
    pub within: Option<f64>,
    pub diverse: bool,
    pub priority: i32,
    pub deterministic: bool,
    pub deterministic_workers: Option<NonZeroU32>,
    pub lazy_rows: Vec<Range<u32>>,
    pub lazy_callback: bool,
    pub cut_callback: bool,
    pub count: bool,
    pub samples: u32,
    pub proof: Option<ProofNumbers>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            time_limit: None,
            gap: 1e-4,
            absolute_gap: None,
            cutoff: None,
            feasibility_tolerance: FEASIBILITY_TOLERANCE,
            integrality_tolerance: INTEGRALITY,
            node_limit: None,
            seed: 0,
            cuts: Selection::Default,
            heuristics: Selection::Default,
            cut_rounds: None,
            lift_and_project: 2,
            presolve: true,
            structure: true,
            symmetry: true,
            reformulations: Selection::Default,
            method: Method::Auto,
            alternating_cuts: true,
            cglp: true,
            solutions: None,
            within: None,
            diverse: false,
            priority: 0,
            deterministic: false,
            deterministic_workers: None,
            lazy_rows: Vec::new(),
            lazy_callback: false,
            cut_callback: false,
            count: false,
            samples: 0,
            proof: None,
        }
    }
}

impl Settings {
    /// The defaults, changed by each `(key, value)` in turn.
    pub fn from_pairs<K: AsRef<str>, V: AsRef<str>>(
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Self, SettingError> {
        let mut settings = Self::default();
        for (key, value) in pairs {
            settings.set(key.as_ref(), value.as_ref())?;
        }
        settings.validate().map(|()| settings)
    }

    /// Checks that the settings make sense together.
    pub fn validate(&self) -> Result<(), SettingError> {
        let is_few = matches!(self.solutions, Some(Wanted::Best(..=MOST_DIVERSE)));
        if self.within.is_some() && self.solutions.is_none() {
            Err(SettingError("within needs solutions: a count, or all".into()))
        } else if self.diverse && !is_few {
            Err(SettingError(format!("diverse needs solutions: a count up to {MOST_DIVERSE}")))
        } else if self.samples > MOST_SAMPLES || (self.samples > 0 && !self.count) {
            Err(SettingError(format!("samples needs count, and may be up to {MOST_SAMPLES}")))
        } else if self.count
            && (self.solutions.is_some() || self.cutoff.is_some() || self.has_callbacks())
        {
            Err(SettingError("count goes with neither solutions, a cutoff nor callbacks".into()))
        } else if self.proof.is_some()
            && (self.count || self.solutions.is_some() || self.has_callbacks())
        {
            Err(SettingError("proof goes with neither count, solutions nor callbacks".into()))
        } else if self.has_callbacks() && (self.solutions.is_some() || self.deterministic) {
            Err(SettingError("callbacks go with neither solutions nor deterministic".into()))
        } else {
            Ok(())
        }
    }

    /// Whether a client may add rows while the job runs.
    pub fn has_callbacks(&self) -> bool {
        self.lazy_callback || self.cut_callback
    }

    /// Changes one setting from its text form.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), SettingError> {
        let text = value.trim();
        let outcome = match key {
            "time_limit" => unless(text, "none", amount).map(|limit| self.time_limit = limit),
            "gap" => amount(text).map(|gap| self.gap = gap),
            "absolute_gap" => unless(text, "auto", amount).map(|gap| self.absolute_gap = gap),
            "cutoff" => unless(text, "none", finite).map(|cutoff| self.cutoff = cutoff),
            "feasibility_tolerance" => {
                among(text, FEASIBILITY_TOLERANCES).map(|it| self.feasibility_tolerance = it)
            }
            "integrality_tolerance" => {
                among(text, INTEGRALITY_TOLERANCES).map(|it| self.integrality_tolerance = it)
            }
            "node_limit" => unless(text, "none", count).map(|limit| self.node_limit = limit),
            "seed" => count(text).map(|seed| self.seed = seed),
            "cuts" => Selection::parse(text, CUT_FAMILIES).map(|cuts| self.cuts = cuts),
            "heuristics" => Selection::parse(text, HEURISTICS).map(|names| self.heuristics = names),
            "cut_rounds" => unless(text, "auto", count).map(|rounds| self.cut_rounds = rounds),
            "lift_and_project" => variant(text).map(|variant| self.lift_and_project = variant),
            "presolve" => switch(text).map(|on| self.presolve = on),
            "structure" => switch(text).map(|on| self.structure = on),
            "symmetry" => switch(text).map(|on| self.symmetry = on),
            "reformulations" => {
                Selection::parse(text, REFORMULATIONS).map(|names| self.reformulations = names)
            }
            "method" => Method::parse(text).map(|method| self.method = method),
            "alternating_cuts" => switch(text).map(|on| self.alternating_cuts = on),
            "cglp" => switch(text).map(|on| self.cglp = on),
            "solutions" => unless(text, "none", Wanted::parse).map(|it| self.solutions = it),
            "within" => unless(text, "none", amount).map(|within| self.within = within),
            "diverse" => switch(text).map(|on| self.diverse = on),
            "priority" => parse(text, "a whole number").map(|priority| self.priority = priority),
            "deterministic" => switch(text).map(|on| self.deterministic = on),
            "deterministic_workers" => unless(text, "auto", |it| parse(it, "auto, or 1 or more"))
                .map(|workers| self.deterministic_workers = workers),
            "lazy_rows" => ranges::parse(text).map(|rows| self.lazy_rows = rows),
            "lazy_callback" => switch(text).map(|on| self.lazy_callback = on),
            "cut_callback" => switch(text).map(|on| self.cut_callback = on),
            "count" => switch(text).map(|on| self.count = on),
            "samples" => count(text).map(|samples| self.samples = samples),
            "proof" => proof_numbers(text).map(|numbers| self.proof = numbers),
            _ => return Err(unknown(key)),
        };
        outcome.map_err(|wanted| SettingError(format!("{key} must be {wanted}, not {value:?}")))
    }

    /// The text form that [`Settings::from_pairs`] reads back.
    pub fn to_pairs(&self) -> BTreeMap<String, String> {
        let changed = |value: f64, default: f64| (value != default).then(|| value.to_string());
        [
            ("time_limit", self.time_limit.map(|limit| limit.to_string())),
            ("gap", Some(self.gap.to_string())),
            ("absolute_gap", self.absolute_gap.map(|gap| gap.to_string())),
            ("cutoff", self.cutoff.map(|cutoff| cutoff.to_string())),
            ("feasibility_tolerance", changed(self.feasibility_tolerance, FEASIBILITY_TOLERANCE)),
            ("integrality_tolerance", changed(self.integrality_tolerance, INTEGRALITY)),
            ("node_limit", self.node_limit.map(|limit| limit.to_string())),
            ("seed", Some(self.seed.to_string())),
            ("cuts", self.cuts.text()),
            ("heuristics", self.heuristics.text()),
            ("cut_rounds", self.cut_rounds.map(|rounds| rounds.to_string())),
            (
                "lift_and_project",
                (self.lift_and_project != 2).then(|| self.lift_and_project.to_string()),
            ),
            ("presolve", Some(self.presolve.to_string())),
            ("structure", Some(self.structure.to_string())),
            ("symmetry", (!self.symmetry).then(|| "false".into())),
            ("reformulations", self.reformulations.text()),
            ("method", (self.method != Method::Auto).then(|| self.method.name().into())),
            ("alternating_cuts", (!self.alternating_cuts).then(|| "false".into())),
            ("cglp", (!self.cglp).then(|| "false".into())),
            ("solutions", self.solutions.map(|wanted| wanted.to_string())),
            ("within", self.within.map(|within| within.to_string())),
            ("diverse", self.diverse.then(|| "true".into())),
            ("priority", Some(self.priority.to_string())),
            ("deterministic", Some(self.deterministic.to_string())),
            ("deterministic_workers", self.deterministic_workers.map(|count| count.to_string())),
            ("lazy_rows", ranges::text(&self.lazy_rows)),
            ("lazy_callback", self.lazy_callback.then(|| "true".into())),
            ("cut_callback", self.cut_callback.then(|| "true".into())),
            ("count", self.count.then(|| "true".into())),
            ("samples", (self.samples > 0).then(|| self.samples.to_string())),
            (
                "proof",
                self.proof.map(|it| {
                    if it == ProofNumbers::Decimals { "decimals" } else { "true" }.into()
                }),
            ),
        ]
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect()
    }

    /// The solution check with these tolerances.
    pub fn check(&self) -> Check {
        let (feasibility, integrality) = (self.feasibility_tolerance, self.integrality_tolerance);
        Check { feasibility, integrality, is_strict: false }
    }

    /// A node whose bound reaches this value cannot improve on `incumbent` by more than the gap.
    /// Both are values to minimise. [`crate::Goal`] also knows the model's scale and the cutoff.
    pub fn gap_cutoff(&self, incumbent: f64) -> f64 {
        if incumbent.is_finite() {
            incumbent - (self.gap * incumbent.abs()).max(self.absolute_gap.unwrap_or(ABSOLUTE_GAP))
        } else {
            incumbent
        }
    }
}

fn unknown(key: &str) -> SettingError {
    let keys: Vec<&str> = SETTINGS.iter().map(|setting| setting[0]).collect();
    let hint = names::closest(key, &keys).map(|it| format!(" (did you mean {it}?)"));
    let (hint, keys) = (hint.unwrap_or_default(), keys.join(", "));
    SettingError(format!("unknown setting {key:?}{hint}; the settings are {keys}"))
}

fn unless<T>(
    text: &str,
    absent: &str,
    parse: fn(&str) -> Result<T, String>,
) -> Result<Option<T>, String> {
    if text == absent { Ok(None) } else { parse(text).map(Some) }
}

fn amount(text: &str) -> Result<f64, String> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite() && *number >= 0.0);
    number.ok_or_else(|| "a finite number, 0 or more".into())
}

fn finite(text: &str) -> Result<f64, String> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    number.ok_or_else(|| "none, or a finite number".into())
}

fn among(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("a number from {:e} to {:e}", range.start(), range.end()))
}

fn count<T: FromStr>(text: &str) -> Result<T, String> {
    parse(text, "a whole number, 0 or more")
}

fn variant(text: &str) -> Result<u8, String> {
    text.parse().ok().filter(|variant| (1..=3).contains(variant)).ok_or_else(|| "1, 2 or 3".into())
}

fn proof_numbers(text: &str) -> Result<Option<ProofNumbers>, String> {
    match switch(text) {
        Ok(on) => Ok(on.then_some(ProofNumbers::Doubles)),
        Err(_) if text == "decimals" => Ok(Some(ProofNumbers::Decimals)),
        Err(_) => Err("true, decimals or false".into()),
    }
}

fn switch(text: &str) -> Result<bool, String> {
    parse(text, "true or false")
}

fn parse<T: FromStr>(text: &str, wanted: &str) -> Result<T, String> {
    text.parse().map_err(|_| wanted.into())
}
