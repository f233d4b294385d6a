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
_REACHES = np.array([690.0, 300.0, 120.0, 60.0, 33.0, 30.0, 27.0, 24.0, 20.0, 16.0, 12.0, 8.0, 4.0])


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
    """For each tail, the furthest log-odds whose quantile checks out, with that quantile and its slope."""
    shapes = [np.frombuffer(column)[:, None] for column in key]
    trials = np.concatenate((-_REACHES, _REACHES))[None]
    z = baseline.quantile(trials, *shapes).value
    log_cdf, log_sf = baseline.log_tails(z, *shapes)
    slopes = baseline.log_odds_slope(z, *shapes)
    nearby = np.subtract(*baseline.log_tails(baseline.quantile(trials - 0.1, *shapes).value, *shapes))
    sound = (np.abs(log_cdf - log_sf - trials) + np.abs(nearby - trials + 0.1) < 1e-4) & np.isfinite(slopes)
    edges = []
    for half in np.split(np.arange(trials.size), 2):
        # The furthest trial such that all nearer ones are sound too.
        count = np.cumprod(sound[:, half[::-1]], axis=1).sum(axis=1, keepdims=True)
        edge = half[-np.maximum(count, 1)]
        edges.append((trials[0, edge], np.take_along_axis(z, edge, 1), np.take_along_axis(slopes, edge, 1)))
    return edges, baseline.tails(*(shape[:, 0] for shape in shapes))


def continue_tails(baseline: Baseline, log_odds: Array, shapes: tuple[Values, ...]) -> tuple[Signed, Array]:
    """Quantiles and slopes, one row a distribution; past the last sound quantile, from the tail's law."""
    edges, tails = _last_sound_quantiles(baseline, tuple(np.asarray(shape, dtype=float).tobytes() for shape in shapes))
    # Where the survival levels off there is no law to follow, and the later quantiles are infinite.
    edges = [edges[0], (np.where(np.reshape(tails[1].power, (-1, 1)) == 0, np.inf, edges[1][0]), *edges[1][1:])]
    inside = np.clip(log_odds, edges[0][0], edges[1][0])
    quantile = baseline.quantile(inside, *shapes)
    slope = baseline.log_odds_slope(quantile.value, *shapes)
    for outward, end, tail, (reach, z_edge, slope_edge) in zip((-1, 1), baseline.ends(*shapes), tails, edges):
        beyond = outward * (log_odds - reach)
        far_z, far_slope = _beyond(np.maximum(beyond, 0.0), outward, end, tail.power[:, None], z_edge, slope_edge)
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
