"""A fit must do no worse than the simpler ones that its user could ask for instead, so it starts from those too."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._likelihood.pointwise import own_loglik
from .._numerics.arrays import Array, Values
from .._search.climb import CLEAR_GAIN
from .._search.fits import Cause, Fits
from .._search.problem import Problem
from .._search.solve import solve
from .admission import admissible
from .options import Options


def solve_with_options(problem: Problem, options: Options) -> Fits:
    """`solve`, from the user's guesses, the fits of special cases, and SciPy's own fit."""
    guesses: list[Mapping[str, Values]] = [options.guesses]
    if not problem.estimator.is_likelihood:
        return solve(problem, guesses)
    simpler = [_fit_special_case(problem, options, held) for held in _special_cases(problem)]
    guesses += (problem.coordinates.named(fits.params) for fits in simpler)
    # A spike is no standard for a true maximum to reach.
    standards = [np.where(fits.cause == Cause.SINGULAR, -np.inf, np.fmax(fits.loglik, -np.inf)) for fits in simpler]
    fits, scipys = _solve_with_scipys(problem, guesses, np.max(standards, axis=0) if standards else None)
    for special, standard in zip(simpler, standards):
        standard = np.where(fits.cause == Cause.SINGULAR, special.loglik, standard)
        _fall_back(problem, fits, special, np.flatnonzero(np.fmax(fits.loglik, -np.inf) < standard - CLEAR_GAIN))
    if scipys is not None:
        _prefer_closed_form(problem, fits, scipys)
    return fits


def _solve_with_scipys(
    problem: Problem, guesses: list[Mapping[str, Values]], to_beat: Array | None
) -> tuple[Fits, Array | None]:
    """SciPy's generic simplex knows nothing of a user's baseline, and is dear. So it waits for our search to falter."""
    first = solve(problem, guesses, to_beat) if problem.model.family.is_typed_in else None
    scipys = problem.kind.own_fit(problem) if first is None or first.cause[0] != Cause.INTERIOR else None
    if scipys is None:
        return first or solve(problem, guesses, to_beat), None
    return solve(problem, [*guesses, problem.coordinates.named(scipys)], to_beat), scipys


def _special_cases(problem: Problem) -> Iterator[dict[str, float]]:
    """The search study shows that built-in models with `loc` fixed need none."""
    coordinates = problem.coordinates
    starts_at_loc = "loc" not in problem.fixed and np.isfinite(problem.model.family.support[0])
    if coordinates.count > 1 and starts_at_loc:
        yield {"loc": 0.0}
    if coordinates.count > 1 and coordinates.tilt is not None and (starts_at_loc or problem.model.has_unmarked_edges):
        yield {"alpha": 1.0}


def _fit_special_case(problem: Problem, options: Options, held: Mapping[str, float]) -> Fits:
    coordinates, fixed = problem.coordinates, {**options.fixed, **held}
    fits = Fits.failed(problem.size, len(coordinates.order) + coordinates.count - len(coordinates.names))
    samples = np.flatnonzero(admissible(problem.model, fixed, options.method, problem.rows))
    if samples.size:
        special = Problem(problem.model, problem.rows.take(samples), fixed, may_be_coarse=problem.is_coarse)
        fits.put(samples, solve_with_options(special, Options(fixed, {})))
    return fits


def _fall_back(problem: Problem, fits: Fits, special: Fits, worse: Array) -> None:
    """A built-in special case is better only beyond the reach of the coordinates, and so on a plateau."""
    beyond_reach = problem.model.family.exact & (fits.cause != Cause.FAILED)
    special.cause = np.select(
        (fits.cause == Cause.SINGULAR, beyond_reach), (Cause.SINGULAR, Cause.PLATEAU), Cause.STOPPED
    )
    special.drift, special.logged, special.cov = fits.drift, fits.logged, np.where(fits.cov == 0, 0.0, np.nan)
    fits.put(worse, special, worse)


def _prefer_closed_form(problem: Problem, fits: Fits, scipys: Array) -> None:
    """Where SciPy reaches the same top, as with the Laplace's median, its parameters may be exact."""
    loglik = own_loglik(problem.model, scipys, problem.rows)
    rounding = problem.tolerance(problem.samples)
    if fits.cause[0] == Cause.INTERIOR and -rounding < loglik - fits.loglik < CLEAR_GAIN:
        fits.params, fits.loglik = scipys, loglik
