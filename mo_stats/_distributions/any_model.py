"""A user's distribution, ours or SciPy's, as a `Model`; and a frozen one as `Lives`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .._model.lives import Lives
from .._model.model import Model
from .._scipy_private import AnyFrozen, frozen_args
from .cured import Cured
from .discrete.product import DiscreteMarshallOlkin
from .family import MarshallOlkin
from .plain import PlainDiscreteModel, PlainModel


def as_model(dist: Any) -> Model:
    if isinstance(dist, MarshallOlkin | DiscreteMarshallOlkin | Cured):
        return dist._model
    if isinstance(dist, stats.rv_continuous):
        return PlainModel(dist)
    if isinstance(dist, stats.rv_discrete):
        return PlainDiscreteModel(dist)
    if isinstance(dist, AnyFrozen):
        raise TypeError(f"`dist` is frozen, so it has nothing to fit; pass {dist.dist.name} itself, without arguments.")
    raise TypeError(
        "`dist` must be a model such as mo_weibull, or a SciPy distribution such as scipy.stats.lognorm, "
        f"not a {type(dist).__name__}. The model comes first and the data second."
    )


def unchecked_lives(frozen: Any, name: str = "frozen") -> Lives:
    """Those of a user's frozen distribution, whose parameters may be invalid."""
    if not isinstance(frozen, AnyFrozen):
        raise TypeError(
            f"`{name}` must be a distribution with its parameters given, such as mo_weibull(0.5, 1.5), "
            f"not a {type(frozen).__name__}."
        )
    model, (shapes, loc, scale) = as_model(frozen.dist), frozen_args(frozen)
    return Lives(model, [np.asarray(value, dtype=float) for value in (*shapes, loc, scale)][: len(model.names)])


def lives_of(frozen: Any, name: str = "frozen") -> Lives:
    lives = unchecked_lives(frozen, name)
    if np.isnan(frozen.support()[0]).any():
        given = dict(zip(lives.model.names, (value.tolist() for value in lives.params)))
        raise ValueError(f"`{name}` has invalid parameters, {given}; see help({frozen.dist.name}).")
    return lives


def lives_of_one(frozen: Any, name: str = "frozen") -> Lives:
    lives = lives_of(frozen, name)
    if any(value.size != 1 for value in lives.params):
        raise ValueError(f"`{name}` needs one number for each parameter, not arrays; take them one at a time.")
    return Lives(lives.model, [value.item() for value in lives.params])
