"""SciPy's moments and entropy, by the shared quadrature."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..._numerics.arrays import Array, Values, quiet
from ..._scipy_private import parse_args
from ..tilt import in_order
from . import entropy, moments
from .expectation import expectation
from .law import ROWS, Law


class Integrated(stats.rv_continuous):
    """A distribution whose shapes define a `Law`."""

    def _law(self, *shapes: Array) -> tuple[Law, float, float]:
        """The law for 1-D shapes, with the loc and scale that take it to this distribution's standard form."""
        raise NotImplementedError

    @quiet
    def _integrate(
        self,
        formula: Callable[..., Array],
        values: tuple[ArrayLike, ...],
        args: Any,
        kwds: Any,
        columns: int = 0,
    ) -> Any:
        """Broadcast `formula(law, *values, loc, scale)` as SciPy would, with NaN for invalid parameters."""
        shapes, loc, scale = parse_args(self, *args, **kwds)
        arrays = np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in (*values, loc, scale, *shapes)))
        table = np.stack([array.reshape(-1) for array in arrays])
        first_shape = len(values) + 2
        valid = ~np.isnan(table).any(axis=0) & (table[first_shape - 1] > 0) & self._argcheck(*table[first_shape:])
        extra = (columns,) if columns else ()
        out = np.full((table.shape[1], *extra), np.nan)
        rows = np.flatnonzero(valid)
        for start in range(0, rows.size, ROWS):
            block = rows[start : start + ROWS]
            *given, loc, scale = table[:first_shape, block]
            law, inner_loc, inner_scale = self._law(*table[first_shape:, block])
            out[block] = formula(law, *given, loc + scale * inner_loc, scale * inner_scale)
        return out.reshape((*arrays[0].shape, *extra))[()]

    def _stats(self, *shapes: Values, **named: Any) -> tuple[Values, ...]:
        highest = max(map("mvsk".find, named.pop("moments", "mvsk")), default=0) + 1

        def formula(law: Law, loc: Array, scale: Array) -> Array:
            table = moments.summary(law, highest)
            table[:, 0], table[:, 1] = loc + scale * table[:, 0], scale**2 * table[:, 1]
            return table

        table = self._integrate(formula, (), in_order(self, shapes, named), {}, columns=4)
        return tuple(table[..., column] if column < highest else None for column in range(4))

    def _munp(self, order: Values, *shapes: Values, **named: Values) -> Any:
        return self._integrate(moments.weighted, (order, 0.0), in_order(self, shapes, named), {})

    def _entropy(self, *shapes: Values, **named: Values) -> Any:
        return self.entropy(*in_order(self, shapes, named))

    def _never_failing(self, *shapes: Any) -> float:
        return float(np.max(self._integrate(lambda law, *_: law.never_failing(), (), shapes, {})))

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
        """As in SciPy, but in any unit of time. With no upper bound, a share that never fails adds ``func(inf)``.

        It aims at a relative error of 1e-9, and warns at 1e-5. Of the keywords for `quad` it needs only `points`,
        `weight` and `wvar`.
        """
        if kwds.get("weight") is not None:  # a function of age, which only a quadrature over ages can apply
            return super().expect(func, args, loc, scale, lb, ub, conditional, **kwds)
        life, never = self(*args, loc=loc, scale=scale), self._never_failing(*args)
        return expectation(life, func, (lb, ub), conditional, kwds.get("points"), never)

    def moment(self, order: ArrayLike, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Non-central moment, E[X**order]; infinite where a tail is too heavy.

        Parameters
        ----------
        order : int or array_like of int
            The order, 0 or more. `pwm` takes any real order.
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        if np.any(np.floor(order) != order) or np.any(np.less(order, 0)):
            raise ValueError("`order` must be a whole number, 0 or more; for other powers use pwm(order, 0).")
        return self._integrate(moments.weighted, (order, 0.0), args, kwds)

    def entropy(self, *args: ArrayLike, **kwds: ArrayLike) -> Any:
        """Shannon's differential entropy, in nats.

        Parameters
        ----------
        *args, **kwds : array_like
            The shapes, `loc` and `scale`, as for `pdf`.

        Returns
        -------
        float or ndarray
        """
        return self._integrate(lambda law, loc, scale: entropy.shannon(law) + np.log(scale), (), args, kwds)
