"""New samples of whole numbers, drawn as counts of each value. They cost what the values cost, not the units."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._data.rows import Rows
from .._model.lives import Lives
from .._numerics.arrays import Array

_NEVER = 25.0  # no study draws a life so far out, in log-odds, beyond the farthest to be expected in one sample
_MANY_UNITS, _MOST_VALUES = 200, 100_000


@dataclass
class Tallies:
    """`n` units, with a chance of failing at each of the `values`, and a last one of outliving them all."""

    values: Array
    chances: Array
    n: int
    width: int

    @classmethod
    def of(cls, lives: Lives, n: int, end: float | None) -> "Tallies | None":
        """For a test that stops at `end`, if at all; None if to list its units is cheaper."""
        if not lives.model.discrete or n < _MANY_UNITS:
            return None
        first, last = lives.model.round_up(lives.age((np.log(n) + _NEVER) * np.array([-1.0, 1.0])))
        last = last if end is None else np.floor(end)
        if not 0 <= last - first < min(10 * n, _MOST_VALUES):
            return None
        values = np.arange(first, last + 1)
        chances = -np.diff(special.expit(-lives.log_odds(values)), prepend=1.0, append=0.0).clip(max=0.0)
        return cls(values, chances / chances.sum(), n, int(-np.expm1(-n * chances).sum()) + 1)

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        count = rng.multinomial(self.n, self.chances, size).astype(float)
        low, high = (np.tile(np.append(self.values, end), (size, 1)) for end in (self.values[-1], np.inf))
        return Rows(low, high, count).compact()
