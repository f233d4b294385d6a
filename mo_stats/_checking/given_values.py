"""The log-likelihood at chosen parameters."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._distributions.any_model import unchecked_lives
from .._fitting.admission import require_whole_numbers
from .._likelihood.pointwise import row_logliks
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._regression.predictions import Predictions
from .._regression.tables import rows_of_sample

_MOST_CELLS = 1_000_000  # parameters times rows at a time, which bounds the memory


@quiet
def loglik(frozen: Any, data: Any, *, pointwise: bool = False) -> Any:
    """The log-likelihood of a sample, censored or not, under a given distribution.

    Parameters
    ----------
    frozen : frozen distribution
        Ours or SciPy's, continuous or discrete. Its parameters may be arrays, each entry of which scores the whole
        sample. But what a regression's ``predict`` gives is paired with the data, row by row.
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample.
    pointwise : bool, optional
        Give each row's term, with its count, weight and truncation, on a last axis in place of their sum.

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
    paired, params = isinstance(frozen, Predictions), np.broadcast_arrays(*lives.params)
    if (paired or pointwise) and not data._ordered:
        raise TypeError("CensoredData has lost its row order; use LifeData.from_events or LifeData.from_intervals.")
    if paired:
        kept = rows_of_sample({"X": params[0]}, data) if params[0].size != 1 else None
        terms = _terms(lives.model, [value if kept is None else value[kept] for value in params], data)
        return terms if pointwise else _total(terms, np.ones(terms.size))[()]
    if pointwise:
        return _terms(lives.model, [value[..., None] for value in params], data)
    rows = Rows.of(data)
    table, size = np.reshape(params, (len(params), -1, 1)), max(_MOST_CELLS // rows.low.size, 1)
    total = np.empty(table.shape[1])
    for start in range(0, total.size, size):
        terms = row_logliks(lives.model, list(table[:, start : start + size]), rows)
        total[start : start + size] = _total(terms, rows.count)
    return data._mean_weight * total.reshape(params[0].shape)[()]


def _total(terms: Array, counts: Array) -> Array:
    return np.where(np.isneginf(terms).any(axis=-1), -np.inf, np.vecdot(counts, terms))


def _terms(model: Model, params: list[Array], data: LifeData) -> Array:
    """In the order of the data."""
    terms, windows = (row_logliks(model, params, Rows(*rows)) for rows in (data._observed, data._windows))
    return np.where(terms == -np.inf, -np.inf, data._mean_weight * data._weighted_counts * (terms - windows))
