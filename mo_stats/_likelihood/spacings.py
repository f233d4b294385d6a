"""The product of spacings, as the likelihood of the intervals between failures."""

import numpy as np

from .._data.rows import Rows


def spacings(rows: Rows) -> Rows:
    """Tied failures share the spacing below them, as in `scipy.stats.fit`; survivors stay as they are."""
    failed = rows.failures > 0
    latest = np.maximum.accumulate(np.where(failed, rows.low, -np.inf), axis=1)
    previous = np.concatenate((np.full((len(latest), 1), -np.inf), latest[:, :-1]), axis=1)
    below = np.maximum.accumulate(np.where(latest > previous, previous, -np.inf), axis=1)
    ones = np.ones((len(latest), 1))
    return Rows(
        np.concatenate((np.where(failed, below, rows.low), latest[:, -1:]), axis=1),
        np.concatenate((rows.high, np.inf * ones), axis=1),
        np.concatenate((rows.count, ones), axis=1),
    )
