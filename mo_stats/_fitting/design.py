"""Covariates as the search sees them: measured from a reference unit, uncorrelated, and of one size."""

from typing import NamedTuple

import numpy as np

from .._data.rows import Covariates, Rows
from .._model.model import Model
from .._numerics.arrays import Array

_WELL_CONDITIONED = 1e6  # of a correlation matrix, whose Cholesky factor then keeps ten digits


def triangular_factor(table: Array) -> Array:
    """The R of QR. For a long table, Cholesky's way is ten times faster."""
    products = table.T @ table
    sizes = np.sqrt(products.diagonal())
    correlation = products / sizes / sizes[:, None]
    if sizes.size and np.isfinite(correlation).all() and np.linalg.cond(correlation) < _WELL_CONDITIONED:
        return np.linalg.cholesky(correlation).T * sizes
    return np.linalg.qr(table, mode="r")


class Design(NamedTuple):
    """The search sees (X - `origin`) @ `matrix`, and the parameters of a unit whose covariates are `origin`.

    It also sees times from which the coefficients `offset` on the scale have been taken out, by stretching them about
    `loc`. They then look like one sample, and its starts can come from them. The parameters named in `intercepts` are
    reported as their logs at covariates of 0.
    """

    on_tilt: int
    intercepts: tuple[str, ...]
    origin: Array
    matrix: Array
    offset: Array
    loc: float = 0.0

    @classmethod
    def of(cls, covariates: Covariates, intercepts: tuple[str, ...], origin: Array, last: int = -1) -> "Design":
        """The coefficient numbered `last` follows from its own coordinate alone, so that a profile can hold it."""
        table, columns = covariates.table[0] - origin, np.arange(origin.size)
        matrix = np.zeros((origin.size, origin.size))
        for part in np.split(columns, [covariates.on_tilt]):
            order = part[np.argsort(part == last, kind="stable")]
            triangle = triangular_factor(table[:, order]) / np.sqrt(len(table))
            matrix[np.ix_(order, order)] = np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None])
        return cls(covariates.on_tilt, intercepts, origin, matrix, np.zeros(origin.size))

    def taking_out(self, coefficients: Array, loc: float) -> "Design":
        return self._replace(offset=np.where(np.arange(self.origin.size) < self.on_tilt, 0.0, coefficients), loc=loc)

    def _log_stretch(self, rows: Rows) -> Array:
        assert rows.covariates is not None
        return rows.covariates.table @ self.offset - self.origin @ self.offset

    def apply(self, rows: Rows) -> Rows:
        if rows.covariates is None:
            return rows
        covariates = rows.covariates._replace(table=(rows.covariates.table - self.origin) @ self.matrix)
        if not self.offset.any():
            return rows._replace(covariates=covariates).sorted()
        factor = np.exp(-self._log_stretch(rows))
        low, high = (self.loc + (time - self.loc) * factor for time in rows[:2])
        return Rows(low, high, rows.count, covariates).sorted()

    def log_jacobian(self, rows: Rows) -> float:
        """What stretching its times takes from one sample's log-likelihood."""
        if not self.offset.any():
            return 0.0
        return -float(np.vecdot(rows.count * (rows.low == rows.high), self._log_stretch(rows))[0])

    def coordinates_of(self, coefficients: Array) -> Array:
        return np.linalg.solve(self.matrix, coefficients - self.offset)

    def to_zero(self, name: str) -> Array:
        """What each coefficient adds to the log of alpha or scale, on the way from `origin` to covariates of 0."""
        return -self.origin * ((np.arange(self.origin.size) < self.on_tilt) == (name == "alpha"))

    def values(self, model: Model, table: Array) -> Array:
        """The reported parameters and coefficients, for each row of the search's `table` of them."""
        coefficients = self.offset + table[:, table.shape[1] - self.origin.size :] @ self.matrix.T
        values = np.hstack((table[:, model.columns], coefficients))
        for name in self.intercepts:
            column = model.names.index(name)
            values[:, column] = np.log(values[:, column]) + coefficients @ self.to_zero(name)
        return values
