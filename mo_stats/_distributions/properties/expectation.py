"""The mean of a user's function, integrated over the log of each tail's probability, which has no unit of time."""

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate

from ..._numerics.arrays import Array, quiet
from ..._numerics.simpson import integrate_with_steps

# Falls in the log of a probability, that part the first panels. In the bulk, the nodes get within 0.1% of the units.
_DEPTHS = np.sinh(np.linspace(0.0, np.arcsinh(700.0), 257))
_LEFT_OUT = 1e-5  # of the integral's size: a tail that still adds so much where it is left is too heavy
# Depths at which quantiles are checked, by differences. The first few spare a poor baseline the search for the rest.
_CHECKED = (np.arange(12.0, 38.0, 2.0), np.geomspace(40.0, 700.0, 30))
_STEP, _DISAGREEMENT = 0.05, 0.1
_FAR_AGES, _SAME_VALUE = (1e50, 1e100), 1e-10


@quiet
def expectation(
    life: Any,
    func: Callable[[Any], Any] | None,
    limits: tuple[float | None, float | None],
    conditional: bool,
    points: Any,
    never: float = 0.0,
    cure: float = 0.0,
) -> Any:
    """`life` is frozen, and may level off at a survival of `never`. Beside it, a `cure`d share never fails either."""
    if np.size(life.sf(0.0)) > 1:
        raise ValueError("`expect` takes one distribution at a time; give each parameter a single value.")
    low, high = (far if limit is None else limit for limit, far in zip(limits, (-np.inf, np.inf)))
    if low > high:
        return expectation(life, func, (high, low), conditional, points, never, cure) * (1 if conditional else -1)
    values = np.positive if func is None else functools.partial(_at_each, func)
    total, share = np.float64(0.0), np.float64(0.0)
    for tail, quantile, end, inner, outer in (
        (life.cdf, life.ppf, 0, np.minimum(life.cdf(high), min(0.5, 1.0 - never)).item(), life.cdf(low).item()),
        (life.sf, life.isf, 1, np.minimum(life.sf(low), 0.5).item(), np.maximum(life.sf(high), never).item()),
    ):
        if np.isnan(inner + outer):
            return np.float64(np.nan)
        if inner > outer:
            floor = _least_sound_share(life.pdf, quantile) if np.isinf(life.support()[end]) and not never else 0.0
            marks = np.ravel(tail([] if points is None else points))
            part = _over_a_tail(values, quantile, inner, outer, floor, marks)
            total, share = total + (1.0 - cure) * part, share + (1.0 - cure) * (inner - outer)
    if high == np.inf and (endless := cure + (1.0 - cure) * never):
        total, share = total + endless * _at_infinity(values), share + endless
    return total if not conditional else total / share if share else np.float64(np.nan)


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


def _at_each(func: Callable[[Any], Any], ages: Array) -> Array:
    """The function need not take arrays. Where it overflows, the result is NaN."""

    def one(age: np.float64) -> Any:
        try:
            value = np.asarray(func(age))
        except ArithmeticError:
            return np.nan
        if value.size != 1:
            raise ValueError(
                "`func` must give one number for an age; for several, call `expect` for each, or each row."
            )
        return value.item()

    return 1.0 * np.array([*map(one, ages)])


def _over_a_tail(
    values: Callable[[Array], Array], quantile: Any, inner: float, outer: float, floor: float, marks: Array
) -> Any:
    """From the tail probability `inner` down to `outer`; but not below the `floor`, or past an overflow."""

    def integrand(depths: Array) -> Array:
        ages = quantile(inner * np.exp(-depths))
        return np.where(np.isinf(ages), 0.0, values(ages) * np.exp(-depths))

    lowest = min(max(outer, floor, np.finfo(float).tiny), inner)
    deepest, marks = np.log(inner / lowest), np.log(inner / marks[(lowest < marks) & (marks < inner)])
    depths = np.unique(np.append(_DEPTHS * min(deepest, 1.0), marks).clip(max=deepest))
    if depths.size < 2:
        return np.nan
    middles = integrand((depths[1:] + depths[:-1]) / 2)
    reach = int(np.logical_and.accumulate(np.isfinite(middles)).sum())
    overflows = reach < middles.size
    if overflows:
        reach = max(reach - 1, 0)
        if not reach or np.abs(middles[reach]) > _LEFT_OUT * (np.abs(middles[:reach]) @ np.diff(depths[: reach + 1])):
            return middles[~np.isfinite(middles)][0]
    total, size, converged = integrate_with_steps(integrand, depths[: reach + 1])
    if not overflows and lowest > outer and np.abs(middles[-1]) > _LEFT_OUT * size:
        _warn("could not follow a tail to its end; the mean may be infinite. Try mean or partial_moment.")
    elif not converged:
        _warn("did not converge, as `func` is too rough or has a pole; take it in parts, with `lb` and `ub`.")
    return inner * total


def _warn(what: str) -> None:
    warnings.warn(f"`expect` {what}", integrate.IntegrationWarning, stacklevel=6)


def _at_infinity(values: Callable[[Array], Array]) -> Any:
    """Where the function has no value there, as with inf * 0, that at which it has settled."""
    with np.errstate(invalid="raise"):  # a comparison would hide the NaN of inf // 365
        if not np.isnan(value := values(np.array([np.inf]))[0]):
            return value
    far, further = values(np.array(_FAR_AGES))
    if not np.isclose(far, further, rtol=_SAME_VALUE, atol=_FAR_AGES[0] ** -0.5):
        raise ValueError("Some units never fail, and `func` has no value at inf; give it one, or pass a finite `ub`.")
    return further
