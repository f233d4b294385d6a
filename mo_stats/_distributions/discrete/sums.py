"""Long sums of masses, in which a few terms stand for a smooth stretch."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._numerics.arrays import Array, quiet

_STEPS = 32  # across a stretch, whose length is a power of 2; a shorter one is added term by term
_TOLERANCE = 1e-7  # of a stretch's sum by twice the step; that by the step itself is 16 times as good
_NEGLIGIBLE = 1e-20  # an error in probability, even under a high power of k
_MOST_STRETCHES = 400  # in doubt at once. With more, it is the masses' own rounding that is seen.
_BLOCK, _LEFT_OUT, _FAR_TERMS = 100_000, 1e-6, 30  # of a user's function, which may be too rough for any such rule
_NODES = np.arange(_STEPS + 1)


def terms(mass: Callable[[Array], Array], first: float, last: float) -> tuple[Array, Array, Array]:
    """Numbers; weights that turn a smooth multiple of the masses there into its sum over the range; and the masses."""
    if not np.isfinite(last - first):
        return np.full(1, np.nan), np.ones(1), np.full(1, np.nan)
    whole, rest = divmod(int(last - first), _STEPS)
    single = last - np.arange(rest + 1.0)
    found = [(single, np.ones(single.size), mass(single))]
    step = np.array([2.0**place for place in range(whole.bit_length()) if whole >> place & 1])
    start = first + _STEPS * (np.cumsum(step) - step)
    while step.size:
        k = start[:, None] + step[:, None] * _NODES
        masses, weights = mass(k.ravel()).reshape(k.shape), _weights(step, 1)
        total = np.vecdot(masses, weights)
        rough = np.abs(total - np.vecdot(masses, _weights(step, 2))) > _TOLERANCE * total + _NEGLIGIBLE
        rough &= (step > 1) & (np.count_nonzero(rough) <= _MOST_STRETCHES)
        found.append((k[~rough].ravel(), weights[~rough].ravel(), masses[~rough].ravel()))
        start, step = k[rough][:, [0, _STEPS // 2]].ravel(), np.repeat(step[rough] / 2, 2)
    numbers, weights, masses = map(np.concatenate, zip(*found))
    return numbers, weights, masses


def _weights(step: Array, every: int) -> Array:
    """Of `every` node, for the sum without a stretch's last term: two trapezoid rules, extrapolated to a step of 1."""
    ends, width = np.isin(_NODES, (0, _STEPS)), every * step[:, None]
    fine, coarse = (times * width * (_NODES % (times * every) == 0) * (1.0 - ends / 2) for times in (1, 2))
    return fine + (fine - coarse) * (1.0 - width**-2) / 3 + ends * np.sign(_STEPS / 2 - _NODES) / 2


@quiet
def mean_over(life: Any, func: Callable[[Array], Any], start: float, stop: float, most: int, conditional: bool) -> Any:
    """Term by term, for a frozen distribution. It warns if `most` terms are too few."""
    total = size = share = np.float64(0.0)
    end = min(stop, start + most - 1)
    for first in np.arange(start, end + 1, _BLOCK):
        k = np.arange(first, min(first + _BLOCK, end + 1)).astype(int)
        masses = life.pmf(k)
        parts = np.where(masses > 0, func(k) * masses, 0.0)
        total, size, share = total + parts.sum(), size + np.abs(parts).sum(), share + masses.sum()
    if end < stop:
        far = end + np.geomspace(1.0, stop - end, _FAR_TERMS).round()
        if np.any(np.abs(func(far)) * life.pmf(far) * (far - start) > _LEFT_OUT * size):
            message = f"`expect` did not converge in {most:,} terms; raise `maxcount`, or use mean or moment."
            warnings.warn(message, RuntimeWarning, stacklevel=4)
    return total / share if conditional else total
