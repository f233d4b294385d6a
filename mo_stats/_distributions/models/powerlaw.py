"""The Marshall-Olkin power-function distribution."""

from ..._model.model import Link, Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class PowerLaw(ExponentBaseline):
    shapes = (Shape("a", "power"),)
    support = (0.0, 1.0)
    link = Link.CDF
    starts = Starts(tilts=((0.0,), (4.0,), (-3.0,), (-9.0,)))

    def exponent(self, log_z: Values, a: Values) -> Exponent:
        return Exponent.logarithm(-log_z).times(a)

    def invert(self, h: Exponent, a: Values) -> Position:
        return h.times(1.0 / a).solve_logarithm(-1.0)

    def tails(self, a: Values) -> tuple[Tail, Tail]:
        return Tail(a), Tail(1.0, a)


class mo_powerlaw_gen(MarshallOlkin):
    r"""A Marshall-Olkin power-function random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = z^a

    for 0 < z <= 1, where z = (x - loc) / scale. The shapes ``alpha``, ``a`` must be positive. In [1]_,
    γ = alpha, ξ = a and ψ = scale; Barreto-Souza and others have k = a and θ = 1 / scale.

    References
    ----------
    .. [1] I. E. Okorie, A. C. Akpanta and J. Ohakwe, "Marshall-Olkin extended power function
           distribution", 2017.

    Examples
    --------
    >>> from mo_stats import mo_powerlaw
    >>> print(mo_powerlaw.sf(0.5, 0.5, 2).round(6))
    0.6
    """

    baseline = PowerLaw()


mo_powerlaw = mo_powerlaw_gen(name="mo_powerlaw")
