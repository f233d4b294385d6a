"""The log-likelihood at chosen parameters."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.lifedata import as_life_data
from .._data.rows import Rows
from .._distributions.any_model import unchecked_lives
from .._fitting.admission import require_whole_numbers
from .._likelihood.pointwise import row_logliks
from .._numerics.arrays import quiet

_MOST_CELLS = 1_000_000  # parameters times rows at a time, which bounds the memory


@quiet
def loglik(frozen: Any, data: Any) -> Any:
    """The log-likelihood of a sample, censored or not, under a given distribution.

    Parameters
    ----------
    frozen : frozen distribution
        Ours or SciPy's, continuous or discrete. Its parameters may be arrays.
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample.

    Returns
    -------
    float or ndarray
        With the broadcast shape of the parameters, and without the combinatorial constant of a censored sample.
        It is -inf where an observation is impossible, and NaN where the parameters are invalid.

    Examples
    --------
    >>> from mo_stats import LifeData, loglik, mo_expon
    >>> test = LifeData.type1([120, 340, 410], end=500, n=20)
    >>> print(loglik(mo_expon([0.5, 1, 2], scale=3000), test).round(3))
    [-28.012 -27.142 -27.582]
    """
    lives, data = unchecked_lives(frozen), as_life_data(data)
    require_whole_numbers(lives.model, data)
    rows, params = Rows.of(data), np.broadcast_arrays(*lives.params)
    table, size = np.reshape(params, (len(params), -1, 1)), max(_MOST_CELLS // rows.low.size, 1)
    total = np.empty(table.shape[1])
    for start in range(0, total.size, size):
        terms = row_logliks(lives.model, list(table[:, start : start + size]), rows)
        impossible = np.isneginf(terms).any(axis=1)
        total[start : start + size] = np.where(impossible, -np.inf, np.vecdot(rows.count, terms))
    return total.reshape(params[0].shape)[()]
