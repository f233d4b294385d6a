"""The simpler model that a "limit" fit tends to. It is known by fitting it, and finding the same distribution."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from .._data.rows import Rows
from .._model.model import Model
from .._numerics.arrays import quiet
from .._numerics.guarded import guarded
from .fit_result import FitResult
from .messages import listed
from .named_limits import CANDIDATES
from .options import Options
from .single import fit_and_explain

SAME_LOGLIK = 2e-3
SAME_CDF = 1e-3
_TIMES_COMPARED = 25


@quiet
def find_limit(result: FitResult) -> FitResult | None:
    if result.status != "limit" or result._unbounded or result._model.discrete:
        return None
    times = np.quantile(Rows.of(result.data).time, np.linspace(0.0, 1.0, _TIMES_COMPARED))
    cdf = guarded(result._model.dist.cdf, times, *result)
    for model, fixed in special_cases(result._model, result.params, result.fixed):
        try:
            rival = fit_and_explain(model, result.data, Options(fixed, {}, result.method))
        except (ValueError, stats.FitError):
            continue
        same_loglik = result.method != "mle" or abs(result.loglik - rival.loglik) < SAME_LOGLIK
        same_cdf = np.abs(guarded(model.dist.cdf, times, *rival) - cdf).max() < SAME_CDF
        if rival.status in ("regular", "endpoint") and same_loglik and same_cdf:
            return rival
    return None


def special_cases(
    own: Model, params: Mapping[str, float], held: Mapping[str, float]
) -> Iterator[tuple[Model, dict[str, float]]]:
    """Each has fewer free parameters than a fit of the `own` model, and the same `loc` if that is `held`."""
    free = [name for name in own.names if name not in held]
    for shape in own.shapes:
        if shape.name in free and params[shape.name] in shape.closed and len(free) > 1:
            yield own, {**held, shape.name: params[shape.name]}
    loc = {"loc": held["loc"]} if "loc" in held else {}
    held_shapes = [value for name, value in held.items() if name not in ("alpha", "loc", "scale") and value > 0]
    for model, _, _, fixed in CANDIDATES:
        if loc and "loc" not in model.life_defaults:
            continue
        # A shape that the user holds may live on in the limit, as a Weibull's does in the log-logistic.
        variants = [fixed, *({"c": value} for value in held_shapes if not fixed and "c" in model.names)]
        for variant in variants:
            if 0 < len(model.names) - len(variant) - len(loc) < len(free):
                yield model, {**variant, **loc}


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
