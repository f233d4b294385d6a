"""The Rayleigh baseline, SciPy's `rayleigh`. Its tilt is `mo_weibull` with c = 2, so it has no model of its own."""

import numpy as np

from ..._model.model import Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail


class Rayleigh(ExponentBaseline):
    starts = Starts(tilts=((0.0,), (-4.0,), (4.0,)))

    def exponent(self, log_z: Values) -> Exponent:
        return Exponent.power(log_z, 2.0).times(0.5)

    def invert(self, h: Exponent) -> Position:
        return h.times(2.0).solve_power(2.0)

    def tails(self) -> tuple[Tail, Tail]:
        return Tail(2.0, 0.5), Tail(rate=np.inf)
