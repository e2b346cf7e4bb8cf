"""The reference against plain enumeration."""

import itertools
import unittest
from unittest import mock

from ..kinds.draw import Draw
from ..model import INFINITY, OrderedSet, exact
from . import TooHard, lattice, solve


def small(seed, add):
    draw = Draw(str(seed))
    columns = [
        add(draw, draw.number(-9, 9), draw.randint(1, 3), draw.randint(-2, 1)) for _ in "xyz"
    ]
    for _ in range(draw.randint(1, 3)):
        state = draw.choice([draw.at_most, draw.at_least, draw.equal])
        state({at: draw.randint(-4, 4) for at in columns}, draw.randint(-4, 4))
    draw.model.maximize = draw.chance(0.5)
    return draw


def holds(model, point):
    for column, value in zip(model.columns, point, strict=True):
        if not (column.lower <= value <= column.upper or (column.semi_continuous and not value)):
            return False
        if column.integer and value != int(value):
            return False
    for it in model.ordered_sets:
        used = [place for place, at in enumerate(it.columns) if point[at]]
        if used and used[-1] - used[0] >= it.width:
            return False
    rows = (
        it for it in model.rows if not it.condition or point[it.condition[0]] == it.condition[1]
    )
    return all(row.lower <= row.activity(point) <= row.upper for row in rows)


def grid(model):
    return itertools.product(*(range(min(int(it.lower), 0), 4) for it in model.columns))


def determinant(matrix):
    (a, b, c), (d, e, f), (g, h, i) = matrix
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)


def vertices(model):
    """Where three planes meet, by Cramer's rule. An integer has a plane at each of its values."""
    planes = [
        ([row.entries.get(at, 0) for at in range(3)], side)
        for row in model.rows
        for side in row.sides()
    ]
    for at, it in enumerate(model.columns):
        values = range(int(it.lower), int(it.upper) + 1) if it.integer else (it.lower, it.upper)
        planes += [([int(at == other) for other in range(3)], value) for value in values]
    for three in itertools.combinations(planes, 3):
        if whole := determinant(normal for normal, _ in three):
            yield [
                exact(determinant([*it[:at], side, *it[at + 1 :]] for it, side in three)) / whole
                for at in range(3)
            ]


class Reference(unittest.TestCase):
    def assert_agrees(self, models, candidates):
        statuses = set()
        for model in models:
            values = [model.objective(it) for it in candidates(model) if holds(model, it)]
            answer = solve(model)
            self.assertEqual(answer.status, "optimal" if values else "infeasible", model)
            if values:
                self.assertTrue(holds(model, answer.point), model)
                best = max(values) if model.maximize else min(values)
                self.assertEqual(model.objective(answer.point), best, model)
            statuses.add(answer.status)
        self.assertEqual(statuses, {"optimal", "infeasible"})

    def test_integers(self):
        self.assert_agrees((small(seed, Draw.integer).model for seed in range(300)), grid)

    def test_integers_by_steps_through_their_equations(self):
        with mock.patch.object(lattice, "WIDE", 0):
            self.test_integers()
            self.test_continuous_and_mixed_columns()

    def test_continuous_and_mixed_columns(self):
        def either(draw, *column):
            return draw.choice([draw.continuous, draw.integer])(*column)

        self.assert_agrees((small(seed, either).model for seed in range(300)), vertices)

    def test_indicators_sets_and_semi_continuous_columns(self):
        def with_logic(seed):
            draw = small(seed, Draw.integer)
            draw.model.rows[0].condition = (draw.binary(draw.number(-9, 9)), draw.randint(0, 1))
            draw.model.ordered_sets.append(OrderedSet(draw.randint(1, 2), draw.sample(range(3), 3)))
            column = draw.model.columns[0]
            column.lower, column.upper, column.semi_continuous = exact(2), exact(3), True
            return draw.model

        self.assert_agrees(map(with_logic, range(300)), grid)

    def test_a_model_is_unbounded_if_a_wider_box_always_gains(self):
        statuses = set()
        for seed in range(200):
            draw = small(seed, Draw.continuous)
            draw.model.columns[0].integer = True
            if seed % 2:
                draw.model.ordered_sets.append(OrderedSet(1, [1, 2]))
            values = []
            for upper in (exact(10**4), exact(10**6), INFINITY):
                for column in draw.model.columns:
                    column.upper = upper
                answer = solve(draw.model)
                values.append(answer.point and draw.model.objective(answer.point))
            expected = "optimal" if values[0] == values[1] else "unbounded"
            self.assertEqual(answer.status, "infeasible" if values[1] is None else expected, seed)
            statuses.add(answer.status)
        self.assertEqual(len(statuses), 3)

    def test_free_integers_get_a_verdict(self):
        for side, cost, status in [(7, 1, "infeasible"), (8, 0, "optimal"), (8, 1, "unbounded")]:
            draw = Draw("")
            a, b = (draw.integer(it, lower=-INFINITY) for it in (cost, 0))
            draw.equal({a: 10, b: 14}, side)
            self.assertEqual(solve(draw.model).status, status)

    def test_it_gives_up_rather_than_guess(self):
        with self.assertRaises(TooHard):
            solve(small(0, Draw.continuous).model, most_effort=1)
