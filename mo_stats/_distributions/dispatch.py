"""`fit`, for Marshall-Olkin models and plain SciPy distributions alike."""

from __future__ import annotations

from typing import Any

from scipy import stats

from .._fitting.fitter import fit_model
from .._fitting.result import FitResult
from .._likelihood.model import Model
from .._scipy_private import AnyFrozen
from .discrete.masses import Masses
from .discrete.product import DiscreteMarshallOlkin
from .family import MarshallOlkin
from .plain import PlainModel


def as_model(dist: Any) -> Model:
    if isinstance(dist, MarshallOlkin | DiscreteMarshallOlkin):
        return dist._model
    if isinstance(dist, stats.rv_continuous):
        return PlainModel(dist)
    if isinstance(dist, stats.rv_discrete):
        return Model(dist, Masses(dist, tilted=False), tilted=False)
    if isinstance(dist, AnyFrozen):
        raise TypeError(f"`dist` is frozen, so it has nothing to fit; pass {dist.dist.name} itself, without arguments.")
    raise TypeError(
        "`dist` must be a model such as mo_weibull, or a SciPy distribution such as scipy.stats.lognorm, "
        f"not a {type(dist).__name__}. The model comes first and the data second."
    )


def fit(dist: stats.rv_continuous, data: Any, *guesses: float, **kwds: Any) -> FitResult:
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
    method : {"mle", "mm", "ls", "mps", "modified-mm"}, optional
        Maximum likelihood (the default), moments, least squares on the cdf, maximum product of
        spacings, or modified moments. "ls" and "mps" take right censoring; the moments need a
        complete sample. Only "mle" has standard errors; for the others use `bootstrap`.
    optimizer : callable or str, optional
        A minimiser, as in SciPy. It starts from the guesses, and otherwise from the search's answer.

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
    return fit_model(as_model(dist), data, guesses, kwds, life_defaults=True)
