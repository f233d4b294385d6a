"""The Marshall-Olkin exponentiated Pareto distribution."""

import numpy as np

from ..._model.model import Link, Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class ExponentiatedPareto(ExponentBaseline):
    shapes = (Shape("a", "power"), Shape("b", "rate", ((-4.0, -2.0, -1.0, -0.5, 0.0, 0.5, 1.0),)))
    support = (1.0, np.inf)
    link = Link.CDF

    def exponent(self, log_z: Values, a: Values, b: Values) -> Exponent:
        return Exponent.logarithm(log_z).times(b).flipped().times(a)

    def invert(self, h: Exponent, a: Values, b: Values) -> Position:
        return h.times(1.0 / a).flipped().times(1.0 / b).solve_logarithm(1.0)

    def tails(self, a: Values, b: Values) -> tuple[Tail, Tail]:
        return Tail(a, b**a), Tail(b)


class mo_exponpareto_gen(MarshallOlkin):
    r"""A Marshall-Olkin exponentiated Pareto random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = (1 - z^{-b})^a

    for z > 1, where z = (x - loc) / scale. The shapes ``alpha``, ``a``, ``b`` must be positive. In
    [1]_, γ = a, k = b and θ = scale.

    References
    ----------
    .. [1] W. Barreto-Souza, A. J. Lemonte and G. M. Cordeiro, "General results for the Marshall and
           Olkin's family of distributions", Anais da Academia Brasileira de Ciências 85, 3-21, 2013.

    Examples
    --------
    >>> from mo_stats import mo_exponpareto
    >>> print(mo_exponpareto.sf(2, 0.5, 3, 2).round(6))
    0.406593
    """

    baseline = ExponentiatedPareto()


mo_exponpareto = mo_exponpareto_gen(name="mo_exponpareto")
