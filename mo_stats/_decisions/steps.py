"""Ages on the steps of a discrete distribution, which a `loc` may move off the whole numbers."""

import numpy as np

from .._model.lives import Lives
from .._numerics.arrays import Values

_ROUNDING = 1e-9  # by which taking `loc` away may miss a whole number


def round_down(lives: Lives, age: Values, strictly: bool = False) -> Values:
    """The last step at this age or before it; or `strictly` before it. For a continuous model, the age itself."""
    if not lives.model.discrete:
        return age
    return lives.loc + np.floor(age - lives.loc + (-_ROUNDING if strictly else _ROUNDING))
