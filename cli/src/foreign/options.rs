//! The options of a caller that speaks another solver's language.

use std::{num::NonZeroU32, ops::RangeInclusive};

use coppice_model::{INFINITE_BOUND, Settings};

use crate::{args::usable_cores, failure::Failure, output, runner::Runner};

/// What the settings allow. Other solvers allow more.
const TOLERANCES: [(&str, RangeInclusive<f64>); 2] =
    [("feasibility_tolerance", 1e-9..=1e-2), ("integrality_tolerance", 1e-9..=0.1)];

#[derive(Default)]
pub struct Options {
    pub settings: Settings,
    pub workers: Option<u16>,
    pub is_quiet: bool,
    /// Each has been shown on standard error.
    pub warnings: Vec<String>,
}

impl Options {
    /// Changes a setting that was given by its own name.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Failure> {
        // Pyomo passes Python's spelling on.
        let is_python = matches!(value, "True" | "False");
        let value = if is_python { value.to_ascii_lowercase() } else { value.into() };
        self.settings.set(key, &value).map_err(Failure::input)
    }

    /// Changes the setting `key`, which the caller knows as `name`.
    pub fn translate(&mut self, name: &str, key: &str, value: &str) -> Result<(), Failure> {
        let range = TOLERANCES.iter().find(|it| it.0 == key).map(|it| &it.1);
        let value = match (value.parse::<f64>(), range) {
            (Ok(given), Some(range)) if given >= 0.0 && !range.contains(&given) => {
                let nearest = given.clamp(*range.start(), *range.end());
                self.warn(format!("{name} {value} is out of range, so {key} is {nearest:e}"));
                nearest.to_string()
            }
            (Ok(given), _) if key == "cutoff" && given.abs() >= INFINITE_BOUND => "none".into(),
            _ => value.into(),
        };
        self.settings.set(key, &value).map_err(|error| Failure::Input(format!("{name}: {error}")))
    }

    /// 0 leaves the number open.
    pub fn set_workers(&mut self, value: &str) -> Result<(), Failure> {
        self.workers = Some(threads(value)?).filter(|&count| count > 0);
        Ok(())
    }

    pub fn ignore(&mut self, name: &str, value: &str) {
        self.warn(format!("the option {name} {value} is ignored"));
    }

    pub fn warn(&mut self, warning: String) {
        // Pyomo gives each option twice.
        if !self.warnings.contains(&warning) {
            output::warn(&warning);
            self.warnings.push(warning);
        }
    }

    /// The settings, once every option is in.
    pub fn finish(&mut self) -> Result<Settings, Failure> {
        if Runner::is_remote() {
            if let Some(count) = self.workers {
                self.warn(format!("the option threads {count} is ignored on a standing cluster"));
            }
        } else if self.settings.deterministic {
            let workers = NonZeroU32::new(self.workers.unwrap_or_else(usable_cores).into());
            if self.settings.deterministic_workers > workers {
                return Err(Failure::input("deterministic_workers is more than threads"));
            }
            self.settings.deterministic_workers = self.settings.deterministic_workers.or(workers);
        }
        self.settings.validate().map(|()| self.settings.clone()).map_err(Failure::input)
    }
}

pub fn threads(text: &str) -> Result<u16, Failure> {
    text.parse().map_err(|_| Failure::Input(format!("{text:?} is no number of threads")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranges_are_those_of_the_settings() {
        for (key, range) in TOLERANCES {
            let is_taken = |value: f64| Settings::default().set(key, &value.to_string()).is_ok();
            let (least, most) = range.into_inner();
            assert!(is_taken(least) && is_taken(most), "{key}");
            assert!(!is_taken(0.99 * least) && !is_taken(1.01 * most), "{key}");
        }
    }
}
