"""The Marshall-Olkin Fréchet distribution."""

from ..._model.model import Link, Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Frechet(ExponentBaseline):
    shapes = (Shape("c", "exponent", ((0.0,),)),)
    link = Link.CDF
    starts = Starts(tilts=((0.0,), (3.0,), (-9.0,)))

    def exponent(self, log_z: Values, c: Values) -> Exponent:
        return Exponent.power(-log_z, c)

    def invert(self, h: Exponent, c: Values) -> Position:
        return h.solve_power(-c)

    def tails(self, c: Values) -> tuple[Tail, Tail]:
        return Tail(), Tail(c)


class mo_frechet_gen(MarshallOlkin):
    r"""A Marshall-Olkin Fréchet random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = e^{-z^{-c}}

    for z > 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c`` must be positive. In [1]_, λ = c
    and σ = scale.

    References
    ----------
    .. [1] W. Barreto-Souza, A. J. Lemonte and G. M. Cordeiro, "General results for the Marshall and
           Olkin's family of distributions", Anais da Academia Brasileira de Ciências 85, 3-21, 2013.

    Examples
    --------
    >>> from mo_stats import mo_frechet
    >>> print(mo_frechet.sf(0.5, 0.5, 2).round(6))
    0.964028
    """

    baseline = Frechet()


mo_frechet = mo_frechet_gen(name="mo_frechet")
