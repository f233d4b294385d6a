"""The chance that a strength exceeds a stress.

It is the integral of the strength's survival at the stress, over the stress's log-odds w, which is standard logistic.
The range is cut wherever either log-odds passes a mark, so that both change little within a piece, however far apart
or different in width the two distributions are. Pieces are then halved until the sum settles.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._data import checks
from .._distributions.any_model import lives_of, lives_of_one
from .._estimates.cutoffs import Confidence
from .._estimates.methods import quantiles
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .._scipy_private import AnyFrozen
from .uncertainty import fitted_lives, plausible_lives

_MARKS = np.array([0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 200.0, 700.0])
_MARKS = np.union1d(-_MARKS, _MARKS)
_EXACT, _FOR_A_DRAW = 1e-13, 1e-4  # relative errors for each piece
_MOST_HALVINGS, _MOST_PIECES = 50, 200_000
_PAIRS_AT_ONCE = 1000

# Lobatto's rule has nodes at the ends, so it cannot overlook a step of a discrete distribution beside one.
_NODES = np.concatenate(([-1.0], special.roots_jacobi(5, 1.0, 1.0)[0], [1.0]))
_WEIGHTS = 1.0 / (21.0 * special.eval_legendre(6, _NODES) ** 2)


@quiet
def stress_strength(strength: Any, stress: Any, level: float = 0.95) -> tuple[Any, Any, Any]:
    """The reliability P(strength > stress), for independent strength and stress.

    Parameters
    ----------
    strength, stress : frozen distribution, FitResult or Posterior
        A frozen distribution is taken as known, and its parameters may be arrays if both are frozen. For a small
        chance of failure to its full precision, swap the two.
    level : float, optional
        The level of the interval. It comes from the posteriors, with the default priors for a fit, so it exists for
        "limit" fits too. Its seed is fixed.

    Returns
    -------
    estimate, low, high : float or ndarray
        The estimate is at a fit's own parameters; with a posterior it is the median. For two frozen distributions
        all three are equal.

    Examples
    --------
    >>> from mo_stats import mo_weibull, stress_strength
    >>> round(stress_strength(mo_weibull(8, 1.5), mo_weibull(0.5, 1.5))[0], 6)
    0.869505
    """
    level, given = checks.level(level), {"strength": strength, "stress": stress}
    if all(isinstance(one, AnyFrozen) for one in given.values()):
        estimate = _chances(lives_of(strength, "strength"), lives_of(stress, "stress"), _EXACT)
        return (estimate if estimate.ndim else float(estimate),) * 3
    fitted, plausible, rng = [], [], np.random.default_rng(0)
    for name, one in given.items():
        known = isinstance(one, AnyFrozen)
        fitted.append(lives_of_one(one, name) if known else fitted_lives(one))
        plausible.append(lives_of_one(one, name) if known else plausible_lives(one, rng))
    # Each draw of one meets a draw of the other at random, even if the two are one posterior.
    size = max(np.size(lives.params[0]) for lives in plausible)
    paired = [lives.take(np.resize(rng.permutation(np.size(lives.params[0])), size)) for lives in plausible]
    median, low, high = quantiles(
        _chances(paired[0], paired[1], _FOR_A_DRAW), [0.5, *Confidence(level).shares]
    ).tolist()
    return (
        median if fitted[0] is None or fitted[1] is None else float(_chances(fitted[0], fitted[1], _EXACT)),
        low,
        high,
    )


def _chances(strength: Lives, stress: Lives, tolerance: float) -> Array:
    shape = np.broadcast(*strength.params, *stress.params).shape
    flat = [
        Lives(one.model, [np.broadcast_to(value, shape).ravel() for value in one.params]) for one in (strength, stress)
    ]
    parts = np.array_split(np.arange(np.prod(shape, dtype=int)), np.prod(shape, dtype=int) // _PAIRS_AT_ONCE + 1)
    chances = [_integrate(flat[0].take(part), flat[1].take(part), tolerance) for part in parts]
    return np.minimum(np.concatenate(chances), 1.0).reshape(shape)


def _integrate(strength: Lives, stress: Lives, tolerance: float) -> Array:
    size, columns = len(stress.params[0]), (slice(None), None)

    def over(pair: Array, low: Array, high: Array) -> Array:
        w = (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * _NODES
        load = stress.model.round_up(stress.take(pair[:, None]).age(w))
        holds = special.expit(-strength.take(pair[:, None]).log_odds(strength.model.round_down(load)))
        return np.nan_to_num(holds / (2.0 + 2.0 * np.cosh(w))) @ _WEIGHTS * (high - low) / 2

    theirs = np.nan_to_num(stress.take(columns).log_odds(strength.take(columns).age(_MARKS)))
    cuts = np.sort(np.hstack((np.tile(_MARKS, (size, 1)), theirs.clip(_MARKS[0], _MARKS[-1]))), axis=1)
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
        middle = (low + high) / 2
        first, second = over(pair, low, middle), over(pair, middle, high)
        going = np.abs(first + second - rough) > allowed
        total += np.bincount(pair, (first + second) * ~going, size)
        halves = ((pair, pair), (low, middle), (middle, high), (first, second))
        pair, low, high, rough = (np.concatenate((one[going], other[going])) for one, other in halves)
    return total + np.bincount(pair, rough, size)
