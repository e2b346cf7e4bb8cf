//! Market choice in which no demand exceeds 2, with or without one row that counts the rejected markets.
//!
//! That is a matching problem. Its hull is the LP with the blossom inequalities, even with that row
//! (Damcı-Kurt, Dey and Küçükyavuz), and they are separated exactly. So the root needs nothing else.

use std::rc::Rc;

use coppice_model::{Model, Selection, Settings};

use super::Algorithm;
use crate::{
    host::Halt,
    prepare::{Root, Task},
    reduction::Reduction,
    structure::{MarketChoice, detect_markets, same},
};

const MOST_ROUNDS: u32 = 300;

pub struct MarketMatching;

impl Algorithm for MarketMatching {
    const NAME: &str = "market_matching";

    fn recognise(model: &Model) -> Option<Self> {
        let MarketChoice { markets, supplies, exact } = detect_markets(model)?;
        let is_small =
            markets.iter().all(|market| same(market.demand, 1.0) || same(market.demand, 2.0));
        let is_whole = supplies.iter().all(|&supply| same(supply, supply.round()));
        (exact && is_small && is_whole).then_some(())?;
        let mut signs = vec![0.0; model.num_columns()];
        markets
            .iter()
            .for_each(|market| signs[market.rejected.column] = market.rejected.term(1.0).0.1);
        let counts_markets = |row: usize| {
            let mut weights = model.rows.row(row).map(|(column, value)| signs[column] * value);
            weights.len() == markets.len()
                && weights
                    .next()
                    .is_some_and(|first| first != 0.0 && weights.all(|it| same(it, first)))
        };
        let others = model.num_rows() - markets.len() - supplies.len();
        (others == 0 || (others == 1 && (0..model.num_rows()).any(counts_markets))).then_some(Self)
    }

    fn run(&self, task: &Task, model: &Rc<Model>, root: &mut Root) -> Result<f64, Halt> {
        let mut settings = Settings::clone(&task.settings);
        settings.cuts = Selection::Only(vec!["blossom"]);
        settings.cut_rounds = Some(MOST_ROUNDS);
        (settings.heuristics, settings.reformulations) =
            (Selection::Only(Vec::new()), Selection::Only(Vec::new()));
        let mut task = Task { settings: Rc::new(settings), presolve: false, ..task.clone() };
        task.style.cut_rounds = MOST_ROUNDS;
        let mut own = Root::new(Reduction::new(model.clone()));
        let is_closed = own.process(&task)?.is_none() && !own.unbounded;
        (root.bounds.lp, root.news.cuts_added) = (own.bounds.lp, own.news.cuts_added);
        Ok(if is_closed {
            own.news.dropped_bound
        } else if own.unbounded {
            super::NO_BOUND
        } else {
            own.bounds.best
        })
    }
}
