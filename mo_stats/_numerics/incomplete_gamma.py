"""The regularised incomplete gamma functions in log space, beyond SciPy's underflow."""

import numpy as np
from scipy import special

from .arrays import Array, Values, patch

_UNDERFLOW = 1e-280


def log_kernel(log_z: Values, a: Values) -> Array:
    """log(z f(z)) for the gamma density f."""
    return a * log_z - np.exp(log_z) - special.gammaln(a)


def log_tails(log_z: Values, a: Values) -> tuple[Array, Array, Array]:
    """Return log P(a, z), log Q(a, z), and log(z f / (P Q)), the log slope of the log-odds in log z."""
    log_z, a = np.broadcast_arrays(log_z, a)
    z = np.exp(log_z)
    p = special.gammainc(a, z)
    q = patch(1.0 - p, p > 0.9, special.gammaincc, a, z)
    kernel = log_kernel(log_z, a)
    log_p, log_q = np.where(p > 0.9, np.log1p(-q), np.log(p)), np.where(p < 0.1, np.log1p(-p), np.log(q))
    log_slope = kernel - log_p - log_q
    low = (p < _UNDERFLOW) | (z < _UNDERFLOW)
    if low.any():
        a_low = a[low]
        series = np.log(special.hyp1f1(1.0, a_low + 1.0, z[low]))
        log_p[low] = a_low * log_z[low] - z[low] - special.gammaln(a_low + 1.0) + series
        log_q[low] = np.log(-np.expm1(log_p[low]))
        log_slope[low] = np.log(a_low) - series - log_q[low]
    high = (q < _UNDERFLOW) & (z > a + 1.0)
    if high.any():
        log_slope[high] = log_z[high] + np.log(_far_hazard(z[high], a[high]))
        log_q[high] = kernel[high] - log_slope[high]
    return log_p, log_q, log_slope


def _far_hazard(z: Array, a: Array) -> Array:
    """f / Q by Legendre's continued fraction, which needs few terms so far into the tail."""
    tail = np.zeros_like(z)
    for k in range(16, 0, -1):
        tail = k * (k - a) / (z + 2 * k + 1 - a - tail)
    return 1.0 + (1.0 - a - tail) / z


def log_quantile(u: Values, a: Values) -> Array:
    """log z at which the log-odds of P(a, z) is `u`."""
    u, a = np.broadcast_arrays(u, a)
    tail = special.expit(-np.minimum(np.abs(u), 600.0))
    z = patch(patch(np.ones(u.shape), u <= 0, special.gammaincinv, a, tail), u > 0, special.gammainccinv, a, tail)
    # Near zero P = z^a / gamma(a + 1); far out each further unit of log-odds adds one to z.
    near_zero = (special.log_expit(u) + special.gammaln(a + 1.0)) / a
    log_z = np.where(near_zero < -40.0, near_zero, np.log(z + np.maximum(u - 600.0, 0.0)))
    return patch(log_z, (np.abs(u) > 600.0) & (near_zero >= -40.0) & np.isfinite(u), _refine, log_z, u, a)


def _refine(log_z: Array, u: Array, a: Array) -> Array:
    for _ in range(50):
        log_p, log_q, log_slope = log_tails(log_z, a)
        step = (u - log_p + log_q) * np.exp(-log_slope)
        log_z = log_z + step
        if not np.any(np.abs(step) > 1e-10):
            break
    return log_z
