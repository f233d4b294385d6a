"""Jets by finite differences, for functions that are known only by their values."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .jet import Jet

OFFSETS = np.array([-2.0, -1.0, 0.0, 1.0, 2.0])
SLOPE = np.array([1.0, -8.0, 0.0, 8.0, -1.0]) / 12
CURVATURE = np.array([-1.0, 16.0, -30.0, 16.0, -1.0]) / 12

Stacked = Callable[[Array], tuple[Array, ...]]


class Rule(NamedTuple):
    """Central differences: the `offsets` other than 0, in units of `step`, and their weights."""

    step: float
    offsets: tuple[float, ...]
    slope: Array
    curvature: Array


# Each step balances its rule's own error against rounding.
PRECISE = Rule(6e-3, tuple(OFFSETS[OFFSETS != 0]), SLOPE[OFFSETS != 0], CURVATURE[OFFSETS != 0])
CHEAP = Rule(5e-4, (-1.0, 1.0), np.array([-0.5, 0.5]), np.ones(2))

_TRIAL_STEP = 1e-6
_FAR_TAIL = 15.0  # a log-odds beyond which its changes matter to no probability
# Where a function changes fast, a slight curvature along a ridge is a small difference of large ones.
_MOST_EXTRA_SHRINKING = 5.0


@functools.cache
def _lines(size: int, offsets: tuple[float, ...]) -> tuple[list[tuple[int, int]], Array]:
    """The axes and their diagonals, and the centre, followed by the points off it on each."""
    pairs = [(i, i) for i in range(size)] + list(itertools.combinations(range(size), 2))
    directions = np.array([np.isin(np.arange(size), pair) for pair in pairs], dtype=float)
    return pairs, np.vstack((np.zeros(size), *(directions[:, None] * np.array(offsets)[:, None])))


def differentiate(function: Stacked, x: Array, rule: Rule = PRECISE, sketch: Stacked | None = None) -> list[Jet]:
    """Differentiate each output of `function` at each row of `x`.

    `function` maps stacks of points (stack, rows, variables) to arrays (stack, rows, columns). Steps
    shrink where its first output, a log-odds, changes fast; a `sketch` of it, with fewer columns, may show that.
    """
    size = x.shape[1]
    lead = (sketch or function)(x + _TRIAL_STEP * np.eye(size + 1, size, -1)[:, None])[0]
    change = np.where(np.abs(lead[0]) < _FAR_TAIL, np.abs(lead[1:] - lead[0]) / (1.0 + np.abs(lead[0])), 0.0)
    rate = np.fmax(np.fmax.reduce(change, axis=2) / _TRIAL_STEP, 1.0)
    steps = rule.step / (rate * np.minimum(np.sqrt(rate), _MOST_EXTRA_SHRINKING))
    pairs, stencil = _lines(size, rule.offsets)
    jets = []
    for values in function(x + stencil[:, None] * steps.T):
        rises = (values[1:] - values[0]).reshape(len(pairs), len(rule.offsets), *values.shape[1:])
        slopes, bends = (np.tensordot(weights, rises, (0, 1)) for weights in (rule.slope, rule.curvature))
        second = {
            (i, j): (bend if i == j else (bend - bends[i] - bends[j]) / 2) / (steps[i] * steps[j])[:, None]
            for (i, j), bend in zip(pairs, bends)
        }
        jets.append(Jet(values[0], {i: slopes[i] / steps[i, :, None] for i in range(size)}, second))
    return jets
