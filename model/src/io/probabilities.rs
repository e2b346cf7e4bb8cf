//! A CSV file in which each line names some events, and then the probability that they all occur.

use std::{collections::BTreeMap, path::Path};

use rustc_hash::FxHashMap;

use super::{
    error::{Fault, ReadError, quoted},
    limits::LONGEST_LINE,
    number,
    source::Source,
};
use crate::JointProbabilities;

/// The bounding models grow with the square of this.
const MOST_EVENTS: usize = 1000;
/// How far rounded probabilities may contradict each other.
const ROUNDING: f64 = 1e-6;

/// Reads the probabilities of all sets of events up to some size.
pub fn read_probabilities(path: &Path) -> Result<JointProbabilities, ReadError> {
    Source::open(path).and_then(|source| read(&source)).map_err(|fault| fault.in_file(path))
}

/// A comma separates, unless the file makes sense only with decimal commas.
fn read(source: &Source) -> Result<JointProbabilities, Fault> {
    read_with(source, false).or_else(|fault| {
        let mut lines = source.lines(LONGEST_LINE)?;
        while lines.advance()? {
            match decimal_comma(lines.text()) {
                Some((events, value)) if events.ends_with(',') => {
                    let (value, mended) = (quoted(value), quoted(&value.replace(',', ".")));
                    return Err(fault.with_hint(format!(
                        "if {value} on line {} has a decimal comma, write {mended}",
                        lines.number()
                    )));
                }
                Some(_) => return read_with(source, true),
                None => {}
            }
        }
        Err(fault)
    })
}

/// Cuts a line before its last number, if that can be a probability with a decimal comma.
fn decimal_comma(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_end_matches(is_separator);
    let (before, fraction) = line.rsplit_once(',').filter(|_| !line.starts_with('#'))?;
    let events = before.trim_end_matches(|it: char| it.is_ascii_digit());
    let value = &line[events.len()..];
    let is_number = fraction.starts_with(|it: char| it.is_ascii_digit())
        && number::parse(&value.replace(',', ".")).is_ok();
    (is_number && events.ends_with(is_separator)).then_some((events, value))
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",;&\"".contains(character)
}

fn read_with(source: &Source, has_decimal_commas: bool) -> Result<JointProbabilities, Fault> {
    let (mut lines, mut names, mut numbers) =
        (source.lines(LONGEST_LINE)?, Vec::new(), FxHashMap::default());
    let (mut sets, mut may_be_header) = (BTreeMap::new(), true);
    while lines.advance()? {
        let mended = has_decimal_commas.then(|| decimal_comma(lines.text())).flatten();
        let mended = mended.map(|(events, value)| [events, &value.replace(',', ".")].concat());
        let words = mended.as_deref().unwrap_or(lines.text()).split(is_separator);
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
        let Some((last, events)) = words.split_last().filter(|_| !words[0].starts_with('#')) else {
            continue;
        };
        let probability = match (number::parse(last), std::mem::take(&mut may_be_header)) {
            (Err(_), true) => continue,
            (parsed, _) => parsed.map_err(|cause| lines.fault(cause))?,
        };
        let mut set = Vec::from_iter(events.iter().map(|&name| {
            *numbers.entry(name.to_owned()).or_insert_with(|| {
                names.push(name.to_owned());
                names.len() - 1
            })
        }));
        set.sort_unstable();
        set.dedup();
        if set.is_empty() {
            return Err(lines.fault("expected some events and then their probability"));
        } else if names.len() > MOST_EVENTS {
            return Err(lines.fault(format!("there are more than {MOST_EVENTS} events")));
        } else if !(0.0..=1.0).contains(&probability) {
            return Err(lines
                .fault(format!("inconsistent probabilities: {probability} is not from 0 to 1")));
        } else if sets.insert(set, probability).is_some_and(|known| known != probability) {
            return Err(lines.fault(
                "inconsistent probabilities: these events have another on an earlier line",
            ));
        }
    }
    aggregate(&sets, &names).map_err(Fault::of_file)
}

fn aggregate(
    sets: &BTreeMap<Vec<usize>, f64>,
    names: &[String],
) -> Result<JointProbabilities, String> {
    let shown = |set: &[usize]| {
        quoted(&Vec::from_iter(set.iter().map(|&event| &*names[event])).join(" & "))
    };
    let of = |set: &[usize]| {
        sets.get(set)
            .copied()
            .ok_or_else(|| format!("the probability of {} is missing", shown(set)))
    };
    let order = sets.keys().map(Vec::len).max().ok_or("the file has no probabilities")?;
    let singles = (0..names.len()).map(|event| of(&[event])).collect::<Result<Vec<_>, _>>()?;
    let mut sums = vec![vec![0.0; names.len()]; order];
    for (set, &probability) in sets {
        set.iter().for_each(|&event| sums[set.len() - 1][event] += probability);
        for event in (0..names.len()).filter(|event| set.len() < order && !set.contains(event)) {
            let mut larger = [set, &[event][..]].concat();
            larger.sort_unstable();
            let (joint, single) = (of(&larger)?, singles[event]);
            if joint > probability + ROUNDING || joint < probability + single - 1.0 - ROUNDING {
                let [larger, set, event] = [&larger[..], set, &[event]].map(shown);
                return Err(format!(
                    "inconsistent probabilities: {larger} cannot have {joint} if {set} has {probability} and {event} has {single}"
                ));
            }
        }
    }
    Ok(JointProbabilities { sums })
}
