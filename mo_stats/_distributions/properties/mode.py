"""The highest point of a density."""

import numpy as np

from ..._numerics.arrays import Array
from ..tilt import log_density_at_end, tilt_tails
from .law import Law, Point

_REACH = 45.0
_NODES = 1001
_ZOOM = np.linspace(-1.0, 1.0, 33)
_STEP = 0.02
_OFFSETS = np.arange(-4.0, 5.0)
_SLOPE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
_CURVATURE = np.array([-9, 128, -1008, 8064, -14350, 8064, -1008, 128, -9]) / 5040
_NOISE = 1e-13


def highest_point(law: Law) -> tuple[Array, Array]:
    """The mode and the log density there. Of two infinite ends the steeper wins; of equal heights, the lower end."""
    w, height = _interior_peak(law)
    mode = law.at(w[:, None], law.rows).z.value[:, 0]
    # An end wins a tie; a measured tail gives its height only roughly.
    height = height - (_NOISE if law.baseline.exact else 1e-8) * (1.0 + np.abs(height))
    power = np.full(mode.shape, np.inf)
    tails = tilt_tails(law.baseline.tails(*law.shapes), law.alpha)
    for end, tail in reversed(list(zip(law.ends(), tails))):
        at_end = np.where(np.isinf(end), -np.inf, log_density_at_end(tail))
        wins = np.where(np.isposinf(height), tail.power <= power, at_end >= height) & (at_end > -np.inf)
        mode, height = np.where(wins, end, mode), np.where(wins, at_end, height)
        power = np.where(wins, tail.power, power)
    return mode, height


def _heights(law: Law, w: Array) -> Array:
    point = law.at(w, law.rows)
    if not law.baseline.exact:
        # A rough quantile must not pass for a higher density: take the height at the point it really gave.
        z, shapes = point.z.value, [shape[:, None] for shape in law.shapes]
        log_cdf, log_sf = law.baseline.log_tails(z, *shapes)
        reached = log_cdf - log_sf - np.log(law.alpha)[:, None]
        point = Point(reached, point.z, law.baseline.log_odds_slope(z, *shapes))
    return np.fmax(law.log_density(point, law.rows), -np.inf)


def _interior_peak(law: Law) -> tuple[Array, Array]:
    """Scan the middle of the distribution and of its baseline, then refine the two best local peaks."""
    bend = -np.log(law.alpha)
    grid = np.linspace(np.minimum(bend, 0.0) - _REACH, np.maximum(bend, 0.0) + _REACH, _NODES, axis=1)
    heights = _heights(law, grid)
    padded = np.pad(heights, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = np.where((heights >= padded[:, :-2]) & (heights > padded[:, 2:]), heights, -np.inf)
    second, first = np.take_along_axis(grid, np.argsort(peaks, axis=1)[:, -2:], axis=1).T
    (w, height), (other_w, other) = (_refine(law, start, grid[:, 1] - grid[:, 0]) for start in (first, second))
    return np.where(other > height, other_w, w), np.maximum(other, height)


def _refine(law: Law, w: Array, width: Array) -> tuple[Array, Array]:
    for _ in range(12):
        grid = w[:, None] + width[:, None] * _ZOOM
        heights = _heights(law, grid)
        w, width = grid[law.rows, heights.argmax(axis=1)], width / 16
    height = heights.max(axis=1)
    # Heights alone place a smooth peak to half the digits; the root of the slope gives the rest.
    around = _heights(law, w[:, None] + _STEP * _OFFSETS) - height[:, None]
    step = -_STEP * (around @ _SLOPE) / (around @ _CURVATURE)
    polished = w + np.where(np.abs(step) < _STEP, step, 0.0)
    smooth = _heights(law, polished[:, None])[:, 0] >= height - _NOISE * (1.0 + np.abs(height))
    return np.where(smooth, polished, w), height
