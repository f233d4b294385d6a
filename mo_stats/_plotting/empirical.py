"""What a sample shows without a model, in the shapes that the panels draw."""

from collections.abc import Sequence

import numpy as np

from .._data.lifedata import LifeData
from .._data.product_limit import longest_stretch, plotting_positions, survival_steps
from .._data.rows import Rows
from .._data.turnbull import turnbull
from .._fitting.messages import warn
from .._model.lives import Lives
from .._numerics.arrays import Array, Values

_NO_MASS = 1e-7
_MOST_INSPECTIONS = 25  # that can be the edges of a histogram themselves
_BINS = (5, 60)
_OFF_GRID = 1e-6  # of its step, by which floats may miss a rounded time
_GAPS_SEEN = 3  # between tied times at either end, of which the least is the step there
_MERGED = 1e-3  # of an edge, within which the next is the same
_FEW_AT_RISK, _MANY_UNITS, _TELLING_FALL = 10, 100, 0.1  # in a small sample, no one expects steady steps
# Time gets a log axis if it spans this many times over, and a linear one would squeeze half the failures this near 0.
_WIDE_SPAN, _SQUEEZED = 300.0, 0.03


def spans_decades(first: float, middle: float, reach: float) -> bool:
    return reach > _WIDE_SPAN * first and middle < _SQUEEZED * reach


def is_wide(samples: Sequence["Empirical"]) -> bool:
    """Whether a shared linear axis would squeeze one of these samples of positive lives."""
    times = np.concatenate([sample.times for sample in samples])
    middle = min((np.median(sample.right) for sample in samples if sample.right.size), default=np.inf)
    return spans_decades(np.min(times, where=times > 0, initial=np.inf), middle, times.max())


class Empirical:
    """Cells (`left`, `right`] that hold probability `mass`; for an exact time the two ends are equal.

    With late entry all is conditional on reaching the age `start`. `reach` is the last time observed.
    If every unit has a cutoff, the sample cannot say what share fails by the last. That is taken from `lives`, or
    from their mixture with these `shares`; without them it is 1.
    """

    def __init__(self, data: LifeData, origin: float, lives: Lives | None = None, shares: Array | None = None) -> None:
        rows, start, _ = longest_stretch(Rows.of(data))
        low, high, count = (part[0] for part in rows[:3])
        self.inspected, self.start = data.scheme == "interval-censored", float(start.item())
        times = np.concatenate((low[count > 0], high[count > 0]))
        self.times = np.unique(times[np.isfinite(times)])
        self.first, self.reach, self.failures = self.times[0], self.times[-1], rows.failures.sum()
        self.tied = np.zeros(0)  # the times that several failures share, if most do, as when they were rounded
        self.censored = low[np.isposinf(high) & (count > 0)]
        if self.inspected or data.cutoff is not None:
            left, right, mass = turnbull(rows)
            kept = np.isfinite(right) & (mass > _NO_MASS)
            self.left, self.right, self.mass = np.maximum(left, min(origin, self.first))[kept], right[kept], mass[kept]
            self.positions = np.where(np.cumsum(self.mass) > 1.0 - 10 * _NO_MASS, 1.0, np.cumsum(self.mass))
            widths = (high - np.maximum(low, min(origin, self.first)))[(count > 0) & (high < np.inf)]
            self.blur = float(np.median(widths)) if widths.size else 0.0
            if data.cutoff is not None:
                self._allow_for_cutoffs(data, lives, shares)
        else:
            failed = rows.failures > 0
            self.left = self.right = rows.low[failed]
            self.mass = np.subtract(*survival_steps(rows))[failed]
            self.positions, self.blur = plotting_positions(rows)[0][failed], 0.0
        # Then each time stands for the step after it, and otherwise for that before.
        self.rounded_down = bool(np.any(self.right <= origin))
        if not self.inspected:
            exact = (data.low == data.high) & (data.counts > 0) & np.isin(data.low, self.right)
            times, back = np.unique(data.low[exact], return_inverse=True)
            ties = np.bincount(back, data.counts[exact])
            self.tied = times[ties > 1] if ties[ties > 1].sum() > ties.sum() / 2 else self.tied
        if data.entry is not None:
            self._check_early_risk_sets(data)

    def _check_early_risk_sets(self, data: LifeData) -> None:
        entry, _, _ = data._windows
        few_entered = np.sort(np.repeat(entry, np.minimum(data.counts, _FEW_AT_RISK)))[:_FEW_AT_RISK][-1]
        if data.n > _MANY_UNITS and (fall := self.mass[self.left < few_entered].sum()) > _TELLING_FALL:
            warn(
                f"With this late entry, {fall:.0%} of the sample's own estimate falls before {_FEW_AT_RISK} units have "
                "entered, so its later heights may be far too low. Judge the fit by gof, or by the units that are "
                "still working at a later age, with that as their entry."
            )

    def _allow_for_cutoffs(self, data: LifeData, lives: Lives | None, shares: Array | None) -> None:
        entry, cutoff, _ = (column[data.counts > 0] for column in data._windows)
        self.start = float(entry.min())
        if not self.inspected:
            self.left, self.positions = self.right, np.cumsum(self.mass) - self.mass / 2
        if lives is not None and cutoff.max() < np.inf:
            chances = -np.expm1(lives.cumulative_hazard(self.start) - lives.cumulative_hazard(cutoff.max()))
            seen = np.average(chances, weights=shares) if np.size(chances) > 1 else chances
            self.mass, self.positions = self.mass * seen, self.positions * seen

    def cdf(self, x: Array) -> Array:
        """With each interval's mass spread evenly over it."""
        total = np.concatenate(([0.0], np.cumsum(self.mass)))
        if not self.inspected or not self.mass.size:
            return total[np.searchsorted(self.right, x, side="right")]
        return np.interp(x, np.stack((self.left, self.right), axis=1).ravel(), np.repeat(total, 2)[1:-1])

    def survival_path(self, start: float) -> tuple[Array, Array]:
        x = np.concatenate(([start], np.stack((self.left, self.right), axis=1).ravel(), [self.reach]))
        return np.maximum(x, start), 1.0 - np.repeat(np.concatenate(([0.0], np.cumsum(self.mass))), 2)

    def histogram(self, start: float, logged: bool) -> tuple[Array, Array]:
        """Densities of time or of its log, which leave out the chance of surviving the test; and the bins' edges."""
        axis = np.log if logged else np.positive
        total, span = np.cumsum(self.mass), axis(self.reach) - axis(start)
        if not (total.size and span > 0):
            return np.zeros(1), np.array([start, self.reach])
        # Rice's rule, or finer by Freedman and Diaconis's where a long tail stretches the range.
        early, late = axis(self.right[np.searchsorted(total, total[-1] * np.array([0.25, 0.75]))])
        stretch = np.clip(span / (2 * (late - early)), 2, 6) if late > early else 2
        bins = int(np.clip(stretch * self.failures ** (1 / 3) + 2, *_BINS))
        if self.blur:
            # Turnbull's estimate gathers its mass into a few cells, so no bin may be much finer than an inspection.
            bins = int(np.clip((self.reach - start) / self.blur, _BINS[0] - 2, np.sqrt(self.mass.size) + 2))
        edges = (np.geomspace if logged else np.linspace)(start, self.reach, bins + 1)
        edges = self._on_recorded_times(edges)
        inspections = np.union1d(start, self.times[self.times > start])
        if self.blur and inspections.size <= _MOST_INSPECTIONS and np.all(np.diff(self.cdf(inspections))[1:] > 0):
            edges = inspections
        before: Values = 0.0
        if logged and (self.left[0] < start or self.right[0] in self.tied[:1]) and self.right[0] < edges[-1]:
            # A first cell that reaches back to the origin has an infinite log width.
            first, before = self.right[0], self.mass[0]
            if self.rounded_down and not self.inspected:
                first = np.min(self.right, where=self.right > start, initial=self.reach) * (1.0 - _OFF_GRID)
                before = self.cdf(first)
            edges = np.union1d(first, edges[edges > first * (1.0 + _MERGED)])
        return np.diff(self.cdf(edges[1:]), prepend=before) / np.diff(axis(edges)), edges

    def _on_recorded_times(self, edges: Array) -> Array:
        """If failure times were rounded, bins between other edges would hold unequal numbers of the possible ones."""
        if self.tied.size < 2:
            return edges
        gaps, inner, (start, stop) = np.diff(self.tied), edges[1:-1], edges[[0, -1]]
        early, late = gaps[:_GAPS_SEEN].min(), gaps[-_GAPS_SEEN:].min()
        before = self.tied[0] - early * np.ceil((self.tied[0] - inner[inner < self.tied[0]]) / early)
        after = self.tied[-1] + late * np.ceil((inner[inner > self.tied[-1]] - self.tied[-1]) / late)
        # Significant digits show as a step that grows tenfold, and are rounded to the nearest.
        to_digits = np.any(np.isclose(gaps[1:], 10 * gaps[:-1]) & np.isclose(np.log10(np.abs(self.tied[1:-1])) % 1, 0))
        to_digits &= not self.rounded_down
        allowed = np.unique(np.concatenate((before, self.tied[:-1] + gaps / 2 if to_digits else self.tied, after)))
        inner = allowed[np.searchsorted((allowed[1:] + allowed[:-1]) / 2, inner)]
        if self.rounded_down:
            inner, stop = inner - _OFF_GRID * early, stop + late * (self.right[-1] >= stop)
        else:
            inner, opening = inner + _OFF_GRID * early, self.right[0] - early
            start = min(start, opening) if opening > 0 or start < 0 else start
        return np.union1d([start, stop], inner[(inner > start + early / 2) & (inner < stop - late / 2)])

    def time_on_test(self, start: float) -> tuple[Array, Array]:
        """The share failed at each failure, and the integral of survival up to it."""
        x, survival = self.survival_path(start)
        integral = np.append(0.0, np.cumsum(np.diff(x) * (survival[1:] + survival[:-1]) / 2))
        return 1.0 - survival[:-1:2], integral[:-1:2]
