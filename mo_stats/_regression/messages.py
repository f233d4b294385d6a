"""What a regression's status means: the message of a single fit, unless a covariate is to blame."""

from collections.abc import Hashable, Mapping

import numpy as np

from .._data.lifedata import LifeData
from .._fitting.limits import find_limit
from .._fitting.messages import listed
from .._fitting.solution import Solution
from .._numerics.arrays import Array
from .._search.fits import Cause
from .regression import Regression

# A coefficient that has moved the log-odds this far across its column's range is on its way to infinity.
_RUNAWAY_EFFECT = 15.0
_STRAIGHT = 1e-4  # the bend of a probability plot that is straight but for how far a limit was followed
_ENTANGLED = 0.99  # the correlation between a column's two coefficients


def finish(result: Regression, solution: Solution) -> bool:
    """Give the result its message, and the errors of its limit if it has one. Return whether to warn."""
    cause, on_both = solution.cause, _on_both(result)
    if on_both and cause > Cause.ENDPOINT and _is_log_logistic(solution):
        result.status = "unidentified"
        result.message = (
            f"the effects of {listed([*on_both])} on alpha and on the scale cannot be told apart: this fit is a "
            "log-logistic, in which they are one and the same; put each covariate on only one of the two"
        )
        return True
    if runaway := _runaway(solution, result._predictors.labelled):
        result.message = (
            f"no maximum: the coefficient of {listed(runaway)} grows without bound, as when a covariate separates "
            "failures from survivors; merge the groups, drop the column, or test for longer"
        )
        return True
    limit = find_limit(solution)
    result.message = solution.explain(limit and limit.describe())
    if limit is not None:
        result.limit = Regression._of(limit.solution, result._predictors)
        result.limit.message = "the likelihood has an interior maximum"
    if result.limit is not None and result.coef:
        count = len(result.coef)
        result.se, result.cov[-count:, -count:] = dict(result.limit.se), result.limit.cov[-count:, -count:]
        result.message += "; the coefficients settle, so their errors and Wald predictions are those of the limit"
    correlation = result._errors[1][len(result.params_se) :, len(result.params_se) :]
    if entangled := [name for name, pair in on_both.items() if abs(correlation[pair]) > _ENTANGLED]:
        result.message += f"; the effects of {listed(entangled)} on alpha and on the scale can hardly be told apart"
    separating = _separating(result._predictors.labelled, result.data)
    if separating:
        result.message += (
            f"; but {listed(separating)} separates failures from survivors, so its effect rests on the model's form"
        )
    return bool(separating or cause > Cause.ENDPOINT)


def _on_both(result: Regression) -> dict[str, tuple[int, int]]:
    """The columns that act on alpha and on the scale, with the numbers of their two coefficients."""
    prints, first = [*result._fingerprints.values()], len(result._acts_on) - result._acts_on.count("scale")
    names = result._predictors.columns.get("alpha", ())
    return {
        repr(name): (number, prints.index(prints[number], first))
        for number, name in enumerate(names)
        if prints[number] in prints[first:]
    }


def _is_log_logistic(solution: Solution) -> bool:
    lives = solution.lives
    logs = np.log(lives.age(np.linspace(-3.0, 3.0, 5)) - lives.loc)
    return bool(np.abs(np.diff(logs, n=2)).max() < _STRAIGHT * np.ptp(logs))


def _runaway(solution: Solution, columns: Mapping[Hashable, Array]) -> list[str]:
    design = solution.design
    if solution.fits.cause[0] != Cause.PLATEAU or not columns:
        return []
    lives, drifts = solution.lives, np.abs(design.matrix @ solution.fits.drift[0, -len(columns) :])
    # A change in log scale moves the log-odds by the slope of the probability plot.
    drifts[design.parameters.columns_on("scale")] *= np.fmax(
        2.0 / np.ptp(np.log(np.abs(lives.age(np.array([-1.0, 1.0])) - lives.loc))), 0.0
    )
    return [
        repr(name) for (name, column), drift in zip(columns.items(), drifts) if drift * np.ptp(column) > _RUNAWAY_EFFECT
    ]


def _separating(columns: Mapping[Hashable, Array], data: LifeData) -> list[str]:
    """Those in which every failure lies to one side of every survivor."""
    failures, survivors = (
        np.flatnonzero((data.counts > 0) & (np.isfinite(data.high) == kind)) for kind in (True, False)
    )
    parts = {name: (column[failures], column[survivors]) for name, column in columns.items() if survivors.size}
    return [repr(name) for name, (one, other) in parts.items() if one.max() < other.min() or one.min() > other.max()]
