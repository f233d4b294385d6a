"""The simpler model that a "limit" fit tends to. It is known by fitting it, and finding the same distribution."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from .._data.rows import Rows
from .._likelihood.model import Model
from .._numerics.arrays import Array, quiet
from .._numerics.guarded import guarded
from .messages import listed
from .options import Options
from .result import FitResult
from .single import fit_and_explain

_SAME_LOGLIK = 2e-3
_SAME_CDF = 1e-3
_TIMES_COMPARED = 25
_STRAIGHT = 0.9999  # a correlation


class Candidate(NamedTuple):
    """A model that others tend to: in `words`, as a user would `call` it, and with what is `fixed` in it."""

    model: Model
    words: str
    call: str
    fixed: Mapping[str, float] = {}


CANDIDATES: list[Candidate] = []
"""Simplest first. The layer that defines the models fills it."""


@quiet
def find_limit(result: FitResult) -> FitResult | None:
    if result.status != "limit" or result._unbounded:
        return None
    times = np.quantile(Rows.of(result.data).time, np.linspace(0.0, 1.0, _TIMES_COMPARED))
    cdf = guarded(result._model.dist.cdf, times, *result)
    for model, fixed in _special_cases(result):
        if not (model.family.exact or model is result._model or _is_straight_on_paper(model, fixed, times, cdf)):
            continue
        try:
            rival = fit_and_explain(model, result.data, Options(fixed, {}, result.method))
        except (ValueError, stats.FitError):
            continue
        same_loglik = result.method != "mle" or abs(result.loglik - rival.loglik) < _SAME_LOGLIK
        same_cdf = np.abs(guarded(model.dist.cdf, times, *rival) - cdf).max() < _SAME_CDF
        if rival.status in ("regular", "endpoint") and same_loglik and same_cdf:
            return rival
    return None


def _special_cases(result: FitResult) -> Iterator[tuple[Model, dict[str, float]]]:
    """Each has fewer free parameters than `result`, and the same `loc` if that is fixed."""
    for shape in result._model.shapes:
        if shape.name in result.free and result.params[shape.name] in shape.closed and len(result.free) > 1:
            yield result._model, {**result.fixed, shape.name: result.params[shape.name]}
    loc = {"loc": result.fixed["loc"]} if "loc" in result.fixed else {}
    held_shapes = [value for name, value in result.fixed.items() if name not in ("alpha", "loc", "scale") and value > 0]
    for model, _, _, fixed in CANDIDATES:
        if loc and "loc" not in model.life_defaults:
            continue
        # A shape that the user holds may live on in the limit, as a Weibull's does in the log-logistic.
        variants = [fixed, *({"c": value} for value in held_shapes if not fixed and "c" in model.names)]
        for variant in variants:
            if 0 < len(model.names) - len(variant) - len(loc) < len(result.free):
                yield model, {**variant, **loc}


def _is_straight_on_paper(model: Model, fixed: Mapping[str, float], times: Array, cdf: Array) -> bool:
    """A quick look at a candidate that is slow to fit. Each has a probability paper, in time or in log time."""
    if not model.shapes:
        x, y = times, model.dist.ppf(cdf)
    elif "loc" in fixed:
        x, y = np.log(times - fixed["loc"]), np.log(model.dist.ppf(cdf, 1.0))
    else:
        return True
    shown = np.isfinite(x + y)
    return bool(shown.sum() < 3 or np.corrcoef(x[shown], y[shown])[0, 1] > _STRAIGHT)


def describe_limit(result: FitResult) -> str | None:
    """The end of a message that names it."""
    limit = result.limit
    candidate = next((one for one in CANDIDATES if limit is not None and one.model is limit._model), None)
    if limit is None or candidate is None:
        return None
    shown = [name for name in limit.params if name != "loc" or name in limit.free]
    figures = [
        f"{'shape' if name == 'c' and not limit._model.tilted else name} {limit.params[name]:.3g}" for name in shown
    ]
    keywords = [f"f{name}={value:g}" for name, value in limit.fixed.items() if name != "loc" or value != 0]
    keywords += ["floc=None"] * ("loc" in limit.free and "loc" in limit._model.life_defaults)
    call = f"{candidate.call} with {listed(keywords)}" if keywords else candidate.call
    return f"toward {candidate.words} with {listed(figures)}; use {call}"
