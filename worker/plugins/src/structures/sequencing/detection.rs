//! From rows on two times to machines.

use coppice_base::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Choice, Job, Machine, Sequencing};

/// The table of gaps is square in the times, and finding the machines cubic at worst.
const MOST_TIMES: usize = 2000;
const MOST_WORK: usize = 30_000_000;
const FEWEST_JOBS: usize = 3;
const NEVER: f64 = f64::NEG_INFINITY;

/// `x[later] − x[earlier] ≥ gap`, while the literal is true.
#[derive(Clone, Copy)]
struct Order {
    earlier: usize,
    later: usize,
    gap: f64,
    literal: Option<Literal>,
}

/// The columns that are times, and for any two the least gap if they come in that order.
struct Times {
    columns: Vec<usize>,
    places: FxHashMap<usize, usize>,
    gaps: Vec<Vec<f64>>,
}

pub fn detect(model: &Model) -> Option<Sequencing> {
    let short = (0..model.num_rows()).filter(|&row| matches!(model.rows.row_len(row), 2 | 3));
    let orders =
        short.flat_map(|row| sides(model, row).filter_map(move |it| order(model, row, it)));
    let (switched, precedences): (Vec<_>, Vec<_>) = orders.partition(|it| it.literal.is_some());
    let pairs = pairs(model, switched);
    (pairs.len() >= 2).then_some(())?;
    let mut times = Times::new(&pairs, &precedences).or_else(|| Times::new(&pairs, &[]))?;
    for [forth, back] in &pairs {
        times.add_pair(forth, back);
    }
    let machines = Vec::from_iter(times.cliques(&pairs).iter().filter_map(|it| times.machine(it)));
    let choice = |[forth, back]: &[Order; 2]| {
        Some(Choice {
            columns: [forth.earlier, forth.later],
            literals: [forth.literal?, back.literal?],
        })
    };
    let is_main = 4 * pairs.len() + 2 * precedences.len() >= model.num_rows();
    (!machines.is_empty()).then(|| Sequencing {
        machines,
        choices: pairs.iter().filter_map(choice).collect(),
        is_main,
    })
}

fn order(model: &Model, row: usize, (sign, mut side): (f64, f64)) -> Option<Order> {
    let (mut earlier, mut later, mut literal) = (None, None, None);
    let has_binary = model.rows.row_len(row) == 3;
    for (column, value) in signed(&model.rows, row, sign) {
        if has_binary && model.is_binary(column) {
            let is_open = is_open_binary(model, column);
            side -= if is_open { value.max(0.0) } else { value * model.lower[column] };
            literal = is_open.then_some(Literal { column, negated: value < 0.0 });
        } else if model.is_binary(column)
            || (if value > 0.0 { &mut earlier } else { &mut later })
                .replace((column, value.abs()))
                .is_some()
        {
            return None;
        }
    }
    let ((earlier, unit), (later, other)) = (earlier?, later?);
    let gap = -side / unit;
    (same(unit, other) && (0.0..=spread::SIDE).contains(&gap)).then_some(Order {
        earlier,
        later,
        gap,
        literal,
    })
}

/// Opposite orders of which one must hold.
fn pairs(model: &Model, mut switched: Vec<Order>) -> Vec<[Order; 2]> {
    let ends = |it: &Order| (it.earlier.min(it.later), it.earlier.max(it.later));
    switched.sort_by_key(ends);
    let (mut pairs, mut known) = (Vec::new(), None);
    for alike in switched.chunk_by(|a, b| ends(a) == ends(b)).filter(|it| it.len() <= 8) {
        let facing =
            |is_forth: bool| alike.iter().filter(move |it| (it.earlier < it.later) == is_forth);
        let mut all = facing(true).flat_map(|&forth| facing(false).map(move |&back| [forth, back]));
        pairs.extend(all.find(|[forth, back]| {
            let Some((a, b)) = forth.literal.zip(back.literal) else { return false };
            let is_opposite = a.column == b.column && a != b;
            forth.gap + back.gap > 0.0
                && (is_opposite || known.get_or_insert_with(|| clauses(model)).contains(&[a, b]))
        }));
    }
    pairs
}

/// The pairs of literals of which a row wants one to be true, in both orders.
fn clauses(model: &Model) -> FxHashSet<[Literal; 2]> {
    let mut clauses = FxHashSet::default();
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2) {
        for (sign, side) in
            sides(model, row).filter(|_| model.rows.row(row).all(|it| is_open_binary(model, it.0)))
        {
            let entries = Vec::from_iter(signed(&model.rows, row, sign));
            let most: f64 = entries.iter().map(|it| it.1.max(0.0)).sum();
            if most - side > Sizes::of_row(model, row).most / 2.0 {
                let [a, b] = [0, 1]
                    .map(|at| Literal { column: entries[at].0, negated: entries[at].1 > 0.0 });
                clauses.extend([[a, b], [b, a]]);
            }
        }
    }
    clauses
}

impl Times {
    /// With the longest paths of the precedences as gaps. There is none if they are too many, or run in a circle.
    fn new(pairs: &[[Order; 2]], precedences: &[Order]) -> Option<Self> {
        let orders = pairs.iter().map(|pair| &pair[0]).chain(precedences);
        let mut columns = Vec::from_iter(orders.flat_map(|it| [it.earlier, it.later]));
        columns.sort_unstable();
        columns.dedup();
        let count = columns.len();
        (count <= MOST_TIMES && count * precedences.len() <= MOST_WORK).then_some(())?;
        let places: FxHashMap<_, _> = columns.iter().copied().zip(0..).collect();
        let (mut arrivals, mut open) = (vec![Vec::new(); count], vec![0; count]);
        for it in precedences {
            arrivals[places[&it.later]].push((places[&it.earlier], it.gap));
            open[places[&it.earlier]] += 1;
        }
        let mut gaps = vec![vec![NEVER; count]; count];
        let mut ready = Vec::from_iter((0..count).filter(|&at| open[at] == 0));
        while let Some(later) = ready.pop() {
            let onward = gaps[later].clone();
            for &(earlier, gap) in &arrivals[later] {
                let own = &mut gaps[earlier];
                own.iter_mut().zip(&onward).for_each(|(own, rest)| *own = own.max(gap + rest));
                own[later] = own[later].max(gap);
                open[earlier] -= 1;
                ready.extend((open[earlier] == 0).then_some(earlier));
            }
        }
        open.iter().all(|&it| it == 0).then_some(Self { columns, places, gaps })
    }

    /// A precedence leaves only one of the two orders, if the other clearly contradicts it.
    fn add_pair(&mut self, forth: &Order, back: &Order) {
        let (a, b) = (self.places[&forth.earlier], self.places[&forth.later]);
        let known = [self.gaps[a][b], self.gaps[b][a]];
        for (from, to, own, other, gap) in
            [(a, b, forth, back, known[0]), (b, a, back, forth, known[1])]
        {
            if known == [NEVER; 2] || gap + other.gap > CLEAR_MISS {
                self.gaps[from][to] = gap.max(own.gap);
            }
        }
    }

    fn are_apart(&self, a: usize, b: usize) -> bool {
        self.gaps[a][b].max(self.gaps[b][a]) > NEVER
    }

    /// Greedy cliques that cover the pairs.
    fn cliques(&self, pairs: &[[Order; 2]]) -> Vec<Vec<usize>> {
        let (count, mut work) = (self.columns.len(), 0);
        let (mut cliques, mut is_covered) = (Vec::new(), vec![vec![false; count]; count]);
        let is_free = |a: usize, b: usize| self.gaps[a][b].min(self.gaps[b][a]) > NEVER;
        for [forth, _] in pairs {
            let mut clique = vec![self.places[&forth.earlier], self.places[&forth.later]];
            if is_covered[clique[0]][clique[1]] || work > MOST_WORK {
                continue;
            }
            // Those with a choice of order come first: another may belong to the next machine.
            let mut others = Vec::from_iter(
                (0..count).filter(|&at| clique.iter().all(|&it| self.are_apart(at, it))),
            );
            others.sort_by_key(|&at| clique.iter().filter(|&&it| !is_free(at, it)).count());
            work += count + others.len() * others.len();
            for other in others {
                if clique.iter().all(|&it| self.are_apart(other, it)) {
                    clique.push(other);
                }
            }
            clique.iter().for_each(|&a| clique.iter().for_each(|&b| is_covered[a][b] = true));
            cliques.push(clique);
        }
        cliques
    }

    /// Reads the times as completions or as starts, whichever fits the gaps better.
    fn machine(&self, clique: &[usize]) -> Option<Machine> {
        let gap = |a: usize, b: usize| Some(self.gaps[a][b]).filter(|&gap| gap > NEVER);
        let [before, after] = [false, true].map(|are_starts| {
            let job = |&own: &usize| {
                let gaps = clique
                    .iter()
                    .filter_map(|&it| if are_starts { gap(own, it) } else { gap(it, own) });
                let length = gaps.reduce(f64::min).unwrap_or(0.0);
                Job {
                    column: self.columns[own],
                    length,
                    lead: if are_starts { length } else { 0.0 },
                }
            };
            Vec::from_iter(clique.iter().map(job))
        });
        // What the lengths leave unexplained of the gaps between jobs that may swap. Right ones leave nothing.
        let loss = |jobs: &[Job]| {
            let all = (0..jobs.len()).flat_map(|a| (0..jobs.len()).map(move |b| (a, b)));
            let slack = |(a, b): (usize, usize)| {
                gap(clique[b], clique[a])?;
                Some(gap(clique[a], clique[b])? - (jobs[a].lead + jobs[b].length - jobs[b].lead))
            };
            all.filter_map(slack).sum::<f64>()
        };
        let total = |jobs: &[Job]| jobs.iter().map(|job| job.length).sum::<f64>();
        let is_tie = (loss(&after) - loss(&before)).abs() <= RESOLUTION * total(&before);
        let are_starts =
            if is_tie { total(&after) > total(&before) } else { loss(&after) < loss(&before) };
        let jobs = if are_starts { after } else { before };
        let gaps = clique.iter().map(|&a| clique.iter().map(|&b| gap(a, b)).collect()).collect();
        (jobs.iter().filter(|job| job.length > 0.0).count() >= FEWEST_JOBS)
            .then_some(Machine { jobs, gaps })
    }
}
