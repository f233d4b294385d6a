"""The class behind every Marshall-Olkin model: SciPy's interface, the reliability properties and the fit."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._data import checks
from .._data.lifedata import LifeData
from .._model.lives import Lives
from .._model.model import Model
from .._numerics.arrays import Array, in_blocks, patch, quiet
from .._scipy_private import parse_args, shape_names
from .adapters.domain import probe_shapes
from .frozen import FrozenMarshallOlkin, StoredFrozen
from .model_help import with_shared_help
from .properties import entropy, moments
from .properties.hazard_shape import turns_of_hazard
from .properties.integrated import Integrated
from .properties.law import Law
from .properties.mode import highest_point
from .properties.order_statistic import OrderStatistic
from .properties.residual_life import mean_residual_life
from .tilt import Tilted

if TYPE_CHECKING:
    from .._fitting.fit_result import FitResult


def _own_arguments_first(*names: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A method's own arguments may come by keyword. Once they have come by position, the keyword is a shape's."""

    def decorate(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def sorted_out(self: Any, /, *args: Any, **kwds: Any) -> Any:
            by_keyword = itertools.takewhile(kwds.__contains__, names[len(args) :])
            return method(self, *args, *[kwds.pop(name) for name in by_keyword], **kwds)

        return sorted_out

    return decorate


def _is_a_table(data: Any) -> bool:
    try:
        return not isinstance(data, LifeData) and np.ndim(data) > 1
    except ValueError:  # rows of unequal length, which the fitter explains
        return False


class MarshallOlkin(Tilted, Integrated):
    """A baseline distribution whose survival odds are multiplied by `alpha`."""

    _proportion = False
    _holds_scale = False  # its literature has no scale, so `mo_stats.fit` holds that at 1

    def __init_subclass__(cls) -> None:
        if cls.__doc__:
            baseline = getattr(cls, "baseline", None)
            shapes = ["*shapes"] if baseline is None else [shape.name for shape in baseline.shapes]
            cls.__doc__ = with_shared_help(cls.__doc__, shapes)

    @property
    def _model(self) -> Model:
        narrows = type(self)._argcheck is not Tilted._argcheck
        narrowed = probe_shapes(self._valid_for_both, shape_names(self)) if narrows else ()
        return Model(self, self.baseline, proportion=self._proportion, holds_scale=self._holds_scale, narrowed=narrowed)

    def _valid_for_both(self, *shapes: Array) -> Array:
        return Tilted._argcheck(self, *shapes) & self._argcheck(*shapes)

    def _law(self, *shapes: Array) -> tuple[Law, float, float]:
        baseline, inner, loc, scale = self.baseline.unfold(*shapes[1:])
        return Law(baseline, shapes[0], inner), loc, scale

    def freeze(self, *args: ArrayLike, **kwds: ArrayLike) -> FrozenMarshallOlkin:
        """Fix the shapes, `loc` and `scale`; calling the distribution does the same."""
        return FrozenMarshallOlkin(self, *args, **kwds)

    def __call__(self, *args: ArrayLike, **kwds: ArrayLike) -> FrozenMarshallOlkin:
        """Fix the shapes, `loc` and `scale`."""
        return self.freeze(*args, **kwds)

    def fit(self, data: Any, *args: float, **kwds: Any) -> FitResult:
        """Estimate the shapes, `loc` and `scale`, as SciPy's `fit` does.

        Unlike `mo_stats.fit`, this estimates `loc` unless `floc` fixes it. Lifetimes usually want ``floc=0``.

        Parameters
        ----------
        data : array_like, scipy.stats.CensoredData or LifeData
            The sample. An array of any shape is ravelled.
        *args : float, optional
            Guesses at the shapes. None are needed; they are tried beside the search's own starts.
        **kwds
            As for `mo_stats.fit`: ``f0``, ``falpha``, ``fix_alpha``, ``floc``, ``fscale`` and so on fix
            parameters; ``loc`` and ``scale`` are guesses; ``method`` and ``optimizer``.

        Returns
        -------
        FitResult
            The tuple ``(*shapes, loc, scale)``, with standard errors, status and more as attributes.

        Examples
        --------
        >>> from mo_stats import datasets, mo_expon
        >>> alpha, loc, scale = mo_expon.fit(datasets.load("transceiver"), floc=0)
        >>> round(alpha, 3), round(scale, 3)
        (0.39, 6.123)
        """
        # SciPy's interface puts the fit on the model, while the fitter needs the models that are its limits.
        from .._fitting.fit import fit_model

        if _is_a_table(data):
            data = np.ma.ravel(data) if np.ma.isMaskedArray(data) else np.ravel(data)
        return fit_model(self._model, data, args, kwds, life_defaults=False)

    @quiet
    def hazard(self, x: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Failure rate, pdf / sf, accurate where both underflow.

        Parameters
        ----------
        x : array_like
            Ages. The hazard is 0 below the support, and inf from a finite upper end on.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from mo_stats import mo_weibull
        >>> print(mo_weibull.hazard(1e5, 3, 2).round(3))
        200000.0
        """
        shapes, loc, scale = parse_args(self, *args, **kwds)
        return in_blocks(self._hazard, checks.without_dates(x, "x"), loc, scale, *shapes)[()]

    def _hazard(self, x: Array, loc: Array, scale: Array, *shapes: Array) -> Array:
        z = (x - loc) / scale
        low, high = self._get_support(*shapes)
        valid = self._argcheck(*shapes) & (scale > 0)
        rate = np.where(valid & (z < low), 0.0, np.where(valid & (z >= high), np.inf, np.nan))
        patch(rate, valid & (z >= low) & (z < high), lambda *args: np.exp(self._log_hazard(*args)), z, *shapes)
        far = valid & np.isposinf(z) & np.isinf(high)
        return patch(rate, far, lambda alpha, *rest: self.baseline.tails(*rest)[1].rate, *shapes) / scale

    def cumhazard(self, x: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Cumulative hazard, -log(sf).

        Parameters
        ----------
        x : array_like
            Ages.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return 0.0 - self.logsf(checks.without_dates(x, "x"), *args, **kwds)

    @_own_arguments_first("t")
    def mrl(self, t: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Mean residual life, E[X - t | X > t].

        Parameters
        ----------
        t : array_like
            Ages. The result is 0 from a finite upper end on, and inf if the mean is.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from mo_stats import mo_expon
        >>> print(mo_expon.mrl(2000, 3).round(9))
        1.0
        """
        t = checks.without_dates(t, "t")
        return self._integrate(
            lambda law, t, loc, scale: scale * mean_residual_life(law, (t - loc) / scale), (t,), args, kwds
        )

    @_own_arguments_first("t")
    def restricted_mean(self, t: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Restricted mean life, E[min(X, t)]: the area under the survival curve up to `t`.

        Parameters
        ----------
        t : array_like
            The ages at which lives are cut off.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from mo_stats import mo_expon
        >>> print(mo_expon.restricted_mean(2, 1).round(6))
        0.864665
        """
        shapes, loc, scale = parse_args(self, *args, **kwds)
        t, *params = (np.asarray(part, dtype=float) for part in (checks.without_dates(t, "t"), *shapes, loc, scale))
        valid = self._argcheck(*params[:-2]) & (params[-1] > 0) & ~np.isnan(t + params[-2])
        means = np.full(np.broadcast(t, *params).shape, np.nan)
        return patch(means, valid, lambda t, *params: Lives(self._model, params).restricted_mean(t), t, *params)[()]

    def mode(self, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """The highest point of the density, which may be an end of the support.

        Where the density is infinite at both ends, the end at which it rises faster.

        Parameters
        ----------
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(lambda law, loc, scale: loc + scale * highest_point(law)[0], (), args, kwds)

    @_own_arguments_first("t")
    def mgf(self, t: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Moment generating function, E[exp(t X)]; inf where a tail is too heavy.

        Parameters
        ----------
        t : array_like
            Any real numbers.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(moments.generating, (checks.without_dates(t, "t"),), args, kwds)

    @_own_arguments_first("p", "r")
    def pwm(self, p: ArrayLike, r: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Probability-weighted moment, E[X**p cdf(X)**r]; inf where the integral diverges.

        Parameters
        ----------
        p, r : array_like
            The powers. If X can be negative, `p` must be a whole number, or the result is NaN.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(moments.weighted, (p, r), args, kwds)

    @_own_arguments_first("order", "x")
    def partial_moment(self, order: ArrayLike, x: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Partial (or incomplete) moment, E[X**order; X <= x]; inf where the integral diverges.

        Parameters
        ----------
        order : array_like
            The power. If X can be negative, it must be a whole number, or the result is NaN.
        x : array_like
            The ages up to which lives count.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(moments.partial, (order, checks.without_dates(x, "x")), args, kwds)

    @_own_arguments_first("p")
    def lorenz(self, p: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """The Lorenz curve: the share of all life that the shortest lives make up. Over `p`, it is Bonferroni's.

        Parameters
        ----------
        p : array_like
            Shares of the units, from 0 to 1. The result is NaN unless the mean is positive and finite.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(moments.lorenz, (p,), args, kwds)

    def renyi_entropy(self, order: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Rényi entropy, log(integral of pdf**order) / (1 - order).

        Parameters
        ----------
        order : array_like
            From 0 to inf; order 1 is Shannon's entropy. A divergent integral gives inf below
            order 1 and -inf above it.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(
            lambda law, order, loc, scale: entropy.renyi(law, order) + np.log(scale), (order,), args, kwds
        )

    def hazard_shape(self, *args: ArrayLike, **kwds: ArrayLike) -> tuple[str, Array]:
        """Name the shape of the failure rate, and find where it turns.

        Parameters
        ----------
        *args, **kwds : float
            The shapes, `loc` and `scale`, as for `pdf`, but one number each.

        Returns
        -------
        name : str
            "constant", "increasing", "decreasing", "bathtub" or "hump"; with more turns, its pieces, as in
            "increasing-decreasing-increasing".
        turning_points : ndarray
            The ages at which it turns, in order.

        Examples
        --------
        >>> from mo_stats import mo_weibull
        >>> name, ages = mo_weibull.hazard_shape(0.1, 2)
        >>> name, ages.round(3).tolist()
        ('increasing-decreasing-increasing', [0.371, 0.99])
        """
        return self._hazard_shape(np.inf, *args, **kwds)

    def _hazard_shape(self, reach: float, /, *args: ArrayLike, **kwds: ArrayLike) -> tuple[str, Array]:
        """Among the lives whose log-odds are within `reach`."""
        return self._turns_of_hazard(reach, -np.inf, *args, **kwds)

    def _turns_of_hazard(self, reach: float, cure_log_odds: float, /, *args: Any, **kwds: Any) -> tuple[str, Array]:
        shapes, loc, scale = parse_args(self, *args, **kwds)
        if any(np.ndim(value) for value in (*shapes, loc, scale)) or np.isnan(self.support(*args, **kwds)[0]):
            raise ValueError("hazard_shape needs one valid number for each parameter; take arrays one at a time.")
        law, inner_loc, inner_scale = self._law(*(np.array([shape], dtype=float) for shape in shapes))
        name, turns = turns_of_hazard(law, reach, cure_log_odds)
        return name, loc + scale * (inner_loc + inner_scale * turns)

    def song(self, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Song's measure of shape, Var[log pdf(X)]. It exists where kurtosis does not.

        Parameters
        ----------
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(lambda law, loc, scale: entropy.song(law), (), args, kwds)

    @_own_arguments_first("r", "n")
    def order_statistic(self, r: ArrayLike, n: ArrayLike, /, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """The r-th smallest of n independent draws.

        Parameters
        ----------
        r, n : int or array_like of int
            The rank and the sample size, with 1 <= r <= n.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        frozen SciPy distribution

        Examples
        --------
        >>> from mo_stats import mo_expon
        >>> print(mo_expon.order_statistic(2, 5, 0.4).mean().round(6))
        0.217305
        """
        rank, size = np.asarray(r), np.asarray(n)
        if not np.all((rank >= 1) & (rank <= size) & (rank == np.floor(rank)) & (size == np.floor(size))):
            raise ValueError(f"`r` and `n` must be whole numbers with 1 <= r <= n, not r = {r!r} and n = {n!r}.")
        shapes, loc, scale = parse_args(self, *args, **kwds)
        statistic = StoredFrozen(OrderStatistic.of(self), r, n, *shapes, loc=loc, scale=scale)
        statistic.random_state = self.random_state
        return statistic
