//! The options of `coppice generate`.

use std::path::PathBuf;

use clap::{Args, Subcommand, builder::RangedU64ValueParser};

#[derive(Args)]
pub struct Generate {
    #[command(subcommand)]
    pub family: Family,
    /// Seed of the random data
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The file to write: .mps or .lp, with or without .gz
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Family {
    /// A portfolio that may miss its return in a few scenarios
    Portfolio {
        #[arg(long, value_name = "N", default_value_t = 20, value_parser = size())]
        assets: usize,
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = size())]
        scenarios: usize,
        /// How many scenarios may fail [default: 7.5% of them]
        #[arg(short = 'k', long, value_name = "K")]
        failures: Option<usize>,
        /// Shares add up to 1, and assets have random costs
        #[arg(long)]
        budget: bool,
    },
    /// Transportation that meets random demands with a given probability
    Transport {
        #[arg(long, value_name = "N", default_value_t = 40, value_parser = size())]
        suppliers: usize,
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = size())]
        customers: usize,
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = size())]
        scenarios: usize,
        /// The probability with which some demand may go unmet
        #[arg(long, value_name = "P", default_value_t = 0.05, value_parser = probability)]
        epsilon: f64,
        /// Give the scenarios random probabilities
        #[arg(long)]
        weighted: bool,
    },
    /// Transportation in which markets may be rejected at a price
    MarketChoice {
        #[arg(long, value_name = "N", default_value_t = 200, value_parser = size())]
        suppliers: usize,
        #[arg(long, value_name = "N", default_value_t = 230, value_parser = size())]
        markets: usize,
        /// Reject at most this many markets
        #[arg(long, value_name = "K")]
        most_rejected: Option<usize>,
    },
    /// One row of flows, each bought in whole batches
    IntegerVub {
        #[arg(long, value_name = "N", default_value_t = 3000, value_parser = size())]
        items: usize,
        /// The probability that an item's number of batches is bounded
        #[arg(long, value_name = "P", default_value_t = 1.0, value_parser = probability)]
        bounded: f64,
    },
    /// Several items that share a set-up and a capacity in each period
    LotSizing {
        #[arg(long, value_name = "N", default_value_t = 5, value_parser = size())]
        items: usize,
        #[arg(long, value_name = "N", default_value_t = 30, value_parser = size())]
        periods: usize,
    },
    /// The largest binary code that corrects some errors; symmetric
    Code {
        #[arg(long, value_name = "N", default_value_t = 8, value_parser = bits())]
        length: u32,
        #[arg(long, value_name = "N", default_value_t = 1, value_parser = bits())]
        errors: u32,
    },
    /// The fewest blocks that hold every small set of points; symmetric
    CoveringDesign {
        #[arg(long, value_name = "V", default_value_t = 9, value_parser = bits())]
        points: u32,
        /// The points in a block
        #[arg(long, value_name = "K", default_value_t = 5, value_parser = bits())]
        size: u32,
        /// The points in a set that must be covered
        #[arg(long, value_name = "T", default_value_t = 4, value_parser = bits())]
        covered: u32,
    },
    /// The fewest points that hit every triple of a Steiner system; symmetric
    SteinerTriples {
        /// An odd multiple of 3
        #[arg(long, value_name = "N", default_value_t = 27, value_parser = size())]
        points: usize,
    },
    /// A graph split into parts with the least weight inside them; an orbitope
    GraphPartition {
        #[arg(long, value_name = "N", default_value_t = 30, value_parser = size())]
        nodes: usize,
        #[arg(long, value_name = "N", default_value_t = 200, value_parser = size())]
        edges: usize,
        #[arg(long, value_name = "N", default_value_t = 6, value_parser = size())]
        parts: usize,
    },
    /// The largest cut of a random graph, linearised
    MaxCut {
        #[arg(long, value_name = "N", default_value_t = 60, value_parser = size())]
        nodes: usize,
        /// The probability of each edge
        #[arg(long, value_name = "P", default_value_t = 0.5, value_parser = probability)]
        density: f64,
        /// Give half of the edges the weight -1
        #[arg(long)]
        signed: bool,
    },
    /// Lot-sizing without capacities through a series of echelons
    SerialLotSizing {
        #[arg(long, value_name = "N", default_value_t = 3, value_parser = size())]
        echelons: usize,
        #[arg(long, value_name = "N", default_value_t = 50, value_parser = size())]
        periods: usize,
        /// Raw material arrives in fixed amounts
        #[arg(long)]
        supplies: bool,
    },
    /// Market choice with demands of 1 or 2
    MarketMatching {
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = size())]
        suppliers: usize,
        #[arg(long, value_name = "N", default_value_t = 2000, value_parser = size())]
        markets: usize,
        /// Reject at most this many markets
        #[arg(long, value_name = "K")]
        most_rejected: Option<usize>,
    },
    /// Assets that are sold now, or once a price scenario is known
    SellOrHold {
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = size())]
        assets: usize,
        #[arg(long, value_name = "N", default_value_t = 5, value_parser = size())]
        scenarios: usize,
        /// How many assets to sell [default: half of them]
        #[arg(long, value_name = "K")]
        sold: Option<usize>,
    },
    /// A knapsack with real weights
    Knapsack {
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = size())]
        items: usize,
        /// How far profits stray from weights, as a share of the largest weight
        #[arg(long, value_name = "P", default_value_t = 0.1, value_parser = probability)]
        spread: f64,
    },
    /// Weighted elements to cover with one set from each group
    Coverage {
        #[arg(long, value_name = "N", default_value_t = 300, value_parser = size())]
        elements: usize,
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = size())]
        sets: usize,
        #[arg(long, value_name = "N", default_value_t = 10, value_parser = size())]
        groups: usize,
    },
    /// Jobs on one machine, with the least weighted sum of completion times
    Sequencing {
        #[arg(long, value_name = "N", default_value_t = 40, value_parser = size())]
        jobs: usize,
        /// The probability of each precedence
        #[arg(long, value_name = "P", default_value_t = 0.05, value_parser = probability)]
        density: f64,
    },
    /// Equations over binaries that each share columns with only a few others
    Band {
        #[arg(long, value_name = "N", default_value_t = 400, value_parser = size())]
        columns: usize,
        /// The columns in an equation
        #[arg(long, value_name = "N", default_value_t = 30, value_parser = size())]
        width: usize,
        /// How far each equation begins after the last
        #[arg(long, value_name = "N", default_value_t = 10, value_parser = size())]
        step: usize,
    },
    /// The cheapest edges of a square grid that join some terminals
    SteinerGrid {
        #[arg(long, value_name = "N", default_value_t = 15, value_parser = size())]
        side: usize,
        #[arg(long, value_name = "N", default_value_t = 20, value_parser = size())]
        terminals: usize,
    },
    /// A knapsack in which some profits fall
    RobustKnapsack {
        #[arg(long, value_name = "N", default_value_t = 200, value_parser = size())]
        items: usize,
        /// How many may fall
        #[arg(long, value_name = "N", default_value_t = 40, value_parser = size())]
        budget: usize,
        /// By what share of themselves
        #[arg(long, value_name = "X", default_value_t = 0.5, value_parser = amount)]
        fall: f64,
    },
    /// Sets bought now or dearly later, against the worst of many scenarios
    WorstCaseCover {
        #[arg(long, value_name = "N", default_value_t = 14, value_parser = size())]
        elements: usize,
        #[arg(long, value_name = "N", default_value_t = 20, value_parser = size())]
        sets: usize,
        #[arg(long, value_name = "N", default_value_t = 1000, value_parser = size())]
        scenarios: usize,
    },
    /// A knapsack whose profit is its mean less some standard deviations
    MeanRisk {
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = size())]
        items: usize,
        /// How many
        #[arg(long, value_name = "X", default_value_t = 3.0, value_parser = amount)]
        omega: f64,
    },
    /// Two labels for a square of pixels, with a price on each border
    Segmentation {
        #[arg(long, value_name = "N", default_value_t = 100, value_parser = size())]
        side: usize,
    },
    /// Directions for the edges of two cycles, with most in-degrees odd
    ParityOrientation {
        #[arg(long, value_name = "N", default_value_t = 101, value_parser = size())]
        vertices: usize,
    },
    /// Jobs that are sold now, or scheduled once a scenario is known
    IntervalScheduling {
        #[arg(long, value_name = "N", default_value_t = 30, value_parser = size())]
        jobs: usize,
        #[arg(long, value_name = "N", default_value_t = 40, value_parser = size())]
        scenarios: usize,
    },
    /// Facilities that are leased for 1, 4 or 8 days
    Leasing {
        #[arg(long, value_name = "N", default_value_t = 15, value_parser = size())]
        facilities: usize,
        /// On each day
        #[arg(long, value_name = "N", default_value_t = 8, value_parser = size())]
        clients: usize,
        #[arg(long, value_name = "N", default_value_t = 32, value_parser = size())]
        days: usize,
    },
}

fn bits() -> RangedU64ValueParser<u32> {
    RangedU64ValueParser::new().range(1..=14)
}

fn size() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

fn probability(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| "must be a number from 0 to 1".into())
}

fn amount(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (0.0..=1e6).contains(number));
    number.ok_or_else(|| "must be a number from 0 to a million".into())
}
