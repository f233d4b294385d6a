"""The Marshall-Olkin Pareto distribution."""

import numpy as np

from ..._model.model import Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Pareto(ExponentBaseline):
    shapes = (Shape("b", "power"),)
    support = (1.0, np.inf)
    starts = Starts(tilts=((0.0,), (-4.0,), (3.0,), (9.0,)))

    def exponent(self, log_z: Values, b: Values) -> Exponent:
        return Exponent.logarithm(log_z).times(b)

    def invert(self, h: Exponent, b: Values) -> Position:
        return h.times(1.0 / b).solve_logarithm(1.0)

    def tails(self, b: Values) -> tuple[Tail, Tail]:
        return Tail(1.0, b), Tail(b)


class mo_pareto_gen(MarshallOlkin):
    r"""A Marshall-Olkin Pareto random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - z^{-b}

    for z >= 1, where z = (x - loc) / scale. The shapes ``alpha``, ``b`` must be positive. In [1]_, k =
    b and θ = scale.

    References
    ----------
    .. [1] W. Barreto-Souza, A. J. Lemonte and G. M. Cordeiro, "General results for the Marshall and
           Olkin's family of distributions", Anais da Academia Brasileira de Ciências 85, 3-21, 2013.

    Examples
    --------
    >>> from mo_stats import mo_pareto
    >>> print(mo_pareto.sf(2, 0.5, 2).round(6))
    0.142857
    """

    baseline = Pareto()


mo_pareto = mo_pareto_gen(name="mo_pareto")
