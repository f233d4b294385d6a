"""The mean of a user's function, integrated over the log of each tail's probability, which has no unit of time."""

import itertools
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import integrate

from ..._numerics.arrays import Array, quiet

# Falls in the log of a probability, at which the integral is cut. Each piece is about as deep as all before it.
_DEPTHS = (0.0, 3.0, 9.0, 20.0, 40.0, 80.0, 160.0, 320.0, np.inf)
_LEAST_DEPTH = 40.0  # from which a piece that adds nothing ends the integral; a function may be 0 on the way to it
_TOLERANCE = 1e-10  # of the integral's size so far
_LEFT_OUT = 1e-5  # of that size: a tail that still adds so much where it can be followed no further is too heavy
# Depths at which quantiles are checked, by differences. The first few spare a poor baseline the search for the rest.
_CHECKED = (np.arange(12.0, 38.0, 2.0), np.geomspace(40.0, 700.0, 30))
_STEP, _DISAGREEMENT = 0.05, 0.1
_FAR_AGES = (1e50, 1e100)


def expectation(
    life: Any,
    func: Callable[[Any], Any] | None,
    limits: tuple[float | None, float | None],
    conditional: bool,
    options: Mapping[str, Any],
    never: float = 0.0,
    cure: float = 0.0,
) -> Any:
    """`life` is frozen, and may level off at a survival of `never`. Beside it, a `cure`d share never fails either."""
    if np.size(life.sf(0.0)) > 1:
        raise ValueError("`expect` takes one distribution at a time; give each parameter a single value.")
    low, high = (far if limit is None else limit for limit, far in zip(limits, (-np.inf, np.inf)))
    if low > high:
        return expectation(life, func, (high, low), conditional, options, never, cure) * (1 if conditional else -1)
    func, total, share = func or np.positive, np.float64(0.0), np.float64(0.0)
    for tail, quantile, end, inner, outer in (
        (life.cdf, life.ppf, 0, np.minimum(life.cdf(high), min(0.5, 1.0 - never)).item(), life.cdf(low).item()),
        (life.sf, life.isf, 1, np.minimum(life.sf(low), 0.5).item(), np.maximum(life.sf(high), never).item()),
    ):
        if np.isnan(inner + outer):
            return np.float64(np.nan)
        if inner > outer:
            floor = _least_sound_share(life.pdf, quantile) if np.isinf(life.support()[end]) and not never else 0.0
            breaks = np.ravel(tail([] if options.get("points") is None else options["points"]))
            part = _over_a_tail(func, quantile, (inner, outer), floor, breaks[breaks > outer], options)
            total, share = total + (1.0 - cure) * part, share + (1.0 - cure) * (inner - outer)
    if high == np.inf and (endless := cure + (1.0 - cure) * never):
        total, share = total + endless * _at_infinity(func), share + endless
    return total if not conditional else total / share if share else np.float64(np.nan)


@quiet
def _least_sound_share(pdf: Any, quantile: Any) -> float:
    """How far out the quantiles of an endless tail agree with the density. A foreign cdf may run out of digits."""
    sound = np.exp(-_CHECKED[0][0])
    for depths in _CHECKED:
        nearer, age, further = quantile(np.exp(-depths - [[-_STEP], [0.0], [_STEP]]))
        agree = np.abs(np.log(pdf(age) * np.abs(further - nearer) / (2 * _STEP)) + depths) < _DISAGREEMENT
        sound = np.min(np.exp(-depths), where=np.logical_and.accumulate(agree), initial=sound)
        if not agree.all():
            break
    return sound


def _over_a_tail(
    func: Callable[[Any], Any],
    quantile: Any,
    shares: tuple[float, float],
    floor: float,
    breaks: Array,
    options: Mapping[str, Any],
) -> Any:
    """Between two tail probabilities, but not below the `floor`."""
    (inner, outer), total, size = shares, 0.0, 0.0
    lowest = max(outer, floor, np.finfo(float).tiny)

    def integrand(depth: float) -> Any:
        age = np.float64(quantile(inner * np.exp(-depth)).item())
        return func(age) * np.exp(-depth) if np.isfinite(age) else 0.0

    for start, stop in itertools.pairwise(np.unique(np.minimum(_DEPTHS, max(np.log(inner / lowest), 0.0)))):
        size = size or abs(integrand(stop / 2)) * min(stop, 1.0)
        within = [depth for depth in np.log(inner / breaks) if start < depth < stop]
        settings = {"epsabs": _TOLERANCE * size, **options, "points": within or None}
        piece = integrate.quad(integrand, start, stop, **settings)[0]
        total, size = total + piece, size + abs(piece)
        if np.isnan(piece) or (stop >= _LEAST_DEPTH and abs(integrand(stop)) < _TOLERANCE * size):
            return inner * total
    if lowest > outer and (lowest >= inner or abs(integrand(np.log(inner / lowest))) > _LEFT_OUT * size):
        message = "`expect` could not follow a tail to its end; the mean may be infinite. Try mean or partial_moment."
        warnings.warn(message, integrate.IntegrationWarning, stacklevel=4)
    return inner * total


def _at_infinity(func: Callable[[Any], Any]) -> Any:
    """Where `func` has inf * 0 there, the value at which it has settled."""
    with np.errstate(all="ignore"):
        if not np.isnan(value := func(np.inf)):
            return value
        far, further = (func(np.float64(age)) for age in _FAR_AGES)
    if not np.isclose(far, further, rtol=_TOLERANCE, atol=1.0 / _FAR_AGES[0] ** 0.5):
        raise ValueError("Some units never fail, and `func` has no value at inf; give it one, or pass a finite `ub`.")
    return further
