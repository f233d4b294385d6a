"""From the user's arguments to a `FitResult` with its message and warning."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._data.lifedata import LifeData, as_life_data
from .._likelihood.model import Model
from .advice.limits import describe_limit
from .messages import warn
from .options import Options, read_options
from .result import FitResult
from .single import fit_and_explain


def fit_model(
    model: Model, data: Any, args: Sequence[Any], kwds: Mapping[str, Any], *, life_defaults: bool
) -> FitResult:
    options = read_options(model, args, kwds, life_defaults=life_defaults, all_may_be_fixed=life_defaults)
    result = fit_quietly(model, as_life_data(data), options)
    if result.status in ("limit", "unidentified"):
        warn(f"{result.model}: {result.message}")
    return result


def fit_quietly(model: Model, data: LifeData, options: Options) -> FitResult:
    return fit_and_explain(model, data, options, describe_limit)
