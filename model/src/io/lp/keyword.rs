//! The keywords of the LP format.

use crate::Sense;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Objective,
    Constraints,
    LazyConstraints,
    Bounds,
    Generals,
    Binaries,
    SemiContinuous {
        is_integer: bool,
    },
    Sets,
    General,
    PiecewiseCosts,
    End,
    /// Holds the named parts, which Coppice cannot solve.
    Unsupported(&'static str),
}

const SEMI_CONTINUOUS: Section = Section::SemiContinuous { is_integer: false };
const SEMI_INTEGER: Section = Section::SemiContinuous { is_integer: true };
const PARTIAL_INTEGERS: Section = Section::Unsupported("partially integer variables");

/// A heading's first word and what must follow it, longer headings first.
const HEADINGS: &[(&str, &str, Section)] = &[
    ("subject", "to", Section::Constraints),
    ("such", "that", Section::Constraints),
    ("st", "", Section::Constraints),
    ("st.", "", Section::Constraints),
    ("s.t.", "", Section::Constraints),
    ("bounds", "", Section::Bounds),
    ("bound", "", Section::Bounds),
    ("general", "constraints", Section::General),
    ("generals", "", Section::Generals),
    ("general", "", Section::Generals),
    ("gen", "", Section::Generals),
    ("integers", "", Section::Generals),
    ("integer", "", Section::Generals),
    ("int", "", Section::Generals),
    ("binaries", "", Section::Binaries),
    ("binary", "", Section::Binaries),
    ("bin", "", Section::Binaries),
    ("end", "", Section::End),
    ("semi", "-continuous", SEMI_CONTINUOUS),
    ("semi", "continuous", SEMI_CONTINUOUS),
    ("semi", "-integer", SEMI_INTEGER),
    ("semi", "-integers", SEMI_INTEGER),
    ("semi", "integer", SEMI_INTEGER),
    ("semi", "integers", SEMI_INTEGER),
    ("s.i.", "", SEMI_INTEGER),
    ("s.c.", "", SEMI_CONTINUOUS),
    ("semis", "", SEMI_CONTINUOUS),
    ("semi", "", SEMI_CONTINUOUS),
    ("sos", "", Section::Sets),
    ("lazy", "constraints", Section::LazyConstraints),
    ("user", "cuts", Section::Constraints),
    ("delayed", "rows", Section::LazyConstraints),
    ("model", "cuts", Section::Constraints),
    ("partial", "integer", PARTIAL_INTEGERS),
    ("partial", "integers", PARTIAL_INTEGERS),
    ("p.i.", "", PARTIAL_INTEGERS),
    ("gencons", "", Section::General),
    ("pwlobj", "", Section::PiecewiseCosts),
    ("pwl", "", Section::Unsupported("piecewise-linear constraints")),
];

/// The section whose heading is `word` and the start of `rest`, and what is left of `rest`.
pub(super) fn heading<'a>(word: &str, rest: &'a str) -> Option<(Section, &'a str)> {
    let mut candidates = HEADINGS.iter().filter(|(first, ..)| first.eq_ignore_ascii_case(word));
    candidates.find_map(|&(_, second, section)| {
        let (start, after) = rest.trim_ascii_start().split_at_checked(second.len())?;
        let is_whole =
            second.is_empty() || after.is_empty() || after.starts_with([' ', '\t', ':', '\\']);
        (start.eq_ignore_ascii_case(second) && is_whole).then(|| {
            (section, if word.eq_ignore_ascii_case("lazy") { without_level(after) } else { after })
        })
    })
}

/// Gurobi writes `Lazy Constraints 2`. A number with more after it begins a constraint.
fn without_level(rest: &str) -> &str {
    let code = rest.split('\\').next().unwrap_or_default();
    let is_level = code.trim_matches([' ', '\t', ':']).parse::<i32>().is_ok();
    if is_level { &rest[code.len()..] } else { rest }
}

/// The sense that `word` stands for.
pub(in crate::io) fn sense(word: &str) -> Option<Sense> {
    if is_among(word, &["min", "minimize", "minimise", "minimum"]) {
        Some(Sense::Minimize)
    } else {
        is_among(word, &["max", "maximize", "maximise", "maximum"]).then_some(Sense::Maximize)
    }
}

pub(super) fn is_infinity(word: &str) -> bool {
    is_among(word, &["inf", "infinity"])
}

/// Whether some reader could take `word` for a keyword.
pub(super) fn is_reserved(word: &str) -> bool {
    sense(word).is_some()
        || is_infinity(word)
        || is_among(word, &["free", "nan"])
        || HEADINGS.iter().any(|(first, ..)| first.eq_ignore_ascii_case(word))
}

fn is_among(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}
