"""SciPy's and users' distributions with no tilt, as models to fit and as fitted distributions."""

import functools
from typing import Any

from scipy import stats

from .._model.lives import Lives
from .._model.model import Model
from .._scipy_private import DiscreteFrozen, Frozen, frozen_args
from .discrete.masses import Masses
from .factory import baseline_of, marshall_olkin
from .frozen import FrozenDiscrete, FrozenWithReliability


class FrozenPlain(FrozenWithReliability, kind="frozen plain"):
    """SciPy's own frozen distribution, with `hazard`, `mrl` and the other methods of a Marshall-Olkin model."""

    def _evaluate(self, method: str, *values: Any, **kwds: Any) -> Any:
        shapes, loc, scale = frozen_args(self)
        tilted = marshall_olkin(self.dist)
        tilted.random_state = self.random_state
        return getattr(tilted, method)(*values, 1.0, *shapes, loc=loc, scale=scale, **kwds)

    def expect(self, func: Any = None, lb: Any = None, ub: Any = None, conditional: bool = False, **kwds: Any) -> Any:
        """SciPy's own loses a tail in very small or large units."""
        shapes, loc, scale = frozen_args(self)
        return marshall_olkin(self.dist).expect(func, (1.0, *shapes), loc, scale, lb, ub, conditional, **kwds)


class FrozenLevelling(FrozenPlain, kind="frozen levelling"):
    """One whose survival levels off. SciPy's generic quantiles and moments leave out the units that never fail."""

    def stats(self, moments: str = "mv") -> Any:
        return self._evaluate("stats", moments=moments)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self._evaluate("rvs", size=size, random_state=random_state)


for _name in ("ppf", "isf", "median", "interval", "mean", "var", "std", "moment", "entropy"):
    setattr(FrozenLevelling, _name, functools.partialmethod(FrozenPlain._evaluate, _name))


class PlainModel(Model):
    def __init__(self, dist: stats.rv_continuous) -> None:
        super().__init__(dist, baseline_of(dist, tilted=False), tilted=False)

    def freeze(self, *params: Any) -> Any:
        """A distribution that has a frozen class of its own keeps it."""
        frozen = super().freeze(*params)
        if type(frozen) is not Frozen:
            return frozen
        return _recast(frozen, FrozenLevelling if Lives(self, params).never_failing().any() else FrozenPlain)


class FrozenPlainDiscrete(FrozenDiscrete, kind="frozen plain discrete"):
    """SciPy's own frozen distribution of whole numbers."""

    def expect(self, func: Any = None, lb: Any = None, ub: Any = None, conditional: bool = False, **kwds: Any) -> Any:
        """SciPy's own cuts its sum short."""
        shapes, loc, _ = frozen_args(self)
        return marshall_olkin(self.dist).expect(func, (1.0, *shapes), loc, lb, ub, conditional, **kwds)


class PlainDiscreteModel(Model):
    def __init__(self, dist: stats.rv_discrete) -> None:
        super().__init__(dist, Masses(dist, tilted=False), tilted=False)

    def freeze(self, *params: Any) -> Any:
        frozen = super().freeze(*params)
        return _recast(frozen, FrozenPlainDiscrete) if type(frozen) is DiscreteFrozen else frozen


def _recast(frozen: Any, cls: Any) -> Any:
    extended = cls.__new__(cls)
    extended._restore(vars(frozen))
    return extended
