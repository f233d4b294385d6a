"""One sample, with any columns of covariates, from its options to the search's findings."""

import contextlib
import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._likelihood.pointwise import row_logliks
from .._model.lives import Lives
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array, quiet, some
from .._search.barrier import ends_vary
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem
from .admission import require_admissible, require_within_support
from .advice.explanations import CUT_SHORT, FAILURES, as_taken, explain
from .advice.remedies import Keywords
from .design import Design
from .exact_fits import fits_exactly, groups_with_own_shape, has_a_group_without_spread
from .options import Options
from .sandwich import wrap_errors
from .separation import Separation, find_separation, lengthening, lengthening_at
from .simpler_fits import solve_with_options
from .user_optimizer import run_optimizer

# A gain in log-likelihood. A coefficient that runs away gains less, and is then known by its drift.
_WORTH_TAKING = 1e-4
_MOST_LOST = 1.92  # of the log-likelihood, by a value that is advised; a test at 5% would reject one that lost more
_SHARPENING = (1e3, 1e5, 1e7)  # each near enough to the last for Newton's method; the last leaves under 1e-4 to gain


@dataclass
class Solution:
    """`problem` and `fits` are in the terms of the `design`. With every parameter fixed there is no `problem`.

    Given a `separation` and values `far_out` along it, those three are of the rows that it leaves.
    `loglik` is for the data's relative weights.
    """

    data: LifeData
    covariates: Covariates | None
    options: Options
    design: Design
    problem: Any
    fits: Fits
    loglik: float
    exact: bool = False  # the covariates fit some failures exactly
    separation: Separation | None = None
    far_out: tuple[Array, Array] | None = None
    effective_clusters: float = np.inf  # the fewest that carry an estimate

    @property
    def parameters(self) -> Parameters:
        return (self.separation or self.design).parameters

    @property
    def undetermined(self) -> Array:
        """Moves of the values, as rows, of which the data say nothing."""
        if self.separation is None:
            return np.zeros((0, self.values.size))
        return self.separation.direction[None] if self.far_out is None else self.far_out[1]

    @property
    def endless(self) -> Array:
        """Those that can go on for ever, with no loss of likelihood."""
        return np.vstack((self.undetermined[:1], *([self.separation.edges] if self.separation else [])))

    @property
    def model(self) -> Model:
        return self.design.parameters.model

    @property
    def cause(self) -> int:
        return int(self.fits.cause[0])

    @property
    def status(self) -> str:
        return str(STATUSES[max(self.cause, Cause.PLATEAU) if self.separation else self.cause])

    @property
    def unbounded(self) -> bool:
        """With too few values, a density can pile up on them without limit."""
        if self.cause == Cause.FEW_VALUES:
            return bool(some(self.problem.rows.low == self.problem.rows.high))
        return self.cause == Cause.SINGULAR

    @functools.cached_property
    def values(self) -> Array:
        return self.design.values(self.fits.params)[0] if self.far_out is None else self.far_out[0]

    @functools.cached_property
    def errors(self) -> tuple[Array, Array]:
        errors = self.design.errors(self.fits)
        return self.separation.errors(*errors) if self.separation and self.far_out else errors

    @property
    def lives(self) -> Lives:
        """Those of the design's reference unit."""
        return Lives(self.model, list(self.fits.params[0, self.model.columns]))

    @property
    def findings(self) -> dict[str, Any]:
        """The attributes that every `Report` has."""
        fixed, method = dict(self.options.fixed), self.options.method
        loglik = self.loglik * self.data._mean_weight
        shared = {"fixed": fixed, "loglik": loglik, "data": self.data, "method": method, "status": self.status}
        return {**shared, "_model": self.model, "_unbounded": self.unbounded}

    def instead(self, model: Model, fixed: Keywords, method: str | None = None) -> "Solution | None":
        """The same sample and columns under another model; None if that cannot be fitted."""
        parameters = self.parameters._replace(model=model, fixed=fixed)
        options = Options(dict(fixed), {}, method or self.options.method)
        return try_solving(parameters, self.data, options, self.covariates)

    def explain(self, limit: str | None = None) -> str:
        if self.problem is None:
            return "every parameter is fixed"
        message = as_taken(explain(self.problem, self.fits, limit, self._works), self.data)
        no_estimate = self.status in ("limit", "unidentified") and not self.unbounded
        cut_short = no_estimate and self.data.cutoff is not None and "scale" not in self.options.fixed
        return message + CUT_SHORT * cut_short

    def _works(self, keywords: Keywords) -> bool:
        held = {name: value for name, value in keywords.items() if name != "method"}
        other = self.instead(self.model, {**self.options.fixed, **held}, keywords.get("method"))
        if other is None or other.problem is None or other.cause > Cause.ENDPOINT:
            return False
        # Ordinary values are read off the times seen, which under a cutoff may be far from those of all lives.
        return self.data.cutoff is None or self.unbounded or self.loglik - other.loglik < _MOST_LOST


@quiet
def solve_sample(
    parameters: Parameters, data: LifeData, options: Options, covariates: Covariates | None = None
) -> Solution:
    """Check the sample and search it, or raise."""
    if covariates is None or not parameters.acts_on:
        return _solve(parameters, data, options, covariates)
    whole = functools.cache(lambda: _solve(parameters, data, options, covariates))
    table, signs = covariates.table[0], lengthening(parameters)
    separation = find_separation(parameters, data, covariates, signs)
    for shape, rows in groups_with_own_shape(parameters, data, table):
        # Such a shape has two ways to run off, and the data cannot choose; unless the scale takes the group away.
        if np.isinf(data.high[rows]).all() and (separation is None or not separation.rows[rows].all()):
            raise ValueError(
                f"The covariates give the group of row {rows[0]} its own {shape}, but none of its "
                f"{data.counts[rows].sum():,.0f} units failed; put the group on the scale instead, or merge it."
            )
    if separation is None and signs.keys() < set(parameters.acts_on) and not whole().unbounded:
        signs = lengthening_at(parameters, whole().values, data, table)
        separation = find_separation(parameters, data, covariates, signs)
    if separation is None:
        return whole()
    require_within_support(parameters.model, Rows.of(data, covariates).shared(options.fixed), data)
    with contextlib.suppress(ValueError, stats.FitError):  # the rest may be too few to fit
        fewer, others, columns = separation.rest(data, covariates)
        rest = _solve(fewer, others, options, columns)
        if far_out := separation.far_out(rest.values, data, table):
            rest.loglik *= others._mean_weight / data._mean_weight
            return replace(rest, data=data, covariates=covariates, separation=separation, far_out=far_out)
    return replace(without_errors(whole(), max(whole().cause, Cause.PLATEAU)), separation=separation)


def without_errors(found: Solution, cause: int) -> Solution:
    found.fits.cause[0], found.fits.cov[0] = cause, np.where(found.fits.cov[0] == 0, 0.0, np.nan)
    return found


def _solve(parameters: Parameters, data: LifeData, options: Options, covariates: Covariates | None) -> Solution:
    rows, design = Rows.of(data, covariates), Design.of(parameters, data, covariates)
    if not parameters.places:
        return _at_fixed_values(design, data, rows, options)
    if "scale" in parameters.varying:
        _require_scale_to_place_the_ends(parameters.model, options)

    def search(design: Design, options: Options) -> Solution:
        problem, fits = _search(parameters.model, data, design.apply(rows), options)
        loglik = float(fits.loglik[0]) + design.log_jacobian(rows)
        found = Solution(data, covariates, options, design, problem, fits, loglik)
        if data._needs_sandwich:
            found.effective_clusters = wrap_errors(problem, fits, design, data, covariates)
        at_an_end = found.cause == Cause.SINGULAR and (ends_vary(problem) or problem.coordinates.moving_ends)
        if covariates is None or at_an_end:
            return found
        table, has_maximum = covariates.table[0], found.cause <= Cause.ENDPOINT
        piles_up = not has_maximum and has_a_group_without_spread(parameters, data, table)
        if piles_up or fits_exactly(parameters, found.values, data, table, has_maximum):
            return replace(without_errors(found, Cause.SINGULAR), exact=True)
        return found

    found = search(design, options)
    if found.cause != Cause.PLATEAU or not some(design.taken_out):
        return found
    # The way to a limit is straight only if the times have the right effects taken out, so search again.
    try:
        latest = found
        for held in _softer_corners(found):
            latest = search(_with_effects_taken_out(latest), Options({**options.fixed, **held}, {}))
        again = search(_with_effects_taken_out(latest), options)
    except (ValueError, stats.FitError):
        return found
    return again if again.loglik - found.loglik > _WORTH_TAKING and again.cause != Cause.SINGULAR else found


def try_solving(
    parameters: Parameters, data: LifeData, options: Options, covariates: Covariates | None = None
) -> Solution | None:
    try:
        return solve_sample(parameters, data, options, covariates)
    except (ValueError, stats.FitError):
        return None


def _search(model: Model, data: LifeData, rows: Rows, options: Options) -> tuple[Problem, Fits]:
    require_admissible(model, options.fixed, options.method, data, rows)
    problem = Problem(model, rows, options.fixed, options.method)
    fits = solve_with_options(problem, options)
    if fits.cause[0] in FAILURES:
        raise stats.FitError(FAILURES[fits.cause[0]].format(model.dist.name))
    if options.optimizer is not None:
        run_optimizer(problem, fits, options, data)
    return problem, fits


def _at_fixed_values(design: Design, data: LifeData, rows: Rows, options: Options) -> Solution:
    model = design.parameters.model
    require_within_support(model, options.fixed, data)
    params = {name: options.fixed[name] for name in model.names}
    loglik = float(np.vecdot(rows.count, row_logliks(model, list(params.values()), rows))[0])
    if np.isnan(loglik):
        raise ValueError(f"{model.dist.name} has no likelihood at {params}; check that these values are valid.")
    fits = Fits.failed(1, len(model.family.shapes) + 3)
    fits.params[0, model.columns], fits.cause[0] = [*params.values()], Cause.INTERIOR
    return Solution(data, None, options, design, None, fits, loglik)


def _require_scale_to_place_the_ends(model: Model, options: Options) -> None:
    moved = any(0 < abs(end) < np.inf for end in model.family.support_given(options.fixed))
    free = [shape.name for shape in model.shapes if shape.is_end and shape.name not in options.fixed]
    free += ["loc"] * (moved and "loc" not in options.fixed)
    if free:
        raise ValueError(
            f"Covariates on the scale move an end of the support of {model.dist.name}, and so does {free[0]}; "
            f"fix it with f{free[0]}."
        )


def _with_effects_taken_out(found: Solution) -> Design:
    return found.design.taking_out(found.values[len(found.model.names) :])


def _softer_corners(found: Solution) -> list[dict[str, float]]:
    """A runaway exponent gives the density a corner, on which the coefficients stick unless it sharpens by steps."""
    params, fixed = dict(zip(found.model.names, found.lives.params)), found.options.fixed
    names = [shape.name for shape in found.model.shapes if shape.role == "exponent" and shape.name not in fixed]
    return [{name: value} for name in names for value in _SHARPENING if value < params[name]]
