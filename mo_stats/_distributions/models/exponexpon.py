"""The Marshall-Olkin exponentiated exponential distribution."""

from ..._model.model import Link, Shape
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class ExponentiatedExponential(ExponentBaseline):
    shapes = (Shape("a", "power"),)
    link = Link.CDF
    has_rate = True

    def exponent(self, log_z: Values, a: Values) -> Exponent:
        return Exponent.power(log_z).flipped().times(a)

    def invert(self, h: Exponent, a: Values) -> Position:
        return h.times(1.0 / a).flipped().solve_power()

    def tails(self, a: Values) -> tuple[Tail, Tail]:
        return Tail(a), Tail(rate=1.0)


class mo_exponexpon_gen(MarshallOlkin):
    r"""A Marshall-Olkin exponentiated exponential random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = (1 - e^{-z})^a

    for z > 0, where z = (x - loc) / scale. The shapes ``alpha``, ``a`` must be positive. In [1]_, γ = a
    and λ = 1 / scale. The baseline is also called the generalized exponential; it is not SciPy's
    `genexpon`.

    References
    ----------
    .. [1] W. Barreto-Souza, A. J. Lemonte and G. M. Cordeiro, "General results for the Marshall and
           Olkin's family of distributions", Anais da Academia Brasileira de Ciências 85, 3-21, 2013.

    Examples
    --------
    >>> from mo_stats import mo_exponexpon
    >>> print(mo_exponexpon.sf(0.5, 0.5, 2).round(6))
    0.731874
    """

    baseline = ExponentiatedExponential()


mo_exponexpon = mo_exponexpon_gen(name="mo_exponexpon")
