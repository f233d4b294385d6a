"""Distributions with their parameters fixed."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._scipy_private import DiscreteFrozen, Frozen, frozen_args, shape_names
from .._stored.loader import Stored
from .._stored.migrations import State

_MOST_PRINTED = 6  # entries of an array


class _Arguments(Stored):
    """A frozen distribution that is stored by its arguments, and prints them."""

    dist: Any

    def __repr__(self) -> str:
        shapes, loc, scale = frozen_args(self)
        named = {**dict(zip(shape_names(self.dist), shapes)), "loc": loc}
        if not isinstance(self.dist, stats.rv_discrete):
            named["scale"] = scale
        style: Any = {"formatter": {"all": "{:.5g}".format}, "separator": ", ", "threshold": _MOST_PRINTED}
        arguments = (f"{name}={np.array2string(np.asarray(value), **style)}" for name, value in named.items())
        return f"{self.dist.name}({', '.join(arguments)})"

    @classmethod
    def _from_state(cls, state: State) -> Self:
        build: Any = cls  # by SciPy's constructor
        frozen = build(state["dist"], *state["args"], **state["kwds"])
        frozen._restore(state)  # puts back the distribution itself, with its random state, for SciPy's copy
        return frozen


class FrozenDiscrete(_Arguments, DiscreteFrozen, kind="frozen discrete"):
    """SciPy's frozen distribution of whole numbers."""


class StoredFrozen(_Arguments, Frozen, kind="frozen"):
    """SciPy's frozen continuous distribution."""

    def __setstate__(self, state: State) -> None:
        """Format 1 left frozen distributions to SciPy, with no stamp."""
        self._restore(state)


class FrozenWithReliability(StoredFrozen):
    """The methods that a Marshall-Olkin model has beyond SciPy's.

    The far tails of a fit with no maximum depend on where its search stopped. So its hazard has the shape of its
    `_limit`'s, if that is known; and is otherwise looked at only within a `_reach` of log-odds.
    """

    _limit: Any = None
    _reach: float = math.inf

    def _evaluate(self, method: str, *values: Any) -> Any:
        raise NotImplementedError

    def hazard(self, x: ArrayLike) -> Any:
        """Failure rate at `x`."""
        return self._evaluate("hazard", x)

    def cumhazard(self, x: ArrayLike) -> Any:
        """Cumulative hazard at `x`."""
        return self._evaluate("cumhazard", x)

    def hazard_shape(self) -> Any:
        """The name of the failure rate's shape, and the ages at which it turns."""
        if self._limit is not None:
            return self._limit.hazard_shape()
        return self._evaluate("_hazard_shape", self._reach)

    def restricted_mean(self, t: ArrayLike) -> Any:
        """Mean life up to age `t`, E[min(X, t)]."""
        return self._evaluate("restricted_mean", t)

    def mrl(self, t: ArrayLike) -> Any:
        """Mean residual life at age `t`."""
        return self._evaluate("mrl", t)

    def mode(self) -> Any:
        """The highest point of the density."""
        return self._evaluate("mode")

    def mgf(self, t: ArrayLike) -> Any:
        """E[exp(t X)]."""
        return self._evaluate("mgf", t)

    def pwm(self, p: ArrayLike, r: ArrayLike) -> Any:
        """E[X**p cdf(X)**r]."""
        return self._evaluate("pwm", p, r)

    def partial_moment(self, order: ArrayLike, x: ArrayLike) -> Any:
        """E[X**order; X <= x]."""
        return self._evaluate("partial_moment", order, x)

    def lorenz(self, p: ArrayLike) -> Any:
        """The Lorenz curve at the shares `p`."""
        return self._evaluate("lorenz", p)

    def renyi_entropy(self, order: ArrayLike) -> Any:
        """Rényi entropy of this order."""
        return self._evaluate("renyi_entropy", order)

    def song(self) -> Any:
        """Song's measure, Var[log pdf(X)]."""
        return self._evaluate("song")

    def order_statistic(self, r: ArrayLike, n: ArrayLike) -> Any:
        """The r-th smallest of n draws, as a frozen distribution."""
        return self._evaluate("order_statistic", r, n)


class FrozenMarshallOlkin(FrozenWithReliability, kind="frozen model"):
    """A Marshall-Olkin distribution with its parameters fixed. Its methods are those of the model."""

    def _evaluate(self, method: str, *values: Any) -> Any:
        shapes, loc, scale = frozen_args(self)
        return getattr(self.dist, method)(*values, *shapes, loc=loc, scale=scale)
