"""The standard normal distribution on the log-odds scale."""

import numpy as np
from scipy import special

from .arrays import Array, Values
from .jet import Jet, value_of
from .logspace import log_expit

_LOG_ROOT_2PI = 0.5 * np.log(2.0 * np.pi)


def log_density(v: Values) -> Array:
    return -0.5 * v * v - _LOG_ROOT_2PI


def log_odds(v: Values) -> tuple[Values, Values]:
    """The log-odds of the cdf, and the log of its slope. Accepts jets."""
    plain = value_of(v)
    # The scaled error function leaves out the factor exp(-v**2 / 2), which would cancel from the slope.
    log_scaled_tail = np.log(0.5 * special.erfcx(np.abs(plain) * 0.5**0.5))
    log_tail = log_scaled_tail - 0.5 * plain * plain
    tail = np.exp(log_tail)
    log_body = np.log1p(-tail)
    u, log_slope = np.copysign(log_body - log_tail, plain), -_LOG_ROOT_2PI - log_scaled_tail - log_body
    if not isinstance(v, Jet):
        return u, log_slope
    slope, balance = np.exp(log_slope), np.copysign(1.0 - 2.0 * tail, plain)
    growth = slope * balance - plain
    curvature = slope * growth
    bend = curvature * balance + 2.0 * slope * slope * tail * (1.0 - tail) - 1.0
    return v.chain(u, slope, curvature), v.chain(log_slope, growth, bend)


def quantile(u: Values) -> Array:
    """The inverse of `log_odds`."""
    return np.copysign(special.ndtri_exp(log_expit(-np.abs(u))), u)
