//! The values of the settings that are neither numbers nor switches.

use std::fmt;

use super::names::closest;

/// The most solutions in a list.
pub const MOST_LISTED: u32 = 100_000;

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

    pub(super) fn parse(text: &str, known: &[&'static str]) -> Result<Self, String> {
        let find = |name: &str| {
            known.iter().copied().find(|known| *known == name.trim()).ok_or_else(|| {
                let hint = closest(name, known).map(|it| format!(" (did you mean {it}?)"));
                format!(
                    "none, default, or names among {}{}",
                    known.join(", "),
                    hint.unwrap_or_default()
                )
            })
        };
        match text {
            "default" => Ok(Self::Default),
            "none" => Ok(Self::Only(Vec::new())),
            _ => text.split(',').map(find).collect::<Result<_, _>>().map(Self::Only),
        }
    }

    pub(super) fn text(&self) -> Option<String> {
        match self {
            Self::Default => None,
            Self::Only(names) if names.is_empty() => Some("none".into()),
            Self::Only(names) => Some(names.join(",")),
        }
    }
}

/// How to solve a two-stage stochastic program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    #[default]
    Auto,
    Scenario,
    LShaped,
    Extensive,
}

impl Method {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Scenario => "scenario",
            Self::LShaped => "l_shaped",
            Self::Extensive => "extensive",
        }
    }

    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let all = [Self::Auto, Self::Scenario, Self::LShaped, Self::Extensive];
        let found = all.into_iter().find(|method| method.name() == text);
        found.ok_or_else(|| "auto, scenario, l_shaped or extensive".into())
    }
}

/// How many solutions to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Best(u32),
    All,
}

impl Wanted {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let count = text.parse().ok().filter(|count| (1..=MOST_LISTED).contains(count));
        let wanted = count.map(Self::Best).or((text == "all").then_some(Self::All));
        wanted.ok_or_else(|| format!("all, or a count from 1 to {MOST_LISTED}"))
    }
}

impl fmt::Display for Wanted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Best(count) => count.fmt(out),
            Self::All => out.write_str("all"),
        }
    }
}
