"""What a sample shows without a model, in the shapes that the panels draw."""

import numpy as np

from .._data.lifedata import LifeData
from .._data.product_limit import plotting_positions, survival_steps
from .._data.rows import Rows
from .._data.turnbull import turnbull
from .._numerics.arrays import Array


class Empirical:
    """Cells (`left`, `right`] that hold probability `mass`; for an exact time the two ends are equal.

    With truncation all is conditional on reaching the age `start`. `reach` is the last time observed.
    """

    def __init__(self, data: LifeData, origin: float) -> None:
        rows = Rows.of(data)
        self.inspected = data.scheme == "interval-censored"
        self.start = -np.inf if data.entry is None else float(data.entry.min())
        times = np.concatenate((data.low, data.high))
        self.first, self.reach = times[np.isfinite(times)].min(), times[np.isfinite(times)].max()
        self.failures = data.n_failures
        self.censored = rows.low[np.isposinf(rows.high) & (rows.count > 0)]
        if self.inspected:
            left, right, mass = turnbull(rows)
            kept = np.isfinite(right) & (mass > 1e-7)
            self.left, self.right, self.mass = np.maximum(left, min(origin, self.first))[kept], right[kept], mass[kept]
            self.positions = np.cumsum(self.mass)
        else:
            failed = rows.failures > 0
            self.left = self.right = rows.low[failed]
            self.mass = np.subtract(*survival_steps(rows))[failed]
            self.positions = plotting_positions(rows)[0][failed]

    def cdf(self, x: Array) -> Array:
        """With each interval's mass spread evenly over it."""
        total = np.concatenate(([0.0], np.cumsum(self.mass)))
        if not self.inspected:
            return total[np.searchsorted(self.right, x, side="right")]
        return np.interp(x, np.stack((self.left, self.right), axis=1).ravel(), np.repeat(total, 2)[1:-1])

    def survival_path(self, start: float) -> tuple[Array, Array]:
        x = np.concatenate(([start], np.stack((self.left, self.right), axis=1).ravel(), [self.reach]))
        return x, 1.0 - np.repeat(np.concatenate(([0.0], np.cumsum(self.mass))), 2)

    def histogram(self, start: float) -> tuple[Array, Array]:
        """Densities that leave out the probability of surviving the test, and their bins' edges."""
        # Rice's rule, or finer by Freedman and Diaconis's where a long tail stretches the range.
        total = np.cumsum(self.mass)
        early, late = self.right[np.searchsorted(total, total[-1] * np.array([0.25, 0.75]))]
        stretch = np.clip((self.reach - start) / (2 * (late - early)), 2, 6) if late > early else 2
        edges = np.linspace(start, self.reach, int(np.clip(stretch * self.failures ** (1 / 3) + 2, 5, 60)) + 1)
        inspections = np.unique(np.concatenate((self.left, self.right)))
        if self.inspected and 1 < inspections.size <= 25 and (self.right - self.left > 1e-9 * self.reach).all():
            edges = inspections
        return np.diff(self.cdf(edges[1:]), prepend=0.0) / np.diff(edges), edges
