//! Market choice in which no demand exceeds 2, with or without one row that counts the rejected markets.
//!
//! That is a matching problem. Its hull is the LP with the blossom inequalities, even with that row
//! (Damcı-Kurt, Dey and Küçükyavuz), and they are separated exactly. So the root needs nothing else.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Selection, Settings};

use coppice_base::{Config, same};
use coppice_plugins::structures::market::{self, MarketChoice};
use coppice_search::Root;

use super::algorithm::{Algorithm, NO_BOUND};

/// Exact separation ends the loop well before this.
const MOST_ROUNDS: u32 = 300;

pub struct MarketMatching;

impl Algorithm for MarketMatching {
    const NAME: &str = "market_matching";

    fn recognise(model: &Model) -> Option<Self> {
        let MarketChoice { markets, supplies, exact } = market::detect(model)?;
        let is_small =
            markets.iter().all(|market| same(market.demand, 1.0) || same(market.demand, 2.0));
        let is_whole = supplies.iter().all(|&supply| same(supply, supply.round()));
        (exact && is_small && is_whole).then_some(())?;
        let mut signs = vec![0.0; model.num_columns()];
        markets.iter().for_each(|it| signs[it.rejected.column] = it.rejected.term(1.0).0.1);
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

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        let mut settings = Settings::clone(&config.settings);
        settings.cuts = Selection::Only(vec!["blossom"]);
        settings.cut_rounds = Some(MOST_ROUNDS);
        (settings.heuristics, settings.reformulations) =
            (Selection::Only(Vec::new()), Selection::Only(Vec::new()));
        let mut config = Config { settings: Rc::new(settings), presolve: false, ..config.clone() };
        config.options.cut_rounds = MOST_ROUNDS;
        let mut own = Root::new(model.clone());
        let is_closed = own.process(&config)?.is_none();
        (root.bounds.lp, root.unreported.cuts_added) = (own.bounds.lp, own.unreported.cuts_added);
        let bound = if is_closed { own.unreported.dropped_bound } else { own.bounds.best };
        Ok(if own.unbounded { NO_BOUND } else { bound })
    }
}
