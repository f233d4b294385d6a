"""The result of a regression."""

import functools
import hashlib
import itertools
from collections.abc import Hashable
from typing import Any

import numpy as np
from scipy import special

from .. import _text as text
from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._fitting.report import Report
from .._fitting.solution import Solution
from .._fitting.wald import wald_interval
from .._likelihood.pointwise import row_logliks
from .._model.lives import Lives
from .._numerics.arrays import Array, quiet
from .._stored.migrations import State
from .predictions import Predictions, predictions
from .predictors import Predictors
from .readings import reading, title

_LARGEST_LOG = 708.0  # exp of more leaves the range of floats
_IN_SEVERAL = "Each reading holds the other parameters still. For a covariate that is in several, compare predictions."

_SAME_LOGLIK = 0.01


class Regression(Report, text.Printed, kind="regression"):
    """A fit in which covariates set some of the parameters; see `regress`."""

    coef: dict[Hashable, float]
    se: dict[Hashable, float]
    intercept: float
    params_se: dict[str, float]
    cov: Array
    limit: "Regression | None"
    _cov: Array
    _predictors: Predictors

    @classmethod
    def _of(cls, solution: Solution, predictors: Predictors) -> "Regression":
        """With no message yet."""
        parameters, values, (se, correlation) = solution.parameters, solution.values, solution.errors
        names, columns, result = parameters.model.names, predictors.labelled, cls()
        intercepts = {name: float(values[names.index(name)]) for name in parameters.intercepts}
        labels = {name: f"{name}(intercept)" if len(intercepts) > 1 else "intercept" for name in intercepts}
        shared = [labels.get(name, name) for name in names if name not in parameters.fixed]
        vars(result).update(
            solution.findings,
            params={**dict(zip(names, parameters.at_zero(values))), **parameters.fixed},
            coef=dict(zip(columns, values[len(names) :].tolist())),
            intercept=next(iter(intercepts.values())),
            params_se=dict.fromkeys(shared),
            _undetermined=solution.undetermined,
            _endless=solution.endless,
            limit=None,
            _intercepts=intercepts,
            _acts_on=parameters.acts_on,
            _predictors=predictors,
        )
        result._set_errors(correlation * np.outer(se, se))
        result._name_apart()
        return result

    @functools.cached_property
    def _fingerprints(self) -> dict[Hashable, str]:
        """Format 1 stored these in place of the columns."""
        return {
            name: hashlib.sha256(column.tobytes()).hexdigest() for name, column in self._predictors.labelled.items()
        }

    def _set_errors(self, cov: Array) -> None:
        """What the data leave undetermined shows none, but contrasts of it may have one."""
        self._cov, self.cov = cov, np.where(self._is_open | self._is_open[:, None], np.nan, cov)
        se = np.sqrt(self.cov.diagonal()).tolist()
        self.params_se, self.se = dict(zip(self.params_se, se)), dict(zip(self.coef, se[len(self.params_se) :]))

    @property
    def _is_open(self) -> Array:
        """For each free value."""
        return (self._undetermined.any(axis=0) | np.zeros(self._values.size, dtype=bool))[self._parameters.places]

    def _name_apart(self) -> None:
        """A covariate keeps its name, so a parameter that has the same one gets another in `free`."""
        own = {"intercept": next(iter(self._intercepts))}
        shared = [f"{own.get(name, name)}(intercept)" if name in self.coef else name for name in self.params_se]
        self.free = (*shared, *self.coef)

    def _restore(self, state: State) -> None:
        super()._restore(state)
        if isinstance(self._predictors, dict):  # from format 1
            self._predictors = Predictors(**self._predictors)
        self._name_apart()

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
            others are ignored. An array has the columns in the order of the fit, and is refused if the table
            and the coefficients had two orders; a 1-D array is one row, unless the fit has only one column.

        Returns
        -------
        frozen distribution
            A parameter with covariates has an entry for each row, so ``.sf(t)`` and ``.median()`` give arrays.
            Index it for one row's distribution.
        """
        *shapes, loc, scale = self._parameters.arguments(self._values, self._table(X))
        return predictions(self._model, *shapes, loc, scale)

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
        low, high, entry, cutoff = (
            None if time is None else np.where(np.isinf(time), time, lives.cumulative_hazard(time))
            for time in (data.low, data.high, data.entry, data.cutoff)
        )
        return data._with(low=low, high=high, entry=entry, cutoff=cutoff)

    @property
    def _values(self) -> Array:
        return np.array([*{**self.params, **self._intercepts}.values(), *self.coef.values()])

    @property
    @quiet
    def _errors(self) -> tuple[Array, Array]:
        se = np.sqrt(self._cov.diagonal())
        return se, self._cov / se / se[:, None]

    @quiet
    def _require_same_columns(self) -> None:
        """Format 2 kept no checksums of a formula's columns, but its log-likelihood tells whether they have changed."""
        predictors = self._predictors
        if predictors.checksums is not None or self.status != "regular" or not predictors._formulas:
            return
        rows = Rows.of(self.data, predictors.covariates)
        assert rows.covariates is not None
        params = self._parameters.arguments(self._values, rows.covariates.table)
        if abs(np.sum(rows.count * row_logliks(self._model, params, rows)) - self.loglik) > _SAME_LOGLIK:
            raise ValueError(
                "This regression was stored by mo_stats 0.2, and its formula no longer gives the columns that were "
                "fitted, as when it adds comparisons; fit it again."
            )

    def _table(self, X: Any) -> Array:
        self._require_same_columns()
        table = super()._table(X)
        for name, link in self._parameters.links(self._values, table).items():
            if not self._model.ranges[name].is_whole_line and np.abs(link).max(initial=0.0) > _LARGEST_LOG:
                raise ValueError(f"`X` lies so far from the fitted data that {name} is beyond floats; check its units.")
        return table

    # Tables.

    def _wald_intervals(self) -> Array:
        """The two ends for each free value; those of its range, if it is undetermined."""
        parameters, values = self._parameters, self._values
        errors, ranges = np.where(self._is_open, np.inf, self._errors[0]), parameters.ranges
        ends = [wald_interval(values[place], se, ranges[place], 0.95) for place, se in zip(parameters.places, errors)]
        return np.reshape(ends, (-1, 2)).T

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each covariate, with 95% intervals for the ratios.

        Those on alpha have an ``odds_ratio``, and those on the scale a ``time_ratio`` if lives start at 0. Any other
        ratio is named for its parameter, as in ``c_ratio``. On `loc` there is none, and the interval is that of `coef`.
        """
        coef, se = np.array(list(self.coef.values())), np.array(list(self.se.values()))
        ratios, ends = {}, self._wald_intervals()[:, len(self.params_se) :]
        for name in self._intercepts:
            own, ratio = self._parameters.columns_on(name), reading(self._parameters, name).ratio
            if ratio:
                ratios[ratio], ends[:, own] = np.where(own, np.exp(coef), np.nan), np.exp(ends[:, own])
        figures = {"coef": coef, "se": se, **ratios, "low": ends[0], "high": ends[1]}
        columns = {name: part.tolist() for name, part in figures.items()}
        return {"covariate": list(self.coef), **columns, "pvalue": list(self.pvalues.values())}

    def summary(self) -> str:
        """The coefficients with their ratios, intervals and p-values, and the shared baseline."""
        columns, parameters, values, body = self.to_dict(), self._parameters, self._values, []
        for name in dict.fromkeys(self._acts_on):
            ratio, meaning = reading(parameters, name)
            shown = {"covariate": "", "coef": "coef", "se": "std. error"} | (
                {ratio: ratio.replace("_", " ")} if ratio else {}
            )
            shown |= {"low": "95% low", "high": "95% high", "pvalue": "p-value"}
            rows = itertools.compress(zip(*(columns[key] for key in shown)), parameters.columns_on(name))
            body += [*text.table([*shown.values()], rows), *text.paragraph(meaning), ""]
        if len(set(self._acts_on)) > 1:
            body += [*text.paragraph(_IN_SEVERAL), ""]
        for name in parameters.offsets:
            body += [
                *text.paragraph(f"{name} has an offset, with the coefficient 1: {self._predictors.terms[name]}"),
                "",
            ]
        baseline = zip(self.free, values[parameters.places], self.params_se.values(), *self._wald_intervals())
        body += text.table(("", "estimate", "std. error", "95% low", "95% high"), baseline)
        return self._framed(f"{title(parameters)} {self.model}", body)
