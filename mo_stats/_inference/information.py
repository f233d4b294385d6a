"""Expected (Fisher) information."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._fitting.result import FitResult, model_of
from .._numerics.arrays import Array, quiet
from .._numerics.differences import differentiate

_REACH = 40.0


def _nodes(cuts: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes between `cuts` in the log-odds, with their probabilities."""
    x, weights = special.roots_legendre(10)
    half = np.diff(cuts)[:, None] / 2
    w = (cuts[:-1, None] + half * (1.0 + x)).ravel()
    return w, (half * weights).ravel() * special.expit(w) * special.expit(-w)


def _expected_sample(result: FitResult) -> tuple[Array, Array, Array]:
    """Log-odds, and how many failures and survivors the scheme expects at each."""
    data, n = result.data, result.nobs
    if data.entry is not None or data.scheme not in ("complete", "type I", "type II"):
        raise ValueError(
            "Expected information is known for complete, type I and type II samples without truncation, and this "
            f"one is {'truncated' if data.entry is not None else data.scheme}; use result.cov instead."
        )
    r = data.n_failures
    if data.scheme == "type II" and r < n:
        levels = special.ndtr(np.linspace(-8.0, 8.0, 33))
        stops = special.logit(special.betaincinv(r, n - r + 1, levels))
        w, mass = _nodes(np.union1d(np.arange(min(stops[0], 0.0) - _REACH, _REACH), stops[np.isfinite(stops)]))
        log_stop = (r - 1) * special.log_expit(w) + (n - r) * special.log_expit(-w) - special.betaln(r, n - r + 1)
        # A failure is seen if fewer than r of the other units fail before it.
        return w, n * mass * special.betaincc(r, n - r, special.expit(w)), (n - r) * mass * np.exp(log_stop)
    end = _REACH if data.end is None else min(result.dist.logcdf(data.end) - result.dist.logsf(data.end), _REACH)
    w, mass = _nodes(np.append(np.arange(min(end, 0.0) - _REACH, end), end))
    return np.append(w, end), np.append(n * mass, 0.0), np.append(0.0 * mass, n * special.expit(-end))


@quiet
def expected_information(result: FitResult) -> Array:
    """The Fisher information of the whole sample at the estimates, under its own censoring scheme.

    Parameters
    ----------
    result : FitResult
        A fit to a complete, type I or type II sample. For type II the expectation is exact, not asymptotic.

    Returns
    -------
    ndarray
        A square matrix, ordered as ``result.free``. It is NaN for a parameter that puts an end of the
        support on an observation.

    Examples
    --------
    >>> from mo_stats import datasets, expected_information, fit, mo_expon
    >>> result = fit(mo_expon, datasets.load("transceiver"))
    >>> print((expected_information(result)[0, 0] * 3 * result.params["alpha"] ** 2).round(6))
    46.0
    """
    model = model_of(result)
    w, failures, survivors = _expected_sample(result)
    x = np.where(w < 0, result.dist.ppf(special.expit(w)), result.dist.isf(special.expit(-w)))
    pinned = result.status == "endpoint" and result.method == "mle"
    names = [name for name in result.free if not (pinned and np.isnan(result.se[name]))]
    ranges = {name: model.ranges[name] for name in names}
    if "loc" in ranges:
        ranges["loc"] = ranges["loc"]._replace(origin=result.params["loc"], unit=result.params["scale"])

    def logs(points: Array) -> tuple[Array, Array, Array]:
        moved = {name: ranges[name].from_line(points[..., i, None]) for i, name in enumerate(names)}
        params = {**result.params, **moved}.values()
        log_sf = model.dist.logsf(x, *params)
        return model.dist.logcdf(x, *params) - log_sf, model.dist.logpdf(x, *params), log_sf

    information = np.full((len(result.free),) * 2, np.nan)
    if names:
        _, *jets = differentiate(logs, np.array([[ranges[name].to_line(result.params[name]) for name in names]]))
        stretch = np.array([ranges[name].stretch(result.params[name]) for name in names])
        scores = np.concatenate([np.concatenate(list(jet.first.values())) for jet in jets], axis=1) / stretch[:, None]
        counts = np.concatenate((failures, survivors))
        # Times that round to an end of the support have no score, and next to no weight.
        scores[~np.isfinite(scores) & (counts < 1e-7 * counts.sum())] = 0.0
        columns = [result.free.index(name) for name in names]
        information[np.ix_(columns, columns)] = (scores * counts) @ scores.T
    return (information + information.T) / 2
