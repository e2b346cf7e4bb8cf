//! The rows that the job's client adds, and its word on the LP's points.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::Sum;

/// A row leaves the LP after being slack at this many nodes in a row.
const AGE: u32 = 30;
/// The most rows that enter the LP at a time.
const MOST_ADDED: usize = 100;
/// A callback may find ever weaker cuts without end.
const MOST_CUT_QUESTIONS: u32 = 500;
/// Each answer in a row that has no cut doubles the points passed over, up to this.
const LONGEST_REST: u32 = 16;

#[derive(Default)]
pub struct ClientRows {
    /// Each of the client's rows, over the prepared model's columns.
    rows: Vec<Rc<Cut>>,
    /// The same by column. Rows may be long, but a point has few nonzeros.
    columns: Vec<Vec<(u32, f64)>>,
    /// Per column of the base model, its place in the prepared one, and its value where that is zero.
    images: Vec<(Option<u32>, f64)>,
    cut_questions: u32,
    /// How many of the root's points are passed over after the last question, and how many have been.
    rest: u32,
    rested: u32,
}

impl Handler for ClientRows {
    fn enforce(&mut self, state: &mut State, at: Candidate, _: u32) -> Result<Enforced> {
        let host = state.config.host.clone();
        let has_point = matches!(at, Candidate::Fractional | Candidate::Integral);
        let Some(client) = host.callbacks().filter(|_| has_point) else {
            return Ok(Enforced::Holds);
        };
        let known = self.separate(state, client, at)?;
        let is_root = state.serial == 0;
        if known != Enforced::Holds {
            return Ok(known);
        } else if at == Candidate::Integral {
            state.offer_lp_point();
        } else if is_root && self.may_ask_for_cuts(&state.config) {
            (self.cut_questions, self.rested) = (self.cut_questions + 1, 0);
            client.ask_for_cuts(state.solver.postsolve(state.lp.point()));
        } else {
            return Ok(Enforced::Holds);
        }
        // The root has no other node to turn to.
        while is_root && !client.has_answered() {
            state.check_stop()?;
            client.await_answers();
        }
        // Read first, so that the rows and the incumbent of a late answer are not missed.
        let has_answered = client.has_answered();
        state.refresh_incumbent();
        let verdict = self.separate(state, client, at)?;
        if at == Candidate::Fractional {
            let longer = (2 * self.rest).clamp(2, LONGEST_REST);
            self.rest = if verdict == Enforced::Holds { longer } else { 0 };
        }
        Ok(if verdict == Enforced::Holds && !has_answered { Enforced::Postpone } else { verdict })
    }
}

impl ClientRows {
    fn may_ask_for_cuts(&mut self, Config { settings, options, .. }: &Config) -> bool {
        self.rested += 1;
        self.rested > self.rest
            && settings.cut_callback
            && options.is_root_worker()
            && self.cut_questions < MOST_CUT_QUESTIONS
    }

    /// Gives the LP the rows that its point violates.
    fn separate(
        &mut self,
        state: &mut State,
        client: &dyn Callbacks,
        at: Candidate,
    ) -> Result<Enforced> {
        client.rows(self.rows.len()).into_iter().try_for_each(|row| self.take(state, &row))?;
        let mut excess = Vec::from_iter(self.rows.iter().map(|row| -row.upper));
        for (entries, value) in self.columns.iter().zip(state.lp.point()).filter(|it| *it.1 != 0.0)
        {
            entries.iter().for_each(|&(row, on)| excess[row as usize] += on * value);
            state.work.elsewhere += entries.len() as u64;
        }
        // At an integral point, any violation that the check could see counts.
        let least = state.config.settings.feasibility_tolerance / 2.0;
        let mut violated = Vec::from_iter(self.rows.iter().zip(excess).filter(|it| it.1 > least));
        if violated.iter().any(|(row, excess)| row.columns.is_empty() && *excess > 2.0 * least) {
            return state.debug.check_pruning("a client's row").map(|()| Enforced::Closed);
        }
        violated.retain(|(row, _)| {
            !row.columns.is_empty()
                && (at == Candidate::Integral || row.cuts_off(state.lp.point()))
                && state.lp.cuts().all(|known| known.id != row.id)
        });
        violated.sort_by(|a, b| {
            (b.1 / b.0.norm).total_cmp(&(a.1 / a.0.norm)).then(a.0.id.cmp(&b.0.id))
        });
        violated.dedup_by_key(|it| it.0.id);
        let added = Vec::from_iter(violated.into_iter().take(MOST_ADDED).map(|it| it.0.clone()));
        if added.is_empty() {
            return Ok(Enforced::Holds);
        }
        state.unreported.count_cuts(CLIENT_ROW, added.len() as u64);
        added.iter().for_each(|row| state.remember_cut(row));
        state.lp.replace_cuts(AGE, added);
        Ok(Enforced::Resolve)
    }

    /// Presolve has only fixed and shifted columns, and so a row keeps its coefficients.
    fn take(&mut self, state: &State, given: &Cut) -> Result<()> {
        if self.columns.is_empty() {
            self.columns.resize(state.problem.num_columns(), Vec::new());
            self.images = images(state);
        }
        let (mut side, mut columns, mut values) =
            (Sum::of(given.upper, []), Vec::new(), Vec::new());
        for (column, value) in given.row().entries() {
            let (place, origin) = self.images[column];
            side.add_product(-value, origin);
            if let Some(place) = place {
                self.columns[place as usize].push((self.rows.len() as u32, value));
                columns.push(place);
                values.push(value);
            }
        }
        let row = Rc::new(Cut::new(CLIENT_ROW, columns, values, side.value()));
        self.rows.push(row.clone());
        state.debug.check_cut(&row)
    }
}

fn images(state: &State) -> Vec<(Option<u32>, f64)> {
    let origin = state.solver.postsolve(&vec![0.0; state.problem.num_columns()]);
    let mut images = Vec::from_iter(origin.into_iter().map(|value| (None, value)));
    for (place, column) in state.solver.base_columns().into_iter().enumerate() {
        images[column].0 = Some(place as u32);
    }
    images
}
