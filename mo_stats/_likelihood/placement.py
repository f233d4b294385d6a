"""Unit-free coordinates for `loc` and `scale`, in which the support always covers the sample.

A *moving end* is an end of the support that a free parameter moves. Its coordinate is about the log of its
*clearance*, the distance from the nearest observation, so no step of the search can carry it past the data.
A *size* coordinate adds to log z, where z = (x - loc) / scale.

Coordinates come as `columns`, plain or jets; `samples` names the sample that each of their rows belongs to.
This file has the case of a fixed `loc`, and `free_loc.py` the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics import jet
from .._numerics.arrays import Array, Values, pick
from .landmarks import Landmarks

TOUCHING = -23.0
"""The least log clearance. An end within 1e-10 of an observation touches it."""

NO_BOUND = 1e4
"""The bound of a coordinate that needs none: its parameter overflows long before."""

_JUST_INSIDE = 1e-300  # moves a failure off a fixed end, where the density is finite, by less than rounding
_RESOLUTION = 1e-12  # of a time's own size: a clearance this small keeps four digits
_COARSEST_TOUCH = -3.0  # the log clearance that counts as touching, however few digits the times leave


def least_log_clearance(landmarks: Landmarks, unit: Values, wanted: float) -> Array:
    """`wanted`, or more if the times have too few digits to resolve it."""
    time_size = np.maximum(np.abs(landmarks.first), np.abs(landmarks.middle))
    return np.clip(np.log(_RESOLUTION * time_size / unit), wanted, _COARSEST_TOUCH)


class MovingEnd(NamedTuple):
    """The number of the `coordinate` that moves the `upper` or lower end, and its sign `toward_data`."""

    coordinate: int
    upper: bool
    toward_data: float = -1.0

    def nearest_time(self, landmarks: Landmarks) -> Array:
        """The observation that this end may touch but not pass."""
        return landmarks.last if self.upper else landmarks.first


class Placement:
    """`names` are the free ones of loc and scale. `size` numbers the size coordinate, if there is one.

    Times are measured in `unit`, which comes from the sample. A family takes log z if it is `in_logs`, and else z.
    """

    names: tuple[str, ...] = ()
    moving_ends: tuple[MovingEnd, ...] = ()
    size: int | None = None
    unit: Values

    def __init__(self, support: tuple[float, float], landmarks: Landmarks, in_logs: bool) -> None:
        self.low, self.high = support
        self.landmarks = landmarks
        self.in_logs = in_logs

    def prepare(self, x: Array) -> tuple[Array, Values]:
        """What `position` needs of the times, and the part of log(d position / dx) that no parameter changes."""
        raise NotImplementedError

    def position(self, columns: Sequence[Values], prepared: Array, samples: Array) -> tuple[Values, Values]:
        """log z or z; and the rest of log(d position / dx)."""
        raise NotImplementedError

    def decode(self, columns: Sequence[Values], samples: Array) -> tuple[Values, Values]:
        """`loc`, and the log of `scale` over `unit`."""
        raise NotImplementedError

    def encode(self, loc: Values, scale: Values, samples: Array) -> list[Values]:
        """The columns for these parameters."""
        raise NotImplementedError

    def bounds(self) -> list[tuple[Values, Values]]:
        """For each coordinate, the range in which its arithmetic is sound."""
        raise NotImplementedError

    def coordinate_for_end_at(self, end: MovingEnd, x: Array) -> Array:
        """The value of its coordinate that puts this end at `x`; NaN if none does."""
        raise NotImplementedError


class FixedLoc(Placement):
    """`loc` is given. `scale` is given too, or is a size, or moves an end that is not at `loc`.

    Where covariates make the ends vary from row to row, no one clearance can keep them off the data.
    """

    def __init__(
        self,
        support: tuple[float, float],
        landmarks: Landmarks,
        in_logs: bool,
        loc: Values,
        scale: Values,
        from_first: bool,
        ends_vary: bool,
    ) -> None:
        super().__init__(support, landmarks, in_logs)
        self.loc = loc
        if scale is not None:
            self.unit = scale
            return
        self.names = ("scale",)
        if any(0 < abs(end) < np.inf for end in support) and not ends_vary:
            self._let_scale_move_an_end()
        else:
            self._let_scale_be_a_size(from_first)

    def _let_scale_move_an_end(self) -> None:
        """The unit is the scale at which that end touches the data, and the coordinate leads away from it."""
        landmarks = self.landmarks
        touching_scale = {
            upper: (time - self.loc) / end
            for upper, time, end in ((False, landmarks.first, self.low), (True, landmarks.last, self.high))
            if 0 < abs(end) < np.inf
        }
        # A larger scale frees a power law's upper end from the data, but drives a Pareto's lower end into them.
        freed_by_growth = [upper for upper in touching_scale if (self.high > 0 if upper else self.low < 0)]
        if freed_by_growth:
            unit = np.max([touching_scale[upper] for upper in freed_by_growth], axis=0)
            self.unit, self.shift_sign = np.where(unit > 0, unit, landmarks.spread), -1.0
            self.moving_ends = (MovingEnd(0, freed_by_growth[-1]),)
        else:
            upper = self.high < 0
            self.unit, self.shift_sign = touching_scale[upper], 1.0
            self.moving_ends = (MovingEnd(0, upper),)

    def _let_scale_be_a_size(self, from_first: bool) -> None:
        """The coordinate is log z at the middle of the sample, or at its first failure."""
        landmarks, self.size = self.landmarks, 0
        time = landmarks.middle
        if from_first:
            time = np.where(landmarks.first > self.loc, landmarks.first, time)
        self.unit = np.abs(time - self.loc) if self.low == 0 else np.abs(time - self.loc) + landmarks.spread

    def prepare(self, x: Array) -> tuple[Array, Values]:
        ratio = (x - self.loc) / self.unit
        if not self.in_logs:
            return ratio, -np.log(self.unit)
        log_ratio = np.log(np.where(ratio == 0, _JUST_INSIDE, ratio))
        if not self.names and (self.low == 1 or self.high == 1):
            log_ratio[ratio == 1] = _JUST_INSIDE if self.low == 1 else -_JUST_INSIDE
        return log_ratio, -log_ratio - np.log(self.unit)

    def _shift(self, columns: Sequence[Values]) -> Values:
        """log(unit / scale), which adds to log z."""
        if self.moving_ends:
            return jet.softplus(columns[0]) * self.shift_sign
        return columns[0] if self.names else 0.0

    def position(self, columns: Sequence[Values], prepared: Array, samples: Array) -> tuple[Values, Values]:
        shift = self._shift(columns)
        return (shift + prepared, 0.0) if self.in_logs else (jet.exp(shift) * prepared, shift)

    def decode(self, columns: Sequence[Values], samples: Array) -> tuple[Values, Values]:
        return pick(self.loc, samples), -self._shift(columns)

    def encode(self, loc: Values, scale: Values, samples: Array) -> list[Values]:
        shift = np.log(pick(self.unit, samples) / scale)
        return [np.log(np.expm1(self.shift_sign * shift)) if self.moving_ends else shift][: len(self.names)]

    def bounds(self) -> list[tuple[Values, Values]]:
        return [(TOUCHING if self.moving_ends else -NO_BOUND, NO_BOUND)][: len(self.names)]

    def coordinate_for_end_at(self, end: MovingEnd, x: Array) -> Array:
        scale = (x - self.loc) / (self.high if end.upper else self.low)
        return self.encode(self.loc, scale, np.arange(len(x)))[0]
