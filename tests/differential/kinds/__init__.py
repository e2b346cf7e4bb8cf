"""The kinds of models. Seeds take them in turn."""

from collections.abc import Callable
from dataclasses import dataclass

from . import (
    big_m,
    combinatorial,
    costs,
    decomposable,
    divisibility,
    general,
    logic,
    quadratic,
    robust,
    sizes,
    special,
    structures,
    symmetric,
    untidy,
)
from .draw import Draw
from .near_misses import CHANGES, HAIRS
from .units import Units

Build = Callable[[Draw], None]
Structure = Callable[[Draw, Units], None]


@dataclass(frozen=True)
class Kind:
    name: str
    build: Build
    #: The structure or cut family by which a result shows that it was detected.
    shown_by: str | None = None


_GENERAL: list[Build] = [
    general.plain,
    general.linear_program,
    general.nearly_integral,
    general.tight_decimals,
    general.badly_scaled,
    general.scaled_rows,
    general.large_ranges,
    general.infeasible,
    general.unbounded,
    big_m.either_or,
    big_m.fixed_charge,
    big_m.switched_columns,
    big_m.several_switches,
    big_m.scheduling,
    big_m.reached_big_m,
    costs.overflow_penalty,
    costs.soft_rows,
    costs.roster,
    costs.two_tiers,
    costs.near_ties,
    costs.tiny_costs,
    costs.large_quantities,
    costs.nearly_fixed,
    costs.cancelling,
    sizes.large_integers,
    sizes.large_sides,
    sizes.large_weights,
    sizes.shifted,
    sizes.placeholder_bounds,
    sizes.chain,
    divisibility.one_equation,
    divisibility.equation_system,
    divisibility.remainders,
    logic.indicators,
    logic.ordered_sets,
    logic.piecewise,
    logic.semi_continuous,
    untidy.redundant,
    untidy.redundant_lp,
    untidy.packings,
]

_QUADRATIC: list[Build] = [
    quadratic.continuous_qp,
    quadratic.continuous_qcqp,
    quadratic.integer_qp,
    quadratic.integer_qcqp,
    quadratic.portfolio_singular,
    quadratic.portfolio_near,
    quadratic.binary_products,
    robust.mean_risk,
]

_STRUCTURES: dict[Structure, str | None] = {
    structures.chance_equal: "chance_constraint",
    structures.chance_unequal: "chance_constraint",
    untidy.chance_respelt: "chance_constraint",
    untidy.most_reliable: None,
    structures.violation_budget: "violation_budget",
    structures.market_choice: "market_choice",
    structures.market_matching: "market_matching",
    structures.integer_vub: "integer_vub",
    structures.lot_sizing: "lot_sizing",
    structures.continuous_mixing: "continuous_mixing",
    special.max_cut: "max_cut",
    special.knapsack: "knapsack",
    special.grid_flow: "grid_flow",
    special.sell_or_hold: "sell_or_hold",
    special.coverage: "coverage",
    special.cutting_stock: "cutting_stock",
    combinatorial.one_machine: "sequencing",
    combinatorial.jobs_with_side_rows: "sequencing",
    combinatorial.network_design: "connectivity",
    combinatorial.band: "narrow",
    combinatorial.parity: "zero_half",
    combinatorial.segmentation: "min_cut",
    combinatorial.interval_scheduling: "interval_scheduling",
    robust.budgeted_costs: "budgeted_uncertainty",
    robust.budgeted_weights: "budgeted_uncertainty",
    robust.worst_case: "worst_case",
    # So few scenarios are solved as one model.
    decomposable.two_stage: None,
    decomposable.joined_scenarios: "two_stage",
    decomposable.l_shaped: "two_stage",
    decomposable.by_scenario: "two_stage",
    # No result tells of components.
    decomposable.components: None,
    symmetric.symmetry: "symmetry",
    symmetric.orbitope: "orbitope",
    symmetric.colouring: "pigeonhole",
}


def _forms(structure: Structure, shown_by: str | None) -> list[Kind]:
    """The structure as it is, with harsh numbers, changed by much, and changed by a hair."""

    def form(harsh_share: float, changes: list[Callable[[Draw], str]]) -> Build:
        def build(draw: Draw) -> None:
            structure(draw, Units(draw, is_harsh=draw.chance(harsh_share)))
            if changes:
                draw.notes.append(draw.choice(changes)(draw))

        return build

    name = structure.__name__
    return [
        Kind(name, form(0, []), shown_by),
        Kind(f"{name}_harsh", form(1, [])),
        Kind(f"{name}_near", form(0.25, CHANGES)),
        Kind(f"{name}_hair", form(0.6, HAIRS)),
    ]


KINDS = [Kind(build.__name__, build) for build in _GENERAL]
KINDS += [kind for it, shown_by in _STRUCTURES.items() for kind in _forms(it, shown_by)]
KINDS += [Kind(build.__name__, build) for build in _QUADRATIC]
KINDS += [Kind("portfolio", quadratic.portfolio, "quadratic_nodes")]
#: The general kinds come twice, which gives them about half of the seeds.
_TURNS = KINDS + KINDS[: len(_GENERAL)]


def kind_of(seed: int) -> Kind:
    return _TURNS[seed % len(_TURNS)]
