//! The sections of an MPS file.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    LazyRows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
    Quadratic(Matrix),
    Cone,
    Sets,
    Indicators,
    General,
    PiecewiseCosts,
    End,
    /// Holds the named parts, which Coppice cannot solve.
    Unsupported(&'static str),
}

/// How a section states the matrix Q.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Matrix {
    /// One triangle, for `x·Qx / 2` in the objective.
    Triangle,
    /// Both triangles, for the same.
    Full,
    /// One triangle, for `x·Qx / 2` in the row that the heading names.
    RowTriangle,
    /// Both triangles, for `x·Qx` in that row.
    RowFull,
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
    ("QUADOBJ", Section::Quadratic(Matrix::Triangle)),
    ("QMATRIX", Section::Quadratic(Matrix::Full)),
    ("QSECTION", Section::Quadratic(Matrix::RowTriangle)),
    ("QCMATRIX", Section::Quadratic(Matrix::RowFull)),
    ("CSECTION", Section::Cone),
    ("SOS", Section::Sets),
    ("SETS", Section::Sets),
    ("INDICATORS", Section::Indicators),
    ("LAZYCONS", Section::LazyRows),
    ("DELAYEDROWS", Section::LazyRows),
    ("USERCUTS", Section::Rows),
    ("MODELCUTS", Section::Rows),
    ("GENCONS", Section::General),
    ("PWLOBJ", Section::PiecewiseCosts),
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
