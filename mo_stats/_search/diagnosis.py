"""Why the search ended where it did: on a peak, at an end of the support, on a plateau or on a level ridge."""

from collections.abc import Callable, Mapping

import numpy as np

from .._likelihood.moment_equations import is_root
from .._numerics.arrays import Array, Values, pick, some
from .._numerics.newton import row_maxima
from .climb import Climbs
from .curvature import Curvature, covariance, examine, is_steep
from .ends import touching_coordinates
from .fits import Cause, Fits
from .foreign.edges import is_at_an_edge
from .foreign.roughness import outer_product_of_scores
from .foreign.second_opinion import is_rough, settle
from .problem import CLEAR_GAIN, Problem
from .search import Found

_SINGULAR_JACOBIAN = 1e-9  # a curvature at a root of the moment equations that is only the noise of differences
_RUNAWAY = 10.0  # a distance from an ordinary point, in logs, that no finite estimate by moments reaches

_STALE_SLOPE = 3e-3  # of the least curvature; about the relative error that it leaves in a standard error

_RIDGE_PROBES = 2  # one at an ordinary value, and one beyond it in case that happened to lie on the plateau
_PROBE_SPACING = 5.0
_PROBE_TOLERANCES = 100.0  # by which two separate climbs to one level may differ

# Noise in a foreign formula can pass for a slight curvature, so a shallow peak must be seen to fall away.
_SHALLOW = 0.3
_SHALLOW_SHARE = 1e-4  # of the greatest curvature
_EXTREME_SHAPE = 4.0  # a log. There a "kink" may be a smooth shoulder on its way to becoming an end of the support.
_SLOPE_LEFT = 1e-3  # toward a limit, the slope is about what is left to gain
_TEST_FALL = 0.01  # predicted at the distance tried, which is at most 1
_LEAST_SHARE_OF_FALL = 0.1  # a true peak beside a plateau still falls by 0.4 of the prediction


def diagnose(problem: Problem, found: Found, fits: Fits, singular: Array, parameters: Mapping[str, Values]) -> None:
    """Fill in the cause, the drift and the covariance of each fit."""
    held = found.on_kink | touching_coordinates(problem, found.best)
    checked = problem.model.has_unmarked_edges and not problem.solves_equations
    rough = _replace_derivatives_at_kinks(problem, found.best) if checked else np.zeros(problem.size, dtype=bool)
    curvature = _examine_at_the_top(problem, found.best, held)
    flat, blocked = curvature.flat, curvature.blocked
    if checked:
        steep = is_steep(problem, found.best, held) | is_at_an_edge(problem, found.best, rough)
        steep |= rough & _has_extreme_shape(problem, found.best)
        largest = [shape.largest_log for shape in problem.coordinates.shapes]  # kept to for speed, not by nature
        steep |= (np.abs(found.best.point[:, : len(largest)]) >= largest).any(axis=1)
        blocked |= steep
        for among, climb in ((~rough, Problem.climb), (rough, settle)):
            flat |= _is_false_peak(problem, found.best, curvature, held, among & ~(flat | blocked | singular), climb)
    if problem.solves_equations:
        flat &= _equations_level_off(found, curvature, held)
    if some(held):
        fits.cause[held.any(axis=1)] = Cause.ENDPOINT
    if some(flat) or some(blocked):
        fits.cause[flat | blocked] = Cause.PLATEAU
        samples = np.flatnonzero((flat | blocked) & np.isfinite(found.best.value) & ~singular & ~found.overflows)
        flattest = curvature.axes[samples, :, 0]
        _tell_ridges_from_plateaus(problem, found, fits, samples, flattest, held[samples], (flat & ~blocked)[samples])
        if checked:
            fits.cause[steep | (flat & _still_rises(found.best, curvature, held))] = Cause.STOPPED
    if problem.method == "mle":
        fits.cov = covariance(problem.coordinates, parameters, curvature, held)


def _examine_at_the_top(problem: Problem, best: Climbs, held: Array) -> Curvature:
    """The derivatives are from before a climb's last step. On a bent ridge that can change a slight curvature."""
    curvature = examine(problem, best, held)
    slope = row_maxima(np.abs(best.gradient) * ~held)
    stale = np.flatnonzero((slope > _STALE_SLOPE * curvature.eigenvalues[:, 0]) & ~(curvature.flat | curvature.blocked))
    if not stale.size or problem.method != "mle":
        return curvature
    _, gradient, hessian = problem.objective(best.point[stale], stale)
    known = np.isfinite(hessian).all(axis=(1, 2))
    best.gradient[stale[known]], best.hessian[stale[known]] = gradient[known], hessian[known]
    return examine(problem, best, held)


def _replace_derivatives_at_kinks(problem: Problem, best: Climbs) -> Array:
    """At a kink the top was found without derivatives, and the information comes from the scores. Return where."""
    rough = is_rough(problem, best)
    samples = np.flatnonzero(rough)
    if samples.size:
        best.gradient[samples] = 0.0
        best.hessian[samples] = -outer_product_of_scores(problem, best.point[samples], samples)
    return rough


def _still_rises(best: Climbs, curvature: Curvature, held: Array) -> Array:
    """On a narrow ridge the error of differences passes for curvature, and a climb crawls and stops early.

    Where the objective was seen to be flat, a slope gives that away, and so does a curvature that is far from flat.
    """
    slope = np.vecdot(curvature.axes[:, :, 0], np.where(held, 0.0, best.gradient))
    least = np.abs(curvature.eigenvalues[:, 0])
    return (np.abs(slope) > _SLOPE_LEFT * (1.0 + least)) | (least > _SHALLOW)


def _has_extreme_shape(problem: Problem, best: Climbs) -> Array:
    positive = [number for number, shape in enumerate(problem.coordinates.shapes) if shape.range.is_positive]
    return (best.point[:, positive] > _EXTREME_SHAPE).any(axis=1)


def _is_false_peak(
    problem: Problem, best: Climbs, curvature: Curvature, held: Array, among: Array, climb: Callable[..., Climbs]
) -> Array:
    """Hold the flattest coordinate to either side of each shallow peak: does the objective fail to fall?"""
    false = np.zeros(problem.size, dtype=bool)
    shallow = curvature.eigenvalues[:, 0] < _SHALLOW + _SHALLOW_SHARE * curvature.eigenvalues[:, -1]
    samples = np.tile(np.flatnonzero(among & shallow), 2)
    if samples.size:
        least, axis, held = curvature.eigenvalues[samples, 0], curvature.axes[samples, :, 0], held[samples]
        distance = np.minimum(np.sqrt(2 * _TEST_FALL / least), 1.0) * np.repeat([-1.0, 1.0], samples.size // 2)
        held[np.arange(samples.size), np.abs(axis).argmax(axis=1)] = True
        fall = best.value[samples] - climb(problem, best.point[samples] + distance[:, None] * axis, samples, held).value
        unseen = np.isinf(fall) & (np.abs(distance) == 1.0)
        false[samples[unseen | (fall < _LEAST_SHARE_OF_FALL * least * distance**2 / 2)]] = True
    return false


def _equations_level_off(found: Found, curvature: Curvature, held: Array) -> Array:
    """Short of a root their Jacobian is singular anyway, and only the distance travelled tells of a limit."""
    far = np.abs(np.where(held, 0.0, found.best.point - found.centre)).max(axis=1) > _RUNAWAY
    return np.where(is_root(found.best.value), curvature.eigenvalues[:, 0] < _SINGULAR_JACOBIAN, far)


def _tell_ridges_from_plateaus(
    problem: Problem, found: Found, fits: Fits, samples: Array, flattest: Array, held: Array, flat: Array
) -> None:
    """A plateau is level only far out. A ridge is level all the way back through the ordinary values."""
    point = found.best.point[samples]
    ordinary = np.where(held, point, found.centre[samples])
    inward = flattest * np.where(np.vecdot(flattest, ordinary - point) < 0, -1.0, 1.0)[:, None]
    on_ridge = flat.copy()
    on_ridge[flat] = _stays_level(problem, found, samples[flat], ordinary[flat], inward[flat], held[flat])
    fits.cause[samples[on_ridge]] = Cause.CONFOUNDED
    origin = np.where(on_ridge[:, None], point + inward, ordinary)
    fits.drift[samples] = _drift(problem, fits, samples, origin)


def _stays_level(problem: Problem, found: Found, samples: Array, start: Array, inward: Array, held: Array) -> Array:
    """Hold the flattest coordinate at an ordinary value, then beyond it: is there a peak as high at both?"""
    held[np.arange(samples.size), np.abs(inward).argmax(axis=1)] = True
    least = found.best.value[samples] - CLEAR_GAIN - _PROBE_TOLERANCES * problem.tolerance(samples)
    level = np.ones(samples.size, dtype=bool)
    for _ in range(_RIDGE_PROBES):
        if level.any():
            probe = problem.climb(start[level], samples[level], held[level])
            start[level] = probe.point + _PROBE_SPACING * inward[level]
            level[level] = (probe.value > least[level]) & ~examine(problem, probe, held[level]).flat
    return level


def _drift(problem: Problem, fits: Fits, samples: Array, origin: Array) -> Array:
    """How far each parameter has moved from `origin`: by its log if it is positive, and `loc` in spreads."""
    coordinates = problem.coordinates
    before, after = coordinates.table(origin, coordinates.decode(origin, samples)), fits.params[samples]
    drift = np.where(fits.logged[samples], np.log(after / before), after - before)
    drift[:, coordinates.order.index("loc")] /= pick(coordinates.landmarks.spread, samples)[:, 0]
    return drift
