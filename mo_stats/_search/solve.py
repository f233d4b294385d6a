"""From samples to estimates, statuses and covariances: the search, then the diagnosis, for a whole batch."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._likelihood.landmarks import distinct_values
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.moment_equations import is_root
from .._likelihood.pointwise import own_loglik
from .._numerics.arrays import Array, Values, pick, quiet, some
from .barrier import ends_vary, search_with_barrier
from .climb import Climbs
from .diagnosis import diagnose
from .ends import exactly_touching, is_singular, touches
from .fits import Cause, Fits
from .problem import Problem
from .search import Found, is_misjudged, search

_JUST_WITHIN = 0.999  # of a parameter's largest log, so that the refit does not count as overflowing itself
_FLOAT_RANGE = (1e-305, 1e305)
# A climb's Hessian is from before its last step. In a short regression that step can change the errors' fourth digit.
_FEW_ROWS = 5000
_ON_EDGE = 1e-4
_SAME_LOGLIK = 1e-3
_FAILURES_PER_ALLOWANCE = 100.0  # two ways to one log-likelihood may differ by more in a larger sample


def find(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Found:
    return search_with_barrier(problem, guesses) if ends_vary(problem) else search(problem, guesses, to_beat)


@quiet
def solve(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Fits:
    """Fit every sample. `to_beat` is a log-likelihood that a special case of the model is known to reach."""
    coordinates = problem.coordinates
    found = find(problem, guesses, None if to_beat is None else to_beat - problem.likelihood.constant)
    if problem.rows.covariates is not None and problem.size == 1 and problem.rows.low.size < _FEW_ROWS:
        found.best.hessian[:] = problem.objective(found.best.point, problem.samples).hessian
    parameters = coordinates.parameters(found.best.point, problem.samples, derivatives=problem.method == "mle")
    params = coordinates.decode(found.best.point, problem.samples, parameters)
    fits, singular = _record(problem, found.best, params), is_singular(problem, found.best) | found.singular
    diagnose(problem, found, fits, singular, parameters)
    if coordinates.moving_ends:
        _put_ends_on_observations(problem, found.best, fits, params, singular)
    _mark_runaways(problem, found, fits, singular)
    if problem.model.has_unmarked_edges:
        _put_shapes_on_edges(problem, fits)
        _confirm_loglik(problem, fits)
    fits.cause[distinct_values(problem.rows) < len(coordinates.names)] = Cause.FEW_VALUES
    fits = _finish(problem, found.best, fits)
    if problem.is_coarse and (again := np.flatnonzero(is_misjudged(problem, found.best))).size:
        guesses = [{name: pick(value, again) for name, value in guess.items()} for guess in guesses]
        fits.put(again, solve(problem.subset(again), guesses, pick(to_beat, again)))
    return fits


@quiet
def solve_without_diagnosis(problem: Problem) -> Fits:
    """The best parameters and their log-likelihood, with no covariance and only a rough cause."""
    found = find(problem)
    fits = _record(problem, found.best, problem.coordinates.decode(found.best.point, problem.samples))
    _mark_runaways(problem, found, fits, is_singular(problem, found.best))
    return _finish(problem, found.best, fits)


def _record(problem: Problem, best: Climbs, params: Mapping[str, Array]) -> Fits:
    coordinates, likelihood = problem.coordinates, problem.likelihood
    table = coordinates.table(best.point, params)
    fits = Fits.failed(*table.shape)
    fits.params, fits.cause[:] = table, Cause.INTERIOR
    value = best.value if problem.method == "mle" else likelihood.value(best.point, problem.samples)
    fits.loglik = likelihood.constant + value
    fits.logged[:, : len(params)] = [name in coordinates.logged for name in params]
    return fits


def _put_ends_on_observations(
    problem: Problem, best: Climbs, fits: Fits, params: Mapping[str, Array], singular: Array
) -> None:
    """The search leaves a touching end a hair from its observation; report it exactly there."""
    ends = problem.coordinates.moving_ends
    touching = np.stack([touches(problem, best, end) & ~singular for end in ends], axis=1)
    if not some(touching):
        return
    moved, allowed = exactly_touching(problem, params, touching)
    fits.params[allowed, : len(params)] = moved[allowed]
    if problem.method == "mle":
        # What is left to gain is proportional to the clearance, and so equals the slope in its log.
        for end, touch in zip(ends, touching.T):
            fits.loglik += np.where(allowed & touch, end.toward_data * best.gradient[:, end.coordinate], 0.0)


def _put_shapes_on_edges(problem: Problem, fits: Fits) -> None:
    """A shape that has run to a valid end of its range, such as the 1 of k >= 1, is reported exactly there."""
    for shape in problem.model.shapes:
        column = problem.coordinates.order.index(shape.name)
        for edge in () if shape.name in problem.fixed else shape.closed:
            near = np.abs(fits.params[:, column] - edge) < _ON_EDGE * (abs(edge) or 1.0)
            samples = np.flatnonzero(near & np.isin(fits.cause, (Cause.PLATEAU, Cause.STOPPED)))
            if samples.size:
                moved = fits.params[samples]
                moved[:, column] = edge
                same = (
                    np.abs(own_loglik(problem.model, moved, problem.rows.take(samples)) - fits.loglik[samples])
                    < _SAME_LOGLIK
                )
                fits.params[samples[same]], fits.cause[samples[same]] = moved[same], Cause.EDGE


def _confirm_loglik(problem: Problem, fits: Fits) -> None:
    """Report what the distribution's own methods give at the reported parameters; fail if that is something else."""
    own = own_loglik(problem.model, fits.params, problem.rows)
    differs = ~(np.abs(own - fits.loglik) < _SAME_LOGLIK * (1.0 + problem.failures / _FAILURES_PER_ALLOWANCE))
    if problem.method == "mle":
        # On a spike, rounding the parameters moves the likelihood a long way.
        fits.cause[differs & (fits.cause != Cause.SINGULAR)] = Cause.FAILED
    fits.loglik = np.where(np.isfinite(own), own, fits.loglik)


def _mark_runaways(problem: Problem, found: Found, fits: Fits, singular: Array) -> None:
    """The fits that ran into a singularity, or out of the range of floats."""
    fits.cause[singular] = Cause.SINGULAR
    if found.overflowing is None:
        fits.cause[found.overflows] = Cause.FAILED
    else:
        fits.loglik[found.overflows] = np.nan
        _refit_within_floats(problem, found.overflowing, fits, found.overflows)


def _refit_within_floats(problem: Problem, overflowing: Climbs, fits: Fits, has_no_other: Array) -> None:
    """Where the best point cannot be written in floats, hold the worst offender at the edge of their range."""
    coordinates, largest_logs = problem.coordinates, problem.coordinates.largest_logs
    logs = coordinates.parameters(overflowing.point, overflowing.sample)
    worst = np.argmax([np.abs(logs[name][:, 0]) / largest for name, largest in largest_logs.items()], axis=0)
    for number, (name, largest) in enumerate(largest_logs.items()):
        samples, direction = overflowing.sample[worst == number], np.sign(logs[name][worst == number])
        if not samples.size:
            continue
        unit = pick(coordinates.placement.unit, samples) if name == "scale" else 1.0
        value = np.clip(np.exp(direction * largest * _JUST_WITHIN) * unit, *_FLOAT_RANGE)
        refits = solve_without_diagnosis(problem.subset(samples, **{name: value}))
        refits.cause[refits.cause != Cause.SINGULAR] = Cause.OVERFLOW
        refits.drift[:, coordinates.order.index(name)] = direction[:, 0] * largest
        refits.logged[:] = fits.logged[0]
        wins = np.isfinite(refits.loglik) & (has_no_other[samples] | (refits.loglik > fits.loglik[samples]))
        fits.put(samples[wins], refits, wins)


def _finish(problem: Problem, best: Climbs, fits: Fits) -> Fits:
    """Mark the searches that failed, and blank the figures that have no meaning."""
    not_finite = ~np.isfinite(fits.loglik + np.add.reduce(0.0 * fits.params, axis=1))
    fits.cause[not_finite | (best.value < IMPOSSIBLE)] = Cause.FAILED
    if problem.method == "modified-mm":
        fits.cause[~is_root(best.value)] = Cause.NO_ROOT
    if some(fits.cause) or problem.method != "mle":
        fits.cov[fits.cause > Cause.ENDPOINT] = np.nan
        fixed = [number for number, name in enumerate(problem.coordinates.order) if name in problem.fixed]
        fits.cov[:, fixed], fits.cov[:, :, fixed] = 0.0, 0.0
        lost = fits.cause >= Cause.NO_ROOT
        fits.params[lost], fits.loglik[lost], fits.cov[lost] = np.nan, np.nan, np.nan
    return fits
