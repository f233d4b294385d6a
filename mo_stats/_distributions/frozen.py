"""Distributions with their parameters fixed."""

from typing import Any, Self

from numpy.typing import ArrayLike

from .._scipy_private import Frozen
from .._stored.loader import Stored
from .._stored.migrations import State


class StoredFrozen(Stored, Frozen, kind="frozen"):
    """SciPy's frozen distribution, stored by its arguments."""

    @classmethod
    def _from_state(cls, state: State) -> Self:
        frozen = cls(state["dist"], *state["args"], **state["kwds"])
        frozen._restore(state)  # puts back the distribution itself, with its random state, for SciPy's copy
        return frozen

    def __setstate__(self, state: State) -> None:
        """Format 1 left frozen distributions to SciPy, with no stamp."""
        self._restore(state)


class FrozenMarshallOlkin(StoredFrozen, kind="frozen model"):
    """A Marshall-Olkin distribution with its parameters fixed. Its methods are those of the model."""

    def hazard(self, x: ArrayLike) -> Any:
        """Failure rate at `x`."""
        return self.dist.hazard(x, *self.args, **self.kwds)

    def cumhazard(self, x: ArrayLike) -> Any:
        """Cumulative hazard at `x`."""
        return self.dist.cumhazard(x, *self.args, **self.kwds)

    def mrl(self, t: ArrayLike) -> Any:
        """Mean residual life at age `t`."""
        return self.dist.mrl(t, *self.args, **self.kwds)

    def mode(self) -> Any:
        """The highest point of the density."""
        return self.dist.mode(*self.args, **self.kwds)

    def mgf(self, t: ArrayLike) -> Any:
        """E[exp(t X)]."""
        return self.dist.mgf(t, *self.args, **self.kwds)

    def pwm(self, p: ArrayLike, r: ArrayLike) -> Any:
        """E[X**p cdf(X)**r]."""
        return self.dist.pwm(p, r, *self.args, **self.kwds)

    def renyi_entropy(self, order: ArrayLike) -> Any:
        """Rényi entropy of this order."""
        return self.dist.renyi_entropy(order, *self.args, **self.kwds)

    def song(self) -> Any:
        """Song's measure, Var[log pdf(X)]."""
        return self.dist.song(*self.args, **self.kwds)

    def order_statistic(self, r: ArrayLike, n: ArrayLike) -> Any:
        """The r-th smallest of n draws, as a frozen distribution."""
        return self.dist.order_statistic(r, n, *self.args, **self.kwds)
