"""Whether a baseline's cdf, sf and pdf still agree at a point of the search.

Formulas typed from a paper cancel or underflow at extreme parameters, and a search is drawn to wherever the error
flatters the likelihood. So each point is tested on five short intervals: across each, the log-odds from the cdf and
sf must rise by the integral of its slope, which comes from the pdf.

Three intervals in the bulk of the sample look for cancellation. It shows on all three, and a kink on at most one, so
the majority decides. Two at the ends of the sample look for underflow, which is a gross error.
"""

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._likelihood.coordinates import Coordinates
from ..._likelihood.likelihood import Likelihood
from ..._numerics.arrays import Array, pick
from ..._numerics.differences import PRECISE, Rule
from ..._numerics.newton import Evaluation

# As shares of the way from `early` to `late`. Over such a width Simpson's rule errs by about 1e-10.
_BULK_CENTRES = np.array([0.21, 0.47, 0.73])
_BULK_WIDTH = 4e-3
_END_WIDTH = 1e-4
_NODES, _SIMPSON = np.array([-0.5, 0.0, 0.5]), np.array([1.0, 4.0, 1.0]) / 6
_BULK, _ENDS = slice(0, 3), slice(3, 5)

_LOGLIK_ERROR = 3e-4  # the most that a disagreement in the bulk may be worth over the whole sample
_LEAST_RELATIVE_ERROR = 1e-7  # less would fail sound formulas on the rounding of a difference
_GROSS_ERROR = 1e-3
_NEGLIGIBLE = 1e-2  # of the density that one failure stands for
_LEAST_WIDTH = 1e-7  # of a time's own size, below which its rounding spoils the test


class CheckedLikelihood(Likelihood):
    """NaN where a subclass does not allow the shapes, or where the baseline's formulas disagree."""

    def __init__(self, coordinates: Coordinates, rows: Rows, target: Array | None = None, rule: Rule = PRECISE) -> None:
        super().__init__(coordinates, rows, target, rule)
        self.checks = [coordinates.is_allowed] if coordinates.model.narrowed else []
        if coordinates.model.may_be_rough:
            self.checks.append(_Agreement(coordinates, rows).holds)

    def _where_valid(self, value: Array, point: Array, samples: Array) -> Array:
        for check in self.checks:
            value = np.where(check(point, samples), value, np.nan)
        return value

    def value(self, point: Array, samples: Array) -> Array:
        return self._where_valid(super().value(point, samples), point, samples)

    def __call__(self, point: Array, samples: Array) -> Evaluation:
        value, gradient, hessian = super().__call__(point, samples)
        return Evaluation(self._where_valid(value, point, samples), gradient, hessian)


class _Agreement:
    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        self.coordinates, landmarks = coordinates, coordinates.landmarks
        span = np.where(landmarks.late > landmarks.early, landmarks.late - landmarks.early, landmarks.spread)
        ends = (landmarks.first + _END_WIDTH * span, landmarks.last - _END_WIDTH * span)
        centres = np.hstack((landmarks.early + _BULK_CENTRES * span, *ends))
        shares = np.repeat([_BULK_WIDTH, _END_WIDTH], [_BULK_CENTRES.size, len(ends)])
        times = centres[..., None] + (span * shares)[..., None] * _NODES
        self.prepared, log_unit = coordinates.placement.prepare(
            np.hstack((landmarks.middle, times.reshape(len(span), -1)))
        )
        self.widths = (times[..., 2] - times[..., 0]) * np.exp(log_unit)

        failures = rows.failures.sum(axis=1, keepdims=True)
        relative = np.where(
            shares == _END_WIDTH, _NEGLIGIBLE / failures, np.maximum(_LOGLIK_ERROR / failures, _LEAST_RELATIVE_ERROR)
        )
        resolved = span * shares > _LEAST_WIDTH * np.abs(centres)
        self.allowance = np.where(resolved, relative * landmarks.rise * shares, np.inf)
        self.usual_weight = _weight(landmarks.log_odds)
        self.truncated = (rows.count < 0).any(axis=1, keepdims=True)

    def holds(self, point: Array, samples: Array) -> Array:
        curve = self.coordinates.curve(point, samples, pick(self.prepared, samples), False)
        index, log_slope = (np.broadcast_to(part, (len(point), self.prepared.shape[1])) for part in curve[:2])
        w = index - self.coordinates.log_tilt(point, samples, index)
        index, log_slope, w = (part[:, 1:].reshape(len(point), -1, _NODES.size) for part in (index, log_slope, w))
        integral = np.exp(log_slope) @ _SIMPSON * pick(self.widths, samples)
        error = np.abs(index[..., 2] - index[..., 0] - integral)

        # An error in a far tail changes no probability, unless the sample is known to come from that tail.
        weight = np.minimum(_weight(w[..., 1]) / pick(self.usual_weight, samples), 1.0)
        matters = error * np.where(pick(self.truncated, samples), 1.0, weight) > pick(self.allowance, samples)
        # Beside an end of the support the slope itself changes fast, and that much error is Simpson's.
        gross = error > integral * (_GROSS_ERROR + np.abs(np.diff(log_slope)).sum(axis=-1))
        return (matters[:, _BULK].sum(axis=1) <= 1) & ~(matters & gross)[:, _ENDS].any(axis=1)


def _weight(log_odds: Array) -> Array:
    """The change in probability for each unit of log-odds."""
    return special.expit(log_odds) * special.expit(-log_odds)
