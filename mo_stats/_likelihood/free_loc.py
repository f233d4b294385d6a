"""The coordinates of `placement.py` when `loc` is free, for a support with one end, two or none."""

from collections.abc import Sequence

import numpy as np

from .._numerics import jet
from .._numerics.arrays import Array, Values, pick
from .._numerics.logspace import log_expit
from .landmarks import Landmarks
from .placement import NO_BOUND, TOUCHING, MovingEnd, Placement, least_log_clearance

# The reported `loc` and `scale` must still resolve a clearance once they are rounded to floats. An end that lies at
# `loc` itself loses digits only in x - loc. Any other loses them in loc + scale * end too, and gets a tighter box.
_LOG_CLEARANCES_AT_LOC = (TOUCHING, 14.0)
_LOG_CLEARANCES_ELSEWHERE = (TOUCHING + 4.0, 9.0)
_LEAST_SIZE_ELSEWHERE = -9.0
_LEAST_FREEDOM = 1.0  # in log-odds, for a support that is barely wider than the sample
_LARGEST_Z = 1e6  # at the middle of the sample; beyond it, z no longer resolves the differences between times


class _WithEnds(Placement):
    """`loc` is free and moves at least one end."""

    def bounds(self) -> list[tuple[Values, Values]]:
        end_at_loc = len(self.moving_ends) == 1 and 0 in (self.low, self.high)
        least, greatest = _LOG_CLEARANCES_AT_LOC if end_at_loc else _LOG_CLEARANCES_ELSEWHERE
        clearances = (least_log_clearance(self.landmarks, self.unit, least), greatest)
        sizes = (-NO_BOUND if end_at_loc else _LEAST_SIZE_ELSEWHERE, NO_BOUND)
        return [sizes if number == self.size else clearances for number in range(len(self.names))]

    def coordinate_for_end_at(self, end: MovingEnd, x: Array) -> Array:
        return np.log((x - self.landmarks.last if end.upper else self.landmarks.first - x) / self.unit)


class OneEnd(_WithEnds):
    """The support has one finite end. The coordinates are its log clearance and, if `scale` is free, a size."""

    def __init__(
        self, support: tuple[float, float], landmarks: Landmarks, in_logs: bool, scale: Values, from_first: bool
    ) -> None:
        super().__init__(support, landmarks, in_logs)
        upper = bool(np.isfinite(self.high))
        self.moving_ends = (MovingEnd(0, upper),)
        self.end, self.inward = (self.high, -1.0) if upper else (self.low, 1.0)
        self.nearest = self.moving_ends[0].nearest_time(landmarks)
        self.unit = np.abs(landmarks.middle - self.nearest)
        self.scale, self.from_first = scale, from_first
        self.names, self.size = (("loc", "scale"), 1) if scale is None else (("loc",), None)

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return self.inward * (x - self.nearest) / self.unit, -np.log(self.unit)

    def _log_reference(self, log_clearance: Values) -> Values:
        """The log distance from the end to the time at which the size is measured."""
        return log_clearance if self.from_first else jet.softplus(log_clearance)

    def _log_scale(self, columns: Sequence[Values], samples: Array) -> Values:
        if self.size is None:
            return np.log(pick(self.scale, samples) / pick(self.unit, samples))
        return self._log_reference(columns[0]) - columns[1]

    def position(self, columns: Sequence[Values], prepared: Array, samples: Array) -> tuple[Values, Values]:
        log_clearance, log_scale = columns[0], self._log_scale(columns, samples)
        beyond_nearest = jet.log1p(jet.exp(-log_clearance) * prepared)
        log_distance = beyond_nearest + (log_clearance - log_scale)  # from the end, in z
        if not self.in_logs:
            return self.end + self.inward * np.exp(log_distance), -log_scale
        if self.end == 0:
            return log_distance, -(beyond_nearest + log_clearance)
        log_z = jet.softplus(log_distance)
        return log_z, -(log_z + log_scale)

    def decode(self, columns: Sequence[Values], samples: Array) -> tuple[Values, Values]:
        log_scale = self._log_scale(columns, samples)
        offset = jet.exp(columns[0]) * self.inward
        if self.end:
            offset = offset + jet.exp(log_scale) * self.end
        return pick(self.nearest, samples) - offset * pick(self.unit, samples), log_scale

    def encode(self, loc: Values, scale: Values, samples: Array) -> list[Values]:
        unit = pick(self.unit, samples)
        log_clearance = np.log(self.inward * (pick(self.nearest, samples) - loc - self.end * scale) / unit)
        return [log_clearance, self._log_reference(log_clearance) - np.log(scale / unit)][: len(self.names)]


class TwoEnds(_WithEnds):
    """Both ends are finite, and the unit is the sample's range.

    With `scale` free, each end has its log clearance. With `scale` fixed, the two clearances add up to a known
    `slack`, and the one coordinate is the log of their ratio.
    """

    def __init__(self, support: tuple[float, float], landmarks: Landmarks, in_logs: bool, scale: Values) -> None:
        super().__init__(support, landmarks, in_logs)
        self.unit, self.width = landmarks.last - landmarks.first, self.high - self.low
        if scale is None:
            self.names, self.moving_ends = ("loc", "scale"), (MovingEnd(0, False), MovingEnd(1, True))
            self.slack = None
        else:
            self.names, self.moving_ends = ("loc",), (MovingEnd(0, False), MovingEnd(0, True, toward_data=1.0))
            self.slack = scale * self.width / self.unit - 1.0

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return (x - self.landmarks.first) / self.unit, -np.log(self.unit)

    def _clearances(self, columns: Sequence[Values], samples: Array) -> list[Values]:
        if self.slack is None:
            return [jet.exp(column) for column in columns]
        return [jet.exp(log_expit(columns[0] * sign)) * pick(self.slack, samples) for sign in (1.0, -1.0)]

    def position(self, columns: Sequence[Values], prepared: Array, samples: Array) -> tuple[Values, Values]:
        below, above = self._clearances(columns, samples)
        distance = below + prepared
        if self.in_logs:
            return -jet.log1p((above + (1.0 - prepared)) * (1.0 / distance)), -jet.log(distance)
        scale = (below + above + 1.0) / self.width
        return self.low + distance / scale, -np.log(scale)

    def decode(self, columns: Sequence[Values], samples: Array) -> tuple[Values, Values]:
        below, above = self._clearances(columns, samples)
        scale = (below + above + 1.0) / self.width
        loc = pick(self.landmarks.first, samples) - (below + scale * self.low) * pick(self.unit, samples)
        return loc, jet.log(scale)

    def encode(self, loc: Values, scale: Values, samples: Array) -> list[Values]:
        landmarks, unit = self.landmarks.take(samples), pick(self.unit, samples)
        below = np.log((landmarks.first - loc - self.low * scale) / unit)
        above = np.log((loc + self.high * scale - landmarks.last) / unit)
        return [below, above] if self.slack is None else [below - above]

    def bounds(self) -> list[tuple[Values, Values]]:
        bounds = super().bounds()
        if self.slack is None:
            return bounds
        least = np.minimum(bounds[0][0] - np.log(self.slack), -_LEAST_FREEDOM)
        return [(least, -least)]

    def coordinate_for_end_at(self, end: MovingEnd, x: Array) -> Array:
        log_clearance = super().coordinate_for_end_at(end, x)
        if self.slack is None:
            return log_clearance
        return end.toward_data * np.log(self.slack * np.exp(-log_clearance) - 1.0)


class NoEnd(Placement):
    """The support is the whole line. The coordinates are asinh z at the middle of the sample, and maybe a size."""

    def __init__(self, support: tuple[float, float], landmarks: Landmarks, scale: Values) -> None:
        super().__init__(support, landmarks, in_logs=False)
        self.names, self.size = (("loc", "scale"), 1) if scale is None else (("loc",), None)
        self.unit = landmarks.spread if scale is None else scale

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return (x - self.landmarks.middle) / self.unit, -np.log(self.unit)

    def position(self, columns: Sequence[Values], prepared: Array, samples: Array) -> tuple[Values, Values]:
        size = columns[1] if self.size else 0.0
        return jet.sinh(columns[0]) + jet.exp(size) * prepared, size

    def decode(self, columns: Sequence[Values], samples: Array) -> tuple[Values, Values]:
        log_scale = -columns[1] if self.size else 0.0
        middle, unit = pick(self.landmarks.middle, samples), pick(self.unit, samples)
        return middle - jet.sinh(columns[0]) * jet.exp(log_scale) * unit, log_scale

    def encode(self, loc: Values, scale: Values, samples: Array) -> list[Values]:
        middle, unit = pick(self.landmarks.middle, samples), pick(self.unit, samples)
        return [np.arcsinh((middle - loc) / scale), np.log(unit / scale)][: len(self.names)]

    def bounds(self) -> list[tuple[Values, Values]]:
        return [(-np.arcsinh(_LARGEST_Z), np.arcsinh(_LARGEST_Z)), (-NO_BOUND, NO_BOUND)][: len(self.names)]
