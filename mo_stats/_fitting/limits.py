"""The simpler model that a "limit" fit tends to. It is known by fitting it, and finding the same distribution."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._distributions.any_model import as_model
from .._distributions.factory import marshall_olkin
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array, quiet
from .._search.fits import STATUSES, Cause
from .messages import listed
from .named_limits import CANDIDATES, Candidate
from .options import Options
from .solution import Solution, try_solving

TRUSTED_LOG_ODDS = 10.0
"""Beyond this, the tails of a fit that has no maximum tell only where its search stopped."""

_SAME_LOGLIK = 2e-3
_SAME_CDF = 1e-3
SETTLED = 0.05  # standard errors, between a coefficient and its limit
_TIMES_COMPARED = 25
_MOST_HELD = 2
_CLEARLY_BETTER = 0.1  # in log-likelihood
_FAR_LOG_TILTS = (10.0, 14.0)  # at which a formula of 1 - cdf still has some digits
_NEARING, _LEAST_RISE = 0.95, 1e-3  # what is left to gain should fall about as 1 / log alpha between those
_WAY_BACK = 0.25  # of a drift: far enough to show a coefficient that shrinks as the drift grows


class Limit(NamedTuple):
    """The fit of the limiting model. A `candidate` without words is the same model with a parameter held."""

    solution: Solution
    candidate: Candidate

    def describe(self, figures: bool = False) -> str | None:
        """The end of a message that names it."""
        model, words, call, fixed = self.candidate
        if not words:
            return None
        values = [
            f"{'shape' if name == 'c' and not model.tilted else name} {value:.{3 + 3 * (name == 'cure')}g}"
            for name, value in zip(model.names, self.solution.values)
            if name != "loc" or name not in fixed
        ]
        keywords = [f"f{name}={value:g}" for name, value in fixed.items() if name != "loc" or value != 0]
        keywords += ["floc=None"] * ("loc" not in fixed and "loc" in model.life_defaults)
        words += f" with {listed(values)}" * figures
        return f"toward {words}; use {call}{f' with {listed(keywords)}' * bool(keywords)}"


class FarLimit(NamedTuple):
    """A log-logistic that a foreign model tends to; and for each way there, its fits at a far tilt and a further."""

    solution: Solution
    ways: list[tuple[Solution, Solution]]


def limit_out_of_reach(parameters: Parameters, data: LifeData, least_loglik: float) -> FarLimit | None:
    """One that fits at least so well, and that a tilted baseline is still nearing where its formulas give out."""
    model, fixed = parameters.model, parameters.fixed
    if model.family.exact or model.family.slow or model.discrete or not model.tilted or "alpha" in fixed:
        return None
    if len(parameters.places) < 3 or parameters.varying or model.origin(fixed) is None:
        return None

    def solved(model: Model, fixed: Mapping[str, float]) -> Solution | None:
        return try_solving(Parameters(model, fixed), data, Options(dict(fixed), {}))

    fisk = Candidate(as_model(stats.fisk), "a log-logistic", "", {"loc": fixed["loc"]}).like(model, fixed)
    rival, ways = solved(fisk.model, fisk.fixed), []
    if rival is None or rival.loglik < least_loglik:
        return None
    for way in (1.0, -1.0):
        near, far = (solved(model, {**fixed, "alpha": np.exp(way * log)}) for log in _FAR_LOG_TILTS)
        if near and far and 0 < rival.loglik - far.loglik < _NEARING * (rival.loglik - near.loglik) - _LEAST_RISE:
            ways.append((near, far))
    return FarLimit(rival, ways) if ways else None


def is_beaten_out_of_reach(found: Solution) -> bool:
    """Whether a user's tilted baseline is still on its way to a better log-logistic where its formulas give out."""
    if not (found.model.family.is_typed_in and found.cause == Cause.INTERIOR and found.options.estimator.is_likelihood):
        return False
    return limit_out_of_reach(found.parameters, found.data, found.loglik + _CLEARLY_BETTER) is not None


@quiet
def find_limit(found: Solution) -> Limit | None:
    if STATUSES[found.cause] != "limit" or found.unbounded or found.model.discrete:
        return None
    for candidate in _with_columns(found) if found.parameters.intercepts else _special_cases(found):
        candidate = candidate.like(found.model, found.options.fixed)
        rival = found.instead(candidate.model, candidate.fixed)
        if rival is not None and _is_the_same(found, rival):
            return Limit(rival, candidate)
    held = held_on_the_way(found) if found.parameters.intercepts else None
    return held and Limit(held[0], Candidate(found.model, "", "", held[0].options.fixed))


def held_on_the_way(found: Solution) -> tuple[Solution, Solution] | None:
    """Where the likelihood no longer depends on a parameter: the regression with that one held, and held a step away.

    The second shows what still moves along the way. To hold a parameter would pin a coefficient that runs off with it.
    """
    own, fixed = found.model, found.options.fixed
    params = dict(zip(own.names, found.parameters.at_zero(found.values)))
    drift = dict(zip(own.names, np.nan_to_num(found.fits.drift[0, own.columns])))
    free = [name for name in own.names if name not in fixed and 0 < abs(params[name]) < np.inf]
    for name in sorted(free, key=lambda name: -abs(drift[name]))[: _MOST_HELD * (found.cause != Cause.STOPPED)]:
        rival = found.instead(own, {**fixed, name: params[name]})
        if rival is not None and _is_the_same(found, rival):
            step = -np.copysign(
                abs(params[name]) / 2 if name == "loc" else max(abs(drift[name]) * _WAY_BACK, 1.0), drift[name]
            )
            moved = found.instead(own, {**fixed, name: float(own.with_effect(name, params[name], step))})
            count = len(rival.parameters.places) - len(rival.parameters.acts_on)
            if (
                moved is not None
                and _have_one_effect(moved, rival)
                and np.allclose(moved.errors[0][count:], rival.errors[0][count:], SETTLED, 0.0)
            ):
                return rival, moved
    return None


def _have_one_effect(found: Solution, rival: Solution) -> bool:
    """Whether the coefficients that the data determine are the same."""
    count, free = len(found.model.names), len(rival.parameters.places)
    own, theirs = found.values[count:], rival.values[len(rival.model.names) :]
    settled = np.abs(theirs - own) < SETTLED * rival.errors[0][free - own.size :]
    return bool((settled | found.undetermined[:, count:].any(axis=0)).all())


def _is_the_same(found: Solution, rival: Solution) -> bool:
    if found.options.estimator.is_likelihood and not abs(found.loglik - rival.loglik) < _SAME_LOGLIK:
        return False
    if found.parameters.acts_on:
        return rival.cause == Cause.INTERIOR and _have_one_effect(found, rival)
    times = np.quantile(Rows.of(found.data).time, np.linspace(0.0, 1.0, _TIMES_COMPARED))
    return rival.cause <= Cause.ENDPOINT and _has_cdf(rival, times, special.expit(found.lives.log_odds(times)))


def _has_cdf(rival: Solution, times: Array, cdf: Array) -> bool:
    return bool(np.abs(special.expit(rival.lives.log_odds(times)) - cdf).max() < _SAME_CDF)


def _special_cases(found: Solution) -> Iterator[Candidate]:
    """Each has fewer free parameters, and the same `loc` if that is held."""
    own, params, parameters = found.model, dict(zip(found.model.names, found.values.tolist())), found.design.parameters
    held = {name: value for name, value in parameters.fixed.items() if name not in parameters.intercepts}
    free = [name for name in own.names if name not in held and name != "cure" * own.cured]
    for shape in own.shapes:
        if shape.name in free and params[shape.name] in shape.closed and len(free) > 1:
            yield Candidate(own, "", "", {**held, shape.name: params[shape.name]})
    loc = {"loc": held["loc"]} if "loc" in held else {}
    held_shapes = [value for name, value in held.items() if name not in ("alpha", "loc", "scale") and value > 0]
    for candidate in CANDIDATES:
        model, fixed = candidate.model, candidate.fixed
        if loc and "loc" not in model.life_defaults:
            continue
        # A shape that the user holds may live on in the limit, as a Weibull's does in the log-logistic.
        variants: list[Mapping[str, float]] = [
            {"c": value} for value in held_shapes if not fixed and "c" in model.names
        ]
        for variant in (fixed, *variants):
            if 0 < len(model.names) - len(variant) - len(loc) < len(free):
                yield candidate._replace(fixed={**variant, **loc})


def _with_columns(found: Solution) -> Iterator[Candidate]:
    """A regression is dear, so only one model is tried: the first that has the reference unit's quantiles."""
    if found.cause == Cause.STOPPED:
        return
    intercepts = set(found.parameters.intercepts) - {"cure" * found.model.cured}
    shares = np.arange(1, _TIMES_COMPARED + 1) / (_TIMES_COMPARED + 1)
    ages = found.lives.without_cure().age(special.logit(shares))
    for model, words, call, fixed in _special_cases(found) if np.isfinite(ages).all() else ():
        # A shape of the same name may play another part there; the fit of the limit will show it.
        if not (words and model.family.exact and intercepts <= {"alpha", *model.names}):
            continue
        likeness = try_solving(Parameters(model, fixed), LifeData(ages), Options(dict(fixed), {}, "ls"))
        if likeness is None or not _has_cdf(likeness, ages, shares):
            continue
        if "alpha" in intercepts and not model.tilted:
            fixed = {**fixed, "scale": 1.0} if model.dist.name == "fisk" else fixed
            model, call = as_model(marshall_olkin(model.dist)), f"marshall_olkin({call})"
        yield Candidate(model, words, call, fixed)
        break
