"""Unit-free coordinates for `loc` and `scale` in which the support always covers the sample.

An end of the support that can move has a *gap* coordinate: about the log of its distance from the
nearest observation. A *size* coordinate adds to log z. Coordinates are columns, plain or jets;
`rows` names the sample that each of their rows belongs to.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._numerics import jet
from .._numerics.arrays import Array, Values, pick
from .._numerics.logspace import log_expit
from .survey import Survey

FLOOR = -23.0
"""The smallest gap coordinate: an end within 1e-10 of an observation is on it."""

FAR = 1e4


class Gap(NamedTuple):
    """The coordinate that moves the `upper` or lower end, and the direction in which it closes the gap."""

    coordinate: int
    upper: bool
    closing: float = -1.0


class Placement:
    """`names` are the parameters that the coordinates free, and `size` is the one that adds to log z."""

    names: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    size: int | None = None
    unit: Values

    def __init__(self, support: tuple[float, float], survey: Survey, exact: bool) -> None:
        self.low, self.high = support
        self.survey = survey
        self.exact = exact

    def prepare(self, x: Array) -> tuple[Array, Values]:
        """What `position` needs of the times, and the fixed part of log(d position / dx)."""
        raise NotImplementedError

    def frame(self, coordinates: Sequence[Values], rows: Array) -> tuple[Values, Values]:
        """`loc`, and the log of `scale` over `unit`."""
        raise NotImplementedError

    def position(self, coordinates: Sequence[Values], prepared: Array, rows: Array) -> tuple[Values, Values]:
        """log z for an exact family, else z; and the part of log(d position / dx) that varies."""
        raise NotImplementedError

    def encode(self, loc: Values, scale: Values, rows: Array) -> list[Values]:
        raise NotImplementedError

    def gap_reaching(self, gap: Gap, x: Array) -> Array:
        """The coordinate at which this end lies at `x`; NaN if it cannot."""
        return np.log((x - self.survey.last if gap.upper else self.survey.first - x) / self.unit)

    def bounds(self) -> list[tuple[Values, Values]]:
        """With `loc` free: a box in which (x - loc) / scale keeps enough digits to resolve the gaps."""
        edge = np.maximum(np.abs(self.survey.first), np.abs(self.survey.middle))
        end_at_loc = len(self.gaps) == 1 and 0 in (self.low, self.high)
        lowest, widest, smallest_size = (FLOOR, 14.0, -FAR) if end_at_loc else (FLOOR + 4.0, 9.0, -9.0)
        floor = np.clip(np.log(1e-12 * edge / self.unit), lowest, -3.0)
        return [(smallest_size, FAR) if i == self.size else (floor, widest) for i in range(len(self.names))]


class FixedLoc(Placement):
    """`loc` is given. `scale` is given too, or is a size, or moves an end that is not at `loc`."""

    def __init__(
        self,
        support: tuple[float, float],
        survey: Survey,
        exact: bool,
        loc: Values,
        scale: Values,
        from_first: bool,
    ) -> None:
        super().__init__(support, survey, exact)
        self.loc, self.sign = loc, 1.0
        if scale is not None:
            self.unit = scale
            return
        self.names = ("scale",)
        reach = {
            upper: (edge - loc) / end
            for upper, edge, end in ((False, survey.first, self.low), (True, survey.last, self.high))
            if 0 < abs(end) < np.inf
        }
        covering = [upper for upper in reach if (self.high > 0 if upper else self.low < 0)]
        if covering:
            self.unit, self.sign = np.max([reach[upper] for upper in covering], axis=0), -1.0
            self.unit = np.where(self.unit > 0, self.unit, survey.spread)
            self.gaps = (Gap(0, covering[-1]),)
        elif reach:
            upper = self.high < 0
            self.unit, self.gaps = reach[upper], (Gap(0, upper),)
        else:
            self.size = 0
            anchor = np.where(survey.first > loc, survey.first, survey.middle) if from_first else survey.middle
            self.unit = np.abs(anchor - loc) if self.low == 0 else np.abs(anchor - loc) + survey.spread

    def prepare(self, x: Array) -> tuple[Array, Values]:
        ratio = (x - self.loc) / self.unit
        if not self.exact:
            return ratio, -np.log(self.unit)
        # A failure on a fixed end, where the density is finite, is moved inside by less than rounding.
        log_ratio = np.log(np.where(ratio == 0, 1e-300, ratio))
        if not self.names and (self.low == 1 or self.high == 1):
            log_ratio[ratio == 1] = 1e-300 if self.low == 1 else -1e-300
        return log_ratio, -log_ratio - np.log(self.unit)

    def _shift(self, coordinates: Sequence[Values]) -> Values:
        if self.gaps:
            return jet.softplus(coordinates[0]) * self.sign
        return coordinates[0] if self.names else 0.0

    def frame(self, coordinates: Sequence[Values], rows: Array) -> tuple[Values, Values]:
        return pick(self.loc, rows), -self._shift(coordinates)

    def position(self, coordinates: Sequence[Values], prepared: Array, rows: Array) -> tuple[Values, Values]:
        shift = self._shift(coordinates)
        return (shift + prepared, 0.0) if self.exact else (prepared * np.exp(shift), shift)

    def encode(self, loc: Values, scale: Values, rows: Array) -> list[Values]:
        shift = np.log(pick(self.unit, rows) / scale)
        return [np.log(np.expm1(self.sign * shift)) if self.gaps else shift][: len(self.names)]

    def gap_reaching(self, gap: Gap, x: Array) -> Array:
        return self.encode(None, (x - self.loc) / (self.high if gap.upper else self.low), np.arange(len(x)))[0]

    def bounds(self) -> list[tuple[Values, Values]]:
        return [(FLOOR if self.gaps else -FAR, FAR)][: len(self.names)]


class OneEnd(Placement):
    """`loc` is free and the support has one finite end."""

    def __init__(
        self, support: tuple[float, float], survey: Survey, exact: bool, scale: Values, from_first: bool
    ) -> None:
        super().__init__(support, survey, exact)
        upper = bool(np.isfinite(self.high))
        self.end, self.edge, self.inward = (self.high, survey.last, -1.0) if upper else (self.low, survey.first, 1.0)
        self.unit = np.abs(survey.middle - self.edge)
        self.gaps, self.scale, self.from_first = (Gap(0, upper),), scale, from_first
        self.names, self.size = (("loc", "scale"), 1) if scale is None else (("loc",), None)

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return self.inward * (x - self.edge) / self.unit, -np.log(self.unit)

    def _log_scale(self, coordinates: Sequence[Values], rows: Array) -> Values:
        if self.size is None:
            return np.log(pick(self.scale, rows) / pick(self.unit, rows))
        return (coordinates[0] if self.from_first else jet.softplus(coordinates[0])) - coordinates[1]

    def frame(self, coordinates: Sequence[Values], rows: Array) -> tuple[Values, Values]:
        log_scale = self._log_scale(coordinates, rows)
        offset = jet.exp(coordinates[0]) * self.inward
        if self.end:
            offset = offset + jet.exp(log_scale) * self.end
        return pick(self.edge, rows) - offset * pick(self.unit, rows), log_scale

    def position(self, coordinates: Sequence[Values], prepared: Array, rows: Array) -> tuple[Values, Values]:
        log_scale = self._log_scale(coordinates, rows)
        growth = jet.log1p(jet.exp(-coordinates[0]) * prepared)
        log_distance = growth + (coordinates[0] - log_scale)
        if not self.exact:
            return self.end + self.inward * np.exp(log_distance), -log_scale
        if self.end == 0:
            return log_distance, -(growth + coordinates[0])
        log_z = jet.softplus(log_distance)
        return log_z, -(log_z + log_scale)

    def encode(self, loc: Values, scale: Values, rows: Array) -> list[Values]:
        unit = pick(self.unit, rows)
        gap = np.log(self.inward * (pick(self.edge, rows) - loc - self.end * scale) / unit)
        return [gap, (gap if self.from_first else jet.softplus(gap)) - np.log(scale / unit)][: len(self.names)]


class TwoEnds(Placement):
    """`loc` is free and both ends of the support are finite."""

    def __init__(self, support: tuple[float, float], survey: Survey, exact: bool, scale: Values) -> None:
        super().__init__(support, survey, exact)
        self.unit, self.width = survey.last - survey.first, self.high - self.low
        if scale is None:
            self.names, self.gaps, self.room = ("loc", "scale"), (Gap(0, False), Gap(1, True)), None
        else:
            self.names, self.gaps = ("loc",), (Gap(0, False), Gap(0, True, 1.0))
            self.room = scale * self.width / self.unit - 1.0

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return (x - self.survey.first) / self.unit, -np.log(self.unit)

    def _margins(self, coordinates: Sequence[Values], rows: Array) -> list[Values]:
        if self.room is None:
            return [jet.exp(coordinate) for coordinate in coordinates]
        return [jet.exp(log_expit(coordinates[0] * sign)) * pick(self.room, rows) for sign in (1.0, -1.0)]

    def frame(self, coordinates: Sequence[Values], rows: Array) -> tuple[Values, Values]:
        below, above = self._margins(coordinates, rows)
        scale = (below + above + 1.0) / self.width
        return pick(self.survey.first, rows) - (below + scale * self.low) * pick(self.unit, rows), jet.log(scale)

    def position(self, coordinates: Sequence[Values], prepared: Array, rows: Array) -> tuple[Values, Values]:
        below, above = self._margins(coordinates, rows)
        distance = below + prepared
        if self.exact:
            return -jet.log1p((above + (1.0 - prepared)) * (1.0 / distance)), -jet.log(distance)
        scale = (below + above + 1.0) / self.width
        return self.low + distance / scale, -np.log(scale)

    def encode(self, loc: Values, scale: Values, rows: Array) -> list[Values]:
        survey, unit = self.survey.take(rows), pick(self.unit, rows)
        below = np.log((survey.first - loc - self.low * scale) / unit)
        above = np.log((loc + self.high * scale - survey.last) / unit)
        return [below, above] if self.room is None else [below - above]

    def gap_reaching(self, gap: Gap, x: Array) -> Array:
        log_margin = super().gap_reaching(gap, x)
        return log_margin if self.room is None else gap.closing * np.log(self.room * np.exp(-log_margin) - 1.0)

    def bounds(self) -> list[tuple[Values, Values]]:
        bounds = super().bounds()
        if self.room is None:
            return bounds
        floor = np.minimum(bounds[0][0] - np.log(self.room), -1.0)
        return [(floor, -floor)]


class NoEnd(Placement):
    """`loc` is free and the support is the whole line. Its coordinate is z at the middle of the sample."""

    def __init__(self, support: tuple[float, float], survey: Survey, scale: Values) -> None:
        super().__init__(support, survey, exact=False)
        self.names, self.size = (("loc", "scale"), 1) if scale is None else (("loc",), None)
        self.unit = survey.spread if scale is None else scale

    def prepare(self, x: Array) -> tuple[Array, Values]:
        return (x - self.survey.middle) / self.unit, -np.log(self.unit)

    def frame(self, coordinates: Sequence[Values], rows: Array) -> tuple[Values, Values]:
        log_scale = -coordinates[1] if self.size else 0.0
        return pick(self.survey.middle, rows) - coordinates[0] * jet.exp(log_scale) * pick(self.unit, rows), log_scale

    def position(self, coordinates: Sequence[Values], prepared: Array, rows: Array) -> tuple[Values, Values]:
        size = coordinates[1] if self.size else 0.0
        return coordinates[0] + prepared * np.exp(size), size

    def encode(self, loc: Values, scale: Values, rows: Array) -> list[Values]:
        return [(pick(self.survey.middle, rows) - loc) / scale, np.log(pick(self.unit, rows) / scale)][
            : len(self.names)
        ]

    def bounds(self) -> list[tuple[Values, Values]]:
        return [(-1e6, 1e6), (-FAR, FAR)][: len(self.names)]


def place(
    support: tuple[float, float], survey: Survey, exact: bool, loc: Values, scale: Values, from_first: bool
) -> Placement:
    """Choose the coordinates; `loc` and `scale` are None where they are free."""
    if loc is not None:
        return FixedLoc(support, survey, exact, loc, scale, from_first)
    ends = int(np.isfinite(support).sum())
    if ends == 1:
        return OneEnd(support, survey, exact, scale, from_first)
    return TwoEnds(support, survey, exact, scale) if ends else NoEnd(support, survey, scale)
