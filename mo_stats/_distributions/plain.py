"""SciPy's and users' distributions with no tilt, as models to fit and as fitted distributions."""

from typing import Any

from scipy import stats

from .._model.model import Model
from .._scipy_private import Frozen, frozen_args
from .factory import baseline_of, marshall_olkin
from .frozen import FrozenWithReliability


class FrozenPlain(FrozenWithReliability, kind="frozen plain"):
    """SciPy's own frozen distribution, with `hazard`, `mrl` and the other methods of a Marshall-Olkin model."""

    def _evaluate(self, method: str, *values: Any) -> Any:
        shapes, loc, scale = frozen_args(self)
        tilted = marshall_olkin(self.dist)
        tilted.random_state = self.random_state
        return getattr(tilted, method)(*values, 1.0, *shapes, loc=loc, scale=scale)


class PlainModel(Model):
    def __init__(self, dist: stats.rv_continuous) -> None:
        super().__init__(dist, baseline_of(dist, tilted=False), tilted=False)

    def freeze(self, *params: Any) -> Any:
        """A distribution that has a frozen class of its own keeps it."""
        frozen = super().freeze(*params)
        if type(frozen) is not Frozen:
            return frozen
        extended = FrozenPlain.__new__(FrozenPlain)
        extended._restore(vars(frozen))
        return extended
