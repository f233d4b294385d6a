"""A small weighted sample whose likelihood is close to a large one's, on which to search."""

import numpy as np
from scipy import special

from .._data.rows import Rows
from .._numerics.arrays import Array

MOST_ROWS = 200  # a longer sample is thinned; its summary has about half as many
_BIN_WIDTH = 0.4  # in the log-odds of the rank, so that the tails keep their detail
_KEPT_WHOLE = 40  # rows of one kind, which bins would not shorten
_INTERVALS_KEPT_WHOLE = 200
_INTERVAL_BIN_WIDTH = 0.05  # narrower, as one interval stands for its bin with no matching of moments
_MOST_AT_ONCE = 500_000  # beyond, one bin at a time keeps the temporaries in the cache


def thin(rows: Rows, origin: Array | None) -> Rows:
    """Summarise each sample. Times are compared as logs of their distance from `origin`, if there is one."""
    origins = [None] * len(rows.low) if origin is None else np.broadcast_to(origin, (len(rows.low), 1))[:, 0]
    samples = [_thin_sample(rows.low[i], rows.high[i], rows.count[i], start) for i, start in enumerate(origins)]
    return samples[0] if len(samples) == 1 else Rows.stack(samples)


def _thin_sample(low: Array, high: Array, count: Array, origin: float | None) -> Rows:
    exact, survived, early = low == high, high == np.inf, low == -np.inf
    present = count > 0
    parts = []
    for kind, time, opens, closes in (
        (exact & present, low, True, True),
        (survived & present, low, True, False),
        (survived & (count < 0), low, True, False),
        (early & present, high, False, True),
    ):
        if kind.any():
            chosen = slice(None) if kind.all() else kind
            nodes, weights = _gauss_nodes(time[chosen], count[chosen], origin)
            parts.append((np.where(opens, nodes, -np.inf), np.where(closes, nodes, np.inf), weights))
    intervals = np.flatnonzero(present & ~(exact | survived | early))
    if intervals.size:
        parts.append(_middle_intervals(low[intervals], high[intervals], count[intervals]))
    return Rows(*(np.concatenate(columns)[None] for columns in zip(*parts))).sorted()


def _bin_starts(size: int, width: float) -> Array:
    reach = np.log(size)
    ranks = size * special.expit(np.linspace(-reach, reach, int(2 * reach / width) + 2))
    return np.unique(np.concatenate(([0], np.clip(np.rint(ranks), 0, size - 1)))).astype(int)


def _gauss_nodes(time: Array, count: Array, origin: float | None) -> tuple[Array, Array]:
    """Two weighted points for each bin, with its count and its first three moments."""
    if time.size <= _KEPT_WHOLE:
        return time, count
    starts = _bin_starts(time.size, _BIN_WIDTH)
    if time.size <= _MOST_AT_ONCE:
        return _nodes_of_bins(time, count, starts, origin)
    bins = zip(np.split(time, starts[1:]), np.split(count, starts[1:]))
    nodes, weights = zip(*(_nodes_of_bins(*one, starts[:1], origin) for one in bins))
    return np.concatenate(nodes), np.concatenate(weights)


def _nodes_of_bins(time: Array, count: Array, starts: Array, origin: float | None) -> tuple[Array, Array]:
    sizes = np.diff(starts, append=time.size)
    lowest, highest = time[starts], time[starts + sizes - 1]
    deviation = time.copy() if origin is None else np.log(np.maximum(time - origin, 1e-300))
    total = np.add.reduceat(count, starts)
    mean = np.add.reduceat(count * deviation, starts) / total
    deviation -= np.repeat(mean, sizes)
    moment = count * deviation * deviation
    variance = np.add.reduceat(moment, starts) / total
    moment *= deviation
    spread = (lowest < highest) & (variance > 0)
    lean = np.where(spread, np.add.reduceat(moment, starts) / (2 * total * variance), 0.0)
    radius = np.sqrt(variance + lean**2)
    nodes = mean + lean + [[-1.0], [1.0]] * radius
    nodes = np.clip(nodes if origin is None else origin + np.exp(nodes), lowest, highest)
    upper_share = np.where(spread, 0.5 - 0.5 * lean / radius, 0.0)
    weights = total * np.stack((1.0 - upper_share, upper_share))
    kept = weights.T != 0
    return nodes.T[kept], weights.T[kept]


def _middle_intervals(low: Array, high: Array, count: Array) -> tuple[Array, Array, Array]:
    """Let each interval stand for its neighbours; those that bound the support stand for themselves."""
    if low.size <= _INTERVALS_KEPT_WHOLE:
        return low, high, count
    edges = np.array([high.argmin(), low.argmax()])
    starts = np.union1d(_bin_starts(low.size, _INTERVAL_BIN_WIDTH), np.minimum([*edges, *(edges + 1)], low.size - 1))
    middle = starts + np.diff(starts, append=low.size) // 2
    return low[middle], high[middle], np.add.reduceat(count, starts)
