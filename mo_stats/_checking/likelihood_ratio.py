"""The likelihood ratio test."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.rows import same_sample
from .._estimates.design_effects import DesignEffects
from .._estimates.quantities import OwnValues
from .._fitting.fit_result import FitResult
from .._fitting.options import Options
from .._fitting.pinned_ends import own_ends, pinned_ends, require_theory_of_ends
from .._fitting.report import Report
from .._fitting.solution import solve_sample
from .._fitting.surface import Surface
from .._numerics.arrays import Array, quiet
from .._regression.regression import Regression
from .._stored import loader

_ROUNDING = 1e-7  # of a column, relative to its range


class LikelihoodRatio(NamedTuple):
    """Twice the gain in log-likelihood, the number of parameters that it cost, and the chi-squared p-value."""

    statistic: float
    df: int
    pvalue: float

    def __reduce__(self) -> tuple[Any, ...]:
        return loader.reduce("lr_test", self._asdict())


loader.register("lr_test", lambda state: LikelihoodRatio(**state))


def lr_test(result: FitResult | Regression, null: FitResult | Regression | None = None) -> LikelihoodRatio:
    """Test whether a fit is better than a simpler one by more than chance.

    An end of the support that `null` fixes, and that `result` puts on an observation, counts for two degrees of
    freedom. With a "limit" fit the chi-squared p-value tends to be too large. A cured share of 0 is on the edge of its
    range, which halves the p-value of a test of that alone. With weights or clusters the statistic is divided by its
    design effect, and the p-value is an F distribution's (Rao and Scott), or the model's own where failures are too
    few or alike to show their variance.

    Parameters
    ----------
    result : FitResult or regression
        The larger model, fitted by maximum likelihood.
    null : FitResult or regression, optional
        A special case of it, fitted to the same data. By default the baseline, ``alpha=1``, or with no free
        alpha, no cured share; for a
        regression, the same model with no covariates but its offsets. That two different distributions are nested,
        as `mo_expon` is in `mo_weibull`, is for you to know.

    Returns
    -------
    named tuple
        ``statistic``, ``df`` and ``pvalue``.

    Raises
    ------
    ValueError
        If the data differ, `null` is plainly not a special case, or either likelihood is unbounded.

    Examples
    --------
    >>> from mo_stats import datasets, fit, lr_test, mo_expon
    >>> test = lr_test(fit(mo_expon, datasets.load("transceiver")))
    >>> round(test.statistic, 3), test.df, round(test.pvalue, 4)
    (3.414, 1, 0.0647)
    """
    for name, given in (("result", result), ("null", result if null is None else null)):
        if not isinstance(given, Report):
            raise TypeError(f"`{name}` must be what mo_stats.fit or regress returns, not a {type(given).__name__}.")
        given._require_likelihood("The likelihood ratio test")
        require_theory_of_ends(given)
    if result.status == "endpoint" and own_ends(result):
        raise ValueError(
            "This fit puts several ends of the support on observations, where the test's cut-off is not known; use "
            "the bounds from estimate, a model whose support has no such end, or covariates on alpha."
        )
    if null is None:
        loglik, df = _default_null(result)
    else:
        _require_nested(result, null)
        loglik, df = null._relative_loglik, len(result.free) - len(null.free) + _freed_ends(result, null)
    statistic = 2.0 * (result._relative_loglik - loglik)
    if statistic < -1e-3:
        raise ValueError(
            "The null fits better than `result`, so it is no special case of it; rank the two with compare."
        )
    statistic, tail = max(statistic, 0.0), special.chdtrc
    if result.data._needs_sandwich:
        effect, tail = _by_design(result, null, df, statistic)
        statistic /= effect
    pvalue = tail(df, statistic)
    if _tests_for_cure(result, null):  # half the samples without a cured share would be best fitted by less than none
        statistic *= result.params["cure"] > 0 or df > 1
        pvalue = (pvalue + (tail(df - 1, statistic) if df > 1 else 0.0)) / 2 if statistic else 1.0
    return LikelihoodRatio(statistic, df, float(pvalue))


@quiet
def _by_design(result: Report, null: Report | None, df: int, deviance: float) -> tuple[float, Any]:
    """The mean design effect, and the tail that stands for the chi-squared's. Unequal effects cost it freedom.

    They are the sandwich's, or its floor's if that gives the greater p-value.
    """
    tested = OwnValues(result._parameters, _tested_places(result, null), np.ones(result._values.size))
    floors, effects, freedom = DesignEffects(result).of_all(tested)
    even, even_floors = (own.mean() ** 2 / (own**2).mean() for own in (effects, floors))
    tests = (
        (float(floors.mean()), lambda df, statistic: special.chdtrc(df * even_floors, statistic * even_floors)),
        (float(effects.mean()), lambda df, statistic: special.fdtrc(df * even, freedom, statistic / df)),
    )
    return max(tests, key=lambda test: test[1](df, np.divide(deviance, test[0])))


def _tested_places(result: Report, null: Report | None) -> list[int]:
    """Those of the values that the null holds."""
    names, places = result._model.names, result._parameters.places
    if null is None:
        return [place for place in places if place >= len(names)] or [
            names.index("cure" if _tests_for_cure(result, None) else "alpha")
        ]
    ours, theirs = (_free_values(fit) for fit in (result, null))
    if result.model != null.model or not set(theirs) <= set(ours):
        result.data._require_true_likelihood(
            "A test against another model, or against other columns,",
            "give as `null` the same model with parameters fixed, as by falpha=1, or with columns left out",
        )
    return [place for place, value in zip(places, ours) if value not in theirs]


def _free_values(fit: Report) -> list[Any]:
    """Parameters by name, and coefficients by their parameter and their column."""
    columns = zip(fit._acts_on, fit._fingerprints.values()) if isinstance(fit, Regression) else ()
    return [*(name for name in fit._model.names if name not in fit.fixed), *columns]


def _tests_for_cure(result: Report, null: Report | None) -> bool:
    if not result._model.cured or "cure" in result.fixed:
        return False
    if null is None:
        return not result._acts_on and result._model.tilt in {**result._model.implied, **result.fixed}
    if null._model.cured and null.fixed.get("cure") != 0:
        return False
    if "cure" in result._acts_on:
        raise ValueError(
            "Without a cured share its coefficients mean nothing, so this test has no known cut-off; test the share "
            "in a model that puts no covariates on it."
        )
    return True


def _freed_ends(result: Report, null: Report) -> int:
    """An end that is estimated on an observation is worth two degrees of freedom, not one."""
    ends, null_ends = ({path.name for path in pinned_ends(fit)} for fit in (result, null))
    return len(ends - null_ends - set(null.free))


def _default_null(result: Any) -> tuple[float, int]:
    model = result._model
    if isinstance(result, Regression) and result.coef:
        parameters = result._parameters._replace(acts_on=())
        covariates = result._covariates if parameters.offsets else None
        offsets = covariates and covariates._replace(table=covariates.table[..., len(result.coef) :], acts_on=())
        null = solve_sample(parameters, result.data, Options(result.fixed, {}), offsets)
        if null.unbounded:
            raise ValueError(f"Without covariates there is nothing to test against ({null.explain()}).")
        return null.loglik, len(result.coef)
    if _tests_for_cure(result, None):
        return float(Surface(result).best_with({"cure": np.zeros(1)})[0]), 1
    if not model.tilted or "alpha" in result.fixed:
        raise ValueError("This fit has no free alpha to test; pass the simpler fit as `null`.")
    loglik = Surface(result).best_with({"alpha": np.ones(1)})[0]
    if np.isnan(loglik):
        remedy = "floc=0" if "loc" in result.free else "fscale"
        raise ValueError(
            "With alpha = 1 the likelihood is unbounded as an end of the support nears an observation, so there is "
            f"nothing to test against; fix that end, as with {remedy}, and test that fit."
        )
    return float(loglik), 1


def _require_nested(result: Report, null: Report) -> None:
    if not same_sample(result.data, null.data):
        raise ValueError(
            "The two fits are of different data, so their likelihoods cannot be compared; fit both to one sample."
        )
    if len(null.free) >= len(result.free):
        raise ValueError(
            f"`null` has {len(null.free)} free parameters and `result` has {len(result.free)}; `null` must have fewer. "
            "Swap them, or rank models that are not nested with compare."
        )
    shared = result.fixed if result.model == null.model else {}
    differing = [name for name, value in shared.items() if null.fixed.get(name) != value]
    if differing:
        raise ValueError(
            f"The fits are not nested: `result` fixes {differing[0]}, so `null` must fix it at the same value."
        )
    if isinstance(null, Regression):
        for column, on in zip(null.coef, null._acts_on):
            if not (isinstance(result, Regression) and _spans(result, null, column)):
                raise ValueError(
                    f"The fits are not nested: `result` has no covariate equal to the null's {column!r} on {on}, and "
                    f"one on another parameter is another model. Put it on {on} in `result` too, or use compare."
                )
    for name in dict.fromkeys((*result._parameters.offsets, *null._parameters.offsets)):
        if not _follows(_offset(null, name) - _offset(result, name), result, name):
            raise ValueError(f"The fits are not nested: their offsets on {name} differ; give both the same one.")
    if result._model.discrete != null._model.discrete:
        raise ValueError("One fit has masses and the other densities, so their likelihoods cannot be compared.")


def _spans(result: Regression, null: Regression, column: Any) -> bool:
    """Whether the null's column is one of the result's on the same parameter, or follows from those, as in a spline."""
    parameter = null._acts_on[list(null.coef).index(column)]
    ours = [name for name, acts_on in zip(result.coef, result._acts_on) if acts_on == parameter]
    if null._fingerprints[column] in map(result._fingerprints.get, ours):
        return True
    if result._predictors.raw is None or null._predictors.raw is None or result.data.low.size != null.data.low.size:
        return False
    return _follows(null._predictors.labelled[column], result, parameter)


def _offset(result: Report, name: str) -> Array:
    parameters = result._parameters
    if name not in parameters.offsets:
        return np.zeros(1)
    return result._predictors.covariates.table[0, :, len(parameters.acts_on) + parameters.offsets.index(name)]


def _follows(column: Array, result: Report, name: str) -> bool:
    """From the result's intercept and columns on this parameter."""
    own = result._parameters.columns_on(name)
    ours = result._predictors.covariates.table[0][:, np.flatnonzero(own)].T if own.any() else []
    basis = np.linalg.qr(np.array([np.ones(column.size), *ours]).T)[0]
    return bool(np.abs(column - basis @ (column @ basis)).max() <= _ROUNDING * (np.ptp(column) or abs(column[0])))
