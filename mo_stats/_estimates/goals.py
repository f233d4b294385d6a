"""What an ascent seeks: the bound of a quantity, or the end of the region in some direction."""

import numpy as np

from .._fitting.surface import Surface
from .._numerics.arrays import Array, pick
from .quantities import Function, Quantity

FARTHEST = 8.0
"""The asinh of a distance in a quantity's units, beyond which a bound is open."""

_OTHER_SIZE = 10.0  # a factor, within which the size of the estimate serves as a unit
_LEAST_SIZE = 1e-100  # of the estimate's, so that heights stay within floats
USABLE_LOG_SCALE = 680.0  # beyond which SciPy's x / scale may overflow, and a survival be 0 for that alone
_USABLE_LOG_TILT = 703.0  # beyond which a foreign baseline's probabilities underflow, and its quantiles are noise
_STEP_BACK = 0.05  # of the way to the estimate; what it changes gives a size to a number that happens to be near 0


class Goals:
    """Bounds to find: each is one of a `quantity`'s numbers, a sign, and a fall of the log-likelihood.

    Their *height* is the signed asinh of the distance from the estimate, on the quantity's line and in its units.
    """

    def __init__(self, surface: Surface, quantity: Quantity, which: Array, sign: Array, fall: Array) -> None:
        self.surface, self.quantity, self.which, self.sign, self.fall = surface, quantity, which, sign, fall
        self.estimate = quantity.to_line(quantity.at(surface.values))
        centres = np.where(np.abs(self.estimate) < quantity.ordinary, self.estimate, 0.0)
        self.centre, self.unit = centres[which], pick(quantity.unit, which) + np.zeros(which.size)
        reach = np.where(sign > 0, *(end[which] for end in quantity.reach(centres)[::-1]))
        self.farthest = np.minimum(np.arcsinh(np.abs(reach - self.centre) / self.unit), FARTHEST)

    def measure_by(self, corners: Array) -> None:
        """A user's function has no known unit, and its estimate may be far smaller or larger than a bound.

        Heights are then measured about its best value at these corners of the region, in the size that it has there.
        """
        signed = self.sign * self.quantity(self.surface.settings(corners).take((slice(None), None)), self.which)
        chosen = np.where(np.isfinite(signed), signed, -np.inf).argmax(axis=0)
        best, point = self.sign * signed[chosen, np.arange(chosen.size)], corners[chosen]
        inner = self.quantity(self.surface.settings(point + _STEP_BACK * (self.surface.estimate - point)), self.which)
        size = np.fmax(np.abs(best), np.abs(best - inner))
        other = np.isfinite(np.log(size)) & (np.abs(np.log(size / self.unit)) > np.log(_OTHER_SIZE))
        unit = np.where(other, np.maximum(size, _LEAST_SIZE * self.unit), self.unit)
        self.farthest = np.arcsinh(np.sinh(self.farthest) * np.maximum(self.unit / unit, 1.0))
        self.centre, self.unit = np.where(other, best - self.sign * unit, self.centre), unit

    def heights(self, point: Array, goal: Array) -> Array:
        which, settings = self.which[goal], self.surface.settings(point)
        line = self.quantity.to_line(self.quantity(settings, which), which)
        # A user's function and a foreign baseline get the scale itself, not its log.
        log_scale = np.abs(settings.logs.get("scale", 0.0))
        if isinstance(self.quantity, Function):
            line = np.where(log_scale > USABLE_LOG_SCALE, np.nan, line)
        elif not self.surface.problem.model.family.exact:
            lost = np.isinf(line) & (log_scale > USABLE_LOG_SCALE / 2)
            if self.quantity.places is None:
                lost |= np.abs(settings.logs.get("alpha", 0.0)) > _USABLE_LOG_TILT
            line = np.where(lost, np.nan, line)
        return self.sign[goal] * np.arcsinh((line - self.centre[goal]) / self.unit[goal])

    def on_line(self, heights: Array) -> Array:
        return self.centre + self.sign * self.unit * np.where(heights < self.farthest, np.sinh(heights), np.inf)


class Axes:
    """Goals that push each coordinate each way, to find the far corners of the region."""

    def __init__(self, estimate: Array, fall: float) -> None:
        self.estimate, count = estimate, 2 * estimate.size
        self.fall, self.farthest = np.full(count, fall), np.full(count, FARTHEST / 2)

    def heights(self, point: Array, goal: Array) -> Array:
        moved = (point - self.estimate)[np.arange(goal.size), goal // 2]
        return np.arcsinh(np.where(goal % 2, moved, -moved))
