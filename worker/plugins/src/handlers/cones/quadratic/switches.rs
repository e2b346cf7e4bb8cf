//! Columns that a binary switches off.

use coppice_base::prelude::*;

/// While `literal` is 0, so is the column. Otherwise it lies within `range`.
#[derive(Clone, Debug)]
pub struct Switch {
    pub literal: Literal,
    pub range: [f64; 2],
    /// The rows and the indicators that say so, and nothing else.
    pub rows: Vec<usize>,
    pub indicators: Vec<usize>,
}

/// What holds for one column at either value of one binary.
struct Pair {
    binary: usize,
    ranges: [[f64; 2]; 2],
    rows: Vec<usize>,
    indicators: Vec<usize>,
}

pub fn intersect(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].max(b[0]), a[1].min(b[1])]
}

/// Each column's switches, given bounds that hold for all solutions. Those whose binary is in most other rows come
/// first: there it is likely to be scarce.
pub fn find(model: &Model, domain: &Domain) -> Vec<Vec<Switch>> {
    let mut pairs: Vec<Vec<Pair>> = Vec::from_iter((0..model.num_columns()).map(|_| Vec::new()));
    let mut note = |(column, factor): Entry, binary, sides: [[f64; 2]; 2], row, indicator| {
        let known = &mut pairs[column];
        let place = known.iter().rposition(|it| it.binary == binary).unwrap_or_else(|| {
            let ranges = [[domain.lower[column], domain.upper[column]]; 2];
            known.push(Pair { binary, ranges, rows: Vec::new(), indicators: Vec::new() });
            known.len() - 1
        });
        let pair = &mut known[place];
        for (range, [lower, upper]) in pair.ranges.iter_mut().zip(sides) {
            let ends = if factor > 0.0 { [lower, upper] } else { [upper, lower] };
            *range = intersect(*range, ends.map(|side| side / factor + 0.0));
        }
        pair.rows.extend::<Option<usize>>(row);
        pair.indicators.extend::<Option<usize>>(indicator);
    };
    let is_binary = |column: usize| is_open_binary(model, column);
    let mut uses = Vec::from_iter(model.cost.iter().map(|&cost| usize::from(cost != 0.0)));
    for row in (0..model.num_rows()).filter(|&row| sides(model, row).count() > 0) {
        let mut entries = Vec::from_iter(model.rows.row(row).filter(|entry| entry.1 != 0.0));
        entries.iter().for_each(|entry| uses[entry.0] += 1);
        entries.sort_by_key(|entry| is_binary(entry.0));
        if let [own, (binary, factor)] = entries[..]
            && is_binary(binary)
            && !is_binary(own.0)
        {
            let sides = [model.row_lower[row], model.row_upper[row]];
            note(own, binary, [sides, sides.map(|side| side - factor)], Some(row), None);
        }
    }
    for (at, it) in model.indicators.iter().enumerate().filter(|it| is_binary(it.1.column)) {
        if let [own] = it.entries[..]
            && own.1 != 0.0
            && !is_binary(own.0)
        {
            let mut sides = [[f64::NEG_INFINITY, f64::INFINITY]; 2];
            sides[usize::from(it.value)] = [it.lower, it.upper];
            note(own, it.column, sides, None, Some(at));
        }
    }
    let switch = |Pair { binary, ranges, rows, indicators }| {
        let off = ranges.iter().position(|&range| range == [0.0; 2])?;
        let (literal, range) = (Literal { column: binary, negated: off == 1 }, ranges[1 - off]);
        (range[0] <= range[1]).then_some(Switch { literal, range, rows, indicators })
    };
    let sorted = |pairs: Vec<Pair>| {
        let mut switches = Vec::from_iter(pairs.into_iter().filter_map(switch));
        switches.sort_by_key(|it| std::cmp::Reverse(uses[it.literal.column] - it.rows.len()));
        switches
    };
    pairs.into_iter().map(sorted).collect()
}
