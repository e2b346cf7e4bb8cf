//! The methods that a setting can name.

/// The names that `cuts=` accepts.
pub const CUT_FAMILIES: &[&str] = &[
    "gomory",
    "mir",
    "cover",
    "flow_cover",
    "cut_set",
    "clique",
    "implied_bound",
    "zero_half",
    "lift_and_project",
    "mir_closure",
    "exact_knapsack",
    "precedence_cover",
    "cardinality_flow_cover",
    "two_row",
    "sequential_merge",
    "master_equality",
    "odd_path",
    "conic_mir",
    "star",
    "lifted_star",
    "extended_star",
    "mixing",
    "market_bound",
    "market_cover",
    "market_lifted",
    "blossom",
    "integer_flow_cover",
    "lot_sizing_cover",
    "odd_cycle",
    "pigeonhole",
    "prefix",
    "directed_cut",
    "polymatroid",
];

/// The names that `heuristics=` accepts.
pub const HEURISTICS: &[&str] = &[
    "rounding",
    "diving",
    "feasibility_pump",
    "conflict_search",
    "feasibility_jump",
    "rens",
    "rins",
    "dins",
    "local_branching",
    "optimal_face",
    "vicinity",
    "dead_end",
    "region",
    "rows",
    "ruin",
    "mutation",
    "crossover",
    "proximity",
    "local_search",
    "repair",
    "scenario_swap",
    "random_shift",
    "list_scheduling",
    "shortest_paths",
    "narrow",
    "aligned_leases",
    "switch_search",
];

/// The names that `reformulations=` accepts.
pub const REFORMULATIONS: &[&str] = &[
    "quantile",
    "extended",
    "strengthening",
    "overlap",
    "dual_form",
    "local_strengthening",
    "market_row",
    "mixing_hull",
    "lazy_rows",
    "directed_arcs",
    "perspective",
    "quadratic_nodes",
];

/// The known name that `typed` is likely a slip for.
pub(super) fn closest<'a>(typed: &str, known: &[&'a str]) -> Option<&'a str> {
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    let scored = known.iter().map(|&name| (strsim::jaro_winkler(&typed, name), name));
    scored.filter(|(score, _)| *score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
}
