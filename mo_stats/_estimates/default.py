"""What `confint`, `sf_interval` and `ppf_interval` give when no method is named: Wald's bounds, watched over."""

import numpy as np
from scipy import special

from .._fitting.messages import warn
from .._fitting.report import Report
from .._model.parameters import Settings
from .._numerics.arrays import Array, pick, quiet
from .by_wald import by_wald
from .cutoffs import Confidence, value_and_error
from .methods import by_profile, has_profile, require_profile
from .quantities import Quantity

# A bound is far too short if it lies inside the adjusted one whose normal deviate is this share of its own. A
# parameter's bounds are seldom acted on, and are given more room.
_SHORT, _SHORT_FOR_A_PARAMETER = 0.76, 0.68
_MOST_CHECKED = 9
_MANY_FAILURES, _SMALL_ERROR = 500, 0.1  # with both, for every parameter's log, Wald's bounds need no check


class _Some(Quantity):
    """The `chosen` numbers of another quantity."""

    def __init__(self, whole: Quantity, chosen: Array) -> None:
        self.whole, self.chosen, self.size, self.erratic = whole, chosen, chosen.size, whole.erratic
        self.ordinary, self.places = whole.ordinary, whole.places and [whole.places[number] for number in chosen]
        self.low, self.high, self.unit = (pick(part, chosen) for part in (whole.low, whole.high, whole.unit))

    def __call__(self, settings: Settings, which: Array) -> Array:
        return self.whole(settings, self.chosen[which])

    def is_certain(self) -> Array:
        return np.broadcast_to(self.whole.is_certain(), self.whole.size)[self.chosen]

    def reach(self, centre: Array) -> tuple[Array, Array]:
        centres = np.zeros(self.whole.size)
        centres[self.chosen] = centre
        low, high = self.whole.reach(centres)
        return low[self.chosen], high[self.chosen]


@quiet
def by_wald_with_care(result: Report, quantity: Quantity, confidence: Confidence) -> Array:
    if not quantity.size:
        return np.zeros((3, 0))
    rows = by_wald(result, quantity, confidence)
    missing = np.isnan(rows[1:]).any(axis=0)
    if len(result._undetermined) and has_profile(result):  # Wald's are open, but the profile has one side
        missing |= np.isinf(value_and_error(result, quantity)[1])
    if not has_profile(result):
        if missing.any():
            warn(f"These bounds are NaN. {why_no_errors(result)}")
        return quantity.finish(rows)
    if not (missing.all() or _is_large_and_regular(result)):
        _check(result, quantity, confidence, rows, np.flatnonzero(~missing))
    if missing.any():
        some = quantity if missing.all() else _Some(quantity, np.flatnonzero(missing))
        rows[1:, missing] = by_profile(result, some, confidence, adjusted=True)[1:]
    return quantity.finish(rows)


def why_no_errors(result: Report) -> str:
    if not result._estimator.is_likelihood:
        return f"A fit by {result._estimator.words} has no standard errors; use estimate(bootstrap(result), ...)."
    try:
        require_profile(result)
    except ValueError as refusal:
        return str(refusal)
    return f"This {result.status!r} fit lacks the standard errors that Wald's bounds need; use estimate's default."


def _is_large_and_regular(result: Report) -> bool:
    parameters = result._parameters
    positive = [parameters.ranges[place].is_positive for place in parameters.places]
    errors = (result._errors[0] / result._values[parameters.places])[positive]
    return (
        result.status == "regular" and result.data.n_failures >= _MANY_FAILURES and bool((errors < _SMALL_ERROR).all())
    )


def _check(result: Report, quantity: Quantity, confidence: Confidence, rows: Array, among: Array) -> None:
    """Of many numbers, look at the least and greatest, the least certain, and some between."""
    line = quantity.to_line(rows)
    if among.size > _MOST_CHECKED:
        among = among[np.isfinite(line[0, among])]
        ranks = np.linspace(0, among.size - 1, _MOST_CHECKED - 1 if among.size else 0).astype(int)
        widest = np.argsort(line[1, among] - line[2, among])[:1]
        among = np.unique(among[np.append(np.argsort(line[0, among])[ranks], widest)])
    if not among.size:
        return
    short = _SHORT if quantity.places is None else _SHORT_FOR_A_PARAMETER
    level = 1.0 - 2.0 * special.ndtr(short * special.ndtri(confidence.shares[0]))
    _, low, high = quantity.finish(by_profile(result, _Some(quantity, among), Confidence(level), adjusted=True))
    _, own_low, own_high = quantity.finish(rows[:, among])
    # A difference that no reader could see, as between two chances within a millionth of 1, is no fault.
    if (
        ((own_low > low) & ~np.isclose(own_low, low, atol=0))
        | ((own_high < high) & ~np.isclose(own_high, high, atol=0))
    ).any():
        warn(
            f"{result.model}: these Wald bounds are far too short for this fit, so they miss the truth too often; use "
            "estimate, or method='adjusted'. To keep them without this warning, pass method='wald'."
        )
