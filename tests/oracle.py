"""A likelihood and a local search that use only a distribution's public methods."""

import warnings

import numpy as np
from scipy import optimize

import mo_stats


def quiet_fit(*args, **kwds):
    with warnings.catch_warnings(action="ignore", category=mo_stats.FitWarning):
        return mo_stats.fit(*args, **kwds)


@np.errstate(all="ignore")
def loglik(dist, params, data):
    data = mo_stats.LifeData(data)
    low, high = data.low, data.high
    log_sf = dist.logsf(low, *params)
    chance = log_sf + np.log(-np.expm1(dist.logsf(high, *params) - log_sf))
    terms = np.where(low == high, dist.logpdf(low, *params), chance)
    if data.cutoff is not None:
        terms = terms - np.log(dist.cdf(data.cutoff, *params))
    if data.entry is not None:
        terms = terms - dist.logsf(data.entry, *params)
    return float(data.counts @ np.where(data.counts > 0, terms * (1.0 if data.weights is None else data.weights), 0.0))


def gain_nearby(dist, result):
    """How much a simplex search from the fit improves on the log-likelihood that it reports."""

    def loss(changes):
        params = dict(result.params)
        for name, change in zip(result.free, changes):
            params[name] += params["scale"] * change if name == "loc" else params[name] * np.expm1(change)
        value = loglik(dist, params.values(), result.data)
        return -value if np.isfinite(value) else 1e300

    size = len(result.free)
    options = {"initial_simplex": np.eye(size + 1, size, -1) * 0.02, "maxfev": 150, "xatol": 1e-6, "fatol": 1e-8}
    return -optimize.minimize(loss, np.zeros(size), method="Nelder-Mead", options=options).fun - result.loglik


def assert_sound(dist, result, tolerance=1e-5):
    """The reported log-likelihood is that of the reported parameters, and nothing near them is better."""
    assert abs(loglik(dist, result, result.data) - result.loglik) < tolerance
    assert gain_nearby(dist, result) < tolerance
