"""The log-logistic baseline, SciPy's `fisk`: the usual limit of the other models, and their rival.

Tilting it only changes its scale, so it has no Marshall-Olkin model of its own.
"""

from ..._model.model import Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail


class LogLogistic(ExponentBaseline):
    shapes = (Shape("c", "exponent", ((0.0,),)),)
    starts = Starts(tilts=((0.0,),))

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        return Exponent.odds(log_z, c)

    def invert(self, h: Exponent, c: Values) -> Position:
        return h.solve_odds(c)

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(c), Tail(c)
