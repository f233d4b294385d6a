"""What a regression's status means: the message of a single fit, unless a covariate is to blame."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from .._data.lifedata import LifeData
from .._estimates.intervals import confint
from .._fitting.advice.explanations import CUT_SHORT, INTERIOR, shallow_maximum
from .._fitting.exact_fits import REMEDY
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
_CERTAIN = 0.01  # the log-likelihood that a search may leave short of 0; any two rows at odds cost over 1
_LOOSE = 0.1  # the error of an effect across its column's range. With less, its profile cannot level off.
_MOST_NAMED = 4
_FIRST_LOOK = 500  # failures, which clear most columns of a long sample
_REMEDY = "merge the groups, drop the column, or test for longer"


def finish(result: Regression, solution: Solution) -> bool:
    """Give the result its message, and the errors of its limit if it has one. Return whether to warn."""
    cause, on_both, apart = solution.cause, _on_both(result), _separated(result, solution)
    if solution.exact:
        result.message = (
            "no maximum: the likelihood is unbounded, as the covariates fit failures exactly and the density piles up "
            f"on them{f'; and {apart}' * bool(apart)}; {REMEDY}"
        )
        return True
    if not apart and cause > Cause.ENDPOINT and _is_certain(solution):
        result.message = f"no maximum: the covariates can fit each failure exactly within its interval; {REMEDY}"
        return True
    if on_both and cause > Cause.ENDPOINT and _is_log_logistic(solution):
        result.status = "unidentified"
        result.message = (
            f"the effects of {listed([*on_both])} on alpha and on the scale cannot be told apart: this fit is a "
            "log-logistic, in which they are one and the same; put each covariate on only one of the two"
        )
        return True
    if apart and solution.far_out is None:
        result.message = f"no maximum: {apart}; {_REMEDY}"
        return True
    if not apart and (runaway := _runaway(solution, result._predictors.labelled)):
        why = f"a covariate separates failures from survivors; {_REMEDY}"
        if result.data.cutoff is not None:
            why = f"the lives of some units may lie mostly beyond their cutoff{CUT_SHORT}"
        if result._model.cured and "cure" in result._acts_on:
            why = "the cured share of some units is best put at 0; take bounds from estimate"
        result.message = f"no maximum: the coefficient of {listed(runaway)} grows without bound, as when {why}"
        return True
    limit = find_limit(solution)
    result.message = solution.explain(limit and limit.describe())
    if limit is not None:
        result.limit = Regression._of(limit.solution, result._predictors)
        result.limit.message = f"no maximum: {apart}" if apart else INTERIOR
    if result.limit is not None and result.coef:
        count, cov = len(result.coef), result._cov.copy()
        cov[-count:, -count:] = result.limit._cov[-count:, -count:]
        result._set_errors(cov)
        result.message += "; the coefficients settle, so their errors and Wald predictions are those of the limit"
    if apart:
        result.message = (
            f"no maximum: {apart}. A figure for those has only the bound that `estimate` gives it; for more, "
            f"{_REMEDY}. For the other units, {result.message.replace('no maximum: ', '')}"
        )
        return True
    correlation = result._errors[1][len(result.params_se) :, len(result.params_se) :]
    if entangled := [name for name, pair in on_both.items() if abs(correlation[pair]) > _ENTANGLED]:
        result.message += f"; the effects of {listed(entangled)} on alpha and on the scale can hardly be told apart"
    if result.message == INTERIOR and (cut_off := _cut_off(result)):
        result.message = shallow_maximum([f"the coefficient of {listed(cut_off)}"], has_posterior=False) + CUT_SHORT
        return True
    separating = _separating(result._predictors.labelled, result.data)
    if separating:
        result.message += (
            f"; but {listed(separating)} separates failures from survivors, so its effect rests on the model's form"
        )
    return bool(separating or cause > Cause.ENDPOINT)


def _cut_off(result: Regression) -> list[str]:
    """The columns along which lives could as well lie far beyond their cutoffs."""
    if result.data.cutoff is None or result.status != "regular":
        return []
    columns = zip(result.coef, result._predictors.labelled.values())
    loose: list[Any] = [name for name, column in columns if result.se[name] * np.ptp(column) > _LOOSE]
    bounds = confint(result, method="profile", params=loose) if loose else {}
    return [repr(name) for name, ends in bounds.items() if np.isinf(ends).any()]


def _is_certain(solution: Solution) -> bool:
    """Whether the fit gives what was seen a chance of 1."""
    return solution.loglik > -_CERTAIN and bool((solution.data.low < solution.data.high).all())


def _separated(result: Regression, solution: Solution) -> str:
    """The columns and the units, or "" if none are set apart."""
    if (separation := solution.separation) is None:
        return ""
    data, rows = result.data, separation.rows
    moves = separation.direction[len(solution.model.names) :]
    names = [repr(name) for name, move in zip(result.coef, moves) if move]
    failed, units = np.count_nonzero(np.isfinite(data.high[rows])), int(data.counts[rows].sum())
    fates = {0: "no failure", np.count_nonzero(rows): "no survivor"}
    fate = fates.get(failed, "survivors on one side, failures on the other")
    whom = f"from the rest {units:,} unit{'s' * (units > 1)}{_described(result, rows)} ({fate})"
    return (
        f"the coefficient of {'each of ' * (len(names) > 1)}{listed(names)} grows without bound, which separates "
        f"{whom if units < data.n else 'the units found failed from the survivors'}"
    )


def _described(result: Regression, rows: Array) -> str:
    """By the values of one input, if a few of them pick out just these rows."""
    for name, column in result._predictors.sample.items():
        values = list(dict.fromkeys(column[rows].tolist()))
        if len(values) <= _MOST_NAMED and not set(values) & set(column[~rows & (result.data.counts > 0)].tolist()):
            return f" with {name} = {' or '.join(f'{one:g}' if isinstance(one, float) else str(one) for one in values)}"
    return ""


def _on_both(result: Regression) -> dict[str, tuple[int, int]]:
    """The columns that act on alpha and on the scale, with the numbers of their two coefficients."""
    columns, first = result._predictors.columns, len(result._acts_on) - result._acts_on.count("scale")
    return {
        repr(name): (number, place)
        for number, (name, column) in enumerate(columns.get(result._model.tilt, {}).items())
        for place, other in enumerate(columns.get("scale", {}).values(), first)
        if np.array_equal(column, other)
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
    # A change in log scale or in loc moves the log-odds by the slope of the probability plot.
    ages = lives.age(np.array([-1.0, 1.0])) - lives.loc
    for name, span in (("scale", np.ptp(np.log(np.abs(ages)))), ("loc", np.ptp(ages))):
        drifts[design.parameters.columns_on(name)] *= np.fmax(2.0 / span, 0.0)
    return [
        repr(name) for (name, column), drift in zip(columns.items(), drifts) if drift * np.ptp(column) > _RUNAWAY_EFFECT
    ]


def _separating(columns: Mapping[Hashable, Array], data: LifeData) -> list[str]:
    """Those in which every failure lies to one side of every survivor."""
    failures, survivors = (
        np.flatnonzero((data.counts > 0) & (np.isfinite(data.high) == kind)) for kind in (True, False)
    )
    for step in (failures.size // _FIRST_LOOK + 1, 1):
        parts = {
            name: (column[failures[::step]], column[survivors[::step]])
            for name, column in columns.items()
            if survivors.size
        }
        columns = {
            name: columns[name]
            for name, (one, other) in parts.items()
            if one.max() < other.min() or one.min() > other.max()
        }
    return [*map(repr, columns)]
