"""From a user's words and arrays to a quantity."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._data import checks
from .._fitting.report import Fitted
from .._model.model import SPELLED_OUT
from .._model.parameters import Parameters
from .._numerics.arrays import Array
from .properties import Units
from .quantities import Literature, OwnValues, Quantity

_INTERCEPT_UNIT = 0.2  # with which a profile reaches about as far as floats do


def spread_of(fitted: Fitted) -> float:
    """An ordinary difference of times."""
    times = np.concatenate((fitted.data.low, fitted.data.high))
    times = times[np.isfinite(times)]
    return float(np.ptp(times) or np.abs(times[0]) or 1.0) if times.size else 1.0


def literature_of(fitted: Fitted) -> list[str]:
    return list(fitted._model.literature(np.ones(len(fitted._model.names))))


def by_name(fitted: Any, names: Sequence[Any], argument: str = "params") -> Iterator[tuple[list[Any], Quantity]]:
    """The free parameters and coefficients among the `names`, and then the literature's; each with their names."""
    known = (*map(str, fitted.free), *literature_of(fitted))
    aliases = {"base_alpha": "alpha", **SPELLED_OUT}
    names = [name if name in fitted.free else checks.choice(aliases.get(name, name), argument, known) for name in names]
    parameters = fitted._parameters
    if own := [name for name in names if name in fitted.free]:
        yield own, OwnValues(parameters, [parameters.places[fitted.free.index(name)] for name in own], _units(fitted))
    if others := [name for name in names if name not in fitted.free]:
        yield others, Literature(parameters, others)


def _units(fitted: Fitted) -> Array:
    """An ordinary change in each of the values, on its line."""
    own = {name: _INTERCEPT_UNIT if name in fitted._intercepts else 1.0 for name in fitted._model.names}
    own["loc"] = spread_of(fitted)
    has_rows = fitted._acts_on and fitted._predictors.raw is not None
    sizes = fitted._predictors.covariates.table[0].std(axis=0) if has_rows else np.ones(len(fitted._acts_on))
    return np.array(
        [*own.values(), *(own["loc"] ** (name == "loc") / size for name, size in zip(fitted._acts_on, sizes))]
    )


def broadcast(
    fitted: Fitted, points: Array, X: Any, given: ArrayLike | None
) -> tuple[tuple[Parameters, Array, Units, float], tuple[int, ...]]:
    """The arguments of a quantity `OfUnits`, once points, ages and the rows of `X` are broadcast; and their shape."""
    table, ages = fitted._table(X), -np.inf if given is None else checks.points(given, "given")
    if np.isposinf(ages).any():
        raise ValueError("`given` is infinite; it is the age to which the unit has survived.")
    try:
        points, ages, rows = np.broadcast_arrays(points, ages, 0 if X is None else np.arange(len(table)))
    except ValueError as error:
        raise ValueError(
            f"Shapes {np.shape(points)} and {np.shape(ages)} (`given`) and the {len(table)} rows of `X` do not "
            "broadcast; for every pair, pass one as a column, as in t[:, None]."
        ) from error
    units = Units(table[rows.ravel()], fitted._model.round_down(ages.ravel()))
    return (fitted._parameters, points.ravel(), units, spread_of(fitted)), points.shape


def log_odds_of_shares(q: ArrayLike, name: str) -> Array:
    shares = checks.points(q, name)
    if not np.all((shares > 0) & (shares < 1)):
        raise ValueError(f"`{name}` must lie between 0 and 1, as in 0.1 for the B10 life, not {q!r}.")
    return special.logit(shares)


def plain(rows: Array, shape: tuple[int, ...]) -> Any:
    return tuple(row.reshape(shape) if shape else float(row[0]) for row in rows)
