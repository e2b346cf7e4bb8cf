//! The Conic Benchmark Format, as far as it has linear, second-order and rotated cones.

use super::{
    draft::{COLUMN_BYTES, ENTRY_BYTES, ROW_BYTES, assemble},
    error::{Fault, quoted, unsupported},
    limits::LONGEST_LINE,
    number,
    source::{Lines, Source},
};
use crate::{Cone, Model, Sense};

const NEWEST_VERSION: usize = 4;
/// A few bytes can declare any size, so at most this many variables or rows may go unmentioned.
const MOST_UNUSED: usize = 1_000_000;

#[derive(Clone, Copy)]
enum Domain {
    Between(f64, f64),
    Cone { rotated: bool },
}

/// The variables or the rows: their number, and each block's domain and size.
#[derive(Default)]
struct Blocks {
    total: usize,
    blocks: Vec<(Domain, usize)>,
}

#[derive(Default)]
struct Content {
    sense: Option<Sense>,
    variables: Blocks,
    rows: Blocks,
    integers: Vec<usize>,
    offset: f64,
    costs: Vec<(usize, f64)>,
    entries: Vec<(u32, u32, f64)>,
    constants: Vec<(usize, f64)>,
}

pub(super) fn read(source: &Source) -> Result<Model, Fault> {
    let mut reader = Reader { lines: source.lines(LONGEST_LINE)? };
    let (mut content, mut seen) = (Content::default(), Vec::new());
    while reader.advance()? {
        let keyword = reader.lines.text().trim().to_owned();
        if seen.is_empty() && keyword != "VER" {
            return Err(reader.lines.fault("a CBF file begins with VER"));
        } else if seen.contains(&keyword) {
            return Err(reader.lines.fault(format!("a second {keyword} section")));
        }
        reader.section(&keyword, &mut content)?;
        seen.push(keyword);
    }
    if seen.is_empty() {
        return Err(reader.lines.fault("the file is empty"));
    }
    content.into_model(source).map_err(Fault::of_file)
}

struct Reader<'a> {
    lines: Lines<'a>,
}

impl Reader<'_> {
    /// Moves to the next line that is neither blank nor a comment.
    fn advance(&mut self) -> Result<bool, Fault> {
        while self.lines.advance()? {
            let text = self.lines.text().trim_start();
            if !text.is_empty() && !text.starts_with('#') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Parses the next line, which must have `N` fields.
    fn line<const N: usize, T>(
        &mut self,
        parse: impl FnOnce([&str; N]) -> Result<T, String>,
    ) -> Result<T, Fault> {
        if !self.advance()? {
            return Err(self.lines.fault("the file ends within a section"));
        }
        self.lines.allowance.count(ENTRY_BYTES);
        let text = self.lines.text();
        let fields: Vec<&str> = text.split_whitespace().take(N + 1).collect();
        let fields = fields.try_into();
        let fields = fields.map_err(|_| format!("expected {N} fields, found {}", quoted(text)));
        fields.and_then(parse).map_err(|cause| self.lines.fault(cause))
    }

    /// A count, and then that many lines.
    fn list<const N: usize, T>(
        &mut self,
        parse: impl Fn([&str; N]) -> Result<T, String>,
    ) -> Result<Vec<T>, Fault> {
        let length = self.line(|[length]| count(length))?;
        (0..length).map(|_| self.line(&parse)).collect()
    }

    fn blocks(&mut self) -> Result<Blocks, Fault> {
        let (total, length) = self.line(|[total, length]| Ok((count(total)?, count(length)?)))?;
        let blocks = (0..length).map(|_| self.line(|[name, size]| block(name, count(size)?)));
        let blocks: Vec<_> = blocks.collect::<Result<_, _>>()?;
        let sum: u64 = blocks.iter().map(|&(_, size)| size as u64).sum();
        if sum != total as u64 {
            return Err(self.lines.fault(format!("the cones have {sum} members, not {total}")));
        }
        Ok(Blocks { total, blocks })
    }

    fn section(&mut self, keyword: &str, content: &mut Content) -> Result<(), Fault> {
        let (variables, rows) = (content.variables.total, content.rows.total);
        let variable = |text: &str| index(text, variables, "variable");
        let row = |text: &str| index(text, rows, "row");
        let refusal = |parts: &str| Err(self.lines.fault(unsupported(parts)));
        match keyword {
            "PSDVAR" | "PSDCON" | "OBJFCOORD" | "FCOORD" | "HCOORD" | "DCOORD" => {
                return refusal(&format!("semidefinite cones ({keyword})"));
            }
            "POWCONES" | "POW*CONES" => return refusal(&format!("power cones ({keyword})")),
            "CHANGE" => return refusal("sequences of models (CHANGE)"),
            "VER" => self.line(|[version]| match count(version)? {
                1..=NEWEST_VERSION => Ok(()),
                other => Err(unsupported(&format!("CBF files of version {other}"))),
            })?,
            "OBJSENSE" => content.sense = Some(self.line(|[word]| sense(word))?),
            "VAR" => content.variables = self.blocks()?,
            "CON" => content.rows = self.blocks()?,
            "INT" => content.integers = self.list(|[j]| variable(j))?,
            "OBJACOORD" => content.costs = self.list(|[j, a]| Ok((variable(j)?, value(a)?)))?,
            "OBJBCOORD" => content.offset = self.line(|[b]| value(b))?,
            "ACOORD" => {
                content.entries =
                    self.list(|[i, j, a]| Ok((row(i)? as u32, variable(j)? as u32, value(a)?)))?;
            }
            "BCOORD" => content.constants = self.list(|[i, b]| Ok((row(i)?, value(b)?)))?,
            _ => return Err(self.lines.fault(format!("unknown section {}", quoted(keyword)))),
        }
        Ok(())
    }
}

fn count(text: &str) -> Result<usize, String> {
    let number = text.parse::<u32>().map(|number| number as usize);
    number.map_err(|_| format!("expected a whole number, found {}", quoted(text)))
}

fn index(text: &str, total: usize, what: &str) -> Result<usize, String> {
    match count(text)? {
        index if index < total => Ok(index),
        index => Err(format!("{what} {index} is out of range: {total} have been declared")),
    }
}

fn value(text: &str) -> Result<f64, String> {
    number::coefficient(number::parse(text)?)
}

fn sense(word: &str) -> Result<Sense, String> {
    match word {
        "MIN" => Ok(Sense::Minimize),
        "MAX" => Ok(Sense::Maximize),
        _ => Err(format!("expected MIN or MAX, found {}", quoted(word))),
    }
}

fn block(name: &str, size: usize) -> Result<(Domain, usize), String> {
    let (domain, least) = match name {
        "F" => (Domain::Between(f64::NEG_INFINITY, f64::INFINITY), 0),
        "L+" => (Domain::Between(0.0, f64::INFINITY), 0),
        "L-" => (Domain::Between(f64::NEG_INFINITY, 0.0), 0),
        "L=" => (Domain::Between(0.0, 0.0), 0),
        "Q" => (Domain::Cone { rotated: false }, 1),
        "QR" => (Domain::Cone { rotated: true }, 2),
        "EXP" | "EXP*" => return Err(unsupported(&format!("exponential cones ({name})"))),
        _ if name.starts_with('@') => {
            return Err(unsupported(&format!("power cones ({})", quoted(name))));
        }
        _ => return Err(unsupported(&format!("cones of type {}", quoted(name)))),
    };
    if size < least {
        return Err(format!("a {name} cone needs {least} members or more"));
    }
    Ok((domain, size))
}

impl Blocks {
    fn ranges(&self) -> impl Iterator<Item = (Domain, std::ops::Range<usize>)> + '_ {
        self.blocks.iter().scan(0, |end, &(domain, size)| {
            *end += size;
            Some((domain, *end - size..*end))
        })
    }
}

impl Content {
    fn into_model(self, source: &Source) -> Result<Model, String> {
        let (width, height) = (self.variables.total, self.rows.total);
        let mentions = self.entries.len() + self.costs.len() + self.constants.len();
        if width.max(height) > mentions + MOST_UNUSED {
            return Err(format!("{width} variables and {height} rows for {mentions} coefficients"));
        }
        source.allowance.take(COLUMN_BYTES * width + ROW_BYTES * height)?;
        let sense = self.sense.ok_or("the file has no OBJSENSE section")?;
        let mut model = Model { sense, offset: self.offset, ..Model::default() };
        for (domain, columns) in self.variables.ranges() {
            let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
            match domain {
                Domain::Between(least, most) => (lower, upper) = (least, most),
                Domain::Cone { rotated } => {
                    let mut cone = Cone { rotated, ..Cone::default() };
                    columns.clone().for_each(|column| cone.push([(column, 1.0)], 0.0));
                    model.cones.push(cone);
                }
            }
            columns.for_each(|_| _ = model.add_column(0.0, lower, upper, false));
        }
        self.integers.iter().for_each(|&column| model.integer[column] = true);
        self.costs.iter().for_each(|&(column, cost)| model.cost[column] += cost);
        let mut constants = vec![0.0; height];
        self.constants.iter().for_each(|&(row, constant)| constants[row] += constant);
        let matrix = assemble(self.entries, height, width);
        for (domain, rows) in self.rows.ranges() {
            match domain {
                Domain::Between(lower, upper) => rows.for_each(|row| {
                    model.add_row(lower - constants[row], matrix.row(row), upper - constants[row]);
                    model.row_names.push(format!("r{row}"));
                }),
                Domain::Cone { rotated } => {
                    let mut cone = Cone { rotated, ..Cone::default() };
                    rows.for_each(|row| cone.push(matrix.row(row), constants[row]));
                    model.cones.push(cone);
                }
            }
        }
        model.validate().map_err(|error| error.0)?;
        Ok(model)
    }
}
