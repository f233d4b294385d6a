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
_BLOCK, _FAR_TERMS = 100_000, 30  # of a user's function, which may be too rough for any such rule
_SETTLED, _LEFT_OUT = 1e-12, 1e-6  # shares of its sum: one that ends it, and one that is worth a warning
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
def mean_over(
    life: Any, func: Callable[[Array], Any], bulk: tuple[float, float], limits: tuple[float, float], most: int
) -> tuple[Any, Any]:
    """The sum of `func` times the masses, and that of the masses: over the `bulk`, and on while the terms matter."""

    def sums(start: float, stop: float) -> Array:
        total = np.zeros(3)
        for first in np.arange(start, stop + 1, _BLOCK):
            k = np.arange(first, min(first + _BLOCK, stop + 1), dtype=float)
            parts, masses = terms_at(k)
            total = total + np.array([parts.sum(), masses.sum(), np.abs(parts).sum()])
        return total

    def terms_at(k: Array) -> tuple[Array, Array]:
        masses = life.pmf(k)
        try:
            values = func(k)  # as floats, whose powers do not wrap around
        except (IndexError, TypeError):  # it looks them up in a table
            values = func(k.astype(int))
        return np.where(masses > 0, values * masses, 0.0), masses

    def left_beyond(end: float, limit: float) -> float:
        """Roughly, as a share of the sum's size."""
        if end == limit:
            return 0.0
        steps = np.geomspace(1.0, min(abs(limit - end), bulk[1] - bulk[0] + 1), _FAR_TERMS).round()
        terms = np.abs(terms_at(end + np.sign(limit - end) * steps)[0])
        return np.max(terms * (steps + stop - start)) / max(total[2].real, np.finfo(float).tiny)

    start, stop = bulk[0], min(bulk[1], bulk[0] + most - 1)
    total = sums(start, stop)
    while start <= stop and (more := min(stop - start + 1, most - (stop - start + 1))) > 0:
        earlier = max(start - more, limits[0]) if left_beyond(start, limits[0]) > _SETTLED else start
        later = min(stop + more, limits[1]) if left_beyond(stop, limits[1]) > _SETTLED else stop
        if (earlier, later) == (start, stop):
            break
        total, start, stop = total + sums(earlier, start - 1) + sums(stop + 1, later), earlier, later
    if start <= stop and max(left_beyond(start, limits[0]), left_beyond(stop, limits[1])) > _LEFT_OUT:
        message = f"`expect` did not converge in {most:,} terms; raise `maxcount`, or use mean or moment."
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return total[0], total[1].real
