//! A row that allows at most one of some literals takes in those that conflict with them all, and replaces the
//! rows that it then contains.

use coppice_base::prelude::*;

use crate::draft::*;

/// A literal is twice its column, plus 1 if it is negated.
struct Clique {
    /// Unset for a conflict that probing has found, and once the row is gone.
    row: Option<usize>,
    members: Vec<u32>,
}

struct Graph {
    cliques: Vec<Clique>,
    by_literal: Vec<Vec<u32>>,
    /// Per literal, the members of all its cliques.
    degrees: Vec<usize>,
    /// Per literal, the last search that has met it.
    met: Vec<u32>,
    search: u32,
}

fn code(literal: Literal) -> u32 {
    2 * literal.column as u32 + u32::from(literal.negated)
}

fn literal(code: u32) -> Literal {
    Literal { column: code as usize / 2, negated: code % 2 == 1 }
}

pub fn apply(draft: &mut Draft) -> Outcome {
    let mut graph = Graph::of(draft);
    let mut order =
        Vec::from_iter((0..graph.cliques.len()).filter(|&at| graph.cliques[at].row.is_some()));
    order.sort_by_key(|&at| std::cmp::Reverse(graph.cliques[at].members.len()));
    let mut hits = vec![0; graph.cliques.len()];
    for at in order {
        let Some(row) = graph.cliques[at].row.filter(|_| draft.may_work()) else { continue };
        let length = graph.cliques[at].members.len();
        let members = graph.extended(at, draft);
        if draft.rows[row].is_equation() {
            members[length..].iter().try_for_each(|&it| draft.make_false(literal(it)))?;
        }
        let mut contained = Vec::new();
        let met = Vec::from_iter(members.iter().flat_map(|&it| &graph.by_literal[it as usize]));
        for &&other in &met {
            let (other, clique) = (other as usize, &graph.cliques[other as usize]);
            hits[other] += 1;
            let row = clique.row.filter(|_| hits[other] == clique.members.len() && other != at);
            contained
                .extend(row.filter(|&row| !draft.rows[row].is_equation()).map(|row| (other, row)));
        }
        met.iter().for_each(|&&other| hits[other as usize] = 0);
        draft.work += met.len() as u64;
        let saved: usize = contained.iter().map(|it| graph.cliques[it.0].members.len()).sum();
        if saved <= members.len() - length {
            continue;
        } else if members.len() > length && !draft.rows[row].is_equation() {
            write(draft, row, &members[length..]);
            // Its list of members is no longer the row's.
            graph.cliques[at].row = None;
        }
        for (other, row) in contained {
            graph.cliques[other].row = None;
            draft.remove_row(row);
        }
    }
    Ok(())
}

fn write(draft: &mut Draft, row: usize, further: &[u32]) {
    let sign = draft.rows[row].only_sign().unwrap_or(1.0);
    for &member in further {
        let ((column, value), constant) = literal(member).term(sign);
        draft.set_coefficient(row, column, value);
        draft.move_sides(row, -constant);
    }
    draft.changes += 1;
}

/// The literals of which the row's side allows at most one.
fn members(draft: &Draft, row: &DraftRow, sign: f64) -> Option<Vec<u32>> {
    let is_unit = |it: Entry| it.1.abs() == 1.0 && draft.columns[it.0].is_binary();
    let is_packing = row.side(sign) - row.least(sign).value() == 1.0
        && (row.is_equation() || row.only_sign().is_some())
        && row.cells.len() > 1
        && row.entries().all(is_unit);
    let member = |(column, value): Entry| code(Literal { column, negated: sign * value < 0.0 });
    is_packing.then(|| row.entries().map(member).collect())
}

impl Graph {
    fn of(draft: &Draft) -> Self {
        let mut cliques = Vec::new();
        for row in draft.open_rows() {
            let own = &draft.rows[row];
            let members = own.signs().find_map(|sign| members(draft, own, sign));
            cliques.extend(members.map(|members| Clique { row: Some(row), members }));
        }
        let is_same = |it: &Literal| {
            let own = &draft.columns[it.column];
            own.is_live && own.is_binary() && !own.is_merged
        };
        let conflicts = draft.conflicts.iter().filter(|pair| pair.iter().all(is_same));
        cliques.extend(conflicts.map(|pair| Clique { row: None, members: pair.map(code).into() }));
        let literals = 2 * draft.columns.len();
        let (mut by_literal, mut degrees) = (vec![Vec::new(); literals], vec![0; literals]);
        for (at, clique) in cliques.iter().enumerate() {
            for &member in &clique.members {
                by_literal[member as usize].push(at as u32);
                degrees[member as usize] += clique.members.len();
            }
        }
        Self { cliques, by_literal, degrees, met: vec![0; literals], search: 0 }
    }

    /// The clique's members, and after them a greedy choice of those that conflict with all.
    fn extended(&mut self, at: usize, draft: &mut Draft) -> Vec<u32> {
        let mut members = self.cliques[at].members.clone();
        members.sort_by_key(|&it| self.degrees[it as usize]);
        self.search += 1;
        for &member in &members {
            (self.met[member as usize], self.met[member as usize ^ 1]) = (self.search, self.search);
        }
        let mut candidates = Vec::new();
        for &clique in &self.by_literal[members[0] as usize] {
            for &other in &self.cliques[clique as usize].members {
                if std::mem::replace(&mut self.met[other as usize], self.search) != self.search {
                    candidates.push(other);
                }
            }
        }
        draft.work += self.degrees[members[0] as usize] as u64;
        let mut checked = 1;
        while !candidates.is_empty() && draft.may_work() {
            if checked == members.len() {
                members.push(candidates.remove(0));
            }
            self.keep_neighbours(&mut candidates, members[checked]);
            draft.work += self.degrees[members[checked] as usize] as u64 / 2;
            checked += 1;
        }
        members
    }

    fn keep_neighbours(&mut self, candidates: &mut Vec<u32>, member: u32) {
        self.search += 1;
        for &clique in &self.by_literal[member as usize] {
            self.cliques[clique as usize]
                .members
                .iter()
                .for_each(|&it| self.met[it as usize] = self.search);
        }
        candidates.retain(|&it| self.met[it as usize] == self.search && it / 2 != member / 2);
    }
}
