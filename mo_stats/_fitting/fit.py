"""`fit`, from the top: read the keywords, solve (`solution.py`), name the limit (`limits.py`), report and warn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from scipy import stats

from .._data.lifedata import LifeData, as_life_data
from .._distributions.any_model import as_model
from .._likelihood.estimators import EstimatorName
from .._model.model import Model
from .._model.parameters import Parameters
from .._numerics.arrays import quiet
from .._progress import counts_steps
from .._search.fits import Cause
from .fit_result import FitResult
from .limits import find_limit, is_beaten_out_of_reach
from .messages import warn
from .options import Options, read_options
from .sandwich import warn_of_few_clusters
from .solution import Solution, solve_sample, without_errors


@counts_steps
def fit(
    dist: stats.rv_continuous | stats.rv_discrete,
    data: Any,
    *guesses: float,
    method: EstimatorName = "mle",
    progress: bool = False,
    **kwds: Any,
) -> FitResult:
    """Fit a distribution to lifetimes, censored or not. No starting values are needed.

    Parameters
    ----------
    dist : rv_continuous or rv_discrete
        A Marshall-Olkin model, a product of `marshall_olkin`, or a plain SciPy distribution.
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample.
    *guesses : float, optional
        Guesses at the shapes, tried beside the search's own starts; ``loc=`` and ``scale=`` likewise.
    floc, fscale : float or None, optional
        Hold `loc` or `scale`; None frees it. By default ``floc=0`` if the support has a lower end,
        and ``fscale=1`` for `mo_kumaraswamy`, `mo_toppleone`, `mo_lindley` and `mo_chen`.
    f0, falpha, fix_alpha, ... : float, optional
        Hold a shape, by position or by name. With every parameter held, the result is for those values.
    method : {"mle", "ls", "wls", "cvm", "ad", "percentile", "mps", "mm", "modified-mm"}, optional
        Maximum likelihood (the default); plain or weighted least squares on the cdf; the least Cramér-von Mises or
        Anderson-Darling distance; least squares on the percentiles; maximum product of spacings; moments; or
        modified moments. The moments need a complete sample, and the rest take right censoring. Only "mle" has
        standard errors; for the others use `bootstrap`.
    optimizer : callable or str, optional
        A minimiser, as in SciPy. It starts from the guesses, and otherwise from the search's answer.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

    Returns
    -------
    FitResult
        The tuple ``(*shapes, loc, scale)``, with standard errors, status and more as attributes. A discrete
        model has no `scale`.

    Raises
    ------
    ValueError, TypeError
        For data or keywords that cannot be used.
    scipy.stats.FitError
        If the search fails, or the modified moment equations have no root.

    Warns
    -----
    FitWarning
        If the status is "limit" or "unidentified".

    Examples
    --------
    >>> from mo_stats import LifeData, datasets, fit, mo_flexweibull
    >>> test = LifeData.type2(datasets.load("pumps"), r=18)
    >>> result = fit(mo_flexweibull, test)
    >>> result.status, round(result.params["alpha"], 3), round(result.aic, 2)
    ('regular', 1.748, 47.93)
    """
    return fit_model(as_model(dist), data, guesses, {**kwds, "method": method}, life_defaults=True)


def fit_model(
    model: Model, data: Any, args: Sequence[Any], kwds: Mapping[str, Any], *, life_defaults: bool
) -> FitResult:
    options = read_options(model, args, kwds, life_defaults=life_defaults, all_may_be_fixed=life_defaults)
    solution = _solve(model, as_life_data(data), options)
    result = _report(solution)
    if result.status in ("limit", "unidentified"):
        warn(f"{result.model}: {result.message}")
    if result.free and result._estimator.is_likelihood:
        warn_of_few_clusters(result.data, solution.effective_clusters)
    return result


def fit_quietly(model: Model, data: LifeData, options: Options) -> FitResult:
    return _report(_solve(model, data, options))


@quiet
def _solve(model: Model, data: LifeData, options: Options) -> Solution:
    return solve_sample(Parameters(model, options.fixed), data, options)


@quiet
def _report(solution: Solution) -> FitResult:
    """Look for the limit if there is no maximum, and put both into words."""
    if is_beaten_out_of_reach(solution):
        return FitResult._of(without_errors(solution, Cause.OUT_OF_REACH))
    return FitResult._of(solution, find_limit(solution))
