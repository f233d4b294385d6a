"""Fitting a block of samples, and keeping only what a study needs of each fit."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._fitting.admission import admissible
from .._fitting.covariance import log_errors_of_literature
from .._fitting.design import Design
from .._fitting.options import Options
from .._fitting.simpler_fits import solve_with_options
from .._fitting.solution import try_solving
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import Array, Values, quiet
from .._search.fits import STATUSES, Cause, Fits
from .._search.problem import Problem

_CELLS = 250_000
_MOST_SAMPLES = 5000


class Block(NamedTuple):
    """A row for each sample; `params` and `se` have a column for each of the model's parameters."""

    params: Array
    se: Array
    loglik: Array
    cause: Array
    without_failures: Array
    literature_se: Array  # of the logs of the literature's parameters

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> "Block":
        return cls(*map(np.concatenate, zip(*blocks)))

    @property
    def status(self) -> Array:
        return STATUSES[self.cause]


def block_size(rows_per_sample: int) -> int:
    """Enough samples to spread the cost of each NumPy call; it never depends on the workers."""
    return int(np.clip(_CELLS // max(rows_per_sample, 1), 1, _MOST_SAMPLES))


@quiet
def fit_block(model: Model, options: Options, rows: Rows, design: Design | None = None) -> Block:
    """With a `design`, `params` are the values that a regression reports."""
    size, coefficients = len(rows.low), 0 if design is None else len(design.matrix)
    without_failures: Values = ~(rows.failures > 0).any(axis=1)
    if len(options.fixed) == len(model.names) and not coefficients:
        params = np.tile([options.fixed[name] for name in model.names], (size, 1))
        known = log_errors_of_literature(model, np.zeros((size, len(model.names), len(model.names))))
        return Block(params, 0.0 * params, np.full(size, np.nan), np.zeros(size, np.int8), without_failures, known)
    rows = rows if design is None else design.apply(rows)
    fits = Fits.failed(size, len(model.family.shapes) + 3 + coefficients)
    valid = np.flatnonzero(admissible(model, options.fixed, options.method, rows))
    if valid.size:
        chosen = rows if valid.size == size else rows.take(valid)
        problem = Problem(model, chosen, options.fixed, options.method, may_be_coarse=True)
        fits.put(valid, solve_with_options(problem, options))
    return _as_block(model, fits, without_failures, design)


def _as_block(model: Model, fits: Fits, without_failures: Array, design: Design | None = None) -> Block:
    params = fits.params[:, model.columns] if design is None else design.values(fits.params)
    others = log_errors_of_literature(model, fits.cov[:, model.columns, model.columns])
    return Block(params, fits.se[:, model.columns], fits.loglik, fits.cause.astype(np.int8), without_failures, others)


@quiet
def fit_alone(model: Model, options: Options, data: LifeData) -> Block:
    """A sample with weights or clusters, whose errors need its rows as they were given."""
    found = try_solving(Parameters(model, options.fixed), data, options)
    fits = Fits.failed(1, len(model.family.shapes) + 3) if found is None else found.fits
    return _as_block(model, fits, np.array([not data.n_failures]))._replace(loglik=fits.loglik * data._mean_weight)


def has_estimate(status: Array) -> Array:
    """Whether the parameters are estimates, rather than one of many points that fit as well."""
    return np.isin(status, STATUSES[: Cause.ENDPOINT + 1])


def count_statuses(status: Array) -> dict[str, int]:
    counts = collections.Counter({str(name): int(np.count_nonzero(status == name)) for name in STATUSES})
    return dict(+counts)


def tally(status: Array) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in count_statuses(status).items())
