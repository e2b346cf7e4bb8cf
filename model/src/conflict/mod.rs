//! Why a model is infeasible, and what would make it feasible.
//!
//! An irreducible infeasible set starts from a ray of the linear relaxation, if that is infeasible. Unless the
//! ray settles it, ever smaller runs of constraints are then left out. Integrality always holds, and so do the
//! bounds of an indicator's binary and what defines an auxiliary column.

mod circuit;
mod elastic;
mod member;
mod part;
mod ray;

use std::future::ready;

pub use elastic::{Elastic, Penalties};
pub use member::Member;
use ray::Alternative;

use crate::{Model, Status};

#[derive(Default)]
pub struct Conflict {
    pub members: Vec<Member>,
    pub is_irreducible: bool,
}

pub enum Verdict {
    Feasible,
    Undecided,
    Infeasible(Conflict),
}

/// Whatever solves the parts. Once it says `Cancelled`, the search ends with what it has.
pub trait Solver {
    type Error;

    fn status(&mut self, part: Model) -> impl Future<Output = Result<Status, Self::Error>>;

    /// The optimum of an LP, if it finds one. No verdict rests on it.
    fn optimum(
        &mut self,
        _lp: Model,
    ) -> impl Future<Output = Result<Option<Vec<f64>>, Self::Error>> {
        ready(Ok(None))
    }

    /// So many members are known to conflict, and `needed` of them have to stay.
    fn progress(&mut self, _members: usize, _needed: usize) {}
}

struct Filter<'a, S> {
    solver: &'a mut S,
    model: &'a Model,
    /// Whether every column counts as continuous.
    is_relaxed: bool,
}

pub async fn find<S: Solver>(solver: &mut S, model: &Model) -> Result<Verdict, S::Error> {
    let (mut is_semi, all) = (vec![false; model.num_columns()], Member::all(model));
    model.semi_continuous.iter().for_each(|&column| is_semi[column] = true);
    let linear = Vec::from_iter(all.iter().copied().filter(|member| match *member {
        Member::Lower(column) | Member::Upper(column) => !is_semi[column],
        other => matches!(other, Member::Row(_)),
    }));
    let is_lp = linear.len() == all.len() && part::is_plain(model, &all);
    let mut filter = Filter { solver, model, is_relaxed: true };
    let mut status = filter.status(&linear).await?;
    // LPs are quick, and what they leave is small.
    let mut members = if status == Status::Infeasible {
        let conflict = filter.reduce_lp(linear).await?;
        if part::is_plain(model, &conflict.members) {
            return Ok(Verdict::Infeasible(conflict));
        }
        conflict.members
    } else {
        all
    };
    filter.is_relaxed = false;
    let stated = model.stated_columns();
    members.retain(|member| !member.is_definition(model, stated));
    if status != Status::Infeasible && !is_lp {
        status = filter.status(&members).await?;
    }
    Ok(match status {
        Status::Optimal => Verdict::Feasible,
        Status::Infeasible => Verdict::Infeasible(filter.reduce(members).await?),
        _ => Verdict::Undecided,
    })
}

impl<S: Solver> Filter<'_, S> {
    async fn reduce_lp(&mut self, members: Vec<Member>) -> Result<Conflict, S::Error> {
        self.solver.progress(members.len(), 0);
        let Some(Alternative { lp, sides }) = Alternative::of(self.model, &members) else {
            return self.reduce(members).await;
        };
        let Some(ray) = self.solver.optimum(lp).await? else { return self.reduce(members).await };
        let support = ray::support(&sides, &ray);
        if let Some(circuit) = circuit::only_one(self.model, &support)
            && self.status(&circuit).await? == Status::Infeasible
        {
            return Ok(Conflict { members: circuit, is_irreducible: true });
        }
        let is_enough = self.status(&support).await? == Status::Infeasible;
        self.reduce(if is_enough { support } else { members }).await
    }

    async fn reduce(&mut self, mut members: Vec<Member>) -> Result<Conflict, S::Error> {
        let (mut needed, mut run, mut is_irreducible) = (0, members.len() / 4 + 1, true);
        while needed < members.len() {
            self.solver.progress(members.len(), needed);
            run = run.min(members.len() - needed);
            let rest = [&members[..needed], &members[needed + run..]].concat();
            match self.status(&rest).await? {
                Status::Cancelled => return Ok(Conflict { members, is_irreducible: false }),
                Status::Infeasible => (members, run) = (rest, 2 * run),
                _ if run > 1 => run = run.div_ceil(4),
                status => {
                    (needed, is_irreducible) =
                        (needed + 1, is_irreducible && status == Status::Optimal)
                }
            }
        }
        Ok(Conflict { members, is_irreducible })
    }

    async fn status(&mut self, members: &[Member]) -> Result<Status, S::Error> {
        self.solver.status(part::of(self.model, members, self.is_relaxed)).await
    }
}
