"""The result of a proportional-odds regression."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from scipy import special

from .. import _text as text
from .._distributions.frozen import FrozenMarshallOlkin
from .._fitting.report import Report
from .._fitting.wald import wald_interval
from .._numerics.arrays import Array, quiet
from .._numerics.ranges import Range
from . import covariates

_LARGEST_LOG_ALPHA = 708.0  # exp of more leaves the range of floats


class Predictions(FrozenMarshallOlkin, kind="predictions"):
    """Frozen distributions, one for each row of covariates: methods broadcast over them, and indexing picks one."""

    def __len__(self) -> int:
        return len(self.args[0])

    def __getitem__(self, row: Any) -> FrozenMarshallOlkin:
        return self.dist(self.args[0][row], *self.args[1:], **self.kwds)

    def __iter__(self) -> Iterator[FrozenMarshallOlkin]:
        return (self[row] for row in range(len(self)))


class Regression(Report, text.Printed, kind="regression"):
    """A fit of log alpha = intercept + X coef; see `regress`."""

    coef: dict[Hashable, float]
    se: dict[Hashable, float]
    intercept: float
    params_se: dict[str, float]
    cov: Array
    _ranges: dict[str, tuple[float, float]]
    _fingerprints: dict[Hashable, str]
    _named: bool

    def __init__(self, **state: Any) -> None:
        vars(self).update(state)

    @property
    def pvalues(self) -> dict[Hashable, float]:
        """Two-sided Wald p-values of the coefficients."""
        return {name: float(2.0 * special.ndtr(-abs(value / self.se[name]))) for name, value in self.coef.items()}

    def predict(self, X: Any) -> Predictions:
        """The lifetime distributions at given covariates.

        Parameters
        ----------
        X : DataFrame, dict or array_like
            Named columns are matched by name, and others are ignored. An array has the columns in
            the order of the fit; a 1-D array is one row, unless the fit has only one column.

        Returns
        -------
        frozen distribution
            Its `alpha` has an entry for each row, so ``.sf(t)`` and ``.median()`` give arrays. Index it
            for one row's distribution.
        """
        if getattr(X, "ndim", None) == 1 and hasattr(X, "keys") and all(name in X for name in self.coef):
            X = dict(X) if self.coef else X
        elif not hasattr(X, "keys") and np.ndim(X) == 1 and len(self.coef) > 1:
            X = np.reshape(X, (1, -1))
        columns, named = covariates.named_columns(X)
        if named and self._named:
            missing = [repr(name) for name in self.coef if name not in columns]
            if missing:
                raise ValueError(f"`X` has no column {', '.join(missing)}; the fit needs {list(self.coef)}.")
            columns = {name: columns[name] for name in self.coef}
        elif len(columns) != len(self.coef):
            raise ValueError(f"`X` has {len(columns)} columns but the fit has {len(self.coef)}: {list(self.coef)}.")
        table = covariates.matrix(columns) if columns else np.zeros((1 if X is None else len(X), 0))
        log_alpha = self.intercept + table @ list(self.coef.values())
        if np.abs(log_alpha).max() > _LARGEST_LOG_ALPHA:
            raise ValueError("`X` lies so far from the fitted data that alpha is beyond floats; check its units.")
        _, *shapes, loc, scale = self.params.values()
        return Predictions(self._model.dist, np.exp(log_alpha), *shapes, loc=loc, scale=scale)

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each covariate, with 95% intervals for the odds ratios."""
        coef, se = np.array(list(self.coef.values())), np.array(list(self.se.values()))
        ratio, low, high = np.exp([coef, *wald_interval(coef, se, Range(), 0.95)]).tolist()
        figures = {"coef": coef.tolist(), "se": se.tolist(), "odds_ratio": ratio, "low": low, "high": high}
        return {"covariate": list(self.coef), **figures, "pvalue": list(self.pvalues.values())}

    def summary(self) -> str:
        """The survival odds ratios with intervals and p-values, and the shared baseline."""
        header = ("", "coef", "std. error", "odds ratio", "95% low", "95% high", "p-value")
        values = {**self.params, "intercept": self.intercept}
        baseline = [
            (name, values[name], se, *wald_interval(values[name], se, Range(*self._ranges.get(name, ())), 0.95))
            for name, se in self.params_se.items()
        ]
        body = [
            *text.table(header, zip(*self.to_dict().values())),
            "An odds ratio above 1 (a positive coef) means longer life: each unit of the",
            "covariate multiplies the odds of surviving to any age by that ratio.",
            "",
            *text.table(("", "estimate", "std. error", "95% low", "95% high"), baseline),
        ]
        return self._framed(f"Proportional odds {self.model}", body)
