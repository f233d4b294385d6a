"""What a coefficient means, which follows from the range of the parameter that it acts on."""

from typing import NamedTuple

import numpy as np

from .._fitting.messages import listed
from .._model.parameters import Parameters

_TITLES = {
    ("odds_ratio",): "Proportional odds",
    ("time_ratio",): "Accelerated life",
    ("odds_ratio", "time_ratio"): "Odds and scale regression of",
}


class Reading(NamedTuple):
    """The name of exp(coef), or "" if that is no ratio; and a sentence on it."""

    ratio: str
    meaning: str


def reading(parameters: Parameters, name: str) -> Reading:
    model, each = parameters.model, "each unit of the covariate"
    bounds, longer = model.linked(name), f"above 1 (a positive coef) means longer life: {each} multiplies"
    if name == model.tilt:
        return Reading("odds_ratio", f"An odds ratio {longer} the odds of surviving to any age by that ratio.")
    if name == "scale" and model.origin(parameters.fixed) == 0:
        return Reading("time_ratio", f"A time ratio {longer} every quantile of life by that ratio.")
    if name == "scale":
        return Reading(
            "scale_ratio",
            f"This is no ratio of lives: {each} multiplies the distance of every quantile from loc by that ratio.",
        )
    if bounds.is_whole_line:
        moved = "every quantile of life" if name == "loc" else name
        return Reading("", f"{each.capitalize()} adds coef to {moved}; the bounds are those of coef.")
    if np.isfinite(bounds.high - bounds.low):
        odds = f"the odds of {name}" + f" between {bounds.low:g} and {bounds.high:g}" * (bounds[:2] != (0, 1))
        return Reading(f"{name}_odds_ratio", f"{each.capitalize()} multiplies {odds} by that ratio.")
    what = f"the distance of {name} from {bounds.low:g}" if bounds.low else f"the shape {name}"
    verb = f"multiplies {what}" if bounds.high == np.inf else f"divides the distance of {name} from {bounds.high:g}"
    return Reading(f"{name}_ratio", f"This is no ratio of lives: {each} {verb} by that ratio.")


def title(parameters: Parameters) -> str:
    ratios = tuple(reading(parameters, name).ratio for name in parameters.intercepts)
    return _TITLES.get(ratios, f"Regression on {listed(parameters.intercepts)} of")
