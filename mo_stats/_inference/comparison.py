"""Ranking models on one sample."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from scipy import stats

from .. import _text as text
from .._data import checks
from .._data.lifedata import LifeData, as_life_data, describe
from .._distributions.dispatch import as_model
from .._distributions.models import MODELS
from .._fitting.fitter import fit_quietly
from .._fitting.options import read_options
from .._fitting.pinned_ends import pinned_ends
from .._fitting.result import FitResult
from .._likelihood.model import Model
from .._numerics.arrays import quiet
from .._stored.loader import Stored

_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_RIVALS = (stats.expon, stats.weibull_min, stats.gamma, stats.lognorm, stats.fisk)

# A fit that puts an end of its support on an observation calls any life beyond impossible, and gains by it. It is
# ranked as if that end were moved out to its 95% confidence bound, which costs log(20) of log-likelihood.
_PENALTY_PER_END = 2 * np.log(20.0)


@dataclass
class Unranked(Stored, kind="unranked"):
    """A model that could not be fitted, or whose likelihood may be unbounded; `message` says which."""

    model: str
    free: tuple[str, ...]
    status: str
    message: str
    loglik = aic = aicc = bic = hqic = np.nan


@dataclass(repr=False, eq=False)
class Comparison(Stored, text.Printed, kind="comparison"):
    """The fits of `compare`, best first. Index it by position or by a model's name."""

    fits: list[Any]
    by: str
    data: LifeData
    _penalties: list[float]

    def __len__(self) -> int:
        return len(self.fits)

    def __iter__(self) -> Iterator[FitResult]:
        return iter(self.fits)

    @overload
    def __getitem__(self, key: int | str) -> FitResult: ...

    @overload
    def __getitem__(self, key: slice) -> list[FitResult]: ...

    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self.fits[key]
        names = [fit.model for fit in self.fits]
        if key not in names:
            raise KeyError(f"{key!r} was not compared; choose one of {', '.join(names)}.")
        return self.fits[names.index(key)]

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each model; `delta` and `weight` follow the ranking."""
        columns = {name: [getattr(fit, name) for fit in self.fits] for name in ("model", "loglik", *_CRITERIA)}
        charged = np.add(columns[self.by], self._penalties)
        delta = charged - charged[0]
        support = np.exp(-delta / 2)
        return {
            "model": columns.pop("model"),
            "k": [len(fit.free) for fit in self.fits],
            **columns,
            "delta": delta.tolist(),
            "weight": (support / np.nansum(support)).tolist(),
            "status": [fit.status for fit in self.fits],
            "message": [fit.message for fit in self.fits],
        }

    def summary(self) -> str:
        """The ranked table."""
        columns, other = self.to_dict(), "aic" if self.by == "bic" else "bic"
        shown = {"loglik": 2, self.by: 2, other: 2, "delta": 2, "weight": 3}
        figures = [
            [value if np.isnan(value) else f"{value:.{digits}f}" for value in columns[name]]
            for name, digits in shown.items()
        ]
        marks = [status if status in ("regular", "failed") else status + " *" for status in columns["status"]]
        header = ("model", "k", *(_CRITERIA.get(name, name) for name in shown), "status")
        notes = [f"{fit.model}: {fit.message}" for fit in self.fits if isinstance(fit, Unranked)]
        if any(mark.endswith("*") for mark in marks):
            notes.insert(0, "* Not an interior maximum, so its criteria are not strictly comparable.")
        if any(self._penalties):
            notes.insert(
                1,
                f"Delta and weight add {_PENALTY_PER_END:.2f} for each end of the support that sits on an observation: "
                "the cost of moving it out to its 95% bound.",
            )
        return text.lines(
            text.paragraph(describe(self.data), "Data: "),
            "",
            text.table(header, zip(columns["model"], columns["k"], *figures, marks), left=(0, 7)),
            [""] * bool(notes),
            *map(text.paragraph, notes),
        )


def _fit(model: Model, data: LifeData) -> FitResult | Unranked:
    free = tuple(name for name in model.names if name not in model.life_defaults)
    try:
        result = fit_quietly(model, data, read_options(model, (), {}, life_defaults=True))
    except (ValueError, stats.FitError) as error:
        return Unranked(model.dist.name, free, "failed", str(error))
    # How high an unbounded likelihood was followed says nothing about the model.
    return Unranked(result.model, free, result.status, result.message) if result._unbounded else result


def _penalty(fit: FitResult | Unranked) -> float:
    if isinstance(fit, Unranked):
        return 0.0
    return _PENALTY_PER_END * sum(path.touching for path in pinned_ends(fit.limit or fit))


def compare(data: Any, models: Iterable[stats.rv_continuous] | None = None, by: str = "aic") -> Comparison:
    """Fit several models to one sample by maximum likelihood, and rank them.

    Parameters
    ----------
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample.
    models : iterable of rv_continuous, optional
        By default every built-in model (those of proportions only for data within 0 and 1), and SciPy's
        `expon`, `weibull_min`, `gamma`, `lognorm` and `fisk`. Each is fitted with the defaults of `fit`.
    by : {"aic", "aicc", "bic", "hqic"}, optional
        The criterion for the ranks, differences and weights. These add 5.99 for each end of the support that sits
        on an observation, since such a fit calls any life beyond it impossible.

    Returns
    -------
    table
        It prints, and has ``to_dict()``. ``table[0]`` is the best `FitResult`, and ``table["mo_weibull"]``
        that model's. A model that cannot be fitted, or whose likelihood may be unbounded, comes last with
        NaN criteria and only a ``model``, ``status`` and ``message``.

    Raises
    ------
    ValueError
        If no model can be fitted.

    Examples
    --------
    >>> from mo_stats import compare, datasets, mo_expon, mo_frechet, mo_weibull
    >>> compare(datasets.load("transceiver"), [mo_expon, mo_weibull, mo_frechet])
    Data: complete: 46 units, 46 failed
    <BLANKLINE>
    model       k   loglik     AIC     BIC  delta  weight  status
    mo_frechet  3   -99.93  205.86  211.35   0.00   0.671  regular
    mo_weibull  3  -100.86  207.71  213.20   1.85   0.266  regular
    mo_expon    2  -103.30  210.60  214.26   4.74   0.063  regular
    """
    data, by = as_life_data(data), checks.choice(by, "by", tuple(_CRITERIA))
    if models is None:
        proportions = data.low.max() < 1 and np.max(data.high, where=np.isfinite(data.high), initial=0.0) <= 1
        models = [*(dist for dist in MODELS if proportions or not as_model(dist).proportion), *_RIVALS]
    fits = [_fit(as_model(dist), data) for dist in (models if isinstance(models, Iterable) else [models])]
    if not fits:
        raise ValueError("`models` is empty; list at least one, or leave it out for the default list.")
    if all(isinstance(fit, Unranked) for fit in fits):
        raise ValueError(f"No model could be fitted. {fits[0].model}: {fits[0].message}")
    ranked = sorted(
        zip(fits, map(_penalty, fits)),
        key=lambda row: (isinstance(row[0], Unranked), np.nan_to_num(getattr(row[0], by) + row[1], nan=np.inf)),
    )
    return Comparison([fit for fit, _ in ranked], by, data, [penalty for _, penalty in ranked])
