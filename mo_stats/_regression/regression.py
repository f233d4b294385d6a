"""The result of a regression."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from scipy import special

from .. import _text as text
from .._data.lifedata import LifeData
from .._data.rows import Covariates, Rows
from .._fitting.conditional import Conditional, Unit
from .._fitting.design import Design
from .._fitting.report import Estimates, Report
from .._fitting.wald import wald_interval
from .._model.lives import Lives
from .._numerics.arrays import Array, Values, quiet
from .._numerics.ranges import Range
from .._stored.migrations import State
from .predictions import Predictions
from .predictors import Predictors

_LARGEST_LOG = 708.0  # exp of more leaves the range of floats
_INTERCEPT_UNIT = 0.4  # with which a profile reaches about as far as floats do
_TITLES: dict[tuple[str, ...], str] = {("alpha",): "Proportional odds", ("scale",): "Accelerated life"}
_RATIOS = {"alpha": "odds_ratio", "scale": "time_ratio"}
_MEANINGS = {
    "alpha": "An odds ratio above 1 (a positive coef) means longer life: each unit of the covariate multiplies the "
    "odds of surviving to any age by that ratio.",
    "scale": "A time ratio above 1 (a positive coef) means longer life: each unit of the covariate multiplies every "
    "quantile of life by that ratio.",
}


class Regression(Report, text.Printed, kind="regression"):
    """A fit in which covariates set log alpha, log scale or both; see `regress`.

    Its *values* are the model's parameters at covariates of 0, with their logs for the intercepts, and then `coef`.
    """

    coef: dict[Hashable, float]
    se: dict[Hashable, float]
    intercept: float
    params_se: dict[str, float]
    cov: Array
    limit: "Regression | None"
    _intercepts: dict[str, float]
    _on_tilt: int
    _predictors: Predictors
    _ranges: dict[str, tuple[float, float]]
    _fingerprints: dict[Hashable, str]

    _caches = ()

    def __init__(self, **state: Any) -> None:
        vars(self).update(state)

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
        *shapes, loc, scale = self._arguments(self._estimates.values, self._table(X))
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
        lives = Lives(self._model, self._arguments(self._estimates.values, table))
        low, high, entry = (
            None if time is None else np.where(np.isinf(time), time, lives.cumulative_hazard(time))
            for time in (data.low, data.high, data.entry)
        )
        return LifeData._build(low, high, data.counts, entry)

    # What inference asks of any result.

    @property
    @quiet
    def _estimates(self) -> Estimates:
        names = self._model.names
        values = np.array([*{**self.params, **self._intercepts}.values(), *self.coef.values()])
        places = [*(names.index(name) for name in names if name not in self.fixed), *range(len(names), values.size)]
        plain = {
            names.index(name): bounds for name, bounds in self._model.ranges.items() if name not in self._intercepts
        }
        se = np.sqrt(self.cov.diagonal())
        return Estimates(
            values, places, se, self.cov / se / se[:, None], [plain.get(place, Range()) for place in places]
        )

    @property
    def _covariates(self) -> Covariates | None:
        return self._predictors.covariates if self.coef else None

    @property
    def _stand_in(self) -> "Regression | None":
        return self.limit

    @property
    def _fixed_for_all(self) -> dict[str, float]:
        return {name: value for name, value in self.fixed.items() if name not in self._intercepts}

    def _logs(self, values: Array, table: Array) -> dict[str, Array]:
        names = self._model.names
        parts = {"alpha": slice(self._on_tilt), "scale": slice(self._on_tilt, None)}
        coef = values[len(names) :]
        return {
            name: values[names.index(name)] + table[..., parts[name]] @ coef[parts[name]] for name in self._intercepts
        }

    def _table(self, X: Any) -> Array:
        if X is None and self.coef:
            raise ValueError(
                f"A regression needs the covariates of the units in question, as X with {self._predictors.inputs}."
            )
        table = self._predictors.table(X)
        for name, log in self._logs(self._estimates.values, table).items():
            if np.abs(log).max() > _LARGEST_LOG:
                raise ValueError(f"`X` lies so far from the fitted data that {name} is beyond floats; check its units.")
        return table

    @quiet
    def _arguments(self, values: Array, table: Array) -> list[Values]:
        logs = self._logs(values, table)
        return [
            np.exp(logs[name]) if name in logs else value for name, value in zip(self._model.names, values.tolist())
        ]

    def _parameters_and_coefficients(self, values: Array) -> list[float]:
        params = self._arguments(values, np.zeros(len(self.coef)))
        return [*map(float, params), *values[len(params) :].tolist()]

    def _design(self, row: Array | None = None, last: int = -1) -> Design:
        """About a unit with this `row` of covariates; by default an average one."""
        covariates = self._predictors.covariates
        origin = reference_unit(covariates, self.data, self.fixed) if row is None else row
        design = Design.of(covariates, tuple(self._intercepts), origin, last)
        if self._model.origin(self.fixed) is None:
            return design
        return design.taking_out(np.array([*self.coef.values()]), self.fixed["loc"])

    def _conditional_in(self, design: Design) -> Conditional:
        rows, values = Rows.of(self.data, self._covariates), self._estimates.values
        estimates = dict(zip(self._model.names, self._arguments(values, design.origin)))
        estimates["coefficients"] = design.coordinates_of(values[len(self.params) :])
        return Conditional(
            self._model, design.apply(rows), self.fixed, estimates, self.loglik, design.log_jacobian(rows)
        )

    def _centred(self) -> Conditional:
        return self._conditional_in(self._design())

    @property
    def _has_common_ends(self) -> bool:
        return self._on_tilt == len(self.coef) and self._predictors.raw is not None

    def _conditional(self, row: Array | None = None) -> Conditional:
        row = np.zeros(len(self.coef)) if row is None else row
        design = self._design(reference_unit(self._predictors.covariates, self.data, self.fixed, row))
        fits = self._conditional_in(design)
        if (row != design.origin).any():  # a parameter is fixed at covariates of 0, so the design has to stay there
            fits.unit = Unit(
                (row - design.origin) @ design.matrix, float((row - design.origin) @ design.offset), design.loc
            )
        return fits

    def _profile_of(self, number: int, fall: float) -> Callable[[Array], Array]:
        place, names = self._estimates.places[number], self._model.names
        if place >= len(names):
            column = place - len(names)
            design = self._design(last=column)
            fits, unit = self._conditional_in(design).down_to(fall), design.matrix[column, column]
            return lambda values: fits.given_parameter(column, (values - design.offset[column]) / unit)
        name = names[place]
        if name not in self._intercepts:
            return super()._profile_of(number, fall)
        fits = self._conditional_in(
            self._design(reference_unit(self._predictors.covariates, self.data, [*self.fixed, name]))
        ).down_to(fall)
        return lambda values: fits.given_parameter(name, np.exp(values))

    def _unit_of(self, number: int) -> float:
        column = self._estimates.places[number] - len(self.params)
        return 1.0 / self._predictors.covariates.table[0, :, column].std() if column >= 0 else _INTERCEPT_UNIT

    def _require_profile(self) -> None:
        super()._require_profile()
        if self.status == "endpoint" and self._on_tilt < len(self.coef):
            raise ValueError(
                "This fit puts several ends of the support on observations, where the profile's cut-off is not known; "
                "use a model whose support has no such end, or put the covariates on alpha."
            )

    # Tables.

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each covariate, with 95% intervals for the ratios.

        Those on alpha have an ``odds_ratio``, and those on the scale a ``time_ratio``.
        """
        coef, se = np.array(list(self.coef.values())), np.array(list(self.se.values()))
        ratio, low, high = np.exp([coef, *wald_interval(coef, se, Range(), 0.95)])
        on_tilt = np.arange(coef.size) < self._on_tilt
        ratios = {_RATIOS[name]: np.where(on_tilt == (name == "alpha"), ratio, np.nan) for name in self._intercepts}
        figures = {
            name: part.tolist() for name, part in {"coef": coef, "se": se, **ratios, "low": low, "high": high}.items()
        }
        return {"covariate": list(self.coef), **figures, "pvalue": list(self.pvalues.values())}

    def summary(self) -> str:
        """The odds or time ratios with intervals and p-values, and the shared baseline."""
        columns, estimates, body = self.to_dict(), self._estimates, []
        for name, part in (("alpha", slice(self._on_tilt)), ("scale", slice(self._on_tilt, None))):
            if name in self._intercepts:
                header = ("", "coef", "std. error", _RATIOS[name].replace("_", " "), "95% low", "95% high", "p-value")
                shown = (
                    columns[key][part] for key in ("covariate", "coef", "se", _RATIOS[name], "low", "high", "pvalue")
                )
                body += [*text.table(header, zip(*shown)), *text.paragraph(_MEANINGS[name]), ""]
        baseline = [
            (name, estimates.values[place], se, *wald_interval(estimates.values[place], se, bounds, 0.95))
            for (name, se), place, bounds in zip(self.params_se.items(), estimates.places, estimates.ranges)
        ]
        body += text.table(("", "estimate", "std. error", "95% low", "95% high"), baseline)
        return self._framed(
            f"{_TITLES.get(tuple(self._intercepts), 'Odds and scale regression of')} {self.model}", body
        )


def reference_unit(covariates: Covariates, data: LifeData, fixed: Any, row: Array | None = None) -> Array:
    """The mean covariates, or `row`; but 0 for those of a parameter that is `fixed` there."""
    row = (data.counts > 0) @ covariates.table[0] / np.count_nonzero(data.counts) if row is None else row
    return row * np.repeat(["alpha" not in fixed, "scale" not in fixed], [covariates.on_tilt, covariates.on_scale])
