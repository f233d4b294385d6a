"""Covariates as the search sees them: measured from a reference unit, uncorrelated, and of one size."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._model.parameters import Parameters
from .._numerics.arrays import Array, some
from .._search.fits import Fits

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
    `loc`. They then look like one sample, and its starts can come from them. Without columns it changes nothing.
    """

    parameters: Parameters
    origin: Array = np.zeros(0)
    matrix: Array = np.zeros((0, 0))
    offset: Array = np.zeros(0)

    @classmethod
    def of(cls, parameters: Parameters, data: LifeData, covariates: Covariates | None) -> "Design":
        """About the mean covariates; but about 0 for those of a parameter that is fixed there."""
        if covariates is None:
            return cls(parameters)
        origin = (data.counts > 0) @ covariates.table[0] / np.count_nonzero(data.counts)
        origin *= [name not in parameters.fixed for name in parameters.acts_on]
        table, matrix = covariates.table[0] - origin, np.zeros((origin.size, origin.size))
        for part in map(parameters.columns_on, parameters.intercepts):
            triangle = triangular_factor(table[:, part]) / np.sqrt(len(table))
            matrix[np.ix_(part, part)] = np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None])
        return cls(parameters, origin, matrix, np.zeros(origin.size))

    @property
    def loc(self) -> float | None:
        """None if the lives have no common origin, about which to stretch them."""
        return None if "loc" in self.parameters.acts_on else self.parameters.model.origin(self.parameters.fixed)

    def taking_out(self, coefficients: Array) -> "Design":
        return self._replace(
            offset=np.where(self.parameters.columns_on("scale") & (self.loc is not None), coefficients, 0.0)
        )

    def _log_stretch(self, rows: Rows) -> Array:
        assert rows.covariates is not None
        return rows.covariates.table @ self.offset - self.origin @ self.offset

    def apply(self, rows: Rows) -> Rows:
        if rows.covariates is None:
            return rows
        covariates = rows.covariates._replace(table=(rows.covariates.table - self.origin) @ self.matrix)
        if not self.offset.any():
            return rows._replace(covariates=covariates).sorted()
        factor, loc = np.exp(-self._log_stretch(rows)), self.parameters.fixed["loc"]
        low, high = (loc + (time - loc) * factor for time in rows[:2])
        return Rows(low, high, rows.count, covariates).sorted()

    def log_jacobian(self, rows: Rows) -> float:
        """What stretching its times takes from one sample's log-likelihood."""
        if not some(self.offset):
            return 0.0
        return -float(np.vecdot(rows.count * (rows.low == rows.high), self._log_stretch(rows))[0])

    def as_searched(self, values: Array) -> dict[str, Array]:
        """The inverse of `values`, as `Coordinates.encode` takes it."""
        model, params = self.parameters.model, self.parameters.arguments(values, self.origin)
        named = {name: np.full((1, 1), value) for name, value in (*model.implied.items(), *zip(model.names, params))}
        return {**named, "coefficients": np.linalg.solve(self.matrix, values[len(params) :] - self.offset)[None]}

    def values(self, table: Array, logs: Mapping[str, Array] | None = None) -> Array:
        """Those that are reported, for each row of the search's `table`, whose `logs` may be known beyond floats."""
        model = self.parameters.model
        if not self.parameters.intercepts:
            return table[:, model.columns]
        coefficients = self.offset + table[:, table.shape[1] - self.origin.size :] @ self.matrix.T
        values = np.hstack((table[:, model.columns], coefficients))
        for name in self.parameters.intercepts:
            place = model.names.index(name)
            link = logs[name] if logs and name in logs else model.ranges[name].link(values[:, place])
            values[:, place] = link - coefficients @ (self.origin * self.parameters.columns_on(name))
        return values

    def errors(self, fits: Fits) -> tuple[Array, Array]:
        """The standard errors and correlations of the first sample's free values."""
        model, total, count = self.parameters.model, fits.params.shape[1], len(self.parameters.model.names)
        kept, free = (
            np.array([*range(total)[model.columns], *range(total - self.origin.size, total)]),
            self.parameters.places,
        )
        cov, factors = fits.cov[0].take(kept, axis=0).take(kept, axis=1), fits.factors[0, kept]
        if self.parameters.intercepts:
            jacobian, unknown = np.eye(kept.size), np.isnan(cov.diagonal())
            jacobian[count:, count:] = self.matrix
            for name in self.parameters.intercepts:
                place, bounds = model.names.index(name), model.ranges[name]
                if not (bounds.is_whole_line or fits.logged[0, kept[place]]):
                    jacobian[place, place] = 1.0 / bounds.stretch(fits.params[0, kept[place]])
                jacobian[place, count:] = -(self.origin * self.parameters.columns_on(name)) @ self.matrix
                factors[place] = 1.0
            cov = jacobian @ np.nan_to_num(cov) @ jacobian.T
            cov[unknown], cov[:, unknown] = np.nan, np.nan
        cov = cov.take(free, axis=0).take(free, axis=1)
        errors = np.sqrt(cov.diagonal())
        return errors * factors[free], cov / errors / errors[:, None]
