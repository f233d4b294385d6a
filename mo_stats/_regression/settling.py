"""The regression that a "limit" one tends to. If the coefficients settle on the way, its errors are theirs."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from .._data.lifedata import LifeData
from .._distributions.any_model import as_model
from .._distributions.factory import marshall_olkin
from .._fitting.limits import SAME_CDF, SAME_LOGLIK, special_cases
from .._fitting.named_limits import CANDIDATES
from .._fitting.options import Options
from .._fitting.single import fit_and_explain
from .._model.lives import Lives
from .._model.model import Model
from .estimation import Solved, estimate
from .regression import Regression

_POSITIONS = np.arange(1, 26) / 26
_SETTLED = 0.05  # standard errors, between a coefficient and its limit
_MOST_HELD = 2


def average_lives(solved: Solved) -> Lives:
    """Those of the reference unit."""
    model = solved.problem.model
    return Lives(model, list(solved.fits.params[0, model.columns]))


def find_limit(solved: Solved) -> tuple[Regression | None, str | None]:
    """The regression, and if it is of a model with a name, the end of a message that names it."""
    result = solved.result
    for model, fixed, words in (*_named(solved), *_held_far_out(solved)):
        try:
            rival = estimate(model, result.data, result._predictors, Options(fixed, {})).result
        except (ValueError, stats.FitError):
            continue
        moves = np.subtract([*rival.coef.values()], [*result.coef.values()]) / [*rival.se.values()]
        if rival.status == "regular" and abs(rival.loglik - result.loglik) < SAME_LOGLIK and all(abs(moves) < _SETTLED):
            rival.message = "the likelihood has an interior maximum"
            return rival, words
    return None, None


def _named(solved: Solved) -> Iterator[tuple[Model, dict[str, float], str]]:
    """The first simpler model that has the reference unit's distribution, as a fit to its quantiles shows."""
    result, ages = solved.result, average_lives(solved).age(special.logit(_POSITIONS))
    held = {name: value for name, value in result.fixed.items() if name not in result._intercepts}
    for model, fixed in special_cases(result._model, result.params, held) if np.isfinite(ages).all() else ():
        candidate = next((one for one in CANDIDATES if one.model is model), None)
        if candidate is None or not model.family.exact:
            continue
        try:
            likeness = fit_and_explain(model, LifeData(ages), Options(fixed, {}, "ls"))
        except (ValueError, stats.FitError):
            continue
        if np.abs(model.dist.cdf(ages, *likeness) - _POSITIONS).max() > SAME_CDF:
            continue
        call = candidate.call
        if "alpha" in result._intercepts and not model.tilted:
            model, call = as_model(marshall_olkin(model.dist)), f"marshall_olkin({call})"
            fixed = {**fixed, "scale": 1.0} if likeness.model == "fisk" else fixed
        keywords = ", ".join(f"f{name}={value:g}" for name, value in fixed.items() if name != "loc" or value)
        yield model, fixed, f"toward {candidate.words}; use {call}{f' with {keywords}' if keywords else ''}"
        return


def _held_far_out(solved: Solved) -> Iterator[tuple[Model, dict[str, float], None]]:
    """Where the likelihood no longer depends on a parameter, the model with that one held is its limit."""
    result, model = solved.result, solved.problem.model
    drift = dict(zip(model.names, np.nan_to_num(np.abs(solved.fits.drift[0, model.columns]))))
    free = sorted((name for name in model.names if name not in result.fixed), key=lambda name: -drift[name])
    usable = [name for name in free if 0 < abs(result.params[name]) < np.inf][:_MOST_HELD]
    for name in usable:
        yield model, {**result.fixed, name: result.params[name]}, None
