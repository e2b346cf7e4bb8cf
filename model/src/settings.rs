//! The one list of solver settings.

use std::{collections::BTreeMap, num::NonZeroU32, str::FromStr};

/// The names that `cuts=` accepts.
pub const CUT_FAMILIES: &[&str] = &[
    "gomory",
    "mir",
    "cover",
    "flow_cover",
    "clique",
    "implied_bound",
    "zero_half",
    "lift_and_project",
    "mir_closure",
    "exact_knapsack",
    "precedence_cover",
    "cardinality_flow_cover",
    "two_row",
    "sequential_merge",
    "master_equality",
    "odd_path",
    "conic_mir",
    "star",
    "lifted_star",
    "extended_star",
    "mixing",
    "market_bound",
    "market_cover",
    "market_lifted",
    "blossom",
    "integer_flow_cover",
    "lot_sizing_cover",
];

/// The names that `heuristics=` accepts.
pub const HEURISTICS: &[&str] = &[
    "rounding",
    "diving",
    "feasibility_pump",
    "feasibility_jump",
    "rens",
    "rins",
    "dins",
    "local_branching",
    "vicinity",
    "scenario_swap",
    "random_shift",
];

/// The names that `reformulations=` accepts.
pub const REFORMULATIONS: &[&str] = &[
    "quantile",
    "extended",
    "strengthening",
    "overlap",
    "dual_form",
    "local_strengthening",
    "market_row",
    "mixing_hull",
    "lazy_rows",
];

/// Every key of [`Settings::set`], with its values, its default and its meaning.
pub const SETTINGS: &[[&str; 4]] = &[
    ["time_limit", "seconds", "none", "Wall-clock limit, reading and presolve included"],
    ["gap", "number", "0.0001", "Relative gap at which a solution counts as optimal"],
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
    ["priority", "whole number", "0", "Jobs of a higher priority get the workers first"],
    ["deterministic", "true or false", "false", "Repeat the same search whatever the timing"],
    ["deterministic_workers", "count or auto", "auto", "Workers that such a search waits for"],
];

/// Why a setting was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(pub String);

/// A choice among named methods.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Selection {
    /// The solver chooses.
    #[default]
    Default,
    /// Exactly these.
    Only(Vec<&'static str>),
}

impl Selection {
    /// Whether the method called `name` may run.
    pub fn allows(&self, name: &str) -> bool {
        match self {
            Self::Default => true,
            Self::Only(names) => names.contains(&name),
        }
    }

    fn parse(text: &str, known: &[&'static str]) -> Result<Self, String> {
        let find = |name: &str| {
            known
                .iter()
                .copied()
                .find(|known| *known == name.trim())
                .ok_or_else(|| format!("none, default, or names among {}", known.join(", ")))
        };
        match text {
            "default" => Ok(Self::Default),
            "none" => Ok(Self::Only(Vec::new())),
            _ => text.split(',').map(find).collect::<Result<_, _>>().map(Self::Only),
        }
    }

    fn text(&self) -> Option<String> {
        match self {
            Self::Default => None,
            Self::Only(names) if names.is_empty() => Some("none".into()),
            Self::Only(names) => Some(names.join(",")),
        }
    }
}

/// How to solve a job. [`SETTINGS`] describes each field.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    pub time_limit: Option<f64>,
    pub gap: f64,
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
    pub priority: i32,
    pub deterministic: bool,
    pub deterministic_workers: Option<NonZeroU32>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            time_limit: None,
            gap: 1e-4,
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
            priority: 0,
            deterministic: false,
            deterministic_workers: None,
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
        Ok(settings)
    }

    /// Changes one setting from its text form.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), SettingError> {
        let text = value.trim();
        let outcome = match key {
            "time_limit" => unless(text, "none", amount).map(|limit| self.time_limit = limit),
            "gap" => amount(text).map(|gap| self.gap = gap),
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
            "priority" => parse(text, "a whole number").map(|priority| self.priority = priority),
            "deterministic" => switch(text).map(|on| self.deterministic = on),
            "deterministic_workers" => unless(text, "auto", |it| parse(it, "auto, or 1 or more"))
                .map(|workers| self.deterministic_workers = workers),
            _ => {
                let keys: Vec<&str> = SETTINGS.iter().map(|setting| setting[0]).collect();
                let keys = keys.join(", ");
                return Err(SettingError(format!(
                    "unknown setting {key:?}; the settings are {keys}"
                )));
            }
        };
        outcome.map_err(|wanted| SettingError(format!("{key} must be {wanted}, not {value:?}")))
    }

    /// The text form that [`Settings::from_pairs`] reads back.
    pub fn to_pairs(&self) -> BTreeMap<String, String> {
        [
            ("time_limit", self.time_limit.map(|limit| limit.to_string())),
            ("gap", Some(self.gap.to_string())),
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
            ("priority", Some(self.priority.to_string())),
            ("deterministic", Some(self.deterministic.to_string())),
            ("deterministic_workers", self.deterministic_workers.map(|count| count.to_string())),
        ]
        .into_iter()
        .filter_map(|(key, value)| Some((key.to_owned(), value?)))
        .collect()
    }

    /// A node whose bound reaches this value cannot improve on `incumbent` by more than the gap.
    /// Both are values to minimise.
    pub fn gap_cutoff(&self, incumbent: f64) -> f64 {
        if incumbent.is_finite() {
            incumbent - (self.gap * incumbent.abs()).max(1e-9)
        } else {
            incumbent
        }
    }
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

fn count<T: FromStr>(text: &str) -> Result<T, String> {
    parse(text, "a whole number, 0 or more")
}

fn variant(text: &str) -> Result<u8, String> {
    text.parse().ok().filter(|variant| (1..=3).contains(variant)).ok_or_else(|| "1, 2 or 3".into())
}

fn switch(text: &str) -> Result<bool, String> {
    parse(text, "true or false")
}

fn parse<T: FromStr>(text: &str, wanted: &str) -> Result<T, String> {
    text.parse().map_err(|_| wanted.into())
}
