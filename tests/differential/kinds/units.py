"""The sizes of a structure's numbers, so that one description gives tame and harsh models."""

from ..model import Number, exact
from .draw import Draw


class Units:
    def __init__(self, draw: Draw, is_harsh: bool) -> None:
        self._draw, self.is_harsh = draw, is_harsh
        self._amount = self._money = self._penalty = exact(1)
        self._big_m: Number = 0
        if is_harsh and draw.chance(0.35):
            draw.places, self._amount = 0, draw.power(4, 10)
            # Either the prices become tiny, or the fees large.
            self._money = self._amount if self._amount > 10**7 or draw.chance(0.5) else exact(1)
        elif is_harsh:
            self._big_m = draw.big_m() if draw.chance(0.75) else 0
            self._penalty = draw.power(3, 12) if draw.chance(0.3) or not self._big_m else exact(1)

    def amount(self, least: int, most: int) -> Number:
        """A demand, a weight or a capacity. Large ones may differ in their last digit."""
        last_digit = self._draw.choice([0, 0, 1, 5]) if self._amount > 1 else 0
        return self._draw.number(least, most) * self._amount + last_digit

    def price(self, least: int, most: int) -> Number:
        """A cost per amount."""
        return self._cost(least, most, 0.1) / self._amount

    def fee(self, least: int, most: int) -> Number:
        """The cost of a decision."""
        return self._cost(least, most, 0.3)

    def big_m(self, enough: Number) -> Number:
        return max(self._big_m, enough)

    def _cost(self, least: int, most: int, penalty_share: float) -> Number:
        tier = self._penalty if self._draw.chance(penalty_share) else 1
        return self._draw.number(least, most) * self._money * tier
