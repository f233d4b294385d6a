"""Where a foreign likelihood stops being valid: its shapes are not allowed, or its formulas break down."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._likelihood.pointwise import own_loglik
from ..._numerics.arrays import Array
from ..climb import Climbs
from ..fits import Cause, Findings, Fits

if TYPE_CHECKING:
    from ..problem import Problem

_SHORT_STEP = 1e-4
_ON_EDGE = 1e-4
_SAME_LOGLIK = 1e-3
_FAILURES_PER_ALLOWANCE = 100.0  # two ways to one log-likelihood may differ by more in a larger sample


def is_at_an_edge(problem: Problem, best: Climbs, among: Array) -> Array:
    """Whether a short step along some coordinate leaves the region in which the likelihood is valid."""
    holds, samples = np.zeros(problem.size, dtype=bool), np.flatnonzero(among)
    for step in np.kron(np.eye(best.point.shape[1]), [[-_SHORT_STEP], [_SHORT_STEP]]) if samples.size else ():
        moved = np.clip(best.point[samples] + step, *problem.coordinates.bounds(samples))
        holds[samples] |= np.isnan(problem.objective.value(moved, samples))
    return holds


def confirm(problem: Problem, fits: Fits, findings: Findings) -> None:
    """Report what the distribution's own methods give at the reported parameters, and find where that differs."""
    _put_shapes_on_edges(problem, fits, findings)
    own = own_loglik(problem.model, fits.params, problem.rows)
    differs = ~(np.abs(own - fits.loglik) < _SAME_LOGLIK * (1.0 + problem.failures / _FAILURES_PER_ALLOWANCE))
    if problem.estimator.is_likelihood:  # on a spike, rounding the parameters moves the likelihood a long way
        findings.unconfirmed = findings.unconfirmed | (differs & ~findings.singular)
    fits.loglik = np.where(np.isfinite(own), own, fits.loglik)


def _put_shapes_on_edges(problem: Problem, fits: Fits, findings: Findings) -> None:
    """A shape that has run to a valid end of its range, such as the 1 of k >= 1, is reported exactly there."""
    findings.on_edge = np.zeros(problem.size, dtype=bool)
    for shape in problem.model.shapes:
        column = problem.coordinates.order.index(shape.name)
        for edge in () if shape.name in problem.fixed or shape.role == "cure" else shape.closed:
            near = np.abs(fits.params[:, column] - edge) < _ON_EDGE * (abs(edge) or 1.0)
            samples = np.flatnonzero(near & np.isin(findings.causes(), (Cause.PLATEAU, Cause.STOPPED)))
            if samples.size:
                moved = fits.params[samples]
                moved[:, column] = edge
                change = own_loglik(problem.model, moved, problem.rows.take(samples)) - fits.loglik[samples]
                same = np.abs(change) < _SAME_LOGLIK
                fits.params[samples[same]], findings.on_edge[samples[same]] = moved[same], True
