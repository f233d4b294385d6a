"""Adaptive importance sampling.

Climbs from the search's starts find the peaks, and a t distribution on each is the first proposal. It is refitted to
its own weighted draws, with one more component each time, until the weights are even enough. Draws from the best
proposal are then resampled to equal weights. The weights' tail is checked by the shape of a generalised Pareto
distribution (Vehtari and others, "Pareto smoothed importance sampling", JMLR 25, 2024).
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import special

from .._numerics.arrays import Array, Values
from .._numerics.newton import Evaluation
from .._search.climb import Climbs, Patience, maximize
from .mixture import Mixture
from .target import Target

_STEP = 1e-3  # of the differences that give the climbs their derivatives
_TOLERANCE = 1e-2
_PATIENCE = Patience(3.0, 60, 6)
_BOX = 700.0
_MINOR_PEAK = 12.0  # a log of its mass, below the greatest
_WIDEST = 3.0  # of a first proposal along a direction in which the peak is flat
_FAR_MOVES = np.outer([-1.0, 1.0], [8.0, 32.0, 128.0, 512.0]).ravel()
_STRETCH = 0.5  # of its distance: the length of ridge that each of those stands for

_PILOT, _MOST_PILOT = 500, 4000
_MOST_ROUNDS, _MOST_COMPONENTS = 14, 8
_GOOD_EFFICIENCY = 0.7  # effective draws for each one made; each further round settles for a little less
_EASING = 0.93
_LEAST_POINTS = 30.0  # effective ones for each dimension, to which uneven weights are flattened for a refit

_MOST_DRAWS = 15  # for each that is asked for, in one attempt
_ATTEMPTS = 3
_HEAVY_TAIL = 0.7
_HARMLESS = 2.5e-3  # a share of the whole weight; if no draw has more, the shape of the tail does not matter


class Sample(NamedTuple):
    """Equally weighted draws, their effective number, and whether the weights behind them had a sound tail."""

    position: Array
    table: Array
    ess: float
    sound: bool
    proposal: Mixture


class _Weighted(NamedTuple):
    position: Array
    table: Array
    log_weights: Array

    @classmethod
    def draw(cls, target: Target, proposal: Mixture, rng: np.random.Generator, size: int) -> "_Weighted":
        position = proposal.draw(rng, size)
        density, table = target(position)
        return cls(position, table, np.fmax(density - proposal.log_density(position), -np.inf))

    def weights(self, power: float = 1.0) -> Array:
        return np.nan_to_num(special.softmax(power * self.log_weights))

    @property
    def ess(self) -> float:
        return _effective(self.weights())


def _effective(weights: Array) -> float:
    return float(1.0 / (weights @ weights)) if weights.any() else 0.0


def _with_derivatives(target: Target, position: Array) -> Evaluation:
    size = position.shape[1]
    axes, pairs = _STEP * np.eye(size), list(itertools.combinations(range(size), 2))
    lines = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    moved = position[:, None] + np.concatenate((np.zeros((1, size)), lines, -lines))
    value, ahead, behind = np.split(target(moved.reshape(-1, size))[0].reshape(moved.shape[:2]), [1, 1 + len(lines)], 1)
    bends, hessian = (ahead + behind - 2.0 * value) / _STEP**2, np.empty((len(position), size, size))
    hessian[:, range(size), range(size)] = bends[:, :size]
    for number, (i, j) in enumerate(pairs, start=size):
        hessian[:, i, j] = hessian[:, j, i] = (bends[:, number] - bends[:, i] - bends[:, j]) / 2
    return Evaluation(value[:, 0], (ahead - behind)[:, :size] / (2 * _STEP), hessian)


def _climb(target: Target, start: Array, held: Values = False) -> Climbs:
    """From each start, and against each other; with the coordinates `held` where they start."""
    return maximize(
        lambda position, _: _with_derivatives(target, position),
        start,
        np.zeros(len(start), dtype=int),
        (np.where(held, start, -_BOX), np.where(held, start, _BOX)),
        np.full(len(start), _TOLERANCE),
        lambda position, _: np.zeros(len(position), dtype=bool),
        _MINOR_PEAK,
        _PATIENCE,
    )


def _along_ridges(target: Target, peak: Array) -> tuple[Array, Array, Array]:
    """Points far along each of the search's coordinates, with their heights and a Hessian that spans their stretch.

    Toward a limit the likelihood levels off. Under a vague prior that ridge is long, and may outweigh the peak.
    """
    moves = np.kron(np.eye(target.count, peak.size), _FAR_MOVES[:, None])
    held = moves != 0
    climbs = _climb(target, peak + moves, held)
    hessian = np.where(held[:, None] | held[..., None], 0.0, climbs.hessian)
    hessian[:, range(peak.size), range(peak.size)] -= np.where(held, (_STRETCH * moves) ** -2.0, 0.0)
    usable = np.isfinite(climbs.value) & np.isfinite(hessian).all(axis=(1, 2))
    return climbs.point[usable], climbs.value[usable], hessian[usable]


def on_peaks(target: Target) -> Mixture | None:
    """Laplace's approximation at each peak that matters; None if the density is 0 at every start."""
    start = target.starts()
    climbs = _climb(target, start)
    found = climbs.take(np.flatnonzero(climbs.value > -np.inf))
    if not found.value.size:  # as beside an edge, where there are no differences to take
        start = start[target(start)[0] > -np.inf]
        shape = (len(start), start.shape[1], start.shape[1])
        return (
            Mixture(np.full(len(start), 1 / len(start)), start, np.broadcast_to(np.eye(shape[1]), shape))
            if len(start)
            else None
        )
    points, heights, (curvatures, axes) = found.point, found.value, np.linalg.eigh(-found.hessian)
    variances = 1.0 / np.maximum(np.abs(curvatures), _WIDEST**-2)
    if target.is_vague and target.count:
        far, values, hessians = _along_ridges(target, points[np.argmax(heights)])
        curvatures, far_axes = np.linalg.eigh(-hessians)
        far_variances = 1.0 / np.maximum(np.abs(curvatures), (_STRETCH * _FAR_MOVES.max()) ** -2)
        points, heights, axes, variances = map(
            np.concatenate, zip((points, heights, axes, variances), (far, values, far_axes, far_variances))
        )
    log_masses = heights + np.log(variances).sum(axis=1) / 2
    kept: list[int] = []
    for peak in np.argsort(-log_masses):
        apart = (np.sum(((points[peak] - points[other]) @ axes[other]) ** 2 / variances[other]) for other in kept)
        if log_masses[peak] > log_masses.max() - _MINOR_PEAK and all(distance > 1.0 for distance in apart):
            kept.append(int(peak))
    kept = kept[:_MOST_COMPONENTS]
    # A minor peak gets more than its share, since Laplace's estimate of it is rough.
    shares = special.softmax(log_masses[kept] / 2)
    return Mixture(shares, points[kept], np.linalg.cholesky((axes * variances[:, None] @ axes.mT)[kept]))


def _refit(proposal: Mixture, pilots: list[_Weighted], grow: bool) -> Mixture:
    """To the latest pilots, each counting for its effective size."""
    least, weights = _LEAST_POINTS * proposal.centres.shape[1], []
    for pilot in pilots:
        flattened = (pilot.weights(0.7**step) for step in range(40))
        usable = next((one for one in flattened if _effective(one) > least), pilot.weights(1e-9))
        weights.append(usable * (pilot.ess + 1.0))
    position, pooled = np.concatenate([pilot.position for pilot in pilots]), np.concatenate(weights)
    if not pooled.any():
        return proposal._replace(factors=proposal.factors / 4)
    proposal = proposal.split() if grow and proposal.shares.size < _MOST_COMPONENTS else proposal
    return proposal.refit(position[pooled > 0], pooled[pooled > 0] / pooled.sum())


def adapt(target: Target, proposal: Mixture, rng: np.random.Generator) -> Mixture:
    pilots: list[_Weighted] = []
    best, best_efficiency = proposal, 0.0
    for number in range(_MOST_ROUNDS):
        size = min(int(_PILOT * 1.25**number), _MOST_PILOT)
        pilots = [*pilots[-2:], _Weighted.draw(target, proposal, rng, size)]
        if pilots[-1].ess / size > best_efficiency:
            best, best_efficiency = proposal, pilots[-1].ess / size
        proposal = _refit(proposal, pilots, grow=number > 0)
        if pilots[-1].ess / size > _GOOD_EFFICIENCY * _EASING**number:
            return proposal
    return best


def _tail_shape(weights: Array) -> float:
    """Zhang and Stephens's estimate (Technometrics 51, 2009), from the largest weights."""
    count = int(min(weights.size / 5, 3 * np.sqrt(weights.size)))
    threshold, *tail = np.sort(weights)[-count - 1 :]
    excess, trials = np.array(tail) - threshold, 30 + int(np.sqrt(count))
    rates = 1 / excess[-1] + (1 - np.sqrt(trials / (np.arange(trials) + 0.5))) / (3 * excess[count // 4])
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = rates @ special.softmax(count * (np.log(-rates / shapes) - shapes - 1))
    return float(np.log1p(-rate * excess).mean())


def _resample(drawn: _Weighted, proposal: Mixture, rng: np.random.Generator, size: int) -> Sample:
    """Systematically, which repeats few draws. The effective size counts each repeated one once."""
    weights = drawn.weights()
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(size) + rng.random()) / size * weights.sum())
    chosen = rng.permutation(np.minimum(chosen, weights.size - 1))
    sound = bool(weights.any() and (weights.max() < _HARMLESS or _tail_shape(weights) < _HEAVY_TAIL))
    ess = min(_effective(np.bincount(chosen) / size), drawn.ess)
    return Sample(drawn.position[chosen], drawn.table[chosen], ess, sound, proposal)


def sample(target: Target, proposal: Mixture, rng: np.random.Generator, size: int) -> Sample:
    """Draw on until the effective size is half of `size` and the tail is sound; or give the best attempt."""
    attempts = []
    for _ in range(_ATTEMPTS):
        drawn = _Weighted.draw(target, proposal, rng, max(size, 2 * _PILOT))
        found, most = _resample(drawn, proposal, rng, size), _MOST_DRAWS * len(drawn.position)
        while found.ess < size / 2 and len(drawn.position) < most and (found.sound or len(drawn.position) < most / 4):
            more = _Weighted.draw(target, proposal, rng, len(drawn.position) // 2)
            drawn = _Weighted(*map(np.concatenate, zip(drawn, more)))
            found = _resample(drawn, proposal, rng, size)
        attempts.append(found)
        if found.sound and found.ess >= size / 2:
            break
        proposal = _refit(proposal, [drawn], grow=True)
    return max(attempts, key=lambda found: (found.sound and found.ess >= size / 2, found.ess))
