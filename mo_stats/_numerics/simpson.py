"""An adaptive Simpson's rule. It looks at the ends of each panel, and so finds a step there that `quad` would miss."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Array

_TOLERANCE, _ACCEPTABLE = 1e-12, 1e-5  # of the integral's size: the error of one panel, and that of all
_DIVISIONS = (1, 3, 11, 37)  # primes, so that the nodes fall elsewhere
_MOST_HALVINGS, _MOST_PANELS = 45, 20_000
_INSIDE = 1e-13  # of the whole range, from its ends, which may have poles
_QUARTERS = np.linspace(0.0, 1.0, 5)
_BOOLE, _FOURTH_DIFFERENCE = np.array([7, 32, 12, 32, 7]) / 90, np.array([1, -4, 6, -4, 1]) / 12


def integrate_with_steps(function: Callable[[Array], Array], edges: Array) -> tuple[Any, float, bool]:
    """The integral over the panels between `edges`; that of the absolute value; and whether it has converged.

    Many steps can hide between the nodes, so the panels are divided until that changes nothing.
    """
    previous = np.nan
    for parts in _DIVISIONS:
        finer = edges[:-1, None] + np.diff(edges)[:, None] * np.arange(parts) / parts
        total, size, error = _by_halving(function, np.append(finer, edges[-1]))
        if error + abs(total - previous) <= _ACCEPTABLE * size:
            return total, size, True
        previous = total
    return total, size, False


def _by_halving(function: Callable[[Array], Array], edges: Array) -> tuple[Any, float, float]:
    margin = _INSIDE * min(edges[-1] - edges[0], 1.0)

    def at(x: Array) -> Array:
        places, back = np.unique(x.clip(edges[0] + margin, edges[-1] - margin), return_inverse=True)
        return function(places)[back].reshape(x.shape)

    start, width, total, size, error = edges[:-1], np.diff(edges), 0.0, 0.0, 0.0
    values = at(start[:, None] + width[:, None] * _QUARTERS)
    for halvings in range(_MOST_HALVINGS + 1):
        sizes, errors = width * (np.abs(values) @ _BOOLE), width * np.abs(values @ _FOURTH_DIFFERENCE)
        rough = errors > _TOLERANCE * (size + sizes.sum())
        rough &= halvings < _MOST_HALVINGS and np.count_nonzero(rough) <= _MOST_PANELS
        total += width[~rough] @ (values[~rough] @ _BOOLE)
        size, error = size + sizes[~rough].sum(), error + errors[~rough].sum()
        if not rough.any():
            break
        start, width = np.append(start[rough], (start + width / 2)[rough]), np.tile(width[rough] / 2, 2)
        known, values = np.vstack((values[rough, :3], values[rough, 2:])), np.empty((start.size, 5), values.dtype)
        values[:, ::2], values[:, 1::2] = known, at(start[:, None] + width[:, None] * _QUARTERS[1::2])
    return total, size, error
