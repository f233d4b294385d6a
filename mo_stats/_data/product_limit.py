"""Estimates of the survival function that assume no model."""

import numpy as np

from .._numerics.arrays import Array
from .rows import Rows


def survival_steps(rows: Rows, spare: float = 0.0) -> tuple[Array, Array]:
    """The product-limit estimate just before and just after each row; intervals count at their middles.

    With one `spare` unit always at risk it is Herd and Johnson's, whose cdf is i / (n + 1) without censoring.
    It passes over cutoffs, for which there is `turnbull`.
    """
    failures = rows.failures
    count = np.where(rows.high < np.inf, failures, rows.count)
    at_risk = np.maximum(np.cumsum(count[:, ::-1], axis=1)[:, ::-1], failures) + spare
    after = np.cumprod(1.0 - failures / np.where(failures > 0, at_risk, 1.0), axis=1)
    return np.concatenate((np.ones((len(after), 1)), after[:, :-1]), axis=1), after


def plotting_positions(rows: Rows) -> tuple[Array, Array]:
    """The mean and the variance of the cdf positions of the failures in each row."""
    before, after = survival_steps(rows, spare=1.0)
    failures = np.maximum(rows.failures, 1.0)
    spacing = (before - after) / failures
    return 1.0 - before + spacing * (failures + 1.0) / 2, spacing**2 * (failures**2 - 1.0) / 12


def unlinked_ages(rows: Rows) -> Array:
    """For one sample with cutoffs: the ages across which no estimate can relate the earlier lives to the later.

    At such a cutoff, no unit that had failed could have been seen to fail later. At such an entry, none that was still
    alive could have been seen to fail earlier.
    """
    low, high, count = (part[0] for part in rows[:3])
    seen, windows, least, found = count > 0, count < 0, rows.lightest[0] / 2, []
    alive = np.where(low == high, np.nextafter(low, -np.inf), low)
    for sign, own, ends in ((1.0, high, high[windows]), (-1.0, -alive, -low[windows])):
        ages = np.unique(ends[np.isfinite(ends)])
        passed, closed = (
            np.cumsum(np.bincount(np.searchsorted(ages, times), units, ages.size + 1))[:-1]
            for times, units in ((own[seen], count[seen]), (ends, -count[windows]))
        )
        found.append(sign * ages[(passed - closed < least) & (count[seen].sum() - passed > least)])
    return np.unique(np.concatenate(found))


def longest_stretch(rows: Rows) -> tuple[Rows, Array, Array]:
    """With late entry, each sample's stretch of ages that has the most failures and always has a unit at risk.

    Across an empty risk set no estimate can relate one stretch to the next. Also returns the age at which the stretch
    starts (-inf if units were watched from new), and whether there were others.
    """
    at_risk = np.cumsum(rows.count[:, ::-1], axis=1)[:, ::-1]
    opens = (rows.count < 0) & (at_risk < rows.lightest[:, None] / 2)
    if not opens.any() or rows.cutoffs.any():
        return rows, np.full((len(opens), 1), -np.inf), np.zeros(len(opens), dtype=bool)
    stretch = np.cumsum(opens, axis=1)
    failures = np.zeros((len(opens), stretch.max() + 1))
    np.add.at(failures, (np.arange(len(opens))[:, None], stretch), rows.failures)
    kept = stretch == failures.argmax(axis=1, keepdims=True)
    start = np.max(rows.low, axis=1, keepdims=True, where=opens & kept, initial=-np.inf)
    return rows._replace(count=rows.count * kept), start, (~kept & (rows.count > 0)).any(axis=1)
