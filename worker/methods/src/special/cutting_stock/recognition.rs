//! Finding rolls that are alike, and the demands for their pieces.

use coppice_base::prelude::*;

use crate::special::algorithm::{bounds, sum_range};

/// Each kind of roll has a knapsack solved in every round.
const MOST_STOCKS: usize = 30;

/// What a roll can give towards a demand.
#[derive(Clone, Copy)]
pub struct Piece {
    pub demand: usize,
    /// As a share of the roll.
    pub width: f64,
    pub most: f64,
}

pub struct Roll {
    pub switch: usize,
    /// One for each piece.
    pub columns: Vec<usize>,
}

/// Rolls of one kind, in the order of their switches.
pub struct Stock {
    pub cost: f64,
    pub pieces: Vec<Piece>,
    pub rolls: Vec<Roll>,
}

pub struct CuttingStock {
    pub demands: Vec<f64>,
    pub stocks: Vec<Stock>,
}

/// Every column must be a roll's switch or one of its pieces. Further rows are left out.
pub fn recognise(model: &Model) -> Option<CuttingStock> {
    let is_piece = |at: usize| model.cost[at] == 0.0 && bounds(model, at).0 == 0.0;
    let is_switch = |at: usize| model.cost[at] > 0.0 && is_open_binary(model, at);
    let columns = 0..model.num_columns();
    columns.clone().all(|at| model.integer[at] && (is_piece(at) || is_switch(at))).then_some(())?;

    let (mut demands, mut demand_of) = (Vec::new(), vec![None; model.num_columns()]);
    let mut capacity_of = vec![None::<(usize, f64)>; model.num_columns()];
    for row in 0..model.num_rows() {
        let own = model.rows.row(row).map(|entry| entry.0);
        if let Some((switch, sign)) = capacity_row(model, row) {
            let length = |row: usize| model.rows.row_len(row);
            if capacity_of[switch].is_none_or(|known| length(known.0) < length(row)) {
                capacity_of[switch] = Some((row, sign));
            }
        } else if let Some((least, _)) = sum_range(model, row)
            && (least > 0.0 && least < EXACT_INTEGERS)
            && own.clone().all(|at| is_piece(at) && demand_of[at].is_none())
        {
            own.for_each(|at| demand_of[at] = Some(demands.len()));
            demands.push((least - CLEAR_MISS).ceil());
        }
    }

    let (mut stocks, mut rolls) = (Vec::<Stock>::new(), 0);
    for switch in columns.filter(|&at| is_switch(at)) {
        let (row, sign) = capacity_of[switch]?;
        let entries = signed(&model.rows, row, sign);
        let capacity = -entries.clone().find(|entry| entry.0 == switch)?.1;
        let mut pieces = Vec::new();
        for (column, value) in entries.filter(|entry| entry.0 != switch) {
            let demand = demand_of[column].take()?;
            let most = bounds(model, column).1.min(demands[demand]);
            pieces.push((Piece { demand, width: value / capacity, most }, column));
        }
        pieces.sort_by_key(|it| it.0.demand);
        let (pieces, columns) = pieces.into_iter().unzip();
        add_roll(&mut stocks, model.cost[switch], pieces, Roll { switch, columns });
        (stocks.len() <= MOST_STOCKS).then_some(())?;
        rolls += 1;
    }
    let is_whole = demand_of.iter().all(Option::is_none) && !stocks.is_empty();
    (is_whole && rolls >= 2 * stocks.len()).then_some(CuttingStock { demands, stocks })
}

/// The switch of a row that reads `Σ width·piece ≤ capacity·switch`, and the sign that makes it so.
fn capacity_row(model: &Model, row: usize) -> Option<(usize, f64)> {
    sides(model, row).filter(|side| side.1 == 0.0).find_map(|(sign, _)| {
        let entries = signed(&model.rows, row, sign);
        let (switch, _) =
            entries.clone().find(|&(at, value)| value < 0.0 && model.cost[at] > 0.0)?;
        let mut pieces = entries.filter(|entry| entry.0 != switch);
        let is_plain = pieces.all(|(at, value)| value > 0.0 && model.cost[at] == 0.0);
        (is_plain && is_tame_row(model, row)).then_some((switch, sign))
    })
}

/// Of widths that differ by rounding, a stock keeps the least.
fn add_roll(stocks: &mut Vec<Stock>, cost: f64, pieces: Vec<Piece>, roll: Roll) {
    let is_alike = |(a, b): (&Piece, &Piece)| {
        (a.demand, a.most) == (b.demand, b.most) && same(a.width, b.width)
    };
    let fits = |stock: &&mut Stock| {
        (stock.cost, stock.pieces.len()) == (cost, pieces.len())
            && stock.pieces.iter().zip(&pieces).all(is_alike)
    };
    match stocks.iter_mut().find(fits) {
        Some(stock) => {
            stock.pieces.iter_mut().zip(pieces).for_each(|(a, b)| a.width = a.width.min(b.width));
            stock.rolls.push(roll);
        }
        None => stocks.push(Stock { cost, pieces, rolls: vec![roll] }),
    }
}
