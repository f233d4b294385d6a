"""The Marshall-Olkin Lindley distribution."""

import numpy as np

from ..._model.model import Shape, Starts
from ..._numerics import jet
from ..._numerics.arrays import Values
from ..._numerics.exponent import Exponent, Position
from ..baseline import ExponentBaseline, Tail
from ..family import MarshallOlkin

_SERIES_BELOW = 0.1  # where q - log(1 + q) would lose more than a digit, and 16 terms leave 1e-17
_SERIES = (-1.0) ** np.arange(16) / np.arange(2, 18)
_NEWTON_STEPS = 6  # the slope lies between 1 and 2, so these reach rounding from any start


def _log_excess(log_q: Values) -> Values:
    """log(q - log(1 + q)). Accepts jets."""
    plain = jet.value_of(log_q)
    q, log_growth = np.exp(plain), jet.softplus(plain)
    series = 2.0 * plain + np.log(np.polynomial.polynomial.polyval(np.minimum(q, _SERIES_BELOW), _SERIES))
    value = np.where(q < _SERIES_BELOW, series, plain + np.log1p(-log_growth / q))
    if not isinstance(log_q, jet.Jet):
        return value
    slope = np.exp(2.0 * plain - log_growth - value)
    return log_q.chain(value, slope, slope * (1.0 + np.exp(-log_growth) - slope))


class Lindley(ExponentBaseline):
    # With no scale, theta has to carry the unit of time.
    shapes = (Shape("theta", starts=((-3.0, -1.5), (0.0, 2.0), (-14.0, -8.0)), prior_width=5.0),)
    starts = Starts(carries_time=True)

    def exponent(self, log_z: Values, theta: Values) -> Exponent:
        # With q = theta z / (1 + theta), h = theta q + (q - log(1 + q)): two positive terms, so nothing cancels.
        log_theta = jet.log(theta)
        log_z = log_z if isinstance(log_z, jet.Jet) else np.clip(log_z, -1e300, 1e300)  # or the ends give inf - inf
        log_q = log_z - jet.softplus(-log_theta)
        log_linear = log_q + log_theta
        log_factor = jet.softplus(_log_excess(log_q) - log_linear)
        return Exponent(log_linear + log_factor, jet.softplus(-jet.softplus(-log_q) - log_theta) - log_factor)

    def invert(self, h: Exponent, theta: Values) -> Position:
        log_z = np.maximum(h.log, np.minimum(h.log - np.log(theta), (h.log + np.log(2.0)) / 2)) - np.log(theta)
        for _ in range(_NEWTON_STEPS):
            reached = self.exponent(log_z, theta)
            log_z = np.where(np.isinf(h.log), h.log, log_z + (h.log - reached.log) * np.exp(-reached.log_slope))
        return Position(log_z, h.log_slope - reached.log_slope)

    def tails(self, theta: Values) -> tuple[Tail, Tail]:
        return Tail(1.0, theta * theta / (1.0 + theta)), Tail(rate=theta)


class mo_lindley_gen(MarshallOlkin):
    r"""A Marshall-Olkin Lindley random variable.

    Notes
    -----
    The cdf is :math:`F / (F + \alpha (1 - F))`, with the baseline

    .. math:: F(z) = 1 - (1 + \theta z / (1 + \theta)) e^{-\theta z}

    for z >= 0, where z = (x - loc) / scale. The shapes ``alpha``, ``theta`` must be positive.
    The model of [1]_ has no scale, so `mo_stats.fit` holds ``fscale=1``.

    References
    ----------
    .. [1] M. E. Ghitany, D. K. Al-Mutairi, F. A. Al-Awadhi and M. M. Al-Burais, "Marshall-Olkin extended
           Lindley distribution and its application", International Journal of Applied Mathematics 25,
           709-721, 2012.

    Examples
    --------
    >>> from mo_stats import mo_lindley
    >>> print(mo_lindley.sf(0.5, 0.5, 2).round(6))
    0.324947
    """

    baseline = Lindley()
    _holds_scale = True


mo_lindley = mo_lindley_gen(name="mo_lindley")
