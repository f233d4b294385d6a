"""The lifetime distributions at given covariates."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._distributions.any_model import as_model
from .._distributions.frozen import FrozenMarshallOlkin
from .._distributions.plain import FrozenLevelling, PlainModel
from .._model.lives import Lives
from .._model.model import Model
from .._scipy_private import frozen_args


class Predictions(FrozenMarshallOlkin, kind="predictions"):
    """Frozen distributions, one for each row of covariates: methods broadcast over them, and indexing picks one."""

    def _params(self) -> tuple[Any, ...]:
        shapes, loc, scale = frozen_args(self)
        return *shapes, loc, scale

    def _evaluate(self, method: str, *values: Any) -> Any:
        return as_model(self.dist).freeze(*self._params())._evaluate(method, *values)

    def expect(self, func: Any = None, lb: Any = None, ub: Any = None, conditional: bool = False, **kwds: Any) -> Any:
        """For each row, as in SciPy."""
        limits = (np.broadcast_to(limit, len(self)) for limit in (lb, ub))
        return np.array([life.expect(func, *ends, conditional, **kwds) for life, *ends in zip(self, *limits)])

    def __len__(self) -> int:
        return np.broadcast(*self._params()).size

    def __getitem__(self, row: Any) -> Any:
        *shapes, loc, scale = params = [value[row] if np.ndim(value) else value for value in self._params()]
        if any(map(np.ndim, params)):
            return type(self)(self.dist, *shapes, loc=loc, scale=scale)
        return as_model(self.dist).freeze(*params)

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))


class LevellingPredictions(Predictions, FrozenLevelling, kind="levelling predictions"):
    """Those of a user's plain distribution whose survival levels off."""


def predictions(model: Model, *params: Any) -> Predictions:
    *shapes, loc, scale = params
    levels_off = isinstance(model, PlainModel) and Lives(model, params).never_failing().any()
    return (LevellingPredictions if levels_off else Predictions)(model.dist, *shapes, loc=loc, scale=scale)
