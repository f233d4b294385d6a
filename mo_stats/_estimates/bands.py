"""The bounds of many numbers along a smooth curve, from those of a few."""

from collections.abc import Callable

import numpy as np
from scipy import interpolate

from .._numerics.arrays import Array
from .quantities import Quantity

_FIRST_NODES = 21
_PARTS = 6  # into which a gap is cut where the curve is not yet smooth enough
_TOLERANCE = 3e-3  # of a bound's distance from the estimate, with every other node left out; it then errs far less


def along_curves(quantity: Quantity, estimate: Array, solve: Callable[[Array], Array]) -> Array:
    """`solve` gives rows of bounds on the quantity's line, where `estimate` also is, for some of its numbers."""
    curves = [curve for curve in quantity.curves() if curve[0].size > 2 * _FIRST_NODES]
    wanted = np.ones(quantity.size, dtype=bool)
    for order, axis in curves:
        wanted[order] = False
        wanted[order[_first_nodes(axis)]] = True
    first = solve(np.flatnonzero(wanted))
    ends, solved = np.full((len(first), quantity.size), np.nan), wanted.copy()
    ends[:, wanted] = first
    while curves:
        wanted[:] = False
        for order, axis in curves:
            ends[:, order], more = _interpolate(axis, estimate[order], ends[:, order], np.flatnonzero(solved[order]))
            wanted[order[more]] = True
        if not wanted.any():
            break
        ends[:, wanted], solved = solve(np.flatnonzero(wanted)), solved | wanted
    return ends


def _first_nodes(axis: Array) -> Array:
    """Evenly in a blend of rank and place, and at each side of the stretch that has a place."""
    placed = np.flatnonzero(np.isfinite(axis))
    if placed.size < 2:
        return np.concatenate(([0, axis.size - 1], placed))
    way = np.linspace(0.0, 0.3, placed.size) + (axis[placed] - axis[placed[0]]) / (np.ptp(axis[placed]) or 1.0)
    nodes = placed[np.searchsorted(way, np.linspace(0.0, way[-1], _FIRST_NODES)).clip(max=placed.size - 1)]
    return np.clip([0, placed[0] - 1, *nodes, placed[-1] + 1, axis.size - 1], 0, axis.size - 1)


def _interpolate(axis: Array, estimate: Array, ends: Array, nodes: Array) -> tuple[Array, Array]:
    """The bounds everywhere, and the further nodes that they need."""
    gap = np.searchsorted(nodes, np.arange(axis.size), side="right").clip(1, nodes.size - 1) - 1
    rough, filled = np.zeros(nodes.size - 1, dtype=bool), ends.copy()
    for end, row in zip(ends, filled):
        level = end[nodes[1:]] == end[nodes[:-1]]  # as where both are open
        row[:] = end[nodes[gap]]
        smooth = level & ~np.isfinite(end[nodes[1:]]) | (axis[nodes[1:]] == axis[nodes[:-1]])
        centre = estimate if np.isfinite(estimate[nodes[np.isfinite(end[nodes])]]).all() else np.zeros(axis.size)
        known = np.isfinite(end[nodes] + axis[nodes])
        for run in np.split(np.arange(nodes.size), np.flatnonzero(np.diff(known)) + 1):
            used = nodes[run][np.unique(axis[nodes[run]], return_index=True)[1]]
            if not known[run[0]] or used.size < 8:
                continue
            x, y, between = axis[used], (end - centre)[used], slice(nodes[run[0]], nodes[run[-1]] + 1)
            row[between] = centre[between] + interpolate.CubicSpline(x, y)(axis[between])
            misfit = np.zeros(used.size)
            for part in (slice(1, -1, 2), slice(2, -1, 2)):
                rest = np.delete(np.arange(used.size), part)
                misfit[part] = np.abs(interpolate.CubicSpline(x[rest], y[rest])(x[part]) - y[part])
            good = np.interp(axis[nodes[run]], x, misfit - _TOLERANCE * np.abs(y)) <= 1e-9
            smooth[run[:-1]] |= good[1:] & good[:-1]
        row[nodes] = end[nodes]
        rough |= ~smooth
    more = np.linspace(nodes[:-1][rough], nodes[1:][rough], _PARTS + 1).round().astype(int)
    return filled, np.setdiff1d(more, nodes)
