"""The chance that a strength exceeds a stress.

It is the integral of the strength's survival at the stress, over the stress's log-odds w, which is standard logistic;
or, if either is discrete, a sum over its masses. The range is cut wherever either log-odds passes a mark, so that both
change little within a piece, however far apart or different in width the two distributions are. Pieces are then halved
until the sum settles.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .._data import checks
from .._distributions.any_model import lives_of, lives_of_one
from .._estimates.cutoffs import Confidence
from .._estimates.methods import quantiles
from .._fitting.report import Report
from .._model.lives import Lives
from .._model.parameters import Parameters, Settings
from .._numerics.arrays import Array, Values, quiet
from .._posterior.draws import Posterior
from .._progress import counts_steps
from .._scipy_private import AnyFrozen, frozen_args
from .steps import round_down
from .uncertainty import LogOdds, Uncertain, as_frozen, flattened

_MARKS = np.array([0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 200.0, 700.0])
_MARKS = np.union1d(-_MARKS, _MARKS)
_EXACT, _FOR_A_PROFILE, _FOR_A_DRAW = 1e-13, 1e-8, 1e-4  # relative errors for each piece; a profile takes differences
_LARGEST_SCORE = 40.0  # a normal score whose chance is 0 in floats
_MOST_HALVINGS, _MOST_PIECES = 50, 200_000
_PAIRS_AT_ONCE = 1000
_NEAR = 40.0  # a log-odds
_LARGEST_STEP = 2.0**52  # beyond which floats skip whole numbers

# Lobatto's rule has nodes at the ends, so it cannot overlook a kink beside one.
_NODES = np.concatenate(([-1.0], special.roots_jacobi(5, 1.0, 1.0)[0], [1.0]))
_WEIGHTS = 1.0 / (21.0 * special.eval_legendre(6, _NODES) ** 2)

Side = list[tuple[float, Lives | float]]
"""A mixture of distributions or numbers, each with its share."""


@quiet
@counts_steps
def stress_strength(strength: Any, stress: Any, level: float = 0.95, *, progress: bool = False) -> tuple[Any, Any, Any]:
    """The reliability P(strength > stress), for independent strength and stress.

    Parameters
    ----------
    strength, stress : number, distribution, FitResult or Posterior
        A distribution is taken as known. It may be one of SciPy's new objects, such as a ``Mixture``; or frozen, and
        then its parameters may be arrays unless the other is estimated. For a small chance of failure to its full
        precision, swap the two.
    level : float, optional
        The level of the interval. It comes from posteriors or profile likelihoods, as in `forecast`.
        Its seed is fixed.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

    Returns
    -------
    estimate, low, high : float or ndarray
        The estimate is at a fit's own parameters; with a posterior it is the median. If both sides are known,
        all three are equal.

    Warns
    -----
    FitWarning
        As for `forecast`.

    Examples
    --------
    >>> from mo_stats import mo_weibull, stress_strength
    >>> round(stress_strength(mo_weibull(8, 1.5), mo_weibull(0.5, 1.5))[0], 6)
    0.869505
    """
    level, given = checks.level(level), {"strength": strength, "stress": stress}
    results = {name: one for name, one in given.items() if isinstance(one, Report | Posterior)}
    known = {name: _known(one, name, bool(results)) for name, one in given.items() if name not in results}
    if not results:
        chance = _between(**known, tolerance=_EXACT)
        return (chance if chance.ndim else float(chance),) * 3
    rng, maps = np.random.default_rng(0), {name: _map_of(result, name) for name, result in results.items()}
    sources = {name: Uncertain.of(result, rng) for name, result in results.items()}
    # Each draw of one meets a draw of the other at random, even if the two are one posterior.
    sizes = {name: len(source.draws.values) for name, source in sources.items()}
    chosen = {name: np.resize(rng.permutation(size), max(sizes.values())) for name, size in sizes.items()}
    draws = {name: source.draws.take(chosen[name]) for name, source in sources.items()}

    def sides(settings: dict[str, Settings]) -> dict[str, Side]:
        return known | {name: _side(maps[name], one) for name, one in settings.items()}

    chances = _between(**sides(draws), tolerance=_FOR_A_DRAW)
    median, *bounds = quantiles(chances, [0.5, *Confidence(level).shares]).tolist()
    # A posterior has no best values, so the draw with the median chance stands in.
    middle = np.argsort(chances)[[chances.size // 2]]
    best = {name: source.best or draws[name].take(middle) for name, source in sources.items()}
    estimate = _between(**sides(best), tolerance=_EXACT).item()
    for name, source in sources.items():
        source.check(chances[None], chosen[name], _Holding(maps[name], name, sides(best), estimate).chances)
    parts = [
        _Holding(maps[name], name, sides(best), estimate).bounds(source.profiled, level)[:, 0]
        for name, source in sources.items()
        if source.profiled is not None
    ]
    if parts:
        bounds = _combined(parts + [special.logit([estimate, *bounds])] * (chances.size > 1))
    return median if any(source.best is None for source in sources.values()) else estimate, bounds[0], bounds[1]


def _side(parameters: Parameters, settings: Settings) -> Side:
    return [(1.0, parameters.lives(settings, np.zeros(0)))]


class _Holding(LogOdds):
    """The reliability, as the side with this `name` varies. The other stays as in the `sides` of the `estimate`."""

    size = 1

    def __init__(self, parameters: Parameters, name: str, sides: dict[str, Side], estimate: float) -> None:
        self.parameters, self.name, self.sides = parameters, name, sides
        # The smaller chance keeps its digits. Without ties, the two add up to 1.
        self.swapped = estimate > 0.5 and not parameters.model.discrete

    def __call__(self, settings: Settings, which: Array) -> Array:
        shape = np.broadcast_shapes(settings.values.shape[:-1], which.shape)
        sides, sign = (
            self.sides | {self.name: _side(self.parameters, flattened(settings, shape))},
            -1 if self.swapped else 1,
        )
        one, other = [sides["strength"], sides["stress"]][::sign]
        return sign * special.logit(_between(one, other, _FOR_A_PROFILE)).reshape(shape)

    def chances(self, settings: Settings) -> Array:
        return special.expit(self(settings, np.zeros(1, dtype=int)))


def _combined(parts: list[Array]) -> list[float]:
    """Bounds from the log-odds of the estimate and of its bounds, as each side alone varies.

    The sides are independent, so their distances add in squares (Zou and Donner, Statistics in Medicine 27, 2008).
    They are taken in normal scores, in which a shift of either side acts about linearly.
    """
    scores = -np.sign(parts) * special.ndtri_exp(special.log_expit(-np.abs(parts)))
    scores = scores.clip(-_LARGEST_SCORE, _LARGEST_SCORE)
    below, above = np.linalg.norm(scores[:, 1:] - scores[:, :1], axis=0)
    return special.ndtr([scores[0, 0] - below, scores[0, 0] + above]).tolist()


def _map_of(result: Report | Posterior, name: str) -> Parameters:
    parameters = (result._fitted if isinstance(result, Posterior) else result)._parameters
    if parameters.varying:
        raise TypeError(
            f"`{name}` has covariates, and so a distribution for each unit. Pass one of a regression's predictions, "
            "or bound a function of them with estimate and `X`."
        )
    return parameters


def _known(given: Any, name: str, alone: bool) -> Side:
    """A side that is not estimated. If it must be one distribution `alone`, its parameters are no arrays."""
    if hasattr(given, "components") and hasattr(given, "iccdf"):
        parts = zip(given.weights, given.components)
        return [(weight * share, one) for weight, part in parts for share, one in _known(part, name, alone)]
    if hasattr(table := getattr(given, "dist", given), "xk"):  # rv_discrete(values=...), which need not be whole
        loc = 0.0 if given is table else checks.number(frozen_args(given)[1], name)
        return [(float(share), float(value + loc)) for share, value in zip(table.pk, table.xk)]
    if isinstance(frozen := as_frozen(given, name), AnyFrozen):
        return [(1.0, (lives_of_one if alone else lives_of)(frozen, name))]
    if isinstance(given, numbers.Number) or getattr(given, "shape", None) == ():
        return [(1.0, checks.number(given, name))]
    raise TypeError(
        f"`{name}` must be one number, a distribution with its parameters given, or what fit or posterior returns, "
        f"not a {type(given).__name__}. If it is a sample, fit it first."
    )


def _between(strength: Side, stress: Side, tolerance: float) -> Array:
    parts = (a * b * _chances(one, other, tolerance) for a, one in strength for b, other in stress)
    return np.asarray(np.minimum(sum(parts), 1.0))


def _above(lives: Lives, age: Values) -> Array:
    return special.expit(-lives.log_odds(round_down(lives, age)))


def _below(lives: Lives, age: Values) -> Array:
    return special.expit(lives.log_odds(round_down(lives, age, strictly=True)))


def _chances(strength: Lives | float, stress: Lives | float, tolerance: float) -> Values:
    if not isinstance(strength, Lives):
        return _below(stress, strength) if isinstance(stress, Lives) else float(strength > stress)
    if not isinstance(stress, Lives):
        return _above(strength, stress)
    shape = np.broadcast(*strength.params, *stress.params).shape

    def column(value: Values) -> Array:
        return np.broadcast_to(value, shape).reshape(-1, 1)

    one, other = (
        Lives(lives.model, [*map(column, lives.params)], {name: column(log) for name, log in lives.logs.items()})
        for lives in (strength, stress)
    )
    chances = np.empty(np.prod(shape, dtype=int))
    for part in np.array_split(np.arange(chances.size), chances.size // _PAIRS_AT_ONCE + 1):
        if other.model.discrete:
            chances[part] = _sum(other.take(part), one.take(part), _above, tolerance)
        elif one.model.discrete:
            chances[part] = _sum(one.take(part), other.take(part), _below, tolerance)
        else:
            chances[part] = _integrate(one.take(part), other.take(part), tolerance)
    return chances.reshape(shape)


def _integrate(strength: Lives, stress: Lives, tolerance: float) -> Array:
    def over(pair: Array, low: Array, high: Array) -> Array:
        w = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        holds = _above(strength.take(pair), stress.take(pair).age(w))
        return np.nan_to_num(holds / (2.0 + 2.0 * np.cosh(w))) @ _WEIGHTS * (high - low) / 2

    theirs = np.nan_to_num(stress.log_odds(strength.age(_MARKS))).clip(_MARKS[0], _MARKS[-1])
    return _settle(over, np.hstack((np.tile(_MARKS, (len(theirs), 1)), theirs)), np.positive, tolerance)


def _sum(steps: Lives, other: Lives, holds: Callable[[Lives, Array], Array], tolerance: float) -> Array:
    """A piece is a run of the `steps`, counted from their `loc`. Its mass has the mean of what `holds` at its ends."""

    def over(pair: Array, low: Array, high: Array) -> Array:
        own, ends = steps.take(pair), np.column_stack((low, high))
        earlier, later = own.log_odds(own.loc + ends).T
        mass = special.expit(later) * special.expit(-earlier) * -np.expm1(earlier - later)
        return np.nan_to_num(mass * holds(other.take(pair), own.loc + (ends + np.array([1.0, 0.0]))).mean(axis=1))

    def marks_of(chosen: slice, w: Array) -> Array:
        ages = np.hstack([lives.take(chosen).age(w) - steps.loc[chosen] for lives in (steps, other)])
        return np.floor(np.nan_to_num(ages).clip(-_LARGEST_STEP, _LARGEST_STEP))

    if tolerance == _EXACT:
        marks = marks_of(slice(None), _MARKS)
    else:  # A quantile is a search, and a far tail a long sum. One draw's marks serve all, as halving mends the rest.
        marks = np.tile(np.unique(marks_of(slice(1), _MARKS[np.abs(_MARKS) <= _NEAR])), (len(steps.loc), 1))
    first, last = marks.min(axis=1, keepdims=True) - 1.0, marks.max(axis=1, keepdims=True) + 1.0
    tails = sum(
        special.expit(sign * steps.log_odds(steps.loc + end)) * holds(other, steps.loc + end)
        for sign, end in ((1.0, first), (-1.0, last))
    )
    return np.ravel(tails) + _settle(over, np.hstack((first, marks, last)), np.floor, tolerance)


def _settle(
    over: Callable[[Array, Array, Array], Array], cuts: Array, rounded: Callable[[Array], Array], tolerance: float
) -> Array:
    """The sum `over` the pieces between each pair's row of `cuts`. A piece is halved at its `rounded` middle."""
    cuts, size = np.sort(cuts, axis=1), len(cuts)
    pair, place = np.nonzero(np.diff(cuts, axis=1) > 0)
    low, high, total = cuts[pair, place], cuts[pair, place + 1], np.zeros(size)
    rough = over(pair, low, high)
    for _ in range(_MOST_HALVINGS):
        # A piece too small to matter needs no second look.
        allowed = tolerance * (total + np.bincount(pair, rough, size))[pair]
        total += np.bincount(pair, rough * (rough <= allowed), size)
        going = rough > allowed
        pair, low, high, rough, allowed = pair[going], low[going], high[going], rough[going], allowed[going]
        if not 0 < pair.size < _MOST_PIECES:
            break
        middle = rounded((low + high) / 2)
        first, second = over(pair, low, middle), over(pair, middle, high)
        going = np.abs(first + second - rough) > allowed
        total += np.bincount(pair, (first + second) * ~going, size)
        halves = ((pair, pair), (low, middle), (middle, high), (first, second))
        pair, low, high, rough = (np.concatenate((one[going], other[going])) for one, other in halves)
    return total + np.bincount(pair, rough, size)
