"""The Marshall-Olkin Burr XII distribution."""

from ..._model.model import Shape, Starts
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin


class Burr12(ExponentBaseline):
    shapes = (
        Shape("c", "exponent", ((-0.7, 0.0, 0.7), (1.5, 2.5, 3.5), (6.0, 7.0, 8.0))),
        Shape("d", "power"),
    )
    # As c grows the model tends to a Pareto that begins just below the first failure.
    starts = Starts(tilts=((0.0,), (-7.0,), (9.0,)), sizes=((-12.0, -8.0, -5.0), (-3.0, 0.0, 3.0)), from_first=True)

    def exponent(self, log_z: Values, c: Values, d: Values) -> Exponent:
        return Exponent.odds(log_z, c).times(d)

    def invert(self, h: Exponent, c: Values, d: Values) -> Position:
        return h.times(1.0 / d).solve_odds(c)

    def tails(self, c: Values, d: Values) -> tuple[Tail, Tail]:
        return Tail(c, d), Tail(c * d)


class mo_burr12_gen(MarshallOlkin):
    r"""A Marshall-Olkin Burr XII random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - (1 + z^c)^{-d}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``c``, ``d`` must be positive. The
    baseline is SciPy's `burr12`; [1]_ studies the tilted form.

    References
    ----------
    .. [1] A. Y. Al-Saiari, L. A. Baharith and S. A. Mousa, "Marshall-Olkin extended Burr type XII
           distribution", International Journal of Statistics and Probability 3, 78-84, 2014.

    Examples
    --------
    >>> from mo_stats import mo_burr12
    >>> print(mo_burr12.sf(0.5, 0.5, 2, 3).round(6))
    0.344086
    """

    baseline = Burr12()


mo_burr12 = mo_burr12_gen(name="mo_burr12")
