//! Several supplies in the first echelon, and demands in the last.
//!
//! In some best flow, the total that has left each echelon by each period is a total of the first supplies
//! or of the first demands (Theorem 6). The state is one such total per echelon.

use coppice_base::prelude::*;

use super::Network;

/// Limits on the states of all steps, and on the moves between them.
const MOST_STATES: f64 = 5e7;
const MOST_MOVES: f64 = 4e9;

/// A node, its arc to the next period and its arc to the next echelon.
#[derive(Clone, Copy)]
struct Cell {
    node: usize,
    across: Option<usize>,
    down: Option<usize>,
}

/// The flow on each arc. There is none unless the network is such a grid, and within the limits.
pub fn cheapest_flows(network: &Network, host: &dyn Host) -> Option<Vec<f64>> {
    let Network { arcs, demands, .. } = network;
    let resolution = network.resolution();
    let is_closed = arcs.iter().all(|arc| arc.tail.is_some())
        && demands.iter().sum::<f64>().abs() <= resolution;
    (is_closed && demands.iter().filter(|&&demand| demand < 0.0).count() > 1).then_some(())?;
    let grid = network.leaving[*network.order.first()?]
        .iter()
        .find_map(|&across| lay_out(network, across))?;
    let (levels, periods) = (grid.len() - 1, grid[0].len());
    let running = |row: &[Cell]| {
        Vec::from_iter(row.iter().scan(0.0, |sum, cell| {
            *sum += demands[cell.node].abs();
            Some(*sum)
        }))
    };
    let (supplied, demanded) = (running(&grid[0]), running(&grid[levels]));
    let mut totals = [&[0.0], &supplied[..], &demanded[..]].concat();
    totals.sort_by(f64::total_cmp);
    totals.dedup_by(|later, earlier| *later - *earlier <= resolution);
    let place = |total: f64| totals.partition_point(|&known| known < total - resolution);
    let (width, steps) = (totals.len(), levels * periods);
    let states = (width as f64).powi(levels as i32) * steps as f64;
    (states <= MOST_STATES && states * width as f64 <= MOST_MOVES).then_some(())?;

    let (size, stride) = (width.pow(levels as u32), |level: usize| width.pow(level as u32));
    let digit = |state: usize, level: usize| state / stride(level) % width;
    // The flows that a step decides, as it raises a level's total from `old` to `new`.
    let moves = |period: usize, level: usize, above: usize, old: usize, new: usize| {
        let last = grid[levels][period].across.filter(|_| level + 1 == levels);
        let Cell { across, down, .. } = grid[level][period];
        [
            (down, totals[new] - totals[old]),
            (across, totals[above] - totals[new]),
            (last, totals[new] - totals[place(demanded[period])]),
        ]
    };
    let above = |period: usize, level: usize, state: usize| {
        if level == 0 { place(supplied[period]) } else { digit(state, level - 1) }
    };
    let (mut costs, mut origins) = (vec![f64::INFINITY; size], Vec::new());
    costs[0] = 0.0;
    for (period, level) in (0..steps).map(|step| (step / levels, step % levels)) {
        host.check_stop().ok()?;
        let (mut next, mut origin) = (vec![f64::INFINITY; size], vec![0u16; size]);
        for state in (0..size).filter(|&state| costs[state].is_finite()) {
            let (old, above) = (digit(state, level), above(period, level, state));
            for new in old.max(place(demanded[period]))..=above {
                let paid = moves(period, level, above, old, new)
                    .map(|(arc, flow)| arc.map_or(0.0, |arc| arcs[arc].cost(flow)));
                let (reached, cost) =
                    (state + (new - old) * stride(level), costs[state] + paid.iter().sum::<f64>());
                if cost < next[reached] {
                    (next[reached], origin[reached]) = (cost, old as u16);
                }
            }
        }
        costs = next;
        origins.push(origin);
    }
    let (mut state, mut flows) = (size - 1, vec![0.0; arcs.len()]);
    costs[state].is_finite().then_some(())?;
    for (step, origin) in origins.iter().enumerate().rev() {
        let (period, level) = (step / levels, step % levels);
        let (old, new) = (usize::from(origin[state]), digit(state, level));
        for (arc, flow) in moves(period, level, above(period, level, state), old, new) {
            arc.into_iter().for_each(|arc| flows[arc] = flow);
        }
        state -= (new - old) * stride(level);
    }
    Some(flows)
}

/// The grid by echelon and period, if `first` leads from its corner to the second period.
fn lay_out(network: &Network, first: usize) -> Option<Vec<Vec<Cell>>> {
    let Network { arcs, entering, leaving, demands, .. } = network;
    let inner = |node: usize| leaving[node].iter().filter_map(|&arc| Some((arc, arcs[arc].head?)));
    let along_the_top =
        |&node: &usize| inner(node).map(|it| it.1).find(|&head| entering[head].len() == 1);
    let mut row = Vec::from_iter(
        arcs[first].tail.into_iter().chain(std::iter::successors(arcs[first].head, along_the_top)),
    );
    let mut grid: Vec<Vec<Cell>> = Vec::new();
    while !row.is_empty() {
        let cell = |(period, &node): (usize, &usize)| {
            let towards = |is_next: bool| {
                inner(node)
                    .find(|it| (row.get(period + 1) == Some(&it.1)) == is_next)
                    .map(|it| it.0)
            };
            Cell { node, across: towards(true), down: towards(false) }
        };
        let cells = Vec::from_iter(row.iter().enumerate().map(cell));
        row = cells.iter().filter_map(|cell| arcs[cell.down?].head).collect();
        let is_chain = cells.iter().filter(|cell| cell.across.is_some()).count() + 1 == cells.len();
        (is_chain && [0, cells.len()].contains(&row.len())).then_some(())?;
        grid.push(cells);
    }
    let (echelons, periods) = (grid.len(), grid.first()?.len());
    let mut nodes = Vec::from_iter(grid.iter().flatten().map(|cell| cell.node));
    nodes.sort_unstable();
    let is_whole = nodes.into_iter().eq(0..demands.len())
        && arcs.iter().filter(|arc| arc.head.is_some()).count()
            == 2 * echelons * periods - echelons - periods;
    let fits = |(echelon, row): (usize, &Vec<Cell>)| {
        row.iter().map(|cell| demands[cell.node]).all(|demand| {
            (demand >= 0.0 || echelon == 0) && (demand <= 0.0 || echelon + 1 == echelons)
        })
    };
    (is_whole && echelons >= 2 && grid.iter().enumerate().all(fits)).then_some(grid)
}
