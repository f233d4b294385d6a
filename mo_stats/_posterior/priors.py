"""Default priors, and the checks on a user's."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from .._data.rows import Rows
from .._model.model import Model
from .._numerics.ranges import Range
from .._scipy_private import Frozen

FLAT = {"loc": "flat", "scale": "flat in its log"}
"""The two default priors that are no distributions. With them, no result depends on the unit of time."""

_LOC_WIDTH, _LOG_SCALE_WIDTH = 20.0, 5.0  # standard deviations: in ranges of the sample, and of the log


@functools.cache
def _for_range(bounds: Range, width: float) -> Any:
    """Each is about normal on the line that its range maps to. Freezing a distribution takes a millisecond."""
    low, high = bounds[:2]
    if np.isfinite(high - low):
        return stats.uniform(low, high - low)
    if np.isfinite(low):
        return stats.lognorm(width, loc=low) if low else stats.lognorm(width)
    return stats.levy_l(loc=high) if np.isfinite(high) else stats.johnsonsu(0, 0.5)


@functools.cache
def _for_tilt() -> Any:
    """log alpha is standard logistic, so the survival at the baseline's median is uniform."""
    return stats.fisk(1)


def _for_late_entry(rows: Rows) -> dict[str, Any]:
    """If no unit was watched from new, a tail that is a power law or an exponential fits alike wherever it starts.

    Flat priors would then give no posterior, so these are as wide as could matter, about the sample's own times.
    """
    times = rows.time[rows.count > 0]
    middle, width = float(np.median(times)), float(np.ptp(times)) or 1.0
    return {
        "loc": stats.norm(middle, _LOC_WIDTH * width),
        "scale": stats.lognorm(_LOG_SCALE_WIDTH, scale=float(np.abs(times).mean()) or width),
    }


def default_priors(model: Model, free: tuple[str, ...], rows: Rows) -> dict[str, Any]:
    widths = {shape.name: shape.prior_width for shape in model.shapes}
    placing = _for_late_entry(rows) if rows.count.sum() < 0.5 and rows.failures.any() else FLAT
    return {
        name: placing.get(name)
        or (_for_tilt() if name == model.tilt and not model.narrowed else _for_range(model.ranges[name], widths[name]))
        for name in free
    }


def read_priors(model: Model, free: tuple[str, ...], priors: Any) -> dict[str, Any]:
    """The user's own."""
    if priors is not None and not isinstance(priors, Mapping):
        raise TypeError("`priors` must be a dict, such as {'c': scipy.stats.uniform(1, 2)}.")
    given = {
        name: prior
        for name, prior in (priors or {}).items()
        if not (isinstance(prior, str) and prior == FLAT.get(name))
    }
    for name, prior in given.items():
        if name not in free:
            cure = f"free it with f{name}=None" if name in model.names else f"choose from {', '.join(free)}"
            raise ValueError(f"`priors` names {name!r}, which is no free parameter of {model.dist.name}; {cure}.")
        if not isinstance(prior, Frozen):
            raise TypeError(
                f"The prior on {name} must be a frozen continuous SciPy distribution of {name} itself, such as "
                f"scipy.stats.lognorm(0.5, scale=2), not a {type(prior).__name__}."
            )
        if np.ndim(prior.support()[0]) or np.isnan(prior.support()[0]):
            raise ValueError(f"The prior on {name} needs one valid number for each of its own parameters.")
    return given


def describe(prior: Any) -> str:
    if isinstance(prior, str):
        return prior
    arguments = [f"{np.squeeze(value):g}" for value in prior.args]
    arguments += [f"{key}={np.squeeze(value):g}" for key, value in prior.kwds.items()]
    return f"{prior.dist.name}({', '.join(arguments)})"
