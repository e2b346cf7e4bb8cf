//! `coppice generate`.

use std::process::ExitCode;

use coppice_model::{Model, generate, io::write_model};

use crate::{
    args::{Family, Generate},
    failure::Failure,
};

/// A larger model would exhaust the memory before it was written.
const MOST_ENTRIES: f64 = 2e8;

pub fn generate(options: &Generate) -> Result<ExitCode, Failure> {
    let path = options.output.as_ref().ok_or_else(|| Failure::input("name a file with -o FILE"))?;
    let model = options.family.model(options.seed)?;
    write_model(&model, path)
        .map_err(|error| Failure::input(format!("cannot write {}: {error}", path.display())))?;
    Ok(ExitCode::SUCCESS)
}

impl Family {
    fn model(&self, seed: u64) -> Result<Model, Failure> {
        let fits = |factors: &[usize]| {
            let entries: f64 = factors.iter().map(|&factor| factor as f64).product();
            let refusal = || format!("the model would have over {MOST_ENTRIES} nonzeros");
            if entries <= MOST_ENTRIES { Ok(()) } else { Err(Failure::input(refusal())) }
        };
        Ok(match *self {
            Self::Portfolio { assets, scenarios, failures, budget } => {
                fits(&[assets, scenarios])?;
                let failures = failures.unwrap_or(scenarios * 3 / 40);
                generate::portfolio(assets, scenarios, failures, budget, seed)
            }
            Self::Transport { suppliers, customers, scenarios, epsilon, weighted } => {
                fits(&[2, customers, suppliers.saturating_add(scenarios)])?;
                generate::transport([suppliers, customers, scenarios], epsilon, weighted, seed)
            }
            Self::MarketChoice { suppliers, markets, most_rejected } => {
                fits(&[2, suppliers, markets])?;
                generate::market_choice(suppliers, markets, most_rejected, seed)
            }
            Self::IntegerVub { items, bounded } => {
                fits(&[3, items])?;
                generate::integer_vub(items, bounded, seed)
            }
            Self::LotSizing { items, periods } => {
                fits(&[2, items, periods, periods])?;
                generate::lot_sizing(items, periods, seed)
            }
            Self::Code { length, errors } => generate::code(length, errors),
            Self::CoveringDesign { points, size, covered } => {
                if points < size || size < covered {
                    return Err(Failure::input("--points, --size and --covered must not rise"));
                }
                generate::covering_design(points, size, covered)
            }
            Self::SteinerTriples { points } => {
                fits(&[points, points])?;
                generate::steiner_triples(points)
                    .ok_or_else(|| Failure::input("--points must be an odd multiple of 3"))?
            }
            Self::GraphPartition { nodes, edges, parts } => {
                fits(&[3, nodes, nodes, parts])?;
                generate::graph_partition(nodes, edges, parts, seed)
            }
            Self::MaxCut { nodes, density, signed } => {
                fits(&[3, nodes, nodes])?;
                generate::max_cut(nodes, density, signed, seed)
            }
            Self::SerialLotSizing { echelons, periods, supplies } => {
                fits(&[6, echelons, periods])?;
                generate::serial_lot_sizing(echelons, periods, supplies, seed)
            }
            Self::MarketMatching { suppliers, markets, most_rejected } => {
                fits(&[6, suppliers.max(markets)])?;
                generate::market_matching(suppliers, markets, most_rejected, seed)
            }
            Self::SellOrHold { assets, scenarios, sold } => {
                fits(&[4, assets, scenarios])?;
                generate::sell_or_hold(assets, scenarios, sold.unwrap_or(assets / 2), seed)
            }
            Self::Knapsack { items, spread } => {
                fits(&[items])?;
                generate::knapsack(items, spread, seed)
            }
            Self::Coverage { elements, sets, groups } => {
                fits(&[elements, sets])?;
                generate::coverage(elements, sets, groups, seed)
            }
            Self::Sequencing { jobs, density } => {
                fits(&[3, jobs, jobs])?;
                generate::sequencing(jobs, density, seed)
            }
            Self::Band { columns, width, step } => {
                fits(&[columns, width])?;
                generate::band(columns, width, step, seed)
            }
            Self::SteinerGrid { side, terminals } => {
                fits(&[14, side, side])?;
                generate::steiner_grid(side, terminals, seed)
            }
            Self::RobustKnapsack { items, budget, fall } => {
                fits(&[4, items])?;
                generate::robust_knapsack(items, budget, fall, seed)
            }
            Self::WorstCaseCover { elements, sets, scenarios } => {
                fits(&[3, sets, scenarios.max(elements)])?;
                generate::worst_case_cover(elements, sets, scenarios, seed)
            }
            Self::MeanRisk { items, omega } => {
                fits(&[2, items])?;
                generate::mean_risk(items, omega, seed)
            }
            Self::Segmentation { side } => {
                fits(&[12, side, side])?;
                generate::segmentation(side, seed)
            }
            Self::ParityOrientation { vertices } => {
                fits(&[6, vertices])?;
                generate::parity_orientation(vertices, seed)
            }
            Self::IntervalScheduling { jobs, scenarios } => {
                fits(&[70, jobs, scenarios])?;
                generate::interval_scheduling(jobs, scenarios, seed)
            }
            Self::Leasing { facilities, clients, days } => {
                fits(&[15, facilities, clients, days])?;
                generate::leasing(facilities, clients, days, seed)
            }
        })
    }
}
