//! The sections of an MPS file.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
    /// The objective's quadratic part, with each pair of columns once or twice.
    Quadratic {
        is_full: bool,
    },
    Sets,
    Indicators,
    End,
    /// Holds the named parts, which Coppice cannot solve.
    Unsupported(&'static str),
}

const SECTIONS: [(&str, Section); 27] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::RightHandSides),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("ENDATA", Section::End),
    ("QUADOBJ", Section::Quadratic { is_full: false }),
    ("QMATRIX", Section::Quadratic { is_full: true }),
    ("QSECTION", Section::Unsupported("quadratic terms (QSECTION)")),
    ("QCMATRIX", Section::Unsupported("quadratic constraints (QCMATRIX)")),
    ("CSECTION", Section::Unsupported("conic constraints (CSECTION)")),
    ("SOS", Section::Sets),
    ("SETS", Section::Sets),
    ("INDICATORS", Section::Indicators),
    ("LAZYCONS", Section::Rows),
    ("DELAYEDROWS", Section::Rows),
    ("USERCUTS", Section::Rows),
    ("MODELCUTS", Section::Rows),
    ("GENCONS", Section::Unsupported("general constraints (GENCONS)")),
    ("PWLOBJ", Section::Unsupported("piecewise-linear objectives (PWLOBJ)")),
    ("PWLNAM", Section::Unsupported("piecewise-linear constraints (PWLNAM)")),
    ("PWLCON", Section::Unsupported("piecewise-linear constraints (PWLCON)")),
    ("SCENARIOS", Section::Unsupported("multiple scenarios (SCENARIOS)")),
];

impl Section {
    pub fn of_keyword(word: &str) -> Option<Self> {
        let found = SECTIONS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word));
        found.map(|&(_, section)| section)
    }

    /// The section that `line` opens, met inside this one, and the rest of that line.
    ///
    /// Headers normally start in the first column and data lines do not, but free MPS breaks both
    /// rules, and a column or a vector may be called `RHS`.
    pub fn opened_by(self, line: &str) -> Option<(Self, &str)> {
        let text = line.trim_ascii();
        let (word, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
        let rest = rest.trim_ascii_start();
        let is_bare = rest.is_empty() || rest.starts_with("$ ");
        let is_indented = line.starts_with([' ', '\t']);
        if is_indented && !is_bare && !matches!(self, Self::Name | Self::Sense) {
            return None;
        }
        let section = Self::of_keyword(word)?;
        let holds_data = matches!(section, Self::RightHandSides | Self::Ranges | Self::Bounds);
        (is_bare || !holds_data || !rest.contains([' ', '\t'])).then_some((section, rest))
    }
}

/// Whether `word` is the keyword of a section.
pub(in crate::io) fn is_section(word: &str) -> bool {
    Section::of_keyword(word).is_some()
}
