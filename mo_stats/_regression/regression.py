"""The result of a regression."""

import hashlib
import itertools
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import special

from .. import _text as text
from .._data.lifedata import LifeData
from .._fitting.report import Report
from .._fitting.solution import Solution
from .._fitting.wald import wald_interval
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import Range
from .._stored.migrations import State
from .predictions import Predictions
from .predictors import Predictors

_LARGEST_LOG = 708.0  # exp of more leaves the range of floats
_TITLES: dict[tuple[str, ...], str] = {("alpha",): "Proportional odds", ("scale",): "Accelerated life"}
_RATIOS = {"alpha": "odds_ratio", "scale": "time_ratio"}
_MEANINGS = {
    "alpha": "An odds ratio above 1 (a positive coef) means longer life: each unit of the covariate multiplies the "
    "odds of surviving to any age by that ratio.",
    "scale": "A time ratio above 1 (a positive coef) means longer life: each unit of the covariate multiplies every "
    "quantile of life by that ratio.",
}


class Regression(Report, text.Printed, kind="regression"):
    """A fit in which covariates set log alpha, log scale or both; see `regress`."""

    coef: dict[Hashable, float]
    se: dict[Hashable, float]
    intercept: float
    params_se: dict[str, float]
    cov: Array
    limit: "Regression | None"
    _predictors: Predictors
    _fingerprints: dict[Hashable, str]

    @classmethod
    def _of(cls, solution: Solution, predictors: Predictors) -> "Regression":
        """With no message yet."""
        parameters, values, (se, correlation) = solution.design.parameters, solution.values, solution.errors
        names, columns, result = parameters.model.names, predictors.labelled, cls()
        intercepts = {name: float(values[names.index(name)]) for name in parameters.intercepts}
        labels = {name: f"{name}(intercept)" if len(intercepts) > 1 else "intercept" for name in intercepts}
        shared = [labels.get(name, name) for name in names if name not in parameters.fixed]
        vars(result).update(
            solution.findings,
            params={**dict(zip(names, parameters.at_zero(values))), **parameters.fixed},
            free=(*shared, *columns),
            coef=dict(zip(columns, values[len(names) :].tolist())),
            se=dict(zip(columns, se[len(shared) :].tolist())),
            intercept=next(iter(intercepts.values())),
            params_se=dict(zip(shared, se.tolist())),
            cov=correlation * np.outer(se, se),
            limit=None,
            _intercepts=intercepts,
            _acts_on=parameters.acts_on,
            _predictors=predictors,
            _fingerprints={name: hashlib.sha256(column.tobytes()).hexdigest() for name, column in columns.items()},
        )
        return result

    def _restore(self, state: State) -> None:
        super()._restore(state)
        if isinstance(self._predictors, dict):  # from format 1
            self._predictors = Predictors(**self._predictors)

    @property
    @quiet
    def pvalues(self) -> dict[Hashable, float]:
        """Two-sided Wald p-values of the coefficients."""
        return {name: float(2.0 * special.ndtr(-abs(value / self.se[name]))) for name, value in self.coef.items()}

    def predict(self, X: Any) -> Predictions:
        """The lifetime distributions at given covariates.

        Parameters
        ----------
        X : DataFrame, dict or array_like
            Raw rows, from which a formula builds its columns again. Named columns are matched by name, and
            others are ignored. An array has the columns in the order of the fit; a 1-D array is one row,
            unless the fit has only one column.

        Returns
        -------
        frozen distribution
            Its `alpha` or `scale` has an entry for each row, so ``.sf(t)`` and ``.median()`` give arrays.
            Index it for one row's distribution.
        """
        *shapes, loc, scale = self._parameters.arguments(self._values, self._table(X))
        return Predictions(self._model.dist, *shapes, loc=loc, scale=scale)

    @quiet
    def residuals(self) -> LifeData:
        """Cox-Snell residuals: each row's times as its own fitted cumulative hazard.

        Returns
        -------
        LifeData
            With the rows, counts and censoring of the data. If the model is right, it is a sample of a standard
            exponential.
        """
        data, table = self.data, self._predictors.covariates.table[0]
        lives = Lives(self._model, self._parameters.arguments(self._values, table))
        low, high, entry = (
            None if time is None else np.where(np.isinf(time), time, lives.cumulative_hazard(time))
            for time in (data.low, data.high, data.entry)
        )
        return LifeData._build(low, high, data.counts, entry)

    @property
    def _values(self) -> Array:
        return np.array([*{**self.params, **self._intercepts}.values(), *self.coef.values()])

    @property
    @quiet
    def _errors(self) -> tuple[Array, Array]:
        se = np.sqrt(self.cov.diagonal())
        return se, self.cov / se / se[:, None]

    def _table(self, X: Any) -> Array:
        table = super()._table(X)
        for name, link in self._parameters.links(self._values, table).items():
            if not self._model.ranges[name].is_whole_line and np.abs(link).max() > _LARGEST_LOG:
                raise ValueError(f"`X` lies so far from the fitted data that {name} is beyond floats; check its units.")
        return table

    # Tables.

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each covariate, with 95% intervals for the ratios.

        Those on alpha have an ``odds_ratio``, and those on the scale a ``time_ratio``.
        """
        coef, se = np.array(list(self.coef.values())), np.array(list(self.se.values()))
        ratio, low, high = np.exp([coef, *wald_interval(coef, se, Range(), 0.95)])
        ratios = {
            _RATIOS[name]: np.where(self._parameters.columns_on(name), ratio, np.nan) for name in self._intercepts
        }
        figures = {
            name: part.tolist() for name, part in {"coef": coef, "se": se, **ratios, "low": low, "high": high}.items()
        }
        return {"covariate": list(self.coef), **figures, "pvalue": list(self.pvalues.values())}

    def summary(self) -> str:
        """The odds or time ratios with intervals and p-values, and the shared baseline."""
        columns, parameters, values, body = self.to_dict(), self._parameters, self._values, []
        for name in self._intercepts:
            header = ("", "coef", "std. error", _RATIOS[name].replace("_", " "), "95% low", "95% high", "p-value")
            rows = zip(*(columns[key] for key in ("covariate", "coef", "se", _RATIOS[name], "low", "high", "pvalue")))
            body += [
                *text.table(header, itertools.compress(rows, parameters.columns_on(name))),
                *text.paragraph(_MEANINGS[name]),
                "",
            ]
        baseline = [
            (name, values[place], se, *wald_interval(values[place], se, parameters.ranges[place], 0.95))
            for (name, se), place in zip(self.params_se.items(), parameters.places)
        ]
        body += text.table(("", "estimate", "std. error", "95% low", "95% high"), baseline)
        return self._framed(
            f"{_TITLES.get(tuple(self._intercepts), 'Odds and scale regression of')} {self.model}", body
        )
