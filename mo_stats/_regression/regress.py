"""`regress`: covariates set any of a model's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from .._data.lifedata import LifeData, as_life_data
from .._distributions.any_model import as_model
from .._fitting.messages import warn
from .._fitting.options import read_options
from .._fitting.sandwich import warn_of_few_clusters
from .._fitting.solution import solve_sample
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import quiet
from .._progress import counts_steps
from . import tables
from .messages import finish
from .predictors import Predictors
from .regression import Regression


@quiet
@counts_steps
def regress(
    dist: stats.rv_continuous,
    data: Any,
    X: Any,
    *,
    formula: str | None = None,
    on: str | Mapping[str, Any] = "alpha",
    progress: bool = False,
    **kwds: Any,
) -> Regression:
    """Fit log alpha, log scale or the link of any other parameter as intercept + X coef.

    On alpha this is the proportional odds model: exp(coef) multiplies the odds of surviving to any age. On the
    scale it is the accelerated life model: exp(coef) multiplies life. Either way a positive coefficient means
    longer life. The likelihood, search and statuses are those of `fit`.

    Parameters
    ----------
    dist : rv_continuous
        A Marshall-Olkin model or a product of `marshall_olkin`; with `on` naming another parameter than the tilt,
        also a plain SciPy distribution.
    data : array_like or LifeData
        The sample. Its rows are matched to those of `X` by position.
    X : DataFrame, dict or array_like
        The covariates. Without a formula all its columns are used, and must be numeric and not constant. An
        array's columns are named x0, x1, ...
    formula : str, optional
        The right side of a formulaic formula over `X`, such as ``"C(celltype) + log(karno)"``. A term
        ``offset(...)`` has the coefficient 1. It needs the `formula` extra.
    on : str or dict, optional
        The parameter that the covariates set: a positive one through its log, a share through its log-odds, and
        `loc` as it is. For several, a dict with a list of columns or a formula for each; `coef` then has keys such
        as ``"scale(load)"``.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.
    **kwds
        As for `fit`, with its defaults, except that a scale with covariates is free. A parameter that is fixed
        and has covariates is held at X = 0. The method is "mle".

    Returns
    -------
    Regression
        ``coef``, ``se`` and ``pvalues`` are dicts by column. ``params`` holds the model's parameters at X = 0,
        where ``intercept`` is the link of the first parameter that has covariates. ``params_se`` has the
        errors of the intercepts and the other free parameters. ``cov`` is ordered as ``free``: those, then the
        columns. ``loglik``, ``aic``, ``status``, ``message``, ``limit`` and the like are as in `FitResult`.
        ``summary()`` is the table, ``to_dict()`` suits a DataFrame, ``predict(X)`` gives frozen distributions,
        and ``residuals()`` Cox-Snell residuals.

    Warns
    -----
    FitWarning
        If the status is "limit" or "unidentified", or a covariate separates failures from survivors.

    Examples
    --------
    >>> import numpy as np
    >>> from mo_stats import mo_weibull, regress
    >>> load = np.linspace(10, 20, 2000)
    >>> hours = mo_weibull.rvs(np.exp(6 - 0.4 * load), 1.5, random_state=1)
    >>> result = regress(mo_weibull, hours, {"load": load})
    >>> round(result.coef["load"], 1)
    -0.4
    """
    model, data = as_model(dist), _data_in_order(data)
    _require_regression(model, on)
    predictors = Predictors.read(X, formula, on, data, model.names)
    covariates = predictors.covariates
    for name in dict.fromkeys(covariates.varying):
        model.require_may_vary(name)
    for parameter, columns in predictors.columns.items():
        if columns:
            tables.require_independent(columns, np.flatnonzero(data.counts), parameter)
    kwds = {"fscale": None, **kwds} if "scale" in covariates.varying else kwds
    options = read_options(model, (), kwds, life_defaults=True, all_may_be_fixed=bool(predictors.labelled))
    if not options.estimator.is_likelihood:
        raise ValueError(f"regress fits by maximum likelihood only, not {options.method!r}; leave `method` out.")
    parameters = Parameters(model, options.fixed, tuple(predictors.terms), covariates.acts_on, covariates.offsets)
    solution = solve_sample(parameters, data, options, covariates if covariates.varying else None)
    result = Regression._of(solution, predictors)
    if len(set(result.free)) < len(result.free):
        raise ValueError(f"Two of the estimates would have one name, among {list(result.free)}; rename the column.")
    if finish(result, solution):
        warn(f"{model.dist.name}: {result.message}")
    warn_of_few_clusters(data, solution.effective_clusters)
    return result


def _require_regression(model: Model, on: Any) -> None:
    name = model.dist.name
    if model.discrete:
        raise TypeError(f"{name} is discrete, and regress is not; give a continuous model the intervals (k - 1, k].")
    if "alpha" in (on.keys() if isinstance(on, Mapping) else [on]) and not model.tilted:
        remedy = "or on='cure'" if model.cured else f"or marshall_olkin(scipy.stats.{name})"
        raise TypeError(f"{name} has no tilt for covariates to set; pass on='scale', {remedy}.")


def _data_in_order(data: Any) -> LifeData:
    data = as_life_data(data)
    if not data._ordered:
        raise TypeError(
            "CensoredData has lost its row order, so it cannot be matched to `X`; "
            "use LifeData.from_events or LifeData.from_intervals."
        )
    return data
