"""What a posterior is drawn from: a map of parameters and a sample, perhaps with the fit that was made of them."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._estimates.questions import spread_of
from .._fitting.design import Design, triangular_factor
from .._fitting.options import Options
from .._fitting.report import Report
from .._fitting.solution import try_solving
from .._model.parameters import Parameters
from .._numerics.arrays import Array


@dataclass
class Evidence:
    """`free` has the names of the free values. The `design`'s reference unit has the mean covariates."""

    design: Design
    data: LifeData
    free: tuple[Any, ...]
    result: Report | None = None

    def __post_init__(self) -> None:
        self.data._require_true_likelihood(
            "A posterior, on which the bounds of forecast and stress_strength also rest,",
            "use estimate or bootstrap on a fit; or give those two the fitted distribution, which they take as known",
        )

    @classmethod
    def of(cls, result: Report) -> "Evidence":
        design, covariates = result._design(), result._covariates
        if covariates is not None:  # the default priors must not turn on whether units share a row
            mean = result.data.counts @ covariates.table[0] / result.nobs
            design = design._replace(origin=mean * [name not in result.fixed for name in covariates.varying])
        return cls(design, result.data, result.free, result)

    @property
    def parameters(self) -> Parameters:
        return self.design.parameters

    @property
    def undetermined(self) -> tuple[Any, ...]:
        return () if self.result is None else self.result._undetermined_coefficients

    @functools.cached_property
    def _rows(self) -> Rows:
        return Rows.of(self.data, None if self.result is None else self.result._covariates)

    @functools.cached_property
    def rows(self) -> Rows:
        """As the likelihood takes them."""
        model, rows = self.parameters.model, self.design.apply(self._rows)
        return model.as_lives(rows).within(*model.fixed_ends(rows.shared(self.parameters.fixed)))

    @functools.cached_property
    def effect_units(self) -> Array:
        """For each coefficient: that at which what is its column's own, among its parameter's, has an effect of 1.

        That is on the link, for one standard deviation. On `loc`, it is in spreads of the sample.
        """
        units = np.zeros(len(self.parameters.acts_on))
        if self.result is None or (covariates := self.result._covariates) is None:
            return units
        table = (covariates.table[0] - self.design.origin) * np.sqrt(self.data.counts / self.data.n)[:, None]
        for name, part in covariates.columns().items():
            units[part] = np.linalg.norm(np.linalg.inv(triangular_factor(table[:, part])), axis=1)
            units[part] *= spread_of(self.result) if name == "loc" else 1.0
        return units

    @functools.cached_property
    def peak(self) -> tuple[float, Array | None]:
        """The greatest log-likelihood of the `rows`, and the values that have it; NaN and None where not known."""
        if not self.rows.failures.any():
            return 0.0, None
        result, options = self.result, Options(dict(self.parameters.fixed), {})
        if result is not None and result._estimator.is_likelihood:
            loglik = result.loglik - self.design.log_jacobian(self._rows)
            return (np.nan, None) if result._unbounded else (loglik, result._values)
        found = try_solving(self.parameters, self.data, options)
        return (np.nan, None) if found is None or found.unbounded else (found.loglik, found.values)
