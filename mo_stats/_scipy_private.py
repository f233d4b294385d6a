"""Every use of SciPy's private names, so that a change in SciPy is mended in one place.

The hooks that SciPy documents for subclasses (`_pdf`, `_argcheck` and so on) are not counted.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distn_infrastructure import (
    _fit_determine_optimizer,
    _ShapeInfo,
    rv_continuous_frozen,
    rv_discrete_frozen,
    rv_frozen,
)

from ._numerics.arrays import Array, Values

Frozen: Any = rv_continuous_frozen
DiscreteFrozen: Any = rv_discrete_frozen
AnyFrozen: Any = rv_frozen
resolve_optimizer = _fit_determine_optimizer
_CONSTRUCTOR_ARGUMENTS = ("momtype", "a", "b", "xtol", "badvalue", "name", "longname", "shapes", "seed")


def positive_shape(name: str) -> Any:
    return _ShapeInfo(name, False, (0, np.inf), (False, False))


def shape_info(name: str, ends: tuple[float, ...], closed: tuple[float, ...], integer: bool) -> Any:
    return _ShapeInfo(name, integer, ends, tuple(end in closed for end in ends))


def declared_shapes(dist: stats.rv_continuous) -> list[Any] | None:
    """What a distribution declares about its shapes, unless a subclass has since changed `_argcheck`."""
    for cls in type(dist).__mro__:
        if "_shape_info" in vars(cls):
            infos = dist._shape_info()
            return infos if len(infos) == dist.numargs else None
        if "_argcheck" in vars(cls):
            break
    return None


def hook_behind(dist: stats.rv_continuous, method: str) -> Any:
    """The formula that a public function of x evaluates inside the support; None if it may do something else."""
    inherited = getattr(getattr(dist, method), "__func__", None) is getattr(stats.rv_continuous, method)
    return getattr(dist, "_" + method) if inherited and method not in ("ppf", "isf") else None


def shape_names(dist: stats.rv_continuous) -> tuple[str, ...]:
    return tuple((dist.shapes or "").replace(",", " ").split())


def parse_args(dist: stats.rv_continuous, *args: Any, **kwds: Any) -> tuple[tuple[Values, ...], Values, Values]:
    """Sort a call's arguments into shapes, loc and scale."""
    return dist._parse_args(*args, **kwds)


def frozen_args(frozen: Any) -> tuple[tuple[Values, ...], Values, Values]:
    return parse_args(frozen.dist, *frozen.args, **frozen.kwds)


def refrozen(frozen: Any, shapes: Any, placing: dict[str, Values]) -> Any:
    """With other arguments. To freeze anew would cost a millisecond, as SciPy copies the distribution."""
    other = object.__new__(type(frozen))
    vars(other).update(vars(frozen), args=tuple(shapes), kwds=placing)
    other.a, other.b = frozen.dist._get_support(*shapes)
    return other


def log_density_of(frozen: Any) -> Callable[[Array], Array]:
    """Its `logpdf`, without the checks that cost SciPy a tenth of a millisecond in each call."""
    hook, (shapes, loc, scale), (low, high) = hook_behind(frozen.dist, "logpdf"), frozen_args(frozen), frozen.support()

    def log_density(x: Array) -> Array:
        if hook is None or not np.all((low < x) & (x < high)):
            return frozen.logpdf(x)
        z = (x.ravel() - loc) / scale
        return np.broadcast_to(hook(z, *(np.full(z.size, shape) for shape in shapes)), z.shape).reshape(
            x.shape
        ) - np.log(scale)

    return log_density


def defines(dist: stats.rv_continuous, method: str) -> bool:
    """Whether `dist` has its own formula for `method`, rather than SciPy's generic fallback."""
    generic = stats.rv_discrete if isinstance(dist, stats.rv_discrete) else stats.rv_continuous
    return any(
        getattr(type(dist), name) is not getattr(generic, name)
        for name in (method, "_" + method)
        if hasattr(generic, name)
    )


def constructor_arguments(dist: stats.rv_continuous) -> dict[str, Any]:
    """The documented arguments of `rv_continuous` that would make `dist` again."""
    current = dist._updated_ctor_param()
    return {name: current[name] for name in _CONSTRUCTOR_ARGUMENTS if name in current}


def censored_arrays(data: stats.CensoredData) -> tuple[Array, Array, Array, Array]:
    """The uncensored, left-censored, right-censored and interval-censored values."""
    return data._uncensored, data._left, data._right, data._interval


class Rebuildable(stats.rv_continuous):
    """A distribution built around another object, which it hands on when SciPy copies it to freeze it."""

    def __init__(self, source: Any, **kwds: Any) -> None:
        self._source = source
        super().__init__(**kwds)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "source": self._source}


class RebuildableDiscrete(stats.rv_discrete):
    """The same, for whole numbers."""

    def __new__(cls, *args: Any, **kwds: Any) -> Any:
        return super().__new__(cls)

    def __init__(self, source: Any, **kwds: Any) -> None:
        self._source = source
        super().__init__(**kwds)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "source": self._source}
