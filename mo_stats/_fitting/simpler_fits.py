"""A fit must do no worse than the simpler ones that its user could ask for instead, so it starts from those too."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from .._data.rows import Rows
from .._likelihood.pointwise import own_loglik
from .._numerics.arrays import Array, Values
from .._numerics.guarded import GIVING_UP, silence
from .._search.fits import Cause, Fits
from .._search.problem import CLEAR_GAIN, Problem
from .._search.solve import solve
from .admission import admissible
from .options import Options

_MOST_UNITS_FOR_SCIPY = 5000  # its simplex is slow, and evenly spaced order statistics lead it to the same peak


def solve_with_options(problem: Problem, options: Options) -> Fits:
    """`solve`, from the user's guesses, the fits of special cases, and SciPy's own fit."""
    guesses: list[Mapping[str, Values]] = [options.guesses]
    if options.method != "mle":
        return solve(problem, guesses)
    simpler = [_fit_special_case(problem, options, held) for held in _special_cases(problem)]
    scipys = _fit_by_scipy(problem, options)
    tables = [fits.params for fits in simpler] + ([] if scipys is None else [scipys])
    order = problem.coordinates.order
    guesses += [{**dict(zip(order, table.T[:, :, None])), "coefficients": table[:, len(order) :]} for table in tables]
    # A spike is no standard for a true maximum to reach.
    standards = [np.where(fits.cause == Cause.SINGULAR, -np.inf, np.fmax(fits.loglik, -np.inf)) for fits in simpler]
    fits = solve(problem, guesses, np.max(standards, axis=0) if standards else None)
    for special, standard in zip(simpler, standards):
        standard = np.where(fits.cause == Cause.SINGULAR, special.loglik, standard)
        _fall_back(problem, fits, special, np.flatnonzero(np.fmax(fits.loglik, -np.inf) < standard - CLEAR_GAIN))
    if scipys is not None:
        _prefer_closed_form(problem, fits, scipys)
    return fits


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
    samples = np.flatnonzero(admissible(problem.model, fixed, "mle", problem.rows))
    if samples.size:
        special = Problem(problem.model, problem.rows.take(samples), fixed, may_be_coarse=problem.is_coarse)
        fits.put(samples, solve_with_options(special, Options(fixed, {})))
    return fits


def _fall_back(problem: Problem, fits: Fits, special: Fits, worse: Array) -> None:
    """A built-in special case is better only beyond the reach of the coordinates, and so on a plateau."""
    otherwise = Cause.PLATEAU if problem.model.family.exact else Cause.STOPPED
    special.cause[:] = np.where(fits.cause == Cause.SINGULAR, Cause.SINGULAR, otherwise)
    special.cause[fits.cause == Cause.FAILED] = Cause.STOPPED
    special.drift, special.logged, special.cov = fits.drift, fits.logged, np.where(fits.cov == 0, 0.0, np.nan)
    fits.put(worse, special, worse)


def _fit_by_scipy(problem: Problem, options: Options) -> Array | None:
    """For one sample and a foreign baseline with no tilt, the parameters from that baseline's own `fit`."""
    model, rows = problem.model, problem.rows
    untilted = not model.tilted or np.all(options.fixed.get("alpha", 0.0) == 1.0)
    baseline = getattr(model.family, "dist", None)
    if (
        baseline is None
        or model.discrete
        or not untilted
        or problem.size > 1
        or rows.covariates is not None
        or (rows.count < 0).any()
    ):
        return None
    keywords = {shape.name: f"f{number}" for number, shape in enumerate(model.family.shapes)} | {
        "loc": "floc",
        "scale": "fscale",
    }
    fixed = {keyword: options.fixed[name] for name, keyword in keywords.items() if name in options.fixed}
    try:
        with silence():
            params = baseline.fit(_for_scipy(rows), **fixed)
    except (*GIVING_UP, NotImplementedError, TypeError):
        return None
    return np.array([[1.0, *params]]) if len(params) == len(keywords) else None


def _for_scipy(rows: Rows) -> Array | stats.CensoredData:
    total = rows.count.sum()
    units = int(min(total, _MOST_UNITS_FOR_SCIPY))
    chosen = np.searchsorted(rows.count[0].cumsum(), np.linspace(0.5, total - 0.5, units))
    low, high = rows.low[0, chosen], rows.high[0, chosen]
    return low if (low == high).all() else stats.CensoredData(interval=np.stack((low, high), axis=1))


def _prefer_closed_form(problem: Problem, fits: Fits, scipys: Array) -> None:
    """Where SciPy reaches the same top, as with the Laplace's median, its parameters may be exact."""
    loglik = own_loglik(problem.model, scipys, problem.rows)
    rounding = problem.tolerance(problem.samples)
    if fits.cause[0] == Cause.INTERIOR and -rounding < loglik - fits.loglik < CLEAR_GAIN:
        fits.params, fits.loglik = scipys, loglik
