"""A small weighted sample whose likelihood is close to a large one's, on which to search.

The rows of one kind, from all the samples of a batch, are laid end to end and cut into bins by their rank.
"""

import numpy as np
from scipy import special

from .._data.rows import Rows
from .._numerics.arrays import Array, Values, some

MOST_ROWS = 200  # a longer sample is thinned
MOST_ROWS_IN_A_BATCH = 60  # where the cost is in the rows, and not in each NumPy call
MOST_ROWS_IF_COARSE = 40

# Bins have one width in the log-odds of the rank, so that the tails keep their detail. The error for each row goes as
# the fourth power of that width, so a longer sample needs narrower bins to keep its total.
_WIDTH_OF_ONE_ROW = 4.0
FINEST_WIDTH, WIDEST = 0.4, 1.2
# A coarse summary widens them. Nine hard samples in ten then still err by under 0.1; the search checks for the rest.
COARSENING = 1.6
_INTERVALS_KEPT_WHOLE = 200
_INTERVAL_BIN_WIDTH = 0.05  # narrower, as one interval stands for its bin with no matching of moments
_MOST_AT_ONCE = 500_000  # beyond, one bin at a time keeps the temporaries in the cache


def bin_width(rows: Rows) -> float:
    """Tied failures add to the error one by one."""
    size = max(rows.low.shape[1], rows.failures.sum() / len(rows.low))
    return min(max(_WIDTH_OF_ONE_ROW / size**0.25, FINEST_WIDTH), WIDEST)


def thin(rows: Rows, origin: Values, width: float, censored_width: float) -> Rows:
    """Summarise each sample. Times are compared as logs of their distance from `origin`, if there is one."""
    low, high, count = np.broadcast_arrays(*rows[:3])
    exact, survived, early, present = low == high, high == np.inf, low == -np.inf, count > 0
    parts = []
    for kind, time, opens, closes in (
        (exact & present, low, True, True),
        (survived & present, low, True, False),
        (survived & (count < 0), low, True, False),
        (early & present, high, False, True),
        (early & (count < 0), high, False, True),
    ):
        if some(kind):
            sample, nodes, weights = _gauss_nodes(
                kind, time, count, origin, width if opens == closes else censored_width
            )
            parts.append((sample, np.where(opens, nodes, -np.inf), np.where(closes, nodes, np.inf), weights))
    intervals = present & ~(exact | survived | early)
    if some(intervals):
        parts.append(_middle_intervals(intervals, low, high, count))
    windows = (count < 0) & ~(survived | early)  # an error in these could make the likelihood unbounded
    if some(windows):
        parts.append((windows.nonzero()[0], low[windows], high[windows], count[windows]))
    return Rows.ragged(len(low), parts)


def _bins(kind: Array, width: float, kept_whole: int = 0) -> tuple[Array, Array]:
    """Where each bin starts among the rows of this `kind`, and its sample. The first and last rows stay alone."""
    lengths = kind.sum(axis=1, keepdims=True)
    steps = np.ceil(np.log(2.0 * lengths.max()) / width)
    ranks = np.rint(lengths * special.expit(width * np.arange(-steps, steps + 1))).astype(int)
    whole = np.where(lengths <= kept_whole, np.arange(kept_whole), 0)
    ranks = np.sort(np.hstack((ranks, whole, 0 * lengths, np.ones_like(lengths), lengths - 1)), axis=1)
    kept = (np.diff(ranks, axis=1, prepend=-1) > 0) & (ranks < lengths)
    return (ranks + (lengths.cumsum()[:, None] - lengths))[kept], kept.nonzero()[0]


def _gauss_nodes(kind: Array, time: Array, count: Array, origin: Values, width: float) -> tuple[Array, Array, Array]:
    """Two weighted points for each bin, with its count and its first three moments; and the sample of each."""
    starts, sample = _bins(kind, width)
    time, count = (part.ravel() if kind.all() else part[kind] for part in (time, count))
    origins = None if origin is None else np.broadcast_to(origin, (len(kind), 1))[sample, 0]
    if time.size <= _MOST_AT_ONCE or len(kind) > 1:
        nodes, weights = _nodes_of_bins(time, count, starts, origins)
    else:
        bins = zip(np.split(time, starts[1:]), np.split(count, starts[1:]))
        each = (_nodes_of_bins(*one, starts[:1], None if origins is None else origins[:1]) for one in bins)
        nodes, weights = map(np.concatenate, zip(*each))
    kept = weights != 0
    return np.repeat(sample, kept.sum(axis=1)), nodes[kept], weights[kept]


def _nodes_of_bins(time: Array, count: Array, starts: Array, origins: Array | None) -> tuple[Array, Array]:
    sizes = np.diff(starts, append=time.size)
    lowest, highest = time[starts], time[starts + sizes - 1]
    deviation = time.copy() if origins is None else np.log(np.maximum(time - np.repeat(origins, sizes), 1e-300))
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
    nodes = np.clip(nodes if origins is None else origins + np.exp(nodes), lowest, highest)
    upper_share = np.where(spread, 0.5 - 0.5 * lean / radius, 0.0)
    return nodes.T, (total * np.stack((1.0 - upper_share, upper_share))).T


def _middle_intervals(kind: Array, low: Array, high: Array, count: Array) -> tuple[Array, Array, Array, Array]:
    """Let each interval stand for its neighbours; those that bound the support stand for themselves."""
    earliest, latest = np.where(kind, high, np.inf).argmin(axis=1), np.where(kind, low, -np.inf).argmax(axis=1)
    edges = (kind.cumsum().reshape(kind.shape) - 1)[np.arange(len(kind)), [earliest, latest]].ravel()
    starts = np.union1d(_bins(kind, _INTERVAL_BIN_WIDTH, _INTERVALS_KEPT_WHOLE)[0], [edges, edges + 1])
    starts = starts[(starts >= 0) & (starts < some(kind))]
    middle = starts + np.diff(starts, append=some(kind)) // 2
    return kind.nonzero()[0][middle], low[kind][middle], high[kind][middle], np.add.reduceat(count[kind], starts)
