"""Profile bounds: a quantity's least and greatest values over the region where the deviance is below a cut-off.

The region is often a long tube, and may come in pieces. So a few points across it are found once, by climbing from the
search's own starts until they are inside, and every bound ascends from each of them.
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from .._fitting.messages import warn
from .._fitting.surface import Surface
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._numerics.arrays import Array, Values, some
from .._numerics.newton import Evaluation, eigh, row_maxima
from .._search.barrier import ends_vary
from .._search.climb import Climbs, Patience, leaders, maximize
from .._search.ends import is_singular
from .._search.foreign.evolution import evolve
from .._search.starts import starting_points
from .ascent import Summits, ascend
from .goals import USABLE_LOG_SCALE, Axes, Goals
from .quantities import Function, Quantity

_STEP = 1e-3  # of the differences that give a quantity its derivatives
_TOLERANCE, _PATIENCE = 1e-3, Patience(10.0, 40, 4)  # of the climbs into the region
_QUADRATIC = 0.1  # a share of its fall. A point that the estimate's own curvature explains so well adds nothing.
_APART, _NEAR = 0.3, 2.0  # distances in the coordinates
_CORNERS_TRIED = 2
_STILL_RISING = 5e-3  # a slope, over the distance so far. Where formulas give out at less, little is left to gain.
_MOST_ASCENTS = 4000  # at a time, which bounds the memory
_MEMBERS_PER_COORDINATE, _GENERATIONS, _SCATTER = 15, 200, (1e-3, 1.0)  # of the search without derivatives
_EVOLVED = 1e-6  # of the height
_NOISY_LOG_TILT = 1e5
_BEYOND_CUTOFFS = 200.0  # standard errors of a parameter
_CLEAR = 2.0  # an end is clear at exp(-this) of the usual gap between failures
_RAYS_PER_COORDINATE, _LONGEST_RAY, _HALVINGS = 100, 4.0, 14  # that length is in standard errors
_ON_A_RIDGE, _ALONG_A_RIDGE = 12.0, (300.0, 600.0)  # values of a coordinate
_CLEARLY_HIGHER = 1e-3  # a share of a height
_SHORT_WAY = 0.1  # in the coordinates
_FAR_OUTSIDE = 100.0  # in log-likelihood
_OUTSIDE = -1e3  # below any height


@functools.cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Offsets, and the weights that turn the values there into a gradient and a Hessian."""
    axes, pairs = np.eye(size), list(itertools.combinations(range(size), 2))
    lines = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    ahead, behind = (
        np.eye(1 + 2 * len(lines))[part] for part in (slice(1, 1 + len(lines)), slice(1 + len(lines), None))
    )
    bends = (ahead + behind - 2.0 * np.eye(1, ahead.shape[1])) / _STEP**2
    hessian = axes[:, :, None] * bends[:size]
    for number, (i, j) in enumerate(pairs, start=size):
        hessian[i, j] = hessian[j, i] = (bends[number] - bends[i] - bends[j]) / 2
    offsets = _STEP * np.vstack((np.zeros(size), lines, -lines))
    return offsets, (ahead - behind)[:size].T / (2 * _STEP), hessian.reshape(size * size, -1).T


class _Best(NamedTuple):
    """For each goal: its highest ascent, and whether the region leads to a spike.

    `cut_short` is the slope of an ascent that was about to pass that one when a user's formulas gave out; or else 0.
    """

    summits: Summits
    on_spike: Array
    cut_short: Array


class Region:
    """That of one fit. It is explored when the first bounds are asked for, out to their `most` fall.

    A part of it, within a narrower `box` of the coordinates, is a region too.
    """

    def __init__(self, surface: Surface, box: tuple[Array, ...] | None = None) -> None:
        self.surface, self.problem, self.most, self.is_part = surface, surface.problem, 0.0, box is not None
        self.box = box or tuple(end[0] for end in surface.coordinates.bounds(self.problem.samples))
        self.origin = np.clip(surface.estimate, *self.box)
        self.whole, self.thinned = self.problem.likelihood, self.problem.thinned or self.problem.likelihood

    @functools.cached_property
    def _without_cure(self) -> "Region":
        """The face on which a cured share is 0, and a mean suddenly finite."""
        cure = np.arange(self.origin.size) == self.surface.coordinates.cure
        return Region(self.surface, tuple(np.where(cure, 0.0, end) for end in self.box))

    @functools.cached_property
    def _clear_of_data(self) -> "Region":
        """The part where no end of the support is so near its observation as to make a spike of the likelihood."""
        box, nearest = [end.copy() for end in self.box], np.log(self.problem.failures[0]) + _CLEAR
        for number, _, toward_data in self.surface.coordinates.moving_ends:
            farthest = toward_data * self.box[toward_data > 0][number]
            box[toward_data > 0][number] = toward_data * min(max(nearest, toward_data * self.origin[number]), farthest)
        return Region(self.surface, tuple(box))

    def _boxes(self, count: int) -> tuple[Array, Array]:
        return np.tile(self.box[0], (count, 1)), np.tile(self.box[1], (count, 1))

    def _zeros(self, point: Array) -> Array:
        return np.zeros(len(point), dtype=int)

    def _points_inside(self, least: float, most: float) -> Array:
        """The estimate, and where each of the search's starts first enters the region. Sets `thinned_top`."""
        estimate, coordinates = self.surface.estimate[None], self.surface.coordinates
        top, gradient, hessian = self.thinned(estimate, self.problem.samples)
        self.thinned_top = self.surface.top if self.thinned is self.whole else top[0]
        start = starting_points(coordinates, self.problem.screen.value)[0]
        start = np.vstack((self.origin, start)) if self.is_part else start

        def until_inside(point: Array, _: Array) -> Evaluation:
            found = self.thinned(point, self._zeros(point))
            inside = found.value > self.thinned_top - least
            found.gradient[inside], found.hessian[inside] = 0.0, 0.0
            return found

        count = len(start)
        climbs = maximize(
            until_inside,
            start,
            np.arange(count),
            self._boxes(count),
            np.full(count, _TOLERANCE),
            lambda point, _: np.zeros(len(point), dtype=bool),
            patience=_PATIENCE,
            floor=self.thinned_top - most,
        )
        fall, move = self.thinned_top - climbs.value, climbs.point - estimate
        ordinary = np.abs(fall + np.vecdot(move, gradient + 0.5 * move @ hessian[0])) < _QUADRATIC * fall
        ordinary &= row_maxima(np.abs(move)) < _NEAR  # along a level ridge, a far point can look ordinary by chance
        points = [] if self.is_part else [estimate[0]]
        for point in climbs.point[(fall < most) & (~ordinary | self.is_part)]:
            if not points or row_maxima(np.abs(point - np.array(points))).min() > _APART:
                points.append(point)
        return np.array(points)

    @functools.cached_property
    def _along_axes(self) -> _Best:
        goals: Any = Axes(self.origin, self.most * 0.98)
        return self._best(goals, np.arange(goals.fall.size), self.starts)

    @property
    def corners(self) -> Array:
        """The starts, and the furthest points along each coordinate."""
        return np.vstack((self.starts, self._along_axes.summits.point))

    @functools.cached_property
    def rim(self) -> Array:
        """Where rays leave the region: from each start in turn, spread evenly around the region's own shape."""
        count, size = _RAYS_PER_COORDINATE * self.origin.size, self.origin.size
        curvature, axes = eigh(-np.nan_to_num(self._standing_at(self.origin[None]).hessian))
        ways = np.random.default_rng(0).standard_normal((count, size)) / np.sqrt(np.abs(curvature) + _NEAR**-2)
        point, step = np.resize(self.starts, (count, size)), _LONGEST_RAY * ways @ axes[0].T
        for _ in range(_HALVINGS):
            further = np.clip(point + step, *self.box)
            inside = self.whole.value(further, self._zeros(point)) > self.surface.top - self.most
            point, step = np.where(inside[:, None], further, point), step / 2
        return point

    def bounds(self, quantity: Quantity, which: Array, sign: Array, fall: Array) -> Array:
        """On the quantity's line."""
        if not self.most:
            self.starts, self.most = self._points_inside(fall.min(), fall.max()), fall.max()
        if not self.starts.size:
            return -sign * np.inf
        goals, coordinates = Goals(self.surface, quantity, which, sign, fall), self.surface.coordinates
        if self._leads_to_spike:
            clear = sign * self._clear_of_data.bounds(quantity, which, sign, fall)
            return sign * np.fmax(clear, np.where(self._is_an_end(goals), self._at_the_data(goals), -np.inf))
        if isinstance(quantity, Function):
            goals.measure_by(self.corners)
        size = max(_MOST_ASCENTS // len(self.starts), 1)
        parts = [self._heights(goals, np.arange(start, which.size)[:size]) for start in range(0, which.size, size)]
        ends = goals.on_line(np.concatenate(parts))
        if coordinates.folded and not self.is_part and (quantity.erratic or quantity.places):
            return sign * np.fmax(sign * ends, sign * self._without_cure.bounds(quantity, which, sign, fall))
        return ends

    @functools.cached_property
    def _leads_to_spike(self) -> bool:
        """Whether, from an estimate that is clear of them, an end can near the data with the likelihood unbounded."""
        can_be_cleared = not (self.is_part or np.array_equal(self._clear_of_data.box, self.box))
        return can_be_cleared and bool(self._along_axes.on_spike.any())

    def _is_an_end(self, goals: Goals) -> Values:
        """Whether each goal's number is a parameter that moves an end of the support."""
        coordinates, places = self.surface.coordinates, goals.quantity.places
        ends = [self.problem.model.names.index(coordinates.names[end.coordinate]) for end in coordinates.moving_ends]
        return places is not None and np.isin(places, ends)[goals.which]

    def _at_the_data(self, goals: Goals) -> Array:
        """Each goal's signed number, once the ends have moved from the estimate on to their observations."""
        point = np.tile(self.origin, (goals.sign.size, 1))
        for number, _, toward_data in self.surface.coordinates.moving_ends:
            point[:, number] = self.box[toward_data > 0][number]
        return goals.sign * goals.on_line(goals.heights(point, np.arange(goals.sign.size)))

    def _heights(self, goals: Goals, goal: Array) -> Array:
        # An infinite estimate, as of the chance of failing before a threshold, gives no slope to follow.
        plain = (goals.estimate[goals.which[goal]] == goals.centre[goal]).all()
        plain &= not (goals.quantity.erratic or self.surface.coordinates.folded)
        summits, on_spike, cut_short = self._best(
            goals, goal, self.starts if plain else self._with_best_corners(goals, goal)
        )
        if self.thinned is not self.whole:
            self._finish(goals, goal, summits)
        if plain and self.problem.model.family.is_typed_in and goals.quantity.places is None:
            self._try_far_corners(goals, goal, summits)
        if not self._has_unmarked_ends:
            np.maximum(summits.blocked, cut_short, out=summits.blocked)
        at_estimate = goals.heights(np.tile(self.surface.estimate, (goal.size, 1)), goal)
        finite = np.isfinite(summits.height)
        slope, distance = summits.blocked * np.cosh(summits.height), np.sinh(summits.height)
        blocked = finite & (slope > 0) & ~summits.settled & (not self._has_unmarked_ends)
        lost = finite & (blocked | summits.settled) & (slope > _STILL_RISING * np.clip(distance, _STEP, 1.0))
        for end in self.surface.coordinates.moving_ends if self.is_part else ():
            lost &= summits.point[:, end.coordinate] != self.box[end.toward_data > 0][end.coordinate]
        if goals.quantity.places is not None:  # a parameter that follows the tilt so far stops only for want of digits
            log_tilt = self.surface.settings(summits.point).logs.get("alpha", 0.0)
            lost |= ((np.abs(log_tilt) > _NOISY_LOG_TILT) | self._leaves_floats(summits.point)) & (distance > 1.0)
            # Once lives are far beyond their cutoffs the likelihood is level, and an ascent stops anywhere.
            lost |= self.surface.has_cutoffs & (distance > _BEYOND_CUTOFFS)
        # Newton's method stalls on a kink or a step, and sees no slope where a quantity is level.
        stalled = ~summits.settled | self._is_rough
        if goals.quantity.erratic:
            beside = summits.point * (1.0 + _STEP**2) + _STEP**2
            stalled |= goals.heights(beside, goal) == goals.heights(summits.point, goal)
        if some(stalled := stalled & finite & ~blocked):
            summits.height[stalled] = self._evolve(
                goals, goal[stalled], summits.point[stalled], summits.height[stalled]
            )
        if goals.quantity.erratic and self.problem.model.family.exact:
            summits.height[:] = np.fmax(summits.height, self._further_out(goals, goal, summits.point))
        if some(on_spike):
            warn(
                f"{self.problem.model.dist.name}: an end of a profile interval is left open, because on the way to it "
                "the density can pile up on an observation, or its formula overflows. Fix the parameter that allows "
                "this, give a baseline of your own a _logpdf, or use another model."
            )
        if some(lost) and self.problem.model.may_be_rough:
            warn(
                f"{self.problem.model.dist.name}: an end of a profile interval is left open, because on the way to it "
                "the cdf, sf and pdf overflow or stop agreeing. If the baseline is your own, give it a _logsf and a "
                "_logpdf that neither overflow nor cancel, and write its _cdf with expm1."
            )
        return np.where(lost | np.isnan(at_estimate), np.inf, np.fmax(summits.height, at_estimate))

    def _try_far_corners(self, goals: Goals, goal: Array, summits: Summits) -> None:
        """The starts of a user's shapes are coarse, and can miss the far end of a long ridge.

        Corners often lie where the formulas give out. So they may widen a bound, but never leave it open.
        """
        found = self._best(goals, goal, self.corners[len(self.starts) :]).summits
        found.height[
            np.isinf(found.height) | (found.height < summits.height + _CLEARLY_HIGHER * np.abs(summits.height))
        ] = -np.inf
        self._finish(goals, goal, found)
        higher = (summits.height < found.height) & (found.height < np.inf)
        summits.point[higher], summits.height[higher] = found.point[higher], found.height[higher]

    def _further_out(self, goals: Goals, goal: Array, point: Array) -> Array:
        """Along a level ridge a mean can grow so slowly that an ascent gives up. So look at whether it ever stops."""
        # The ridge runs along one of the coordinates that are far out, or along all of them.
        size, found = point.shape[1], np.full(goal.size, -np.inf)
        ways = np.where(np.abs(point) > _ON_A_RIDGE, point, 0.0)[:, None] * np.vstack((np.eye(size), np.ones(size)))
        far, ways = np.nonzero(ways.any(axis=2))[0], ways[ways.any(axis=2)]
        if not far.size:
            return found
        heights = []
        for distance in _ALONG_A_RIDGE:
            moved = np.clip(point[far] + ways * (distance / row_maxima(np.abs(ways))[:, None] - 1.0), *self.box)
            slack = self.whole.value(moved, self._zeros(moved)) - self.surface.top + goals.fall[goal[far]]
            heights.append(np.where(slack > -_TOLERANCE, goals.heights(moved, goal[far]), np.nan))
        last = np.where(heights[1] - heights[0] > _STILL_RISING, np.inf, heights[1])
        if some(level := np.isfinite(last)):
            last[level] = self._ascend(goals, goal[far[level]], moved[level], thinned=False).height
        np.fmax.at(found, far, last)
        return found

    def _highest(self, goals: Goals, goal: Array, points: Array) -> Array:
        heights = goals.heights(np.tile(points, (goal.size, 1)), np.repeat(goal, len(points))).reshape(goal.size, -1)
        return points[np.argsort(-np.fmax(heights, -np.inf), axis=1)[:, :_CORNERS_TRIED]]

    def _with_best_corners(self, goals: Goals, goal: Array) -> Array:
        """The starts of each goal."""
        corners = self.corners[len(self.starts) :]
        best = self._highest(goals, goal, corners)
        if goals.quantity.erratic:  # its extremes may lie between the corners
            best = np.concatenate((best, self._highest(goals, goal, self.rim)), axis=1)
        starts, coordinates = self.starts, self.surface.coordinates
        if coordinates.folded:  # a share of 0 can be a local top for any goal, so start from the greatest too
            starts = np.vstack((starts, corners[np.abs(corners[:, coordinates.cure]).argmax()]))
        return np.concatenate((np.broadcast_to(starts, (goal.size, *starts.shape)), best), axis=1)

    @property
    def _has_unmarked_ends(self) -> bool:
        """Whether the likelihood can truly end inside the coordinates, rather than only its formulas."""
        model = self.problem.model
        return model.family.bounded_by_shapes or model.narrowed or ends_vary(self.problem)

    @functools.cached_property
    def _is_rough(self) -> bool:
        return bool(some(self.problem.kind.has_kink(self.problem, self.starts[:1], self.problem.samples)))

    def _is_at_a_cliff(self, point: Array) -> Array:
        """Whether the likelihood has no value a short way off."""
        steps = _SHORT_WAY * np.vstack((np.eye(point.shape[1]), -np.eye(point.shape[1])))
        around = np.clip(point[:, None] + steps, *self.box).reshape(-1, point.shape[1])
        return ~np.isfinite(self.thinned.value(around, self._zeros(around))).reshape(len(point), -1).all(axis=1)

    def _leaves_floats(self, point: Array) -> Array:
        """Whether a foreign baseline's scale has run out of digits. That ends an ascent, and passes for a spike."""
        log_scale = self.surface.settings(point).logs.get("scale", np.zeros(len(point)))
        return (np.abs(log_scale) > USABLE_LOG_SCALE) & (not self.problem.model.family.exact)

    def _is_singular(self, point: Array) -> Array:
        """Whether the likelihood would grow without bound as an end of the support went on to the data."""
        singular = is_singular(self.problem, self._standing_at(point), thinned=True)
        for end in self.surface.coordinates.moving_ends:
            touching = point.copy()
            touching[:, end.coordinate] = self.box[end.toward_data > 0][end.coordinate]
            singular = singular | is_singular(self.problem, self._standing_at(touching), thinned=True)
        return singular

    def _standing_at(self, point: Array) -> Climbs:
        return Climbs(self._zeros(point), point, *self.thinned(point, self._zeros(point)))

    def _kept_near(self, point: Array, rise: Array) -> Array:
        """A step that ends far outside is refused anyway, and a user's function may crash on its wild parameters."""
        return np.where((rise > -self.most - _FAR_OUTSIDE)[:, None], point, self.origin)

    def _ascend(self, goals: Goals, goal: Array, start: Array, thinned: bool) -> Summits:
        offsets, to_gradient, to_hessian = _stencil(start.shape[1])
        offsets = offsets * (self.box[0] < self.box[1])
        likelihood, top = (self.thinned, self.thinned_top) if thinned else (self.whole, self.surface.top)

        def evaluate(point: Array, numbers: Array) -> tuple[Evaluation, Evaluation]:
            value, gradient, hessian = likelihood(point, self._zeros(point))
            value = np.where(value < np.inf, value, np.nan)  # a density that has overflowed
            own, point = goal[numbers], self._kept_near(point, value - top)
            around = (point[:, None] + offsets).reshape(-1, point.shape[1])
            heights = goals.heights(around, np.repeat(own, len(offsets))).reshape(len(point), -1)
            rises = heights - heights[:, :1]
            height = np.where(heights.min(axis=1) == -np.inf, -np.inf, heights[:, 0])  # at the edge of a cliff
            height[np.fmax.reduce(heights, axis=1) >= goals.farthest[own]] = np.inf
            return (
                Evaluation(value - top + goals.fall[own], gradient, hessian),
                Evaluation(height, rises @ to_gradient, (rises @ to_hessian).reshape(hessian.shape)),
            )

        return ascend(evaluate, start, np.unique(goal, return_inverse=True)[1], (self.box[0], self.box[1]))

    def _best(self, goals: Goals, goal: Array, starts: Array, thinned: bool = True) -> _Best:
        """Of the ascents from every start."""
        count, size = starts.shape[-2:]
        each = np.repeat(goal, count)
        summits = self._ascend(
            goals, each, np.broadcast_to(starts, (goal.size, count, size)).reshape(-1, size), thinned
        )
        singular = np.zeros(each.size, dtype=bool)
        if self.surface.coordinates.moving_ends or self.problem.model.may_be_rough:
            # The likelihood is unbounded there. That opens a bound only if the region about the estimate leads to it.
            singular = self._is_singular(summits.point) & ~self._leaves_floats(summits.point)
            summits.height[singular] = np.where(np.arange(each.size) % count, -np.inf, np.inf)[singular]
        # One that has converged is preferred to another that was abandoned beside it.
        chosen = leaders(each, summits.height + _EVOLVED * summits.settled * np.abs(np.tanh(summits.height)) * 100)
        rival = ~summits.settled & (
            summits.height + _SHORT_WAY * summits.blocked > summits.height[chosen].repeat(count)
        )
        if some(rival := rival & (summits.blocked > 0) & self.problem.model.family.is_typed_in):
            rival[rival] = self._is_at_a_cliff(summits.point[rival])
        cut_short = np.where(rival, summits.blocked, 0.0).reshape(-1, count).max(axis=1)
        return _Best(Summits(*(part[chosen] for part in summits)), singular[::count], cut_short)

    def _finish(self, goals: Goals, goal: Array, summits: Summits) -> None:
        """Ascend again on the whole sample; from every start, if that does not reach the region."""
        again = np.flatnonzero(summits.height > -np.inf)
        for afresh in (False, True):
            if again.size:
                finished = (
                    self._best(goals, goal[again], np.vstack((self.origin, self.starts)), thinned=False).summits
                    if afresh
                    else self._ascend(goals, goal[again], summits.point[again], thinned=False)
                )
                np.maximum(finished.blocked, summits.blocked[again] * ~finished.settled, out=finished.blocked)
                kept = (summits.height[again] < np.inf) | (finished.height == -np.inf)
                for part, new in zip(summits, finished):
                    part[again[kept]] = new[kept]
                again = again[finished.height == -np.inf]

    def _evolve(self, goals: Goals, goal: Array, point: Array, height: Array) -> Array:
        def merit(point: Array, numbers: Array) -> Array:
            slack = self.whole.value(point, self._zeros(point)) - self.surface.top + goals.fall[goal[numbers]]
            merits, inside = np.where(slack > IMPOSSIBLE, _OUTSIDE + slack, -np.inf), slack >= 0
            if some(inside):
                heights = goals.heights(point[inside], goal[numbers[inside]])
                merits[inside] = np.fmax(np.minimum(heights, goals.farthest[goal[numbers[inside]]]), _OUTSIDE)
            return merits

        rng, members = np.random.default_rng(1), _MEMBERS_PER_COORDINATE * point.shape[1]
        extent: Values = np.minimum(np.ptp(self.corners, axis=0), 3.0) + 1.0 / np.sqrt(self.problem.failures)
        shares = np.append(0.0, np.geomspace(*_SCATTER, members - 1))[:, None]
        close = point[:, None] + shares * extent * rng.standard_normal((members, point.shape[1]))
        known = np.vstack((self.corners, self.rim)) if goals.quantity.erratic else self.corners
        population = np.concatenate((close, np.broadcast_to(known, (goal.size, *known.shape))), axis=1)
        box, numbers = self._boxes(len(point)), np.arange(goal.size)
        _, found, *_ = evolve(merit, population, numbers, box, _EVOLVED, _GENERATIONS, lambda _, some: some < 0)
        return np.maximum(found, height)
