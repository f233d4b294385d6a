"""Wald intervals that stay inside a parameter's range."""

import numpy as np
from scipy import special

from .._numerics import jet
from .._numerics.arrays import Values, quiet
from .chart import decode_shape, encode_shape
from .protocol import Shape


def critical_value(level: float) -> float:
    return float(-special.ndtri((1.0 - level) / 2))


@quiet
def wald_interval(estimate: Values, se: Values, bounds: tuple[float, float], level: float) -> tuple[Values, Values]:
    """Symmetric in the log of a positive parameter, and in the log-odds of one that has two bounds."""
    reach = critical_value(level) * se
    if np.isinf(bounds).all():
        return estimate - reach, estimate + reach
    shape = Shape("", low=bounds[0], high=bounds[1])
    centre = encode_shape(shape, estimate)
    reach = reach / decode_shape(shape, jet.variable(centre, 0)).first[0]
    return decode_shape(shape, centre - reach), decode_shape(shape, centre + reach)
