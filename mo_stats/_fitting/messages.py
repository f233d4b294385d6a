"""What a fit's status means, in a sentence that its user can act on."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from .._likelihood.model import Model
from .._likelihood.moment_equations import is_root
from .._search.fits import Cause, Fits
from .._search.problem import Problem

_PACKAGE = str(Path(__file__).parent.parent)
_WEAK = 2.35  # a relative error at which the 95% interval spans a factor of 100 each way

FAILURES = {
    Cause.NO_ROOT: "The modified moment equations of {} have no root for this sample; use method='mle'.",
    Cause.FAILED: "The search found no parameters of {} that give every observation a positive likelihood. "
    "Check that the model suits the data, and any values that are fixed. If the distribution is your own, check that "
    "its pdf is the slope of its cdf.",
}


class FitWarning(UserWarning):
    """A fit has no maximum, or cannot tell its parameters apart.

    The fit still returns usable parameters; its ``status`` and ``message`` say what happened.

    Examples
    --------
    >>> import warnings
    >>> from mo_stats import FitWarning, datasets, fit, mo_lomax
    >>> with warnings.catch_warnings(action="ignore", category=FitWarning):
    ...     fit(mo_lomax, datasets.load("pumps")).status
    'limit'
    """


def warn(message: str) -> None:
    """Warn from the line of the user's code that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, FitWarning, stacklevel=level)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def explain(problem: Problem, fits: Fits, limit: str | None = None) -> str:
    """The message for the first sample. `limit` describes the model that it tends to, if that is known."""
    model, coordinates, method, cause = problem.model, problem.coordinates, problem.method, int(fits.cause[0])
    params = dict(zip(coordinates.order, fits.params[0].tolist()))
    drift = {
        name: change for name, change in zip(coordinates.order, fits.drift[0].tolist()) if name in coordinates.names
    }
    free, errors = list(drift), np.sqrt(fits.cov[0].diagonal()).tolist()
    relative_se = {
        name: error if name in coordinates.logged else 0.0 * error
        for name, error in zip(coordinates.order, errors)
        if name in drift
    }
    if cause <= Cause.ENDPOINT and method == "mm" and not _solves_equations(problem, fits):
        return (
            "no parameters were found that give the sample's moments, and these come closest; prefer method='mle', "
            "or use bootstrap for standard errors"
        )
    if cause <= Cause.ENDPOINT:
        return _found(cause, method, relative_se)
    if cause == Cause.FEW_VALUES:
        return (
            f"too few distinct failure times to determine {len(free)} parameters; collect more failures, "
            f"or fix one, as with f{free[0]}={1 if free[0] != 'loc' else 0}"
        )
    if cause == Cause.CONFOUNDED:
        largest = max(map(abs, drift.values()), default=0.0)
        tied = [name for name in free if abs(drift[name]) > 1e-3 * largest] or free
        cure = " or ".join(f"f{name}" for name in tied)
        if len(tied) == 1:
            return f"{tied[0]} cannot be determined: many values of it fit equally well; fix it with {cure}"
        return f"{listed(tied)} cannot be told apart: many combinations fit equally well; fix one, with {cure}"
    if cause == Cause.EDGE:
        name = next(shape.name for shape in model.shapes if shape.name in free and params[shape.name] in shape.closed)
        return (
            f"the best fit has {name} on the edge of its range, where standard errors do not hold; "
            f"fix it there with f{name}={params[name]:g}"
        )
    if cause == Cause.SINGULAR and not coordinates.placement.moving_ends:
        return "no maximum: the likelihood is unbounded as the density piles up on one observation; use method='mps'"
    if cause == Cause.SINGULAR:
        cure = "with floc=0" if "loc" in free else "with fscale"
        return (
            "no maximum: the likelihood is unbounded as an end of the support nears an observation; "
            f"fix that end {cure}, or use method='mps'"
        )
    return _limit(model, cause, drift, limit)


def _solves_equations(problem: Problem, fits: Fits) -> bool:
    row = np.zeros(1, dtype=int)
    point = problem.coordinates.encode(dict(zip(problem.coordinates.order, fits.params[0, :, None, None])), row)
    return bool(is_root(problem.objective.value(point, row))[0])


def _found(cause: int, method: str, relative_se: Mapping[str, float]) -> str:
    if method != "mle":
        where = ", with an end of the support on an observation" if cause == Cause.ENDPOINT else ""
        return f"the estimate was found{where}; this method has no standard errors, so use bootstrap for them"
    if cause == Cause.ENDPOINT:
        pinned = [name for name, error in relative_se.items() if np.isnan(error)]
        message = (
            f"the best fit puts an end of the support on an observation, so {listed(pinned)} has no standard "
            "error and the others take it as known; use profile intervals or the bootstrap"
        )
    else:
        message = "the likelihood has an interior maximum"
    weak = [name for name, error in relative_se.items() if error > _WEAK]
    if weak and cause == Cause.INTERIOR:
        return (
            f"{message}, but a shallow one: {listed(weak)} {'are' if weak[1:] else 'is'} weakly determined, "
            "so use profile intervals, or a simpler model"
        )
    return message


def _limit(model: Model, cause: int, drift: Mapping[str, float], limit: str | None) -> str:
    largest = max((abs(change) for change in drift.values() if not np.isnan(change)), default=0.0)
    moves = []
    for name, change in drift.items():
        if abs(change) >= min(4.0, largest) > 0:
            low, high, *_ = model.ranges[name]
            moves.append(f"{name} → {high if change > 0 else low:g}".replace("inf", "∞"))
    motion = f"as {listed(moves)}" if moves else "toward the edge of the parameter space"
    if limit is not None:
        return f"no maximum: the fit improves {motion}, {limit}"
    if cause == Cause.STOPPED:
        return (
            f"the search stopped short of a maximum: the fit still improves {motion}, but there the shapes stop being "
            "valid or the cdf, sf and pdf stop agreeing; prefer another model, or give this one formulas that do not "
            "cancel"
        )
    if cause == Cause.OVERFLOW:
        return (
            f"no maximum within the range of floating-point numbers: the fit still improves {motion}; "
            "its probabilities are usable but its parameters are not estimates, so prefer another model"
        )
    if abs(drift.get("loc", 0.0)) > 1e3:
        return f"no maximum: the fit improves {motion}; fix the start of the support, as with floc=0"
    return (
        f"no maximum: the fit improves {motion}; its probabilities are usable but its parameters are "
        "not estimates, so fix one of them or prefer a simpler model"
    )
