"""Covariates as the search sees them: measured from a reference unit, uncorrelated, and of one size."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._model.parameters import Parameters
from .._numerics.arrays import Array
from .._search.fits import Fits

_WELL_CONDITIONED = 1e6  # of a correlation matrix, whose Cholesky factor then keeps ten digits
_SHORT_OF_EXACT = 0.999  # so that times which the covariates fit exactly keep a spread to start from


def triangular_factor(table: Array) -> Array:
    """The R of QR. For a long table, Cholesky's way is ten times faster."""
    products = table.T @ table
    sizes = np.sqrt(products.diagonal())
    correlation = products / sizes / sizes[:, None]
    if sizes.size and np.isfinite(correlation).all() and np.linalg.cond(correlation) < _WELL_CONDITIONED:
        return np.linalg.cholesky(correlation).T * sizes
    return np.asarray(np.linalg.qr(table, mode="r"))


class Design(NamedTuple):
    """The search sees (X - `origin`) @ `matrix`, and the parameters of a unit whose covariates are `origin`.

    It also sees times from which some effects have been `taken_out`: those on the scale by stretching the times about
    `loc`, or those on `loc` by shifting them. They then look like one sample, and its starts can come from them.
    `origin` and `taken_out` have an entry for each offset too. Without columns it changes nothing.
    """

    parameters: Parameters
    origin: Array = np.zeros(0)
    matrix: Array = np.zeros((0, 0))
    taken_out: Array = np.zeros(0)

    @classmethod
    def of(cls, parameters: Parameters, data: LifeData, covariates: Covariates | None) -> "Design":
        """About the mean covariates; but about 0 for those of a parameter that is fixed there."""
        if covariates is None:
            return cls(parameters)
        origin, count = (data.counts > 0) @ covariates.table[0] / np.count_nonzero(data.counts), len(parameters.acts_on)
        origin *= [name not in parameters.fixed for name in parameters.varying]
        table, matrix = covariates.table[0] - origin, np.zeros((count, count))
        for part in covariates.columns().values():
            triangle = triangular_factor(table[:, part]) / np.sqrt(len(table))
            matrix[part, part] = np.linalg.inv(triangle * np.sign(triangle.diagonal())[:, None])
        return cls(parameters, origin, matrix).taking_out(np.zeros(count))._with_first_guess(data, table)

    def _with_first_guess(self, data: LifeData, table: Array) -> "Design":
        """By least squares on the times or their logs, censored or not. What is left gives `loc` its unit."""
        if self._placing is None:
            return self
        times, count = np.where(np.isfinite(data.high), data.high, data.low), len(self.matrix)
        left = (times if self.loc is None else np.log(times - self.loc)) - table @ self.taken_out
        usable = np.isfinite(left) & (data.counts > 0)
        left = np.where(usable, left - left[usable].sum() / max(usable.sum(), 1), 0.0)
        slopes = self.matrix @ self.matrix.T @ (left @ table[:, :count]) / left.size
        guess = self if self._placing in self.parameters.fixed else self.taking_out(_SHORT_OF_EXACT * slopes)
        if self._placing == "scale":
            return guess
        left = (left - table @ (guess.taken_out - self.taken_out))[usable]
        spread = np.median(np.abs(left - np.median(left))) or left.std() or 1.0
        return guess._replace(matrix=self.matrix * np.where(self.parameters.columns_on("loc"), spread, 1.0))

    @property
    def loc(self) -> float | None:
        """None if the lives have no common origin, about which to stretch them."""
        return None if "loc" in self.parameters.varying else self.parameters.model.origin(self.parameters.fixed)

    @property
    def _placing(self) -> str | None:
        """The parameter whose effects can be taken out of the times."""
        name = "loc" if self.loc is None else "scale"
        return name if name in self.parameters.varying else None

    def taking_out(self, coefficients: Array) -> "Design":
        whole = np.append(coefficients, np.ones(len(self.parameters.offsets)))
        return self._replace(
            taken_out=np.where([name == self._placing for name in self.parameters.varying], whole, 0.0)
        )

    def _effect_taken_out(self, rows: Rows) -> Array:
        assert rows.covariates is not None
        return rows.covariates.table @ self.taken_out - self.origin @ self.taken_out

    def apply(self, rows: Rows) -> Rows:
        if rows.covariates is None:
            return rows
        count = len(self.matrix)
        matrix = np.diag(1.0 - self.taken_out)  # an offset that is out of the times has nothing left to add
        matrix[:count, :count] = self.matrix
        covariates = rows.covariates._replace(table=(rows.covariates.table - self.origin) @ matrix)
        if not self.taken_out.any():
            return rows._replace(covariates=covariates).sorted()
        effect, loc = self._effect_taken_out(rows), self.loc
        low, high = (time - effect if loc is None else loc + (time - loc) * np.exp(-effect) for time in rows[:2])
        return rows._replace(low=low, high=high, covariates=covariates).sorted()

    def log_jacobian(self, rows: Rows) -> float:
        """What stretching its times takes from one sample's log-likelihood."""
        if self._placing != "scale":
            return 0.0
        return -float(np.vecdot(rows.count * (rows.low == rows.high), self._effect_taken_out(rows))[0])

    def as_searched(self, values: Array) -> dict[str, Array]:
        """The inverse of `values`, as `Coordinates.encode` takes it."""
        model, params = self.parameters.model, self.parameters.arguments(values, self.origin)
        named = {name: np.full((1, 1), value) for name, value in (*model.implied.items(), *zip(model.names, params))}
        left = values[len(params) :] - self.taken_out[: len(self.matrix)]
        return {**named, "coefficients": np.linalg.solve(self.matrix, left)[None]}

    def values(self, table: Array, logs: Mapping[str, Array] | None = None) -> Array:
        """Those that are reported, for each row of the search's `table`, whose `logs` may be known beyond floats."""
        model, count = self.parameters.model, len(self.matrix)
        if not self.parameters.intercepts:
            return table[:, model.columns]
        coefficients = self.taken_out[:count] + table[:, table.shape[1] - count :] @ self.matrix.T
        values = np.hstack((np.zeros_like(table[:, model.columns]), coefficients))
        effects = self.parameters.links(values, self.origin)
        values[:, : len(model.names)] = table[:, model.columns]
        for name, effect in effects.items():
            place = model.names.index(name)
            link = logs[name] if logs and name in logs else model.linked(name).link(values[:, place])
            values[:, place] = link - effect
        return values

    def errors(self, fits: Fits) -> tuple[Array, Array]:
        """The standard errors and correlations of the first sample's free values."""
        model, total, count = self.parameters.model, fits.params.shape[1], len(self.parameters.model.names)
        kept, free = (
            np.array([*range(total)[model.columns], *range(total - len(self.matrix), total)]),
            self.parameters.places,
        )
        cov, factors = fits.cov[0].take(kept, axis=0).take(kept, axis=1), fits.factors[0, kept]
        if self.parameters.intercepts:
            jacobian, unknown = np.eye(kept.size), np.isnan(cov.diagonal())
            jacobian[count:, count:] = self.matrix
            for name in self.parameters.intercepts:
                place, bounds = model.names.index(name), model.linked(name)
                if not (bounds.is_whole_line or fits.logged[0, kept[place]]):
                    jacobian[place, place] = 1.0 / bounds.stretch(fits.params[0, kept[place]])
                jacobian[place, count:] = (
                    -(self.origin[: len(self.matrix)] * self.parameters.columns_on(name)) @ self.matrix
                )
                factors[place] = 1.0
            cov = jacobian @ np.nan_to_num(cov) @ jacobian.T
            cov[unknown], cov[:, unknown] = np.nan, np.nan
        cov = cov.take(free, axis=0).take(free, axis=1)
        errors = np.sqrt(cov.diagonal())
        return errors * factors[free], cov / errors / errors[:, None]
