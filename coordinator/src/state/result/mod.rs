//! What a job has to show. Names make a list many times as large, so they are added a part at a time, as the
//! result is read.

mod diversity;
mod duals;

use std::sync::Arc;

use coppice_model::Model;
use coppice_proto::v1::{self, Extras, ListedSolution, NamedValues, ResultPart};

use super::listed::Listed;
use crate::budget::{Charge, Resident};

/// Listed solutions are taken together until they have about this many values.
const VALUES_PER_PIECE: usize = 30_000;

#[derive(Clone, Debug)]
pub struct JobResult {
    pub status: Arc<v1::JobStatus>,
    pub solutions: Arc<Solutions>,
}

#[derive(Debug)]
pub struct Solutions {
    pub submission: Arc<Resident>,
    pub best: Option<Arc<Vec<f64>>>,
    pub list: Option<List>,
    /// Those of a solved continuous model's rows, as a minimisation.
    pub duals: Option<v1::Assignment>,
}

#[derive(Debug)]
pub struct List {
    /// Best first, each with its value to minimise.
    pub solutions: Vec<(f64, Listed)>,
    pub is_complete: bool,
    /// How many to pick that lie far apart, if not all are wanted.
    pub picks: Option<usize>,
    /// Set if they are samples of so many solutions, and in no order.
    pub count: Option<coppice_model::Count>,
    #[allow(dead_code, reason = "it is held until the list is dropped")]
    pub charge: Charge,
}

impl Solutions {
    /// The parts of the result, without its status. There is at least one.
    pub fn parts(self: Arc<Self>) -> impl Iterator<Item = ResultPart> + Send {
        std::iter::once(self).flat_map(|solutions| {
            let (head, places) = solutions.head();
            let stated = solutions.submission.model.stated_columns();
            let listed = places.into_iter().zip(0..).filter_map(move |(at, place)| {
                let (objective, listed) = &solutions.list.as_ref()?.solutions[at];
                let model = &solutions.submission.model;
                let shown = listed.values().into_iter().filter(|it| it.0 < stated);
                let variables = Some(named(model, shown));
                Some(ListedSolution {
                    place,
                    objective: model.sense.sign() * objective + 0.0,
                    variables,
                })
            });
            parts_of(head, listed)
        })
    }

    /// All but the listed solutions, and which of those are shown.
    fn head(&self) -> (ResultPart, Vec<usize>) {
        let model = &self.submission.model;
        let best = self.best.iter().flat_map(|values| values.iter().copied());
        let NamedValues { indices: columns, names, values } =
            named(model, best.enumerate().take(model.shown_columns()));
        let (mut extras, mut places) = (None::<Extras>, Vec::new());
        if let Some(List { solutions, is_complete, picks, count, .. }) = &self.list {
            let (counted, extras) = (diversity::Columns::of(model), extras.get_or_insert_default());
            let all = Vec::from_iter(solutions.iter().map(|(_, listed)| &listed.integers));
            places = counted.pick(&all, picks.unwrap_or(all.len()));
            extras.diversity = counted.diversity(places.iter().map(|&place| all[place]));
            extras.complete = Some(*is_complete);
            extras.count = count.as_ref().map(ToString::to_string).unwrap_or_default();
        }
        if let Some(given) = &self.duals {
            let extras = extras.get_or_insert_default();
            [extras.duals, extras.reduced_costs] = duals::with_reduced_costs(model, given);
        }
        (ResultPart { status: None, columns, names, values, extras }, places)
    }
}

/// Splits a result whose listed solutions are not in `head`, without ever holding many of them.
pub fn parts_of(
    head: ResultPart,
    listed: impl Iterator<Item = ListedSolution>,
) -> impl Iterator<Item = ResultPart> {
    let (mut head, mut listed) = (Some(head), listed.peekable());
    let pieces = std::iter::from_fn(move || {
        let mut piece = head.take().or_else(|| listed.peek().map(|_| ResultPart::default()))?;
        let mut values = 0;
        while let Some(solution) = listed.next_if(|_| values < VALUES_PER_PIECE) {
            values += 1 + solution.variables.as_ref().map_or(0, |it| it.values.len());
            piece.extras.get_or_insert_default().solutions.push(solution);
        }
        Some(piece)
    });
    pieces.flat_map(|piece| piece.split())
}

/// The nonzero ones among some columns' values.
fn named(model: &Model, values: impl Iterator<Item = (usize, f64)>) -> NamedValues {
    let mut named = NamedValues::default();
    for (column, value) in values.filter(|&(_, value)| value != 0.0) {
        named.push(column, model.column_name(column).into_owned(), value);
    }
    named
}
