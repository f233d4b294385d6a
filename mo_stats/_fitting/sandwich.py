"""Errors that allow for weights and clusters: H⁻¹ (Σ u uᵀ) H⁻¹, with u the weighted score of a unit or of a cluster.

There is no small-sample factor, as in R's survreg. `_estimates/design_effects.py` has one for bounds and tests.
"""

from typing import NamedTuple

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._likelihood.scores import Scores
from .._numerics.arrays import BLOCK, Array
from .._search.curvature import jacobian_of
from .._search.fits import Fits
from .._search.problem import Problem
from .design import Design
from .messages import warn

_FEW_CLUSTERS = 15  # with fewer, a 95% Wald interval covers under about 92%
# Two clusters against a dozen others count as 2.7, and three as over 3. The totals of two add up to 0, which leaves
# next to nothing.
FEW_EFFECTIVE = 2.8


class _InOrder(Rows):
    """Rows that stay in the order of the data."""

    def sorted(self) -> Rows:
        return self


class Influence(NamedTuple):
    """`values` has a row for each of some figures, and a column for one unweighted unit of each row of the `data`."""

    values: Array
    data: LifeData

    def along(self, directions: Array) -> "Influence":
        return Influence(directions @ self.values, self.data)

    @property
    def independent(self) -> tuple[Array, Array]:
        """The weighted total of each cluster or unit, and how many there are of each."""
        data = self.data
        if data._groups is None:
            return self.values * data._relative_weights, data.counts
        totals = self._by_cluster(self.values * data._weighted_counts)
        return totals, np.ones(totals.shape[1])

    @property
    def variance(self) -> Array:
        """Of the sum over the sample."""
        totals, counts = self.independent
        return (totals * counts) @ totals.T

    def squares(self, power: int) -> Array:
        """For each of `independent`: the sum of its units' squares, each times this power of its weight."""
        squares = self.values**2 * self.data._relative_weights**power
        return squares if self.data._groups is None else self._by_cluster(squares * self.data.counts)

    @property
    def effective(self) -> Array:
        """How many clusters or units of one size would share each figure's variance as these do."""
        squares, counts = self.squares(2), self.data.counts if self.data._groups is None else 1.0
        shares = squares / (squares * counts).sum(axis=1, keepdims=True)
        return 1.0 / (shares**2 * counts).sum(axis=1)

    def _by_cluster(self, values: Array) -> Array:
        assert self.data._groups is not None
        return np.array([np.bincount(self.data._groups, row) for row in values])


def scores_at(point: Array, problem: Problem, design: Design, data: LifeData, columns: Covariates | None) -> Influence:
    """In the coordinates of the `problem`, which is that of these `data` under the `design`."""
    model, scores = problem.model, np.zeros((point.shape[1], data.low.size))
    for sign, (low, high, counts) in ((1.0, data._observed), (-1.0, data._windows)):
        for start in range(0, low.size if counts.any() else 0, BLOCK):
            part = slice(start, start + BLOCK)
            rows: Rows = _InOrder(low[None, part], high[None, part], sign * (counts[None, part] > 0))
            rows = model.as_lives(design.apply(rows._replace(covariates=columns and columns.take(part))))
            rows = rows.within(*model.fixed_ends(rows.shared(problem.fixed)))
            scores[:, part] += np.where(rows.count != 0, Scores(problem.coordinates, rows).at(point), 0.0)
    return Influence(scores, data)


def wrap_errors(problem: Problem, fits: Fits, design: Design, data: LifeData, columns: Covariates | None) -> float:
    """Turn the covariance in `fits` into the sandwich. Return the fewest clusters or units that carry an estimate."""
    coordinates, cov = problem.coordinates, fits.cov[0]
    places = np.array([*map(coordinates.order.index, coordinates.names), *range(len(coordinates.order), len(cov))])
    known = np.flatnonzero(np.isfinite(cov.diagonal()[places]))  # an end on an observation is taken as it is
    if not known.size:
        return np.inf
    point = coordinates.encode(coordinates.named(fits.params), problem.samples, onto_data=True)
    jacobian = jacobian_of(coordinates, coordinates.parameters(point, problem.samples, derivatives=True), 1)[0]
    block, scores = np.ix_(places[known], places[known]), scores_at(point, problem, design, data, columns)
    scores = scores if known.size == places.size else scores._replace(values=scores.values[known])
    bread = np.linalg.solve(jacobian[np.ix_(places[known], known)], cov[block]).T
    cov[block] = bread @ scores.variance @ bread.T
    figures, effective = bread, [np.full(1, np.inf)]
    if columns is not None and design.matrix.size:
        parameters, count = design.parameters, len(design.matrix)
        figures = np.vstack((bread[:-count], design.matrix @ bread[-count:]))
        effective += [_by_layout(data, columns, parameters.columns_on(on)) for on in set(parameters.acts_on)]
    if data.cluster is not None:
        effective.append(scores.along(figures).effective)
    return float(np.fmin.reduce(np.concatenate(effective)))


def _by_layout(data: LifeData, columns: Covariates, chosen: Array) -> Array:
    """The effective numbers for least squares on the `chosen` columns. Scores miss a row that is fitted exactly."""
    table, shares = columns.table[0].T[np.flatnonzero(chosen)], data._weighted_counts / data._weighted_counts.sum()
    table = table - (table @ shares)[:, None]
    table /= np.sqrt(table**2 @ shares)[:, None]
    return Influence(np.linalg.pinv(np.nan_to_num((table * shares) @ table.T)) @ table, data).effective


def warn_of_heavy_weights(data: LifeData) -> bool:
    """By Kish's effective number. The scores cannot tell, since the fit moves to the heavy unit."""
    if data.weights is None:
        return False
    effective = np.inf
    for chosen in (data.counts, data.counts * np.isfinite(data.high)):  # all the units, and the failures
        units = chosen * data._relative_weights
        if units.any() and (kish := units.sum() ** 2 / (units * data._relative_weights).sum()) < chosen.sum() / 2:
            effective = min(effective, kish)
    if is_heavy := bool(effective < FEW_EFFECTIVE):
        warn(
            f"With these weights the fit rests on about {effective:.1f} units, so its errors and bounds may be far "
            "too small; trim the largest weights, or use counts if a row stands for many units."
        )
    return is_heavy


def warn_of_few_clusters(data: LifeData, effective: float = np.inf) -> None:
    what = "units" if data.cluster is None else "clusters"
    if data.cluster is not None and data._independent < _FEW_CLUSTERS:
        warn(
            f"With only {data._independent} clusters, standard errors and Wald's or the bootstrap's bounds "
            "are too small; use estimate and lr_test, which allow for their number, or collect more clusters."
        )
    elif not warn_of_heavy_weights(data) and effective < FEW_EFFECTIVE:
        warn(
            f"An estimate rests on about {effective:.1f} {what}, as when a group has only one or two, or one holds "
            "most of the failures. Its standard error and p-value may be far too small; merge such groups, or use "
            "estimate."
        )
