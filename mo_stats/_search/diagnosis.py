"""Why the search ended where it did: on a peak, at an end of the support, on a plateau or on a level ridge."""

from collections.abc import Mapping

import numpy as np

from .._likelihood.moment_equations import is_root
from .._numerics.arrays import Array, Values, pick, some
from .climb import CLEAR_GAIN
from .curvature import Curvature, covariance, examine
from .ends import touching_coordinates
from .fits import Findings, Fits
from .problem import Problem
from .search import Found

_SINGULAR_JACOBIAN = 1e-9  # a curvature at a root of the moment equations that is only the noise of differences
_RUNAWAY = 10.0  # a distance from an ordinary point, in logs, that no finite estimate by moments reaches


_RIDGE_PROBES = 2  # one at an ordinary value, and one beyond it in case that happened to lie on the plateau
_PROBE_SPACING = 5.0
_PROBE_TOLERANCES = 100.0  # by which two separate climbs to one level may differ


def diagnose(problem: Problem, found: Found, fits: Fits, findings: Findings, parameters: Mapping[str, Values]) -> None:
    """Add to the `findings`, and fill in the drift and the covariance of each fit."""
    held = found.on_kink | touching_coordinates(problem, found.best)
    curvature = problem.kind.examine(problem, found.best, held, findings)
    flat, blocked = curvature.flat, curvature.blocked
    if problem.estimator.solves_equations:
        flat &= _equations_level_off(found, curvature, held)
    findings.endpoint, findings.plateau = held.any(axis=1), flat | blocked
    if some(findings.plateau):
        samples = np.flatnonzero(
            findings.plateau & np.isfinite(found.best.value) & ~(findings.singular | found.overflows)
        )
        flattest = curvature.axes[samples, :, 0]
        on_ridge = _tell_ridges_from_plateaus(
            problem, found, fits, samples, flattest, held[samples], (flat & ~blocked)[samples]
        )
        findings.ridge = samples[on_ridge]
    if problem.estimator.is_likelihood:
        fits.cov = covariance(problem.coordinates, parameters, curvature, held)


def _equations_level_off(found: Found, curvature: Curvature, held: Array) -> Array:
    """Short of a root their Jacobian is singular anyway, and only the distance travelled tells of a limit."""
    far = np.abs(np.where(held, 0.0, found.best.point - found.centre)).max(axis=1) > _RUNAWAY
    return np.where(is_root(found.best.value), curvature.eigenvalues[:, 0] < _SINGULAR_JACOBIAN, far)


def _tell_ridges_from_plateaus(
    problem: Problem, found: Found, fits: Fits, samples: Array, flattest: Array, held: Array, flat: Array
) -> Array:
    """A plateau is level only far out. A ridge is level all the way back through the ordinary values."""
    point = found.best.point[samples]
    ordinary = np.where(held, point, found.centre[samples])
    inward = flattest * np.where(np.vecdot(flattest, ordinary - point) < 0, -1.0, 1.0)[:, None]
    on_ridge = flat.copy()
    on_ridge[flat] = _stays_level(problem, found, samples[flat], ordinary[flat], inward[flat], held[flat])
    origin = np.where(on_ridge[:, None], point + inward, ordinary)
    fits.drift[samples] = _drift(problem, fits, samples, origin)
    return on_ridge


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
    before, after = coordinates.table_at(origin, samples), fits.params[samples]
    drift = np.where(fits.logged[samples], np.log(after / before), after - before)
    drift[:, coordinates.order.index("loc")] /= pick(coordinates.landmarks.spread, samples)[:, 0]
    return drift
