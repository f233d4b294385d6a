"""The tails of a baseline that declares none: measured from its density, and continued past its precision."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._numerics.arrays import Array, Values
from ..._numerics.logspace import Signed
from ..baseline import Baseline, Tail

_RUNG = 1.0
_LADDER = np.arange(0.0, 230.0, _RUNG)
_STEADY = 2e-3
_NEARBY = 0.1  # in log-odds
# A tail whose quantiles still grow by this share for each unit of log-odds is taken to go on so, which is a guess.
_LOCALLY_HEAVY = 0.01
_REACHES = np.array([*range(720, 50, -10), 33, 30, 27, 24, 20, 16, 12, 8, 4], dtype=float)
_LAST_DIGITS = -730.0  # the log of a density below which a float has too few


def measure_tail(log_density: Callable[[Array], Array], middle: Array, end: Values, has_log: bool) -> Tail:
    """Follow the density from `middle` toward `end`, one row a distribution, until it can go no further."""
    finite = np.isfinite(end)
    log_distance = np.where(finite, np.log(np.abs(end - middle)) - _LADDER, np.log1p(np.abs(middle)) + _LADDER - 2.0)
    distance = np.exp(log_distance)
    z = np.where(finite, end + np.sign(middle - end) * distance, middle + np.sign(end) * distance)
    log = log_density(z)
    usable = np.isfinite(log) & (has_log | (log > -690.0)) & ~(finite & (distance < 1e-9 * np.abs(end)))
    last = np.maximum(np.cumprod(usable, axis=-1).sum(axis=-1, keepdims=True) - 1, 4)
    # Densities computed by subtraction turn to noise before they fail, so use the steadiest stretch.
    slopes = np.diff(log, axis=-1) / _RUNG
    wobble = np.abs(np.diff(slopes, axis=-1))
    wobble = np.fmin(np.maximum(wobble[:, 1:], wobble[:, :-1]), np.inf)
    rung = np.arange(wobble.shape[-1])
    wobble = np.where((rung + 3 <= last) & (rung >= np.minimum(last - 4, last // 3)), wobble, np.inf)
    best = wobble.argmin(axis=-1, keepdims=True)

    def at(values: Array, position: Array) -> Array:
        return np.take_along_axis(np.broadcast_to(values, (position.size, values.shape[-1])), position, -1)[:, 0]

    power = np.round(-at(slopes, best + 2) + np.where(finite, 1.0, -1.0).reshape(-1), 6)
    power = np.where(at(wobble, best) < _STEADY, power, np.inf)
    coefficient = np.exp(at(log, best + 3) - (power - 1.0) * at(log_distance, best + 3)) / power
    rates = -np.diff(log, axis=-1) / np.diff(distance, axis=-1)
    rate, growth = at(rates, last - 1), np.log(at(rates, last - 1) / at(rates, last - 2))
    rate = np.where(np.abs(growth) < 0.02, rate * (1.0 - 1e-12), np.where(growth < 0, 0.0, np.inf))
    return Tail(power, coefficient, np.where(np.isinf(power), rate, 0.0))


@functools.lru_cache(maxsize=16)
def _last_sound_quantiles(baseline: Baseline, key: tuple[bytes, ...]) -> tuple[list[Any], tuple[Tail, Tail]]:
    """For each tail, the furthest log-odds whose quantile checks out, with that quantile, its slope and growth."""
    shapes = [np.frombuffer(column)[:, None] for column in key]
    trials = np.concatenate((-_REACHES, _REACHES))[None]
    z = baseline.quantile(trials, *shapes).value
    log_cdf, log_sf = baseline.log_tails(z, *shapes)
    slopes = baseline.log_odds_slope(z, *shapes)
    inner = baseline.quantile(trials - np.sign(trials) * _NEARBY, *shapes).value
    error = np.abs(log_cdf - log_sf - trials)
    error += np.abs(np.subtract(*baseline.log_tails(inner, *shapes)) - trials + np.sign(trials) * _NEARBY)
    sound, growth = (error < 1e-4) & np.isfinite(slopes), (baseline.log_odds_slope(inner, *shapes) - slopes) / _NEARBY
    sound &= slopes + log_cdf + log_sf > _LAST_DIGITS
    edges = []
    for half in np.split(np.arange(trials.size), 2):
        # The end of the first sound stretch. Before it, with extreme shapes, the quantiles may be beyond floats.
        outward = sound[:, half[::-1]]
        before = ~np.logical_or.accumulate(outward, axis=1) & outward.any(axis=1, keepdims=True)
        edge = half[-np.maximum(np.cumprod(outward | before, axis=1).sum(axis=1, keepdims=True), 1)]
        edges.append((trials[0, edge], *(np.take_along_axis(part, edge, 1) for part in (z, slopes, growth))))
    return edges, baseline.tails(*(shape[:, 0] for shape in shapes))


def _edges_and_tails(baseline: Baseline, shapes: tuple[Values, ...]) -> tuple[list[Any], tuple[Tail, Tail]]:
    return _last_sound_quantiles(baseline, tuple(np.asarray(shape, dtype=float).tobytes() for shape in shapes))


def _is_guessed(end: Values, tail: Tail, growth: Array) -> Array:
    return np.isinf(tail.power[:, None]) & (end == np.inf) & (growth > _LOCALLY_HEAVY)


def last_known_quantile(baseline: Baseline, shapes: tuple[Values, ...]) -> Array:
    (_, (_, z, _, growth)), (_, upper) = _edges_and_tails(baseline, shapes)
    return np.where(_is_guessed(baseline.ends(*shapes)[1], upper, growth), z, np.inf)


def continue_tails(baseline: Baseline, log_odds: Array, shapes: tuple[Values, ...]) -> tuple[Signed, Array]:
    """Quantiles and slopes, one row a distribution; past the last sound quantile, from the tail's law."""
    edges, tails = _edges_and_tails(baseline, shapes)
    # Where the survival levels off there is no law to follow, and the later quantiles are infinite.
    edges = [edges[0], (np.where(np.reshape(tails[1].power, (-1, 1)) == 0, np.inf, edges[1][0]), *edges[1][1:])]
    inside = np.clip(log_odds, edges[0][0], edges[1][0])
    quantile = baseline.quantile(inside, *shapes)
    slope = baseline.log_odds_slope(quantile.value, *shapes)
    for outward, end, tail, (reach, z_edge, slope_edge, growth) in zip((-1, 1), baseline.ends(*shapes), tails, edges):
        beyond = outward * (log_odds - reach)
        power = np.where(_is_guessed(end, tail, growth), 1.0 / growth, tail.power[:, None])
        far_z, far_slope = _beyond(np.maximum(beyond, 0.0), outward, end, power, z_edge, slope_edge)
        quantile = Signed(*(np.where(beyond > 0, far, near) for far, near in zip(far_z, quantile)))
        slope = np.where(beyond > 0, far_slope, slope)
    return quantile, slope


def _beyond(u: Array, outward: int, end: Values, power: Array, z: Array, log_slope: Array) -> tuple[Signed, Array]:
    """Continue from `z` by `u` in log-odds: a power tail moves geometrically, a lighter one steadily."""
    approach = np.where(np.isinf(power), np.exp(-log_slope) / np.abs(end - z), 1.0 / power)
    toward_end = Signed.of(np.where(np.isinf(end), 0.0, end)).minus(
        Signed(outward, np.log(np.abs(end - z)) - approach * u)
    )
    growth = u / power
    log_travel = np.where(np.isinf(power), np.log(u), np.log(power) + growth + np.log(-np.expm1(-growth)))
    onward = Signed.of(z).minus(Signed(-outward, log_travel - log_slope))
    finite = np.isfinite(end)
    quantile = Signed(*(np.where(finite, *parts) for parts in zip(toward_end, onward)))
    return quantile, log_slope + np.where(finite, approach * u, -growth)
