"""A foreign baseline's own `fit`, as one more start."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from ..._data.rows import Rows
from ..._numerics.arrays import Array
from ..._numerics.guarded import GIVING_UP, silence

if TYPE_CHECKING:
    from ..problem import Problem

_MOST_UNITS_FOR_SCIPY = 5000  # its simplex is slow, and evenly spaced order statistics lead it to the same peak


def fit_by_scipy(problem: Problem) -> Array | None:
    """The table of parameters, for one plain sample and no tilt."""
    model, rows, baseline = problem.model, problem.rows, getattr(problem.model.family, "dist", None)
    plain = problem.size == 1 and rows.covariates is None and (rows.count >= 0).all()
    if baseline is None or not plain or not np.all(problem.fixed.get(model.tilt, 0.0) == 1.0):
        return None
    keywords = {shape.name: f"f{number}" for number, shape in enumerate(model.family.shapes)}
    keywords.update(loc="floc", scale="fscale")
    fixed = {keyword: problem.fixed[name] for name, keyword in keywords.items() if name in problem.fixed}
    try:
        with silence():
            params = baseline.fit(_for_scipy(rows), **fixed)
    except (*GIVING_UP, NotImplementedError, TypeError):
        return None
    return np.array([[1.0, *params]]) if len(params) == len(keywords) else None


def _for_scipy(rows: Rows) -> Array | stats.CensoredData:
    total = rows.count.sum()
    units = int(min(total, _MOST_UNITS_FOR_SCIPY))
    chosen = np.searchsorted(rows.count[0].cumsum(), np.linspace(0.5, total - 0.5, units))
    low, high = rows.low[0, chosen], rows.high[0, chosen]
    return low if (low == high).all() else stats.CensoredData(interval=np.stack((low, high), axis=1))
