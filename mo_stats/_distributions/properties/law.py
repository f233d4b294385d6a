"""Expectations under a tilted baseline, as integrals over its log-odds.

Whatever the baseline and the tilt, the log-odds w of a draw is standard logistic, and that of an
order statistic is the log-odds of a beta variable. Heavy tails and infinite densities both become
exponential tails in w, so one quadrature serves every property.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed, log_expit
from ..._numerics.quadrature import integrate, unless_guessed, with_guessed_parts
from ..baseline import Baseline, Tail

ROWS = 48
"""How many laws to integrate at a time."""


class Point(NamedTuple):
    """A quantile `z` by its log-odds `w`, with the log of dw/dz."""

    w: Array
    z: Signed
    log_slope: Array


class Law:
    """Standardised distributions, one a row: with `ranks` (r, n - r + 1), the r-th smallest of n."""

    def __init__(
        self,
        baseline: Baseline,
        alpha: Array,
        shapes: Sequence[Array],
        ranks: tuple[Values, Values] = (1.0, 1.0),
    ) -> None:
        self.baseline = baseline
        self.alpha, self.below, self.above, *self.shapes = np.broadcast_arrays(alpha, *ranks, *shapes)
        self.rows = np.arange(self.alpha.size)

    def take(self, rows: Array) -> "Law":
        shapes = [shape[rows] for shape in self.shapes]
        return Law(self.baseline, self.alpha[rows], shapes, (self.below[rows], self.above[rows]))

    def at(self, w: Array, rows: Array) -> Point:
        """The quantiles at `w`, which has a row for each of `rows`."""
        shapes = (shape[rows, None] for shape in self.shapes)
        return Point(w, *self.baseline.quantile_and_slope(w + np.log(self.alpha[rows, None]), *shapes))

    def log_odds(self, z: Array) -> Array:
        """That of one draw, at a point for each row."""
        low, high = self.ends()
        log_cdf, log_sf = self.baseline.log_tails(np.clip(z, low, high), *self.shapes)
        return np.where(z <= low, -np.inf, np.where(z >= high, np.inf, log_cdf - log_sf - np.log(self.alpha)))

    def never_failing(self) -> Array:
        last = self.baseline.last_log_odds(*self.shapes) - np.log(self.alpha)
        return special.betainc(self.above, self.below, special.expit(-last))

    def middle(self) -> Point:
        """A point near the median; a little off it, since a symmetric density may be 0 or infinite there."""
        return self.at(np.log(self.below / self.above)[:, None] + 0.1 * self._width()[:, None], self.rows)

    def _width(self) -> Array:
        return np.sqrt(2.0 / self.below + 2.0 / self.above)

    def ends(self) -> list[Array]:
        return [np.broadcast_to(end, self.rows.shape) for end in self.baseline.ends(*self.shapes)]

    def tails(self) -> list[Tail]:
        """The baseline's tails, with the powers and rates that the ranks give them."""
        return [
            Tail(tail.power * rank, tail.coefficient, tail.rate * rank)
            for tail, rank in zip(self.baseline.tails(*self.shapes), (self.below, self.above))
        ]

    def _log_weight(self, w: Array, rows: Array) -> Array:
        return self.below[rows, None] * log_expit(w) + self.above[rows, None] * log_expit(-w)

    def log_density(self, point: Point, rows: Array) -> Array:
        norm = special.betaln(self.below[rows, None], self.above[rows, None])
        return self._log_weight(point.w, rows) - norm + point.log_slope

    def expect(
        self,
        functions: Callable[[Point, Array], Sequence[Signed]],
        shift: Callable[[Array, Array], Array] = lambda w, rows: w,
    ) -> list[Signed]:
        """The expectation of each of `functions(point, rows)`, with the points moved by `shift`."""
        known = self.baseline.last_known_quantile(*(shape[:, None] for shape in self.shapes))
        known, guesses = np.broadcast_to(known, (self.rows.size, 1)), np.any(known < np.inf)

        def integrand(w: Array, rows: Array) -> Signed:
            point = self.at(shift(w, rows), rows)
            parts = [Signed(1.0, 0.0), *functions(point, rows)]
            sign, log = np.empty((2, len(parts), *w.shape))
            for number, part in enumerate(parts):
                sign[number], log[number] = part
            log += self._log_weight(w, rows)
            # Nodes so far out that a factor overflows carry no weight in an integral that exists.
            values = Signed(sign, np.where(log < np.inf, log, -np.inf))
            return with_guessed_parts(values, point.z, known[rows]) if guesses else values

        totals = integrate(integrand, np.log(self.below / self.above), self._width(), smooth=self.baseline.exact)
        sign, log = unless_guessed(totals) if guesses else totals
        return [Signed(*part) for part in zip(sign[1:], log[1:] - log[0])]
