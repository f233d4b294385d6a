"""Where a profile log-likelihood falls to a cut-off."""

from collections.abc import Callable

import numpy as np

from .._numerics.arrays import Array, quiet

_FIRST_RUNGS = np.array([0.6, 1.0, 1.6, 2.5])
_RATIO = 1.6
_HOPELESS = 8.0  # a root of the deviance from which a profile does not climb back
_NEAR_GUESS = np.array([-0.06, -0.002, 0.002, 0.06])
_BLIND = np.array([1e-9, 1e-3, 0.1, 0.3, 0.7, 0.9])


class _Side:
    """The distances tried in one direction, with the root of the deviance at each."""

    def __init__(self, step: float, room: float, cut: float) -> None:
        self.step, self.room, self.cut = step, room, cut
        self.distance, self.root = np.zeros(1), np.zeros(1)

    def add(self, distance: Array, root: Array) -> None:
        self.distance, first = np.unique(np.concatenate((self.distance, distance)), return_index=True)
        self.root = np.concatenate((self.root, root))[first]

    @property
    def last_inside(self) -> int:
        return int(np.flatnonzero(self.root <= self.cut)[-1])

    def wanted(self) -> Array:
        """The next distances to try: outward first, as the profile may have a second peak, then at the crossing."""
        reached, inside = self.distance[-1], self.last_inside
        if reached < self.room and self.root[-1] < self.cut + _HOPELESS:
            rungs = self.step * _FIRST_RUNGS if reached == 0 else reached * _RATIO ** np.arange(1, 6)
            return np.unique(np.minimum(rungs, self.room))
        if inside == self.root.size - 1:
            return np.zeros(0)
        (near, far), (low, high) = self.distance[inside : inside + 2], self.root[inside : inside + 2]
        if high - low < 5e-3 or far - near < 1e-8 * min(self.step, 1.0):
            return np.zeros(0)
        shares = (self.cut - low) / (high - low) + _NEAR_GUESS if high < 1e3 else _BLIND
        return near + (far - near) * np.append(shares[(shares > 0) & (shares < 1)], 0.5)

    def bound(self) -> float:
        inside = self.last_inside
        if inside == self.root.size - 1:
            return np.inf
        (near, far), (low, high) = self.distance[inside : inside + 2], self.root[inside : inside + 2]
        return near + (far - near) * (self.cut - low) / (high - low)


@quiet
def profile_bounds(
    profile: Callable[[Array], Array], best: float, centre: float, step: float, reach: tuple[float, float], cut: float
) -> tuple[float, float]:
    """The outermost points at which the root of the deviance is `cut`; infinite if it is less at an end of `reach`.

    `step` is a guess at the distance of each from `centre`.
    """
    step = min(step, 2.0) if step > 0 else 0.5
    sides = [_Side(step, max(room, 0.0), cut) for room in (centre - reach[0], reach[1] - centre)]
    for _ in range(60):
        below, above = (side.wanted() for side in sides)
        if not below.size + above.size:
            break
        roots = np.sqrt(2.0 * np.maximum(best - profile(centre + np.concatenate((-below, above))), 0.0))
        sides[0].add(below, roots[: below.size])
        sides[1].add(above, roots[below.size :])
    return centre - sides[0].bound(), centre + sides[1].bound()
