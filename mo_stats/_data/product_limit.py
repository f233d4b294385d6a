"""Estimates of the survival function that assume no model."""

import numpy as np

from .._numerics.arrays import Array
from .rows import Rows


def survival_steps(rows: Rows, spare: float = 0.0) -> tuple[Array, Array]:
    """The product-limit estimate just before and just after each row; intervals count at their middles.

    With one `spare` unit always at risk it is Herd and Johnson's, whose cdf is i / (n + 1) without censoring.
    """
    failures = rows.failures
    at_risk = np.maximum(np.cumsum(rows.count[:, ::-1], axis=1)[:, ::-1], failures) + spare
    after = np.cumprod(1.0 - failures / np.where(failures > 0, at_risk, 1.0), axis=1)
    return np.concatenate((np.ones((len(after), 1)), after[:, :-1]), axis=1), after


def plotting_positions(rows: Rows) -> tuple[Array, Array]:
    """The mean and the variance of the cdf positions of the failures in each row."""
    before, after = survival_steps(rows, spare=1.0)
    failures = np.maximum(rows.failures, 1.0)
    spacing = (before - after) / failures
    return 1.0 - before + spacing * (failures + 1.0) / 2, spacing**2 * (failures**2 - 1.0) / 12


def turnbull(rows: Rows) -> tuple[Array, Array, Array]:
    """Turnbull's estimate for one sample with intervals: the ends of the cells that hold mass, and the mass."""
    low, high, count = (part[0][rows.count[0] != 0] for part in rows[:3])
    seen = count > 0
    opens = np.where(low == high, np.nextafter(low, -np.inf), low)
    edges = np.unique(np.concatenate((opens, high)))
    # Mass sits where a row's opening end is followed at once by a closing end, or by an entry.
    cell = np.isin(edges[:-1], opens[seen]) & np.isin(edges[1:], np.concatenate((high[seen], low[~seen])))
    left, right = edges[:-1][cell], edges[1:][cell]
    first, last = np.searchsorted(left, opens), np.searchsorted(right, high, side="right")
    mass = np.full(left.size, 1.0 / left.size)
    for _ in range(5000):
        total = np.concatenate(([0.0], np.cumsum(mass)))
        share = np.abs(count) / np.maximum(total[last] - total[first], 1e-300)
        # Each entrant stands for unseen units that failed before it entered.
        starts, stops = np.where(seen, first, 0), np.where(seen, last, first)
        claims = np.bincount(starts, share, left.size + 1) - np.bincount(stops, share, left.size + 1)
        updated = mass * np.maximum(np.cumsum(claims)[:-1], 0.0)
        updated /= updated.sum()
        mass, change = updated, np.abs(updated - mass).max()
        if change < 1e-8:
            break
    return left, right, mass
