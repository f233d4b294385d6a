"""The two methods of moments, as sums of squares for the same search."""

import functools
from typing import Any

import numpy as np
from scipy import interpolate, special

from .._data.rows import Rows
from .._numerics.arrays import BLOCK, Array, pick
from .._numerics.logspace import log_expit
from .._numerics.newton import Evaluation
from .coordinates import Coordinates

_WEIGHT = 1e4  # so that the search's tolerance leaves residuals near 1e-7, which its last step squares
_ROOT = -1e-9  # the objective at residuals of about 4e-7
_STEP = 1e-5  # of central differences, about the cube root of the rounding error
_LARGEST_LOG_TILT = 60.0  # of the table of expected ratios; no root is sought beyond it


def is_root(value: Array) -> Array:
    return value > _ROOT


class Equations:
    """Minus half the weighted sum of squared residuals, with Gauss and Newton's Hessian."""

    coordinates: Coordinates
    width = 1

    def residuals(self, point: Array, samples: Array) -> Array:
        raise NotImplementedError

    def _in_tiles(self, point: Array, samples: Array) -> Array:
        size = max(BLOCK // self.width, 1)
        return np.concatenate(
            [self.residuals(point[i : i + size], samples[i : i + size]) for i in range(0, len(samples), size)]
        )

    def value(self, point: Array, samples: Array) -> Array:
        residuals = self._in_tiles(point, samples)
        return -0.5 * _WEIGHT * np.vecdot(residuals, residuals)

    def __call__(self, point: Array, samples: Array) -> Evaluation:
        count = point.shape[1]
        stencil = _STEP * np.concatenate((np.zeros((1, count)), np.eye(count), -np.eye(count)))
        around = self._in_tiles((point[:, None] + stencil).reshape(-1, count), np.repeat(samples, len(stencil)))
        around = around.reshape(len(samples), len(stencil), -1)
        residuals, jacobian = around[:, 0], (around[:, 1 : count + 1] - around[:, count + 1 :]) / (2 * _STEP)
        return Evaluation(
            -0.5 * _WEIGHT * np.vecdot(residuals, residuals),
            -_WEIGHT * np.vecdot(jacobian, residuals[:, None]),
            -_WEIGHT * np.vecdot(jacobian[:, None], jacobian[:, :, None]),
        )


class Moments(Equations):
    """SciPy's method: the first raw moments, one for each free parameter, by their relative errors."""

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        self.model, self.coordinates = coordinates.model, coordinates
        self.orders = np.arange(1, coordinates.count + 1)
        self.unit = np.abs(rows.low).max(axis=1, keepdims=True)
        powers = (rows.low / self.unit)[:, None] ** self.orders[:, None]
        self.observed = np.vecdot(powers, rows.count[:, None]) / rows.count.sum(axis=1, keepdims=True)

    def residuals(self, point: Array, samples: Array) -> Array:
        params, unit, observed = self.coordinates.decode(point, samples), self.unit[samples], self.observed[samples]
        *shapes, loc, scale = (params[name][:, 0] for name in self.model.names)
        moments = [self.model.dist.moment(k, *shapes, loc / unit[:, 0], scale / unit[:, 0]) for k in self.orders]
        return (np.stack(moments, axis=1) - observed) / np.maximum(np.abs(observed), 1e-8)


@functools.cache
def _expected_ratios(degree: int) -> Any:
    """log E[F**j S**(degree - j)] / E[S**degree] for j from 1, as a spline in log alpha."""
    log_alpha = np.linspace(-_LARGEST_LOG_TILT, _LARGEST_LOG_TILT, 2401)
    u = np.arange(-110.0, 110.0, 0.35)
    weights = special.expit(u - log_alpha[:, None]) * special.expit(log_alpha[:, None] - u)
    logs = np.log(weights @ _bernstein(u, degree).T)
    return interpolate.make_interp_spline(log_alpha, logs[:, 1:] - logs[:, :1], k=5)


def _bernstein(log_odds: Array, degree: int) -> Array:
    log_sf = log_expit(-log_odds)
    return np.stack([np.exp(degree * log_sf + j * log_odds) for j in range(degree + 1)])


class ModifiedMoments(Equations):
    """Barreto-Souza's equations without their false root: the sample's means of S**k equal the model's.

    They are solved in the equivalent form of ratios of the means of F**j S**(degree - j), in which
    they do not come trivially true as alpha and F shrink together.
    """

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        self.coordinates, self.count, self.width = coordinates, rows.count, rows.low.shape[1]
        self.prepared, _ = coordinates.placement.prepare(
            np.concatenate((coordinates.landmarks.middle, rows.low), axis=1)
        )

    def residuals(self, point: Array, samples: Array) -> Array:
        coordinates = self.coordinates
        index = coordinates.curve(point, samples, pick(self.prepared, samples), False).index
        log_odds = np.broadcast_to(coordinates.family.link.to_log_odds(index), (len(samples), self.width + 1))
        log_alpha = np.broadcast_to(coordinates.log_tilt(point, samples, log_odds), (len(samples), 1))[:, 0]
        means = np.log(
            np.vecdot(_bernstein(np.clip(log_odds[:, 1:], -1e3, 1e3), coordinates.count), pick(self.count, samples))
        ).T
        return means[:, 1:] - means[:, :1] - _expected_ratios(coordinates.count)(log_alpha, extrapolate=False)
