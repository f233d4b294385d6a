"""SciPy's keywords for `fit`: guesses, fixed parameters, method and optimizer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from .._data import checks
from .._likelihood.estimators import ESTIMATORS, MLE, Estimator
from .._model.model import Model
from .._numerics.arrays import Values
from .._scipy_private import resolve_optimizer


class Options(NamedTuple):
    fixed: dict[str, Values]
    guesses: dict[str, float]
    method: str = MLE.name
    optimizer: Callable[..., Any] | None = None

    @property
    def estimator(self) -> Estimator:
        return ESTIMATORS[self.method]


def _spellings(model: Model, name: str) -> tuple[str, ...]:
    if name in ("loc", "scale"):
        return (f"f{name}",)
    under_a_tilt = ("fbase_alpha", "fix_base_alpha") if name == "alpha" and not model.tilted else ()
    return f"f{model.names.index(name)}", f"f{name}", f"fix_{name}", *under_a_tilt


def keywords_of(model: Model) -> set[str]:
    return {"loc", "scale", "method", "optimizer", *(key for name in model.names for key in _spellings(model, name))}


def read_options(
    model: Model,
    args: Sequence[Any],
    kwds: Mapping[str, Any],
    *,
    life_defaults: bool,
    all_may_be_fixed: bool = False,
) -> Options:
    shapes, left = model.names[: len(model.shapes)], dict(kwds)
    if len(args) > len(shapes):
        raise TypeError(
            f"Too many input arguments: {len(args)} guesses for the {len(shapes)} shapes of {model.dist.name}. "
            "Give `loc` and `scale` by keyword."
        )
    if life_defaults:
        left = {**{f"f{name}": value for name, value in model.life_defaults.items()}, **left}
    given = {**dict(zip(shapes, args)), "loc": left.pop("loc", None), "scale": left.pop("scale", None)}
    guesses = {name: checks.number(value, f"the guess at {name}") for name, value in given.items() if value is not None}
    fixed = {}
    for name in model.names:
        values = {key: value for key in _spellings(model, name) if (value := left.pop(key, None)) is not None}
        if len(values) > 1:
            raise ValueError(f"{' and '.join(values)} both fix {name}; give only one of them.")
        for key, value in values.items():
            fixed[name] = checks.number(value, key)
    method = checks.choice(left.pop("method", MLE.name), "method", tuple(ESTIMATORS))
    optimizer = left.pop("optimizer", None)
    if left:
        known = ", ".join([*(f"f{name}" for name in model.names), "loc", "scale", "method", "optimizer"])
        raise TypeError(f"Unknown arguments: {', '.join(left)}. The fit of {model.dist.name} accepts {known}.")
    if len(fixed) == len(model.names) and not all_may_be_fixed:
        raise ValueError("All parameters fixed. There is nothing to optimize; free one, as with floc=None.")
    _check_fixed(model, fixed)
    if model.discrete:
        _check_discrete(model, fixed, method)
    if model.cured and not ESTIMATORS[method].takes_cure:
        raise ValueError(f"method={method!r} cannot fit a cured share; use method='mle'.")
    return Options(fixed, guesses, method, None if optimizer is None else resolve_optimizer(optimizer))


def _check_discrete(model: Model, fixed: Mapping[str, float], method: str) -> None:
    if fixed.get("loc", 0.5) % 1:
        raise ValueError(f"{model.dist.name} is discrete, so `loc` must be fixed at a whole number, as with floc=0.")
    if not ESTIMATORS[method].is_likelihood:
        raise ValueError(f"{model.dist.name} is discrete, and method={method!r} is for densities; use method='mle'.")


def _check_fixed(model: Model, fixed: Mapping[str, float]) -> None:
    for name, (low, high, *_) in model.ranges.items():
        if name in fixed and not (low < fixed[name] < high or _on_closed_end(model, name, fixed[name])):
            raise ValueError(f"{name} is fixed at {fixed[name]:g}, but must lie between {low:g} and {high:g}.")
    for shape in model.shapes:
        if shape.integer and shape.name not in fixed:
            raise ValueError(
                f"{shape.name} is a whole number, which the search cannot vary; fix it with f{shape.name}."
            )


def _on_closed_end(model: Model, name: str, value: float) -> bool:
    return any(shape.name == name and value in shape.closed for shape in model.shapes)
