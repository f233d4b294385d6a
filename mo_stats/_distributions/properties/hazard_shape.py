"""Where a hazard turns, found on a fine grid of the log-odds, which spans every part of life alike."""

import numpy as np

from ..._numerics.arrays import Array, quiet
from ..._numerics.logspace import log_expit
from .law import Law

_STEP, _REACH = 0.01, 40.0  # about the middle of the distribution, and of its baseline
_FAR = np.geomspace(_REACH, 700.0, 300)  # out to where probabilities leave the range of floats
_FOREIGN_REACH = 20.0  # beyond which a foreign baseline's own tails may be noise
_NOISE = {"exact": 1e-11, "foreign": 1e-6}  # a change in the log hazard that is no more than rounding
_ZOOM, _ZOOMS = np.linspace(-1.0, 1.0, 21), 6
_NAMES = {"": "constant", "decreasing-increasing": "bathtub", "increasing-decreasing": "hump"}


def _log_hazards(law: Law, w: Array, cure_log_odds: float) -> Array:
    still_to_fail = log_expit(log_expit(-w) - cure_log_odds)
    return (log_expit(w) + still_to_fail + law.at(w.reshape(1, -1), law.rows).log_slope.reshape(w.shape)).astype(float)


@quiet
def turns_of_hazard(law: Law, reach: float, cure_log_odds: float) -> tuple[str, Array]:
    """The name of the shape, and the turning points, for a law of one row, at log-odds within `reach`."""
    exact = law.baseline.exact
    near = np.arange(-_REACH, _REACH, _STEP) if exact else np.arange(-_FOREIGN_REACH, _FOREIGN_REACH, 2 * _STEP)
    around = np.concatenate((near, _FAR, -_FAR)) if exact else near
    w = np.union1d(around, around - np.log(law.alpha))
    w = w[np.append(True, np.diff(w) > _STEP / 10) & (np.abs(w) < reach)]
    heights = _log_hazards(law, w, cure_log_odds)
    w, heights = w[np.isfinite(heights)], heights[np.isfinite(heights)]
    first_way, places = _extremes(heights, _NOISE["exact" if exact else "foreign"] * (1.0 + np.abs(heights)))
    ways = first_way * (-1) ** np.arange(len(places) + 1)
    pieces = "-".join("increasing" if way > 0 else "decreasing" for way in ways if way)
    turns, step = w[places], np.maximum(w[places + 1] - w[places], w[places] - w[places - 1])
    for _ in range(_ZOOMS if places.size else 0):
        grid = turns[:, None] + step[:, None] * _ZOOM
        best = np.fmax(ways[:-1, None] * _log_hazards(law, grid, cure_log_odds), -np.inf).argmax(axis=1)
        turns, step = grid[np.arange(best.size), best], step / 10
    return _NAMES.get(pieces, pieces), law.at(turns[None], law.rows).z.value[0] if places.size else turns


def _extremes(heights: Array, noise: Array) -> tuple[int, Array]:
    """Whether the heights first rise (1), fall (-1) or do neither; and where they turn by more than noise."""
    first_way = way = extreme = 0
    places = []
    for place, height in enumerate(heights.tolist()):
        change = height - heights[extreme]
        if way * change > 0:
            extreme = place
        elif abs(change) > noise[place] + noise[extreme]:
            places += [extreme] * (way != 0)
            way, extreme = 1 if change > 0 else -1, place
            first_way = first_way or way
    return first_way, np.array(places, dtype=int)
