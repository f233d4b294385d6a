"""Expected (Fisher) information."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._data import checks
from .._distributions.any_model import lives_of_one
from .._fitting.fit_result import model_of
from .._fitting.report import Report
from .._model.lives import Lives
from .._model.model import Model
from .._numerics.arrays import Array, quiet
from .._numerics.differences import differentiate
from .._numerics.logspace import log1mexp

_REACH = 40.0
_LEAST_LOG_ODDS = 600.0
_RESOLVED, _TINY = 1e-9, 1e-200  # the least distance from an end: as a share of that end, and of the scale
_NEAR_END, _REGULAR_POWER, _NUDGE = np.array([15.0, 20.0]), 2.01, 1e-6


def _nodes(cuts: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes between `cuts` in the log-odds, with their probabilities."""
    x, weights = special.roots_legendre(10)
    half = np.diff(cuts)[:, None] / 2
    w = (cuts[:-1, None] + half * (1.0 + x)).ravel()
    return w, (half * weights).ravel() * special.expit(w) * special.expit(-w)


def _expected_sample(dist: Any, n: int, end: float | None, r: int | None) -> tuple[Array, Array, Array]:
    """Log-odds, and how many failures and survivors the scheme expects at each."""
    if r is not None and r < n:
        levels = special.ndtr(np.linspace(-8.0, 8.0, 33))
        stops = special.logit(special.betaincinv(r, n - r + 1, levels))
        w, mass = _nodes(np.union1d(np.arange(min(stops[0], 0.0) - _REACH, _REACH), stops[np.isfinite(stops)]))
        log_stop = (r - 1) * special.log_expit(w) + (n - r) * special.log_expit(-w) - special.betaln(r, n - r + 1)
        # A failure is seen if fewer than r of the other units fail before it.
        return w, n * mass * special.betaincc(r, n - r, special.expit(w)), (n - r) * mass * np.exp(log_stop)
    last = _REACH if end is None else np.clip(dist.logcdf(end) - dist.logsf(end), -_LEAST_LOG_ODDS, _REACH)
    w, mass = _nodes(np.append(np.arange(min(last, 0.0) - _REACH, last), last))
    return np.append(w, last), np.append(n * mass, 0.0), np.append(0.0 * mass, n * special.expit(-last))


@quiet
def expected_information(result: Any, n: int = 1, end: float | None = None, r: int | None = None) -> Array:
    """The Fisher information of a whole life test, at a fit's estimates or at chosen parameters.

    Parameters
    ----------
    result : FitResult or frozen distribution
        A fit to a complete, type I or type II sample, which gives its own scheme. Or a distribution, for a test
        that the other arguments describe. For type II the expectation is exact, not asymptotic.
    n : int, optional
        The number of units.
    end : float, optional
        The time at which a type I test stops.
    r : int, optional
        The failure at which a type II test stops.

    Returns
    -------
    ndarray
        A square matrix. For a fit it is ordered as ``result.free``; for a distribution, as its shapes and then its
        scale. It is NaN for a parameter that moves an end of the support where the density is not small, since
        the usual theory fails for that.

    Examples
    --------
    >>> from mo_stats import expected_information, mo_expon
    >>> print(expected_information(mo_expon(2, scale=3), n=48).round(3))
    [[4.    4.727]
     [4.727 7.626]]
    """
    lives, free, irregular, scheme = (_of_fit if isinstance(result, Report) else _of_frozen)(result, n, end, r)
    if lives.model.discrete:
        raise ValueError("Expected information is for continuous models; for a discrete fit use result.cov.")
    if scheme[1] is None and lives.never_failing() > 0:
        raise ValueError(
            "Some units never fail, so a test that waits for a failure may never stop; pass the distribution with an "
            "`end`, or for a fit use result.cov."
        )
    params = dict(zip(lives.model.names, lives.params))
    w, failures, survivors = _expected_sample(lives.model.freeze(*lives.params), *scheme)
    return _information(lives.model, params, free, irregular, w, np.concatenate((failures, survivors)))


def _of_fit(result: Any, n: int, end: Any, r: Any) -> tuple[Lives, Sequence[str], list[str], tuple[Any, ...]]:
    model, data = model_of(result), result.data
    if (n, end, r) != (1, None, None):
        raise ValueError("A fit has its own test; for another, pass result.dist with `n`, `end` or `r`.")
    data._require_true_likelihood("Expected information", "use result.cov instead")
    truncated = data.entry is not None or data.cutoff is not None
    if truncated or data.scheme not in ("complete", "type I", "type II"):
        raise ValueError(
            "Expected information is known for complete, type I and type II samples without truncation, and this "
            f"one is {'truncated' if truncated else data.scheme}; use result.cov instead."
        )
    pinned = result.status == "endpoint" and result._estimator.is_likelihood
    irregular = [name for name in result.free if pinned and np.isnan(result.se[name])]
    scheme = (data.n, data.end, data.n_failures if data.scheme == "type II" else None)
    lives = Lives(model, result)
    return lives, result.free, [*irregular, *_moving_abrupt_ends(lives, *scheme)], scheme


def _of_frozen(frozen: Any, n: int, end: Any, r: Any) -> tuple[Lives, Sequence[str], list[str], tuple[Any, ...]]:
    lives, n = lives_of_one(frozen, "result"), checks.whole_number(n, "n")
    end, r = None if end is None else checks.number(end, "end"), None if r is None else checks.whole_number(r, "r")
    if r is not None and (end is not None or r > n):
        raise ValueError("Give `end` for a type I test, or `r`, at most `n`, for a type II test; not both.")
    return (
        lives,
        [name for name in lives.model.names if name != "loc"],
        _moving_abrupt_ends(lives, n, end, r),
        (n, end, r),
    )


def _moving_abrupt_ends(lives: Lives, n: int, end: float | None, r: int | None) -> list[str]:
    irregular: list[str] = []
    # The information about an end is finite only if probability vanishes there faster than the square of the distance.
    sides = (0, 1) if end is None and r in (None, n) else (0,)
    for side in (side for side in sides if np.isfinite(lives.support()[side])):
        distances = np.abs(lives.age(_NEAR_END * (2 * side - 1)) - lives.support()[side])
        if np.log(distances[0] / distances[1]) < np.ptp(_NEAR_END) / _REGULAR_POWER:
            continue
        for place, name in enumerate(lives.model.names):
            nudged = [
                value + _NUDGE * (abs(value) or 1.0) * (number == place) for number, value in enumerate(lives.params)
            ]
            irregular += [name] * bool(abs(Lives(lives.model, nudged).support()[side] - lives.support()[side]) > 0)
    return irregular


class _Ages:
    """Those at the log-odds `w`, of which many may round to an end of the support where the density is infinite.

    So near an end, the logs of the baseline's tail and density are straight in the log of the distance from it, under
    any parameters. They are carried there from two anchors that floats can tell from the end.
    """

    def __init__(self, lives: Lives, w: Array) -> None:
        ages, u, self.lines = lives.age(w), w + lives.log_alpha, []
        for side, (end, inward) in enumerate(zip(lives.support(), (1.0, -1.0))):
            nearest = max(_RESOLVED * abs(end), _TINY * lives.scale)
            if np.isfinite(end) and (close := np.flatnonzero(np.abs(ages[: w.size] - end) < nearest)).size:
                anchors = end + inward * nearest * np.array([1.0, 30.0])
                first, second = special.log_expit(inward * (lives.log_odds(anchors) + lives.log_alpha))
                self.lines.append(
                    (side, close, ages.size, (special.log_expit(inward * u[close]) - first) / (second - first))
                )
                ages = np.append(ages, anchors)
        self.ages, self.size = ages, w.size

    def baseline_logs(self, lives: Lives) -> Array:
        """log F, log S and log f."""
        plain = Lives(lives.model, [1.0, *lives.params[1:]] if lives.model.tilted else lives.params)
        u = plain.log_odds(self.ages)
        logs = np.array(np.broadcast_arrays(special.log_expit(u), special.log_expit(-u), plain.log_density(self.ages)))
        for side, close, anchor, shares in self.lines:
            logs[..., close] = logs[..., [anchor]] + shares * (logs[..., [anchor + 1]] - logs[..., [anchor]])
            logs[1 - side][..., close] = log1mexp(logs[side][..., close])
        return logs[..., : self.size]


def _information(
    model: Model, params: dict[str, float], free: Sequence[str], irregular: list[str], w: Array, counts: Array
) -> Array:
    """From the scores at the log-odds `w`, with the `counts` of failures at each and then of survivors."""
    names = [name for name in free if name not in irregular]
    ranges = {name: model.ranges[name] for name in names}
    if "loc" in ranges:
        ranges["loc"] = ranges["loc"]._replace(origin=params["loc"], unit=params["scale"])

    ages = _Ages(Lives(model, [*params.values()]), w)

    def logs(points: Array) -> tuple[Array, Array, Array]:
        moved = {name: ranges[name].from_line(points[..., i, None]) for i, name in enumerate(names)}
        lives = Lives(model, [*{**params, **moved}.values()])
        log_cdf, log_sf, log_density = ages.baseline_logs(lives)
        log_total = np.logaddexp(log_cdf, log_sf + lives.log_alpha)
        tilted = lives.log_alpha - log_total
        return log_cdf - log_sf - lives.log_alpha, log_density + tilted - log_total, log_sf + tilted

    information = np.full((len(free),) * 2, np.nan)
    if names:
        _, *jets = differentiate(logs, np.array([[ranges[name].to_line(params[name]) for name in names]]))
        stretch = np.array([ranges[name].stretch(params[name]) for name in names])
        scores = np.concatenate([np.concatenate(list(jet.first.values())) for jet in jets], axis=1) / stretch[:, None]
        # Times that round to an end of the support have no score, and next to no weight.
        scores[~np.isfinite(scores) & (counts < 1e-7 * counts.sum())] = 0.0
        columns = [free.index(name) for name in names]
        information[np.ix_(columns, columns)] = (scores * counts) @ scores.T
    return (information + information.T) / 2
