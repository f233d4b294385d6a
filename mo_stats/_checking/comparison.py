"""Ranking models on one sample."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from scipy import stats

from .. import _text as text
from .._data import checks
from .._data.lifedata import LifeData, as_life_data, describe
from .._data.rows import Rows, same_sample
from .._distributions.any_model import as_model
from .._distributions.cured import with_cure
from .._distributions.models import MODELS
from .._fitting.fit import fit_quietly
from .._fitting.fit_result import FitResult
from .._fitting.options import keywords_of, read_options
from .._fitting.pinned_ends import pinned_ends
from .._fitting.report import Report
from .._likelihood.estimators import ESTIMATORS, EstimatorName
from .._model.lives import Lives
from .._model.model import SPELLED_OUT, Model
from .._numerics.arrays import quiet
from .._progress import bar
from .._regression.regression import Regression
from .._stored.loader import Stored
from .goodness import LABELS, statistics

if TYPE_CHECKING:
    import pandas

_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC"}
_SHOWN = ("ks", "w_star", "a_star")
_RIVALS = (stats.expon, stats.weibull_min, stats.gamma, stats.lognorm, stats.fisk)

# A fit that puts an end of its support on an observation calls any life beyond impossible, and gains by it. It is
# ranked as if that end were moved out to its 95% confidence bound, which costs log(20) of log-likelihood.
_PENALTY_PER_END = 2 * np.log(20.0)
_TO_CURE, _CLEAR_LEAD = (stats.weibull_min, stats.lognorm), 4.0  # a lead that chance gives to about 1 sample in 100
_BESIDE, _CLIFF = 1e-3, 3.0  # a share of the way to the next failure; and a fall of the log density across it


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
    """The fits of `compare`, best first. Index it by position or by a row's label."""

    fits: list[Any]
    by: str
    data: LifeData
    _penalties: list[float]
    _labels: list[Any] | None  # format 1 had only the models' names
    _statistics: dict[str, list[float]]
    _advice: str = ""

    @property
    def labels(self) -> list[Any]:
        """The name of each row."""
        return [fit.model for fit in self.fits] if self._labels is None else list(self._labels)

    def __len__(self) -> int:
        return len(self.fits)

    def __iter__(self) -> Iterator[FitResult]:
        return iter(self.fits)

    def __contains__(self, key: object) -> bool:
        return key in self.labels or key in self.fits

    @overload
    def __getitem__(self, key: int | str) -> FitResult: ...

    @overload
    def __getitem__(self, key: slice) -> list[FitResult]: ...

    def __getitem__(self, key: int | slice | str) -> Any:
        if not isinstance(key, str):
            return self.fits[key]
        names = self.labels
        if key not in names:
            raise KeyError(f"{key!r} was not compared; choose one of {', '.join(map(str, names))}.")
        return self.fits[names.index(key)]

    @quiet
    def to_dict(self) -> dict[str, list[Any]]:
        """Columns for a DataFrame with a row for each model; `delta` and `weight` follow the ranking."""
        columns = {name: [getattr(fit, name) for fit in self.fits] for name in ("loglik", *_CRITERIA)}
        charged = np.add(columns[self.by], self._penalties)
        delta = charged - charged[0]
        support = np.exp(-delta / 2)
        return {
            "model": self.labels,
            "k": [len(fit.free) for fit in self.fits],
            **columns,
            "delta": delta.tolist(),
            "weight": (support / np.nansum(support)).tolist(),
            **self._statistics,
            "status": [fit.status for fit in self.fits],
            "message": [fit.message for fit in self.fits],
        }

    def to_frame(self, estimates: bool = False) -> pandas.DataFrame:
        """`to_dict` as a pandas DataFrame; with `estimates`, also each parameter and its ``<name>_se``.

        A parameter that is named like another column, such as "k", becomes ``<name>_estimate``. Where the status is
        "limit" or "unidentified", the parameters are only where the search stopped, and have no errors.
        """
        columns = self.to_dict()
        figures = [_estimates(fit) if estimates else {} for fit in self.fits]
        table = {"model": columns["model"]}
        for name in dict.fromkeys(itertools.chain(*figures)):
            held = [(getattr(fit, "fixed", {}).get(name, np.nan), np.nan) for fit in self.fits]
            values, errors = zip(*(row.get(name, other) for row, other in zip(figures, held)))
            table |= {f"{name}_estimate" if name in columns else name: list(values), f"{name}_se": list(errors)}
        return text.frame(table | columns)

    def summary(self) -> str:
        """The ranked table."""
        columns, other = self.to_dict(), "aic" if self.by == "bic" else "bic"
        shown = {"loglik": 2, self.by: 2, other: 2, "delta": 2, "weight": 3}
        shown.update(
            {name: 4 for name, values in self._statistics.items() if name in _SHOWN and np.isfinite(values).any()}
        )
        figures = [
            [value if np.isnan(value) else f"{value:.{digits}f}" for value in columns[name]]
            for name, digits in shown.items()
        ]
        marks = [status if status in ("regular", "failed") else status + " *" for status in columns["status"]]
        header = ("model", "k", *({**_CRITERIA, **LABELS}.get(name, name) for name in shown), "status")
        notes = [f"{label}: {fit.message}" for label, fit in zip(self.labels, self.fits) if isinstance(fit, Unranked)]
        if any(isinstance(fit, Report) and not fit._estimator.is_likelihood for fit in self.fits):
            notes.insert(0, "Not all were fitted by maximum likelihood; the criteria are taken at their estimates.")
        if any(mark.endswith("*") for mark in marks):
            notes.insert(0, "* Not an interior maximum, so its criteria are not strictly comparable.")
        if any(self._penalties):
            notes.insert(
                1,
                f"Delta and weight add {_PENALTY_PER_END:.2f} for each end of the support that sits on an observation: "
                "the cost of moving it out to its 95% bound.",
            )
        notes += [self._advice] * bool(self._advice)
        return text.lines(
            text.paragraph(describe(self.data), "Data: "),
            "",
            text.table(header, zip(columns["model"], columns["k"], *figures, marks), left=(0, len(header) - 1)),
            [""] * bool(notes),
            *map(text.paragraph, notes),
        )


def _estimates(fit: Report | Unranked) -> dict[Any, tuple[float, float]]:
    if isinstance(fit, Regression):
        errors = (*fit.params_se.values(), *fit.se.values())
        return dict(zip(fit.free, zip(fit._values[fit._parameters.places].tolist(), errors)))
    if not isinstance(fit, FitResult):
        return {}
    others = {SPELLED_OUT[name]: figures for name, figures in fit._literature.items()}
    if "lam" not in others and "scale" in fit.free and (rate := fit._model.literature(fit).get("lam")):
        others["lam"] = rate, rate * fit.se["scale"] / fit.params["scale"]
    return {name: (fit.params[name], fit.se[name]) for name in fit.free} | others


def _fit(model: Model, data: LifeData, kwds: Mapping[str, Any]) -> Report | Unranked:
    free = tuple(name for name in model.names if name not in model.life_defaults)
    own = {key: value for key, value in kwds.items() if key in keywords_of(model)}
    try:
        return fit_quietly(model, data, read_options(model, (), own, life_defaults=True, all_may_be_fixed=True))
    except (ValueError, stats.FitError) as error:
        return Unranked(model.dist.name, free, "failed", str(error))


def _if_bounded(fit: Report | Unranked) -> Report | Unranked:
    """How high an unbounded likelihood was followed says nothing about the model."""
    return Unranked(fit.model, fit.free, fit.status, fit.message) if isinstance(fit, Report) and fit._unbounded else fit


def _penalty(fit: Any) -> float:
    if isinstance(fit, Regression) and fit.status == "endpoint":
        pinned = [name for name, error in zip(fit.free, fit._errors[0]) if np.isnan(error)]
        return _PENALTY_PER_END * (len(pinned) - (fit._model.cured and "cure" in pinned))
    if not isinstance(fit, FitResult):
        return 0.0
    ends = _cliffs(fit) if fit.status == "limit" else sum(path.touching for path in pinned_ends(fit))
    return _PENALTY_PER_END * ends


def _cliffs(fit: FitResult) -> int:
    """A limit may reach an end of the support that its model lacks. So look for the density to vanish past the data."""
    rows = Rows.of(fit.data)
    times = np.unique(rows.low[(rows.low == rows.high) & (rows.count > 0)])
    if times.size < 2 or fit._model.discrete:
        return 0
    outermost, gaps = times[[0, -1]], times[[1, -2]] - times[[0, -1]]
    step = (
        np.sign(gaps)
        * np.minimum(np.abs(gaps), np.abs(outermost - fit.params["loc"]) + np.abs(gaps) * _BESIDE)
        * _BESIDE
    )
    inside, outside = Lives(fit._model, fit).log_density(outermost + np.array([step, -step]))
    beyond = outermost - step
    lower, upper = fit._parameters.fixed_ends
    return int(np.count_nonzero((outside < inside - _CLIFF) & (lower < beyond) & (beyond < upper)))


def _advise_cure(leader: Report | Unranked, charged: float, by: str) -> str:
    """Name the best of a few cured models, if it clearly beats the leader, and does so by its cured share."""
    if not isinstance(leader, FitResult) or leader._model.cured or leader._model.discrete:
        return ""
    if not leader._estimator.is_likelihood or not np.any((leader.data.high == np.inf) & (leader.data.counts > 0)):
        return ""
    own = [leader._model.dist] * leader._model.family.exact
    cured = (_if_bounded(_fit(as_model(with_cure(dist)), leader.data, {})) for dist in dict.fromkeys((*_TO_CURE, *own)))
    fits = [(getattr(fit, by) + _penalty(fit), fit) for fit in cured if isinstance(fit, FitResult)]
    for criterion, fit in sorted(fits, key=lambda pair: pair[0]):
        if criterion < charged - _CLEAR_LEAD:
            plain = _fit(fit._model, leader.data, {"fcure": 0.0})
            if not 2.0 * (fit.loglik - plain.loglik) < _CLEAR_LEAD:
                call = fit.model.replace("(", "(" if fit._model.tilted else "(scipy.stats.")
                return (
                    f"Some units may never fail: {call}, with a cured share of {fit.params['cure']:.3g}, beats the "
                    f"leader by {charged - criterion:.1f} in {_CRITERIA[by]}. Fit it, or add it to `models`."
                )
    return ""


def _labelled(models: Any, data: LifeData) -> dict[Any, Report | Model]:
    """A name that comes up again is numbered."""
    if models is None:
        proportions = data.low.max() < 1 and np.max(data.high, where=np.isfinite(data.high), initial=0.0) <= 1
        models = [*(dist for dist in MODELS if proportions or not as_model(dist).proportion), *_RIVALS]
    if isinstance(models, Mapping):
        return {label: entry if isinstance(entry, Report) else as_model(entry) for label, entry in models.items()}
    labelled: dict[Any, Report | Model] = {}
    for entry in [models] if isinstance(models, Report) or not isinstance(models, Iterable) else models:
        entry = entry if isinstance(entry, Report) else as_model(entry)
        name = entry.model if isinstance(entry, Report) else entry.dist.name
        repeats = (f"{name} ({number})" for number in itertools.count(2))
        labelled[next(label for label in itertools.chain([name], repeats) if label not in labelled)] = entry
    return labelled


def _require_comparable(entries: Mapping[Any, Report | Model], data: LifeData, kwds: Mapping[str, Any]) -> None:
    data._require_true_likelihood(
        "A ranking by AIC or its kin", "test nested fits with lr_test, and judge others by gof's distance and by plot"
    )
    if not entries:
        raise ValueError("`models` is empty; list at least one, or leave it out for the default list.")
    for label, entry in entries.items():
        if isinstance(entry, Report) and not same_sample(entry.data, data):
            raise ValueError(f"The fit {label!r} is of other data, so it cannot be ranked; fit it to this sample.")
    if len({(entry._model if isinstance(entry, Report) else entry).discrete for entry in entries.values()}) > 1:
        raise ValueError("Masses and densities cannot be ranked together; compare the discrete models by themselves.")
    unknown = set(kwds).difference(
        ["method"], *(keywords_of(one) for one in entries.values() if isinstance(one, Model))
    )
    if unknown:
        raise TypeError(f"Unknown arguments: {', '.join(sorted(unknown))}. No model that is to be fitted takes them.")


@quiet
def compare(
    data: Any,
    models: Any = None,
    by: Literal["aic", "aicc", "bic", "hqic"] = "aic",
    *,
    method: EstimatorName = "mle",
    gof: bool = False,
    progress: bool = False,
    **kwds: Any,
) -> Comparison:
    """Fit several models to one sample, and rank them.

    Parameters
    ----------
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample.
    models : iterable or dict, optional
        Distributions to fit, or finished fits and regressions of this sample; in a dict, by their labels. By
        default every built-in model (those of proportions only for data within 0 and 1), and SciPy's `expon`,
        `weibull_min`, `gamma`, `lognorm` and `fisk`.
    by : {"aic", "aicc", "bic", "hqic"}, optional
        The criterion for the ranks, differences and weights. These add 5.99 for each end of the support that sits
        on an observation, since such a fit calls any life beyond it impossible.
    method : str, optional
        The estimator, as for `fit`.
    gof : bool, optional
        Add the statistics of `mo_stats.gof`: KS, W* and A* to the table, and all five to ``to_dict()``.
    progress : bool, optional
        Show a bar. It needs tqdm.
    **kwds
        As for `fit`. Each goes to the models that have its parameter.

    Returns
    -------
    table
        It prints, and has ``to_dict()`` and ``to_frame(estimates=True)``. ``table[0]`` is the best `FitResult`, and
        ``table["mo_weibull"]`` that model's.
        A model that cannot be fitted, or whose likelihood may be unbounded, comes last with
        NaN criteria and only a ``model``, ``status`` and ``message``. A note names `with_cure` if a cured share
        would clearly beat the leader.

    Raises
    ------
    ValueError
        If no model can be fitted, a finished fit is of other data, or discrete and continuous models are mixed.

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
    entries, kwds = _labelled(models, data), {**kwds, "method": checks.choice(method, "method", tuple(ESTIMATORS))}
    _require_comparable(entries, data, kwds)
    fits = {}
    with bar(progress, len(entries)) as advance:
        for label, one in entries.items():
            fits[label] = _if_bounded(_fit(one, data, kwds) if isinstance(one, Model) else one)
            advance(1)
    unranked = [fit for fit in fits.values() if isinstance(fit, Unranked)]
    if len(unranked) == len(fits):
        raise ValueError(f"No model could be fitted. {unranked[0].model}: {unranked[0].message}")
    penalties = {label: _penalty(fit) for label, fit in fits.items()}
    charged = {label: np.nan_to_num(getattr(fit, by) + penalties[label], nan=np.inf) for label, fit in fits.items()}
    labels = sorted(fits, key=lambda label: (isinstance(fits[label], Unranked), charged[label]))
    ranked = [fits[label] for label in labels]
    rows = [statistics(fit) if gof and isinstance(fit, Report) else {} for fit in ranked]
    columns = {name: [row.get(name, np.nan) for row in rows] for name in LABELS if gof}
    advice = _advise_cure(ranked[0], charged[labels[0]], by)
    return Comparison(ranked, by, data, [penalties[label] for label in labels], labels, columns, advice)
