"""The kinds of models. Seeds take them in turn."""

from collections.abc import Callable
from dataclasses import dataclass

from . import big_m, costs, divisibility, general, logic, sizes
from .draw import Draw

Build = Callable[[Draw], None]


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
]

KINDS = [Kind(build.__name__, build) for build in _GENERAL]


def kind_of(seed: int) -> Kind:
    return KINDS[seed % len(KINDS)]
