"""From samples to estimates, statuses and covariances: the search, then the diagnosis, for a whole batch."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._likelihood.landmarks import distinct_values
from .._likelihood.log_odds_terms import IMPOSSIBLE
from .._likelihood.moment_equations import is_root
from .._numerics.arrays import Array, Values, pick, quiet, some
from .barrier import ends_vary, search_with_barrier
from .climb import Climbs
from .diagnosis import diagnose
from .ends import exactly_touching, is_singular, touches
from .fits import Cause, Findings, Fits
from .problem import Problem
from .search import Found, is_misjudged, search

_JUST_WITHIN = 0.999  # of a parameter's largest log, so that the refit does not count as overflowing itself
_FLOAT_RANGE = (1e-305, 1e305)


@quiet
def solve(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Fits:
    """Fit every sample. `to_beat` is a log-likelihood that a special case of the model is known to reach."""
    coordinates = problem.coordinates
    found = find(problem, guesses, None if to_beat is None else to_beat - problem.likelihood.constant)
    parameters = coordinates.parameters(found.best.point, problem.samples, derivatives=problem.estimator.is_likelihood)
    params = coordinates.decode(found.best.point, problem.samples, parameters)
    fits, findings = _record(problem, found.best, params), Findings(is_singular(problem, found.best) | found.singular)
    diagnose(problem, found, fits, findings, parameters)
    if coordinates.moving_ends:
        _put_ends_on_observations(problem, found.best, fits, params, findings.singular)
    _bring_within_floats(problem, found, fits, findings)
    problem.kind.confirm(problem, fits, findings)
    seen = problem.rows._replace(count=problem.rows.failures) if problem.estimator.is_a_distance else problem.rows
    findings.few_values = distinct_values(seen) < len(coordinates.names)
    _decide(problem, found.best, fits, findings)
    if problem.is_coarse and (again := np.flatnonzero(is_misjudged(problem, found.best))).size:
        guesses = [{name: pick(value, again) for name, value in guess.items()} for guess in guesses]
        fits.put(again, solve(problem.subset(again), guesses, pick(to_beat, again)))
    return fits


def find(problem: Problem, guesses: Sequence[Mapping[str, Values]] = (), to_beat: Array | None = None) -> Found:
    return search_with_barrier(problem, guesses) if ends_vary(problem) else search(problem, guesses, to_beat)


def _record(problem: Problem, best: Climbs, params: Mapping[str, Array]) -> Fits:
    coordinates, likelihood = problem.coordinates, problem.likelihood
    table = coordinates.table(best.point, params)
    fits = Fits.failed(*table.shape)
    value = best.value if problem.estimator.is_likelihood else likelihood.value(best.point, problem.samples)
    fits.params, fits.loglik = table, likelihood.constant + value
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
    if problem.estimator.is_likelihood:
        # What is left to gain is proportional to the clearance, and so equals the slope in its log.
        for end, touch in zip(ends, touching.T):
            fits.loglik += np.where(allowed & touch, end.toward_data * best.gradient[:, end.coordinate], 0.0)


def _bring_within_floats(problem: Problem, found: Found, fits: Fits, findings: Findings) -> None:
    """Where the best point cannot be written in floats, hold the worst offender at the edge of their range."""
    if (overflowing := found.overflowing) is None:
        findings.unconfirmed = found.overflows
        return
    coordinates, largest_logs = problem.coordinates, problem.coordinates.largest_logs
    fits.loglik[found.overflows], findings.overflow = np.nan, np.zeros(problem.size, dtype=bool)
    logs = coordinates.parameters(overflowing.point, overflowing.sample)
    worst = np.argmax([np.abs(logs[name][:, 0]) / largest for name, largest in largest_logs.items()], axis=0)
    for number, (name, largest) in enumerate(largest_logs.items()):
        samples, direction = overflowing.sample[worst == number], np.sign(logs[name][worst == number])
        if not samples.size or coordinates.count == 1:  # to hold that one would leave nothing to fit
            continue
        unit = pick(coordinates.placement.unit, samples) if name == "scale" else 1.0
        value = np.clip(np.exp(direction * largest * _JUST_WITHIN) * unit, *_FLOAT_RANGE)
        refits = _solve_without_diagnosis(problem.subset(samples, **{name: value}))
        refits.drift[:, coordinates.order.index(name)] = direction[:, 0] * largest
        refits.logged[:] = fits.logged[0]
        wins = np.isfinite(refits.loglik) & (found.overflows[samples] | (refits.loglik > fits.loglik[samples]))
        fits.put(samples[wins], refits, wins)
        singular = refits.cause == Cause.SINGULAR
        if name == "scale" and "loc" in problem.fixed:  # a vanishing one piles the density up on a failure at loc
            rows, loc = problem.rows.take(samples), pick(problem.fixed["loc"], samples)
            singular |= (direction[:, 0] < 0) & ((rows.low == loc) & (rows.high == loc) & (rows.count > 0)).any(axis=1)
        findings.overflow[samples[wins]], findings.singular[samples[wins]] = True, singular[wins]


def _solve_without_diagnosis(problem: Problem) -> Fits:
    """The best parameters and their log-likelihood, with no covariance and only a rough cause."""
    found = find(problem)
    fits = _record(problem, found.best, problem.coordinates.decode(found.best.point, problem.samples))
    findings = Findings(is_singular(problem, found.best))
    _bring_within_floats(problem, found, fits, findings)
    _decide(problem, found.best, fits, findings)
    return fits


def _decide(problem: Problem, best: Climbs, fits: Fits, findings: Findings) -> None:
    """Give each fit its cause, and blank the figures that then have no meaning."""
    estimator = problem.estimator
    not_finite = ~np.isfinite(fits.loglik + np.add.reduce(0.0 * fits.params, axis=1))
    findings.impossible = not_finite | (best.value < IMPOSSIBLE)
    if estimator.solves_equations and not estimator.takes_nearest:
        findings.no_root = ~is_root(best.value)
    fits.cause = findings.causes()
    if some(fits.cause) or not estimator.is_likelihood:
        fits.cov[fits.cause > Cause.ENDPOINT] = np.nan
        fixed = [number for number, name in enumerate(problem.coordinates.order) if name in problem.fixed]
        fits.cov[:, fixed], fits.cov[:, :, fixed] = 0.0, 0.0
        lost = fits.cause >= Cause.NO_ROOT
        fits.params[lost], fits.loglik[lost], fits.cov[lost] = np.nan, np.nan, np.nan
