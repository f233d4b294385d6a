"""One vectorised quadrature over the real line, in log space.

The integrands are smooth functions of a log-odds with tails that fall exponentially, however
slowly. After the substitution w = centre + width * sinh(tau) the trapezoid rule converges
geometrically on them, and logs keep heavy tails and tall peaks in range.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Array, Values
from .logspace import Signed, log_expit

Integrand = Callable[[Array, Array], Signed]
"""Maps nodes (rows, nodes) and row numbers to values (components, rows, nodes)."""

_SPAN = 29.0  # sinh(29) is 2e12
_SCAN_NODES = 117
_FIRST_INTERVALS = 128
_MOST_INTERVALS = 2**15
_NEGLIGIBLE = 45.0
_TOLERANCE = 1e-11
_MOST_GUESSED = 0.1  # of an integral; the guess itself is then good to a few percent


def integrate(integrand: Integrand, centre: Array, width: Array, *, smooth: bool = True) -> Signed:
    """Integrate each row, whose mass lies roughly within `width` of `centre`.

    Returns values of shape (components, rows). An integrand that may not be `smooth`, through kinks or
    rounding noise, is given up on sooner.
    """

    def evaluate(rows: Array, tau: Array) -> Signed:
        scale = width[rows, None]
        sign, log = integrand(centre[rows, None] + scale * np.sinh(tau), rows)
        log = log + np.log(scale * np.cosh(tau))
        return Signed(np.broadcast_to(sign, log.shape), log)

    rows = np.arange(centre.size)
    low, high = _locate(evaluate, rows)
    intervals = _FIRST_INTERVALS
    nodes = evaluate(rows, low + (high - low) * np.linspace(0.0, 1.0, intervals + 1))
    peak = np.max(nodes.log, axis=-1)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    total, size = _means(nodes, peak, intervals)
    while rows.size and intervals < (_MOST_INTERVALS if smooth else _MOST_INTERVALS // 4):
        midpoints = low[rows] + (high - low)[rows] * ((np.arange(intervals) + 0.5) / intervals)
        new_total, new_size = _means(evaluate(rows, midpoints), peak[:, rows], intervals)
        change = np.abs(new_total - total[:, rows])
        total[:, rows] = (total[:, rows] + new_total) / 2
        size[:, rows] = (size[:, rows] + new_size) / 2
        rows = rows[np.any(change > _TOLERANCE * size[:, rows], axis=0)]
        intervals *= 2
    return Signed(np.sign(total), np.log(np.abs(total) * (high - low)[:, 0]) + peak)


def _means(nodes: Signed, peak: Array, intervals: int) -> tuple[Array, Array]:
    sizes = np.exp(nodes.log - peak[..., None])
    return np.sum(nodes.sign * sizes, axis=-1) / intervals, np.sum(sizes, axis=-1) / intervals


def _locate(evaluate: Callable[[Array, Array], Signed], rows: Array) -> tuple[Array, Array]:
    """Narrow each row's range to where some component is not negligible."""
    low, high = np.full((rows.size, 1), -_SPAN), np.full((rows.size, 1), _SPAN)
    for _ in range(8):
        tau = low[rows] + (high - low)[rows] * np.linspace(0.0, 1.0, _SCAN_NODES)
        log: Values = evaluate(rows, tau).log
        matters = np.any(log > np.fmax.reduce(log, axis=-1, keepdims=True) - _NEGLIGIBLE, axis=0)
        first = np.maximum(np.argmax(matters, axis=1) - 1, 0)
        last = np.minimum(_SCAN_NODES - np.argmax(matters[:, ::-1], axis=1), _SCAN_NODES - 1)
        each = np.arange(rows.size)
        low[rows, 0], high[rows, 0] = tau[each, first], tau[each, last]
        rows = rows[last - first < 8]
        if not rows.size:
            break
    return low, high


def with_guessed_parts(values: Signed, z: Signed, known: Array) -> Signed:
    """The components, and after them their sizes beyond the `known` z, by a smooth cut."""
    beyond = np.where((z.sign > 0) & (known < np.inf), log_expit(4.0 * (z.log - np.log(np.abs(known)))), -np.inf)
    sign = np.broadcast_to(values.sign, values.log.shape)
    guessed = np.fmax(values.log + beyond, -np.inf)
    return Signed(np.concatenate((sign, np.abs(sign))), np.concatenate((values.log, guessed)))


def unless_guessed(totals: Signed) -> Signed:
    """From the integrals of those: NaN for any that rests on a guess."""
    log, guessed = np.split(totals.log, 2)
    return Signed(totals.sign[: len(log)], np.where(guessed > log + np.log(_MOST_GUESSED), np.nan, log))
