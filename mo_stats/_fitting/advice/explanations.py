"""What a fit's status means, in a sentence that its user can act on."""

import functools
from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from ..._data.lifedata import LifeData
from ..._likelihood.moment_equations import is_root
from ..._model.lives import Lives
from ..._search.barrier import ends_vary
from ..._search.fits import Cause, Fits
from ..._search.problem import Problem
from ..messages import listed
from .remedies import Trial, first_that_works, fixed_ends, one_of, simplifications

_WEAK = 2.35  # a relative error at which the 95% interval spans a factor of 100 each way
_FAR = 4.0  # a drift, in logs, that is worth naming
_FAR_OUT = 2.0  # the log of a scale over the sample's own times that can be called large; twice that for a shape
_STILL_TO_FAIL = 0.1  # of the units that can fail, at the last time seen; with more, the plateau is an extrapolation
_LEAST_SHARE_OF_DRIFT = 1e-3  # of a parameter that takes part in a ridge

Remedy = Callable[..., str | None]

INTERIOR = "the likelihood has an interior maximum"
SHORT_FOLLOW_UP = (
    ". The data cannot tell a plateau from a heavy tail, as when follow-up is too short, so the cured share rests on "
    "the model; see its interval from estimate, and compare other models"
)
CUT_SHORT = (
    ". Failures before a cutoff may not show what share of all lives they are, and then cannot fix the scale; see its "
    "interval from estimate, hold it with fscale if it is known, or collect data with later cutoffs"
)
_NO_INTERVALS = (
    "with weights or clusters, a fit with an end of its support on an observation has no intervals or tests, so fix "
    "that end with floc or fscale, or use a model that has none"
)
_END_IS_KNOWN = "the others take it as known"
FAILURES = {
    Cause.NO_ROOT: "The modified moment equations of {} have no root for this sample; use method='mle'.",
    Cause.FAILED: "The search found no parameters of {} that give every observation a positive likelihood. "
    "Check that the model suits the data, and any values that are fixed. If the distribution is your own, check that "
    "its pdf is the slope of its cdf.",
}


def explain(problem: Problem, fits: Fits, limit: str | None, works: Trial) -> str:
    """The message for the first sample. `limit` describes the model that it tends to, if that is known."""
    message = _explain_status(problem, fits, limit, works)
    if problem.coordinates.cure is None or fits.cause[0] in (Cause.SINGULAR, Cause.FEW_VALUES):
        return message
    lives = Lives(problem.model, list(fits.params[0, problem.model.columns])).without_cure()
    last = np.max(problem.rows.time, where=problem.rows.count > 0, initial=-np.inf)
    return message + SHORT_FOLLOW_UP * bool(special.expit(-lives.log_odds(last)) > _STILL_TO_FAIL)


def as_taken(message: str, data: LifeData) -> str:
    """Without the advice that does not hold for a sample with cutoffs, weights or clusters."""
    if data.cutoff is not None:
        message = message.replace("its probabilities are", "its probabilities given failure by the cutoff are")
    if not data._needs_sandwich:
        return message
    return message.replace(" or posterior", "").replace(
        f"{_END_IS_KNOWN}; take bounds from estimate",
        f"{_END_IS_KNOWN}; {_NO_INTERVALS}",
    )


def without_intervals(message: str) -> str:
    """For a limit that has an end on an observation, and weights or clusters."""
    return message.replace(", and estimate for intervals", f"; {_NO_INTERVALS}")


def _explain_status(problem: Problem, fits: Fits, limit: str | None, works: Trial) -> str:
    model, coordinates, cause = problem.model, problem.coordinates, int(fits.cause[0])
    if cause <= Cause.ENDPOINT and problem.estimator.takes_nearest and not _solves_equations(problem, fits):
        return (
            "no parameters were found that give the sample's moments, and these come closest; prefer method='mle', "
            "or use bootstrap for standard errors"
        )
    if cause <= Cause.ENDPOINT:
        return _found(problem, fits)
    params, drift = (dict(zip(coordinates.order, row[0].tolist())) for row in (fits.params, fits.drift))
    drift = {name: change for name, change in drift.items() if name in coordinates.names}
    remedy = functools.partial(first_that_works, problem, works)
    if cause == Cause.FEW_VALUES:
        simpler = remedy(simplifications(problem))
        return (
            f"too few distinct failure times to determine {len(drift)} parameters; collect more failures"
            f"{f', or fix some, as with {simpler}' if simpler else ''}"
        )
    if cause == Cause.OUT_OF_REACH:
        return (
            "the search stopped short: this is only a local maximum, as the fit improves again at an extreme alpha, "
            "where the baseline's formulas cannot be followed, toward a log-logistic that fits better; use "
            "scipy.stats.fisk"
        )
    if cause == Cause.CONFOUNDED:
        return _confounded(problem, drift, remedy)
    if cause == Cause.EDGE:
        name = next(shape.name for shape in model.shapes if shape.name in drift and params[shape.name] in shape.closed)
        return (
            f"the best fit has {name} on the edge of its range, where standard errors do not hold; "
            f"fix it there with f{name}={params[name]:g}"
        )
    return (
        _unbounded(problem, remedy)
        if cause == Cause.SINGULAR
        else _limit(problem, cause, _running_away(problem, params, drift), limit, remedy)
    )


def _confounded(problem: Problem, drift: Mapping[str, float], remedy: Remedy) -> str:
    largest = max(map(abs, drift.values()), default=0.0)
    tied = [name for name in drift if abs(drift[name]) > _LEAST_SHARE_OF_DRIFT * largest] or list(drift)
    keywords, tried = (
        " or ".join(f"f{name}" for name in tied),
        remedy((*one_of(problem, tied), *simplifications(problem))),
    )
    example = f", as in {tried}" if tried else ""
    if len(tied) == 1:
        return f"{tied[0]} cannot be determined: many values of it fit equally well; fix it with {keywords}{example}"
    return f"{listed(tied)} cannot be told apart: many combinations fit equally well; fix one, with {keywords}{example}"


def _unbounded(problem: Problem, remedy: Remedy) -> str:
    at_an_end = problem.coordinates.placement.moving_ends or ends_vary(problem)
    how = "an end of the support nears an observation" if at_an_end else "the density piles up on one observation"
    held = remedy(fixed_ends(problem), surely=True) if at_an_end else None
    spacings = remedy([{"method": "mps"}], surely=True) if problem.rows.covariates is None else None
    remedies = [f"fix that end with {held}"] * bool(held) + [f"use {spacings}"] * bool(spacings)
    return f"no maximum: the likelihood is unbounded as {how}; {', or '.join(remedies) or 'prefer another model'}"


def _solves_equations(problem: Problem, fits: Fits) -> bool:
    row = np.zeros(1, dtype=int)
    point = problem.coordinates.encode(problem.coordinates.named(fits.params[:1]), row)
    return bool(is_root(problem.objective.value(point, row))[0])


def _found(problem: Problem, fits: Fits) -> str:
    coordinates, at_endpoint = problem.coordinates, fits.cause[0] == Cause.ENDPOINT
    if not problem.estimator.is_likelihood:
        where = ", with an end of the support on an observation" if at_endpoint else ""
        return f"the estimate was found{where}; this method has no standard errors, so use bootstrap for them"
    errors = dict(zip(coordinates.order, np.sqrt(fits.cov[0].diagonal()).tolist()))
    errors = {name: error for name, error in errors.items() if name in coordinates.names}
    no_cure = coordinates.cure is not None and fits.params[0, coordinates.order.index("cure")] == 0
    if no_cure:
        errors.pop("cure")
    if no_cure and not np.isnan([*errors.values()]).any():
        return (
            "the best fit has no cured share, so cure has no standard error and the others take it as 0; take bounds "
            "from estimate"
        )
    if at_endpoint and ends_vary(problem):
        return (
            "the best fit puts ends of the support on observations, so the scale and its coefficients have no "
            "standard errors and the rest take them as known; for intervals, prefer a model with no such end"
        )
    if at_endpoint:
        pinned = [name for name, error in errors.items() if np.isnan(error)]
        return (
            f"the best fit puts an end of the support on an observation, so {listed(pinned)} has no standard "
            f"error and {_END_IS_KNOWN}; take bounds from estimate"
        )
    too_few = problem.failures[0] < len(errors)
    weak = [name for name, error in errors.items() if too_few or (name in coordinates.logged and error > _WEAK)]
    return shallow_maximum(weak, bool(_for_intervals(problem))) if weak else INTERIOR


def shallow_maximum(weak: list[str], has_posterior: bool) -> str:
    return (
        f"{INTERIOR}, but a shallow one: {listed(weak)} {'are' if weak[1:] else 'is'} weakly determined, so take "
        f"bounds from estimate{' or posterior' * has_posterior}, or use a simpler model"
    )


def _for_intervals(problem: Problem) -> str:
    return ", and estimate or posterior for intervals" if problem.estimator.is_likelihood else ""


def _running_away(problem: Problem, params: Mapping[str, float], drift: Mapping[str, float]) -> dict[str, str]:
    """Those that have moved far from an ordinary point, and stand far out themselves; with the end of each."""
    landmarks, loc = problem.coordinates.landmarks, params["loc"]
    lengths = np.abs([landmarks.first.item() - loc, landmarks.last.item() - loc, landmarks.spread.item()])
    far_out = {}
    for name, change in drift.items():
        if name == "cure" and problem.model.cured:  # it reaches 0, and nears 1 only in a sample without failures
            continue
        own_times = lengths.max() if change > 0 else lengths.min()
        usual = own_times if name == "scale" else np.exp(np.sign(change) * _FAR_OUT)
        if not problem.model.ranges[name].is_positive or np.sign(change) * np.log(params[name] / usual) > _FAR_OUT:
            far_out[name] = change
    largest = max((abs(change) for change in far_out.values() if not np.isnan(change)), default=0.0)
    return {
        name: f"{name} → {problem.model.ranges[name][int(change > 0)]:g}".replace("inf", "∞")
        for name, change in far_out.items()
        if abs(change) >= min(_FAR, largest) > 0
    }


def _limit(problem: Problem, cause: int, moves: Mapping[str, str], limit: str | None, remedy: Remedy) -> str:
    motion = f"as {listed([*moves.values()])}" if moves else "toward the edge of the parameter space"
    posterior = _for_intervals(problem)
    if limit is not None:
        return f"no maximum: the fit improves {motion}, {limit}{posterior}"
    if cause == Cause.STOPPED:
        return (
            f"the search stopped short of a maximum: the fit still improves {motion}, but there the shapes stop being "
            "valid or take too long, or the cdf, sf and pdf stop agreeing, or the ridge is too narrow to follow; "
            "prefer another model, or give this one formulas that do not cancel"
        )
    if cause == Cause.OVERFLOW and not problem.model.family.own_sf and moves.get("alpha", "").endswith("∞"):
        return (
            f"the search stopped short of a maximum: the fit still improves {motion}, but a baseline with no survival "
            "function of its own cannot be tilted further; give its class an _sf or a _logsf, and fit again"
        )
    if cause == Cause.OVERFLOW:
        return (
            f"no maximum within the range of floating-point numbers: the fit still improves {motion}; "
            f"its probabilities are usable but its parameters are not estimates, so use another model{posterior}"
        )
    simpler = remedy((*simplifications(problem), *one_of(problem, moves)))
    return (
        f"no maximum: the fit improves {motion}; its probabilities are usable but its parameters are not estimates, "
        f"so use a simpler model{f', as with {simpler}' if simpler else ''}{posterior}"
    )
