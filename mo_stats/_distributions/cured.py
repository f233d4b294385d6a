"""Any distribution, with a share of units that never fail."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._model.model import CURE, Family, Model
from .._numerics.arrays import Array, Values, patch, quiet
from .._scipy_private import AnyFrozen, Rebuildable, parse_args, shape_info, shape_names
from .factory import marshall_olkin
from .family import MarshallOlkin
from .frozen import FrozenMarshallOlkin
from .plain import PlainModel
from .properties.expectation import expectation
from .tilt import in_order

_OF_SHAPES = (
    *("index", "ends", "log_tails", "log_density", "quantile", "quantile_and_slope"),
    *("last_log_odds", "last_known_quantile", "tails"),
)


class _CuredFamily:
    """To the fitter, the share is the last shape of the baseline, which ignores it. It acts after the tilt."""

    dist = None  # SciPy's own fit of the baseline is no guide

    def __init__(self, inner: Family) -> None:
        self.inner, self.shapes = inner, (*inner.shapes, CURE)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.__dict__["inner"], name)
        return (lambda *args: found(*args[:-1])) if name in _OF_SHAPES else found


def _hook(formula: Callable[..., Array]) -> Callable[..., Array]:
    """The formula gets the shapes of the distribution inside, and then the share."""

    @quiet
    def evaluate(self: Cured, x: Values, *shapes: Values, **named: Values) -> Array:
        x, *inner, cure = np.broadcast_arrays(x, *in_order(self, shapes, named))
        return formula(self, x, inner, cure)

    return evaluate


def _property(name: str, values: int, if_cured: Callable[..., Values]) -> Callable[..., Any]:
    """A method with so many `values`. Given any share, it is `if_cured(that of the rest, share, *values)`."""

    @quiet
    def method(self: Cured, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        (*shapes, cure), loc, scale = parse_args(self, *args[values:], **kwds)
        cure, given = np.asarray(cure, dtype=float), args[:values]
        of_the_rest = self._extended(name, *given, shapes=shapes, loc=loc, scale=scale)
        found = np.where(cure > 0, if_cured(of_the_rest, cure, *map(np.asarray, given)), of_the_rest)
        return np.where(self._argcheck(*shapes, cure) & (np.asarray(scale) > 0), found, np.nan)[()]

    method.__name__, method.__doc__ = name, getattr(MarshallOlkin, name).__doc__.split("\n")[0]
    return method


def _far_out(name: str, of_the_share: Callable[[Array], Array]) -> Callable[..., Any]:
    """SciPy's method, but a finite age is not taken for inf when it overflows in standard units."""
    scipys = getattr(stats.rv_continuous, name)

    @quiet
    @functools.wraps(scipys)
    def method(self: Cured, x: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        (*_, cure), loc, scale = parse_args(self, *args, **kwds)
        found = scipys(self, x, *args, **kwds)
        overflows = np.isfinite(x) & np.isposinf(np.divide(np.subtract(x, loc), scale)) & ~np.isnan(found)
        return np.where(overflows, of_the_share(np.asarray(cure, dtype=float)), found)[()]

    return method


def _endless(of_the_rest: Array, *_: Array) -> Array:
    return of_the_rest + np.inf  # NaN if the rest have none, or have -inf


def _partial_moment(of_the_rest: Array, cure: Array, order: Array, x: Array) -> Array:
    return (1.0 - cure) * of_the_rest + np.where(x == np.inf, cure * np.inf**order, 0.0)


class Cured(Rebuildable):
    """A random variable made by `with_cure`, which is infinite with the chance `cure`.

    Notes
    -----
    The survival function is cure + (1 - cure) S, where S is that of the distribution inside.
    """

    _source: Any

    @functools.cached_property
    def _tilted(self) -> Any:
        return marshall_olkin(self._source)

    @functools.cached_property
    def _model(self) -> Model:
        inner = self._source._model if self._tilted is self._source else PlainModel(self._source)
        family: Any = _CuredFamily(inner.family)
        narrowed = (*inner.shapes, CURE) * inner.narrowed
        model = Model(self, family, tilted=inner.tilted, proportion=inner.proportion, narrowed=narrowed)
        model.life_defaults = inner.life_defaults
        return model

    def _extended(self, method: str, *values: Any, shapes: Any, **placing: Any) -> Any:
        """A method of the distribution inside. A plain one has those of its product with no tilt."""
        return getattr(self._tilted, method)(*values, *[1.0] * (self._tilted is not self._source), *shapes, **placing)

    def _inside(self, method: str) -> Callable[..., Any]:
        """Of one value and the shapes. SciPy's generic solver fails on a baseline that levels off."""
        if not self._model.family.is_typed_in:
            return getattr(self._source, method)
        return lambda value, *shapes: self._extended(method, value, shapes=shapes)

    def freeze(self, *args: ArrayLike, **kwds: ArrayLike) -> FrozenMarshallOlkin:
        """Fix the shapes, `loc` and `scale`; calling the distribution does the same."""
        return FrozenMarshallOlkin(self, *args, **kwds)

    fit, cumhazard, restricted_mean = MarshallOlkin.fit, MarshallOlkin.cumhazard, MarshallOlkin.restricted_mean

    cdf, logcdf = _far_out("cdf", lambda cure: 1.0 - cure), _far_out("logcdf", lambda cure: np.log1p(-cure))
    sf, logsf = _far_out("sf", np.positive), _far_out("logsf", np.log)

    def _shape_info(self) -> list[Any]:
        infos = self._tilted._shape_info()[self._tilted is not self._source :]
        for info, name in zip(infos, shape_names(self)):
            info.name = name
        return [*infos, shape_info(CURE.name, CURE.range[:2], CURE.closed, False)]

    def _argcheck(self, *shapes: Values) -> Values:
        return np.greater(self._source._argcheck(*shapes[:-1]), 0) & (shapes[-1] >= 0) & (shapes[-1] < 1)

    def _get_support(self, *shapes: Values, **named: Values) -> tuple[Values, Values]:
        *inner, cure = in_order(self, shapes, named)
        low, high = self._source._get_support(*inner)
        return low, np.where(np.greater(cure, 0), np.inf, high)[()]

    @_hook
    def _pdf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        return (1.0 - cure) * self._source.pdf(z, *shapes)

    @_hook
    def _logpdf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        return np.log1p(-cure) + self._source.logpdf(z, *shapes)

    @_hook
    def _cdf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        return (1.0 - cure) * self._source.cdf(z, *shapes)

    @_hook
    def _logcdf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        return np.log1p(-cure) + self._source.logcdf(z, *shapes)

    @_hook
    def _sf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        return cure + (1.0 - cure) * self._source.sf(z, *shapes)

    @_hook
    def _logsf(self, z: Array, shapes: list[Array], cure: Array) -> Array:
        def late(z: Array, cure: Array, *shapes: Array) -> Array:
            return np.logaddexp(np.log(cure), np.log1p(-cure) + self._source.logsf(z, *shapes))

        cdf = self._cdf(z, *shapes, cure)
        return patch(np.asarray(np.log1p(-cdf)), cdf > 0.5, late, z, cure, *shapes)

    def _quantile(self, failed: Array, left: Array, shapes: list[Array], cure: Array) -> Array:
        """Given the shares of all units that have `failed`, and that are `left` to fail."""
        ages = np.full(failed.shape, np.inf)
        patch(ages, failed <= left, self._inside("ppf"), failed / (1.0 - cure), *shapes)
        return patch(ages, (failed > left) & (left >= 0), self._inside("isf"), left / (1.0 - cure), *shapes)

    @_hook
    def _ppf(self, q: Array, shapes: list[Array], cure: Array) -> Array:
        left = (1.0 - np.maximum(q, cure)) - np.minimum(q, cure)
        is_rounding = (cure > 0) & (np.abs(left) < np.finfo(float).epsneg)  # 0.7 and 0.3 are meant to add up to 1
        return self._quantile(q, np.where(is_rounding, 0.0, left), shapes, cure)

    @_hook
    def _isf(self, q: Array, shapes: list[Array], cure: Array) -> Array:
        return self._quantile(1.0 - q, q - cure, shapes, cure)

    @quiet
    def _stats(self, *shapes: Values, **named: Any) -> tuple[Values, ...]:
        wanted = named.pop("moments", "mvsk")
        *inner, cure = in_order(self, shapes, named)
        found = dict.fromkeys("mvsk")
        for name, if_cured in zip("mvsk", (np.inf, np.inf, np.nan, np.nan)):
            if name in wanted:
                of_the_rest = self._extended("stats", shapes=inner, moments=name)
                found[name] = of_the_rest + np.where(np.greater(cure, 0), if_cured, 0.0)
        return tuple(found.values())

    def _munp(self, order: Values, *shapes: Values, **named: Values) -> Any:
        return self.moment(order, *in_order(self, shapes, named))

    def _entropy(self, *shapes: Values, **named: Values) -> Any:
        return self.entropy(*in_order(self, shapes, named))

    def expect(
        self,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """As in SciPy. With no upper bound, the cured share adds ``func(inf)``."""
        *shapes, cure = args
        shapes = [*[1.0] * (self._tilted is not self._source), *shapes]
        life, never = self._tilted(*shapes, loc=loc, scale=scale), self._tilted._never_failing(*shapes)
        cure = cure if self._argcheck(*args) else np.nan
        if kwds.get("weight") is not None:
            raise TypeError("With a cured share, `expect` takes no `weight`; multiply `func` by it.")
        return expectation(life, func, (lb, ub), conditional, kwds.get("points"), never, cure)

    @quiet
    def hazard(self, x: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Failure rate, pdf / sf. Given any cured share, it falls to 0."""
        (*shapes, cure), loc, scale = parse_args(self, *args, **kwds)
        cured = np.exp(self.logpdf(x, *args, **kwds) - self.logsf(np.minimum(x, np.finfo(float).max), *args, **kwds))
        return np.where(np.equal(cure, 0), self._extended("hazard", x, shapes=shapes, loc=loc, scale=scale), cured)[()]

    def hazard_shape(self, *args: ArrayLike, **kwds: ArrayLike) -> tuple[str, Array]:
        """The name of the failure rate's shape, and the ages at which it turns."""
        return self._hazard_shape(np.inf, *args, **kwds)

    @quiet
    def _hazard_shape(self, reach: float, /, *args: ArrayLike, **kwds: ArrayLike) -> tuple[str, Array]:
        (*shapes, cure), loc, scale = parse_args(self, *args, **kwds)
        if np.ndim(cure) or not 0 <= cure < 1:
            raise ValueError("hazard_shape needs one valid number for each parameter; take arrays one at a time.")
        return self._extended("_turns_of_hazard", reach, special.logit(cure), shapes=shapes, loc=loc, scale=scale)

    def order_statistic(self, *args: Any, **kwds: Any) -> Any:
        """Not offered, as the r-th failure may never come."""
        raise ValueError(
            "With a cured share the r-th failure may never come. Its cdf is scipy.stats.binom.sf(r - 1, n, cdf(t))."
        )

    mode = _property("mode", 0, lambda mode, cure: mode)
    mrl = _property("mrl", 1, _endless)
    moment = _property("moment", 1, lambda rest, cure, order: np.where(order > 0, _endless(rest), 1.0))
    mgf = _property("mgf", 1, lambda rest, cure, t: np.where(t > 0, np.inf, (1.0 - cure) * rest + cure * (t == 0)))
    pwm = _property("pwm", 2, lambda rest, cure, p, r: np.where(p > 0, _endless(rest), np.nan))
    partial_moment = _property("partial_moment", 2, _partial_moment)
    lorenz = _property("lorenz", 1, lambda *_: np.nan)
    entropy, song = (_property(name, 0, lambda *_: np.nan) for name in ("entropy", "song"))
    renyi_entropy = _property("renyi_entropy", 1, lambda *_: np.nan)


def with_cure(dist: stats.rv_continuous) -> Any:
    """Give any distribution a share of units that never fail, as a new last shape, `cure`.

    The survival function levels off at `cure`. So the mean is inf, as are quantiles above ``1 - cure`` and that share
    of the draws. Entropies are NaN.

    Parameters
    ----------
    dist : scipy.stats.rv_continuous
        A Marshall-Olkin model, one of SciPy's, or your own; not frozen. One with a cured share is returned as it is.

    Returns
    -------
    rv_continuous
        With the methods of the built-in models. `cure` runs from 0 up to but not including 1.

    Raises
    ------
    TypeError
        For anything else.

    Examples
    --------
    >>> from mo_stats import mo_weibull, with_cure
    >>> cured = with_cure(mo_weibull)
    >>> cured.shapes
    'alpha, c, cure'
    >>> print(cured.sf(100, 2, 1.5, 0.3), cured.ppf(0.8, 2, 1.5, 0.3))
    0.3 inf
    """
    if isinstance(dist, Cured):
        return dist
    if isinstance(dist, AnyFrozen):
        raise TypeError(f"`dist` is frozen; pass {dist.dist.name} itself, and give the parameters to the result.")
    if not isinstance(dist, stats.rv_continuous):
        given = "a discrete one" if isinstance(dist, stats.rv_discrete) else f"a {type(dist).__name__}"
        raise TypeError(f"`dist` must be a continuous distribution, such as mo_weibull, not {given}.")
    if CURE.name in shape_names(dist):
        raise TypeError(f"{dist.name} already has a shape named cure; give that another name.")
    shapes = ", ".join([*shape_names(dist), CURE.name])
    return Cured(dist, a=dist.a, name=f"with_cure({dist.name})", shapes=shapes)
