"""New samples that are recorded as the data were: rounded to a grid, or counted between inspections."""

from dataclasses import dataclass

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._model.lives import Lives
from .._numerics.arrays import Array
from .schemes import Resampling, Scheme

_ON_GRID = 1e-6  # of a step
_FINEST_GRID = 1e-6  # of the sample's range; any times lie on some grid finer than this
_MOST_DIGITS = 4


@dataclass
class Rounding:
    """To `origin` plus a multiple of `step`; or, if there are `digits`, to that many significant ones."""

    step: float
    origin: float = 0.0
    digits: int = 0

    @classmethod
    def of(cls, times: Array) -> "Rounding | None":
        """The coarsest rounding that leaves these distinct times as they are."""
        step = _common_step(np.diff(times))
        for digits in range(1, _MOST_DIGITS + 1):
            by_digits = cls(step, digits=digits)
            # It is the better account if it keeps the small times on their grid, and the large ones on a coarser.
            steps = by_digits._steps(times)
            if by_digits.holds(times) and np.sum(np.log(steps / (step or steps.min() / 10))) > 2 * np.log(
                times.size + 10
            ):
                return cls(float(steps.max()), digits=digits)
        return cls(step, float(times[0])) if step else None

    def _steps(self, times: Array) -> Array:
        if not self.digits:
            return np.full(times.shape, self.step)
        return 10.0 ** (np.floor(np.log10(np.where(times == 0, 1.0, np.abs(times)))) + 1 - self.digits)

    def apply(self, times: Array) -> Array:
        steps = self._steps(times)
        return self.origin + steps * np.rint((times - self.origin) / steps)

    def holds(self, times: Array) -> bool:
        return bool(np.all(np.abs(self.apply(times) - times) <= _ON_GRID * self._steps(times)))

    def __str__(self) -> str:
        return f"{self.digits} significant digits" if self.digits else f"steps of {self.step:g}"


def _common_step(gaps: Array) -> float:
    """Their greatest common divisor, by Euclid's algorithm; 0 if they have none."""
    step = gaps.min() if gaps.size else 0.0
    while step > _FINEST_GRID * gaps.sum():
        remainders = np.abs(gaps - step * np.rint(gaps / step))
        remainders = remainders[remainders > _ON_GRID * step]
        if not remainders.size:
            return float(f"{gaps.sum() / np.rint(gaps / step).sum():.12g}")
        step = remainders.min()
    return 0.0


@dataclass
class Rounded:
    """A `scheme` whose times are rounded. None is rounded onto or past the fixed `ends` of the support."""

    scheme: Scheme
    rounding: Rounding
    survivors_too: bool
    ends: tuple[float, float]

    @property
    def width(self) -> int:
        return self.scheme.width

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        rows, (lower, upper) = self.scheme.draw(rng, size), self.ends
        exact, times = rows.low == rows.high, self.rounding.apply(rows.low)
        margin = _ON_GRID * self.rounding._steps(rows.low)
        times += self.rounding._steps(rows.low) * ((times <= lower + margin) * 1.0 - (times >= upper - margin))
        low = np.where((exact | self.survivors_too) & (rows.count > 0), times, rows.low)
        return Rows(low, np.where(exact, low, rows.high), rows.count, rows.covariates).compact()


@dataclass
class Grouped:
    """`n` units fall into `cells` with these `chances`."""

    cells: Resampling
    chances: Array
    n: int

    @classmethod
    def of(cls, lives: Lives, data: LifeData) -> "Grouped | None":
        """None unless all units were inspected at the same times."""
        if data.cutoff is not None or data._needs_sandwich:
            return None
        rows = lives.model.as_lives(Rows.of(data))
        low, high = rows.low[0], rows.high[0]
        if data.entry is not None or np.any(low[1:] < high[:-1]) or np.any(low == high) or 2 * low.size > data.n:
            return None
        edges = np.unique(np.concatenate((low, high, [-np.inf, np.inf])))
        chances = -np.diff(np.exp(-lives.cumulative_hazard(edges)))
        cells = LifeData._build(edges[:-1][chances > 0], edges[1:][chances > 0])
        return cls(Resampling(cells), chances[chances > 0] / chances[chances > 0].sum(), data.n)

    @property
    def width(self) -> int:
        return self.chances.size

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        return self.cells.recount(rng.multinomial(self.n, self.chances, size))
