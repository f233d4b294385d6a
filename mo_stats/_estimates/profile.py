"""Where a profile log-likelihood falls to a cut-off."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._numerics.arrays import Array, quiet

_LARGEST_STEP, _BLIND_STEP = 2.0, 0.5
_FIRST_RUNGS = np.array([0.6, 0.85, 1.0, 1.2, 1.6, 2.5, 4.0, 6.5])
_FURTHER_RUNGS = 1.6 ** np.arange(1, 9)
_HOPELESS = 5.0  # a root of the deviance, beyond the cut-off, from which a profile does not climb back
_NEAR_GUESS = np.array([-0.08, -0.03, -0.008, 0.008, 0.03, 0.08])
_BLIND = np.array([1e-9, 1e-3, 0.1, 0.3, 0.7, 0.9])
_CLIFF = 1e3  # a root so large that interpolation says nothing
_CLOSE_ROOTS = 1e-2  # between which interpolation is good to about their square
_CLOSE_DISTANCES = 1e-8
_CLOSE_TO_UNBOUNDED = 1e-2
_FAR_OUT = 1.0  # a profile that stays high for this far, and then drops off a cliff, has only run out of digits
# A profile has levelled off if, over this stretch and this far below its top, it gets so little nearer the cut.
_LEVEL_STRETCH, _BELOW_TOP, _LEVEL_SHARE = 4.0, 0.05, 0.005
_MOST_ROUNDS = 60


class Quantity(NamedTuple):
    """On a line: the estimate, a guess at the distance of each bound, how far to look, and the root of the cut-off."""

    centre: float
    step: float
    reach: tuple[float, float]
    cut: float


class _Side:
    """The distances tried in one direction, with the root of the deviance at each; NaN where that is unknown."""

    def __init__(self, number: int, quantity: Quantity, sign: int, may_jump: bool) -> None:
        self.number, self.centre, self.sign, self.cut = number, quantity.centre, sign, quantity.cut
        self.step = min(quantity.step, _LARGEST_STEP) if quantity.step > 0 else _BLIND_STEP
        self.room = max(sign * (quantity.reach[sign > 0] - quantity.centre), 0.0)
        self.distance, self.root, self.may_jump = np.zeros(1), np.zeros(1), may_jump

    def add(self, distance: Array, root: Array) -> None:
        self.distance, first = np.unique(np.concatenate((self.distance, distance)), return_index=True)
        self.root = np.concatenate((self.root, root))[first]

    def _crossing(self) -> tuple[float, float, float, float] | None:
        """The outermost distance that is inside the cut-off and the next, with their roots."""
        inside = int(np.flatnonzero(self.root <= self.cut)[-1])
        if inside == self.root.size - 1:
            return None
        (near, far), (low, high) = self.distance[inside : inside + 2], self.root[inside : inside + 2]
        jumps = near > _FAR_OUT and far - near < _CLOSE_TO_UNBOUNDED and high > self.cut + _HOPELESS
        return near, far, low, np.nan if jumps and not self.may_jump else high

    def _levels_off(self) -> bool:
        """Whether the profile has reached a limit below its top. Any fall further out is a loss of digits."""
        level = np.abs(np.diff(self.root)) < _LEVEL_SHARE * (self.cut - self.root[1:])
        return bool((level & (np.diff(self.distance) > _LEVEL_STRETCH) & (self.root[1:] > _BELOW_TOP)).any())

    def wanted(self) -> Array:
        """The next distances to try: outward, as the profile may have a second peak, and at the crossing so far."""
        return np.zeros(0) if self._levels_off() else np.concatenate((self._outward(), self._at_crossing()))

    def _outward(self) -> Array:
        reached = self.distance[-1]
        if not (reached < self.room and self.root[-1] < self.cut + _HOPELESS):
            return np.zeros(0)
        return np.unique(np.minimum(self.step * _FIRST_RUNGS if reached == 0 else reached * _FURTHER_RUNGS, self.room))

    def _at_crossing(self) -> Array:
        if (crossing := self._crossing()) is None:
            return np.zeros(0)
        near, far, low, high = crossing
        close = _CLOSE_TO_UNBOUNDED if np.isnan(high) else _CLOSE_DISTANCES
        if high - low < _CLOSE_ROOTS or far - near < close * min(self.step, 1.0):
            return np.zeros(0)
        shares = (self.cut - low) / (high - low) + _NEAR_GUESS if high < _CLIFF else _BLIND
        return near + (far - near) * np.append(shares[(shares > 0) & (shares < 1)], 0.5)

    def bound(self) -> float:
        if self._levels_off() or (crossing := self._crossing()) is None:
            return self.sign * np.inf
        near, far, low, high = crossing
        return self.centre + self.sign * (near + (far - near) * (self.cut - low) / (high - low))


@quiet
def profile_bounds(
    profile: Callable[[Array, Array], Array], best: float, quantities: Sequence[Quantity], may_jump: bool
) -> Array:
    """The outermost points at which each quantity's deviance reaches its cut-off, as rows (low, high).

    `profile(numbers, values)` is the log-likelihood with the quantities of those numbers held at those values; NaN
    where it is unbounded or unknown, and a bound that lies there is NaN too. A bound is infinite if the deviance is
    too small even at the end of its reach. A profile `may_jump` only where an end of the support passes an observation.
    """
    sides = [_Side(number, quantity, sign, may_jump) for number, quantity in enumerate(quantities) for sign in (-1, 1)]
    for _ in range(_MOST_ROUNDS):
        distances = [side.wanted() for side in sides]
        sizes = [part.size for part in distances]
        if not any(sizes):
            break
        values = np.concatenate([side.centre + side.sign * part for side, part in zip(sides, distances)])
        loglik = profile(np.repeat([side.number for side in sides], sizes), values)
        roots = np.split(np.sqrt(2.0 * np.maximum(best - loglik, 0.0)), np.cumsum(sizes)[:-1])
        for side, part, root in zip(sides, distances, roots):
            side.add(part, root)
    return np.array([side.bound() for side in sides]).reshape(-1, 2)
