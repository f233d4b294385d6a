"""A slow, wide search for the maximum likelihood that shares no code with mo_stats.

It has its own formulas, works in the logs of the reported parameters, and uses no derivatives:
differential evolution in nested boxes, each finished by Nelder and Mead's simplex.
"""

from collections.abc import Callable

import numpy as np
from numpy import exp, log, logaddexp
from scipy import optimize, special

Logs = tuple[np.ndarray, np.ndarray, np.ndarray]


def other(log_p: np.ndarray) -> np.ndarray:
    """log(1 - p)."""
    return np.where(log_p > -0.7, log(-np.expm1(log_p)), np.log1p(-exp(log_p)))


def by_hazard(log_cumulative: np.ndarray, log_hazard: np.ndarray) -> Logs:
    log_sf = -exp(log_cumulative)
    return np.where(log_cumulative < -36, log_cumulative, other(log_sf)), log_sf, log_hazard + log_sf


def raised(logs: Logs, a: np.ndarray) -> Logs:
    """The cdf to the power a."""
    log_cdf, log_sf, log_pdf = logs
    log_exponent = log(a) + np.where(log_sf < -36, log_sf, log(-log_cdf))
    return -exp(log_exponent), by_hazard(log_exponent, log_pdf)[0], log(a) - exp(log_exponent) + (log_pdf - log_cdf)


def mirrored(logs: Logs) -> Logs:
    return logs[1], logs[0], logs[2]


def burr(y: np.ndarray, c: np.ndarray, d: np.ndarray) -> Logs:
    log_sf = -logaddexp(0, c * y)
    log_cumulative = log(d) + np.where(c * y < -36, c * y, log(-log_sf))
    return by_hazard(log_cumulative, log(c) + log(d) - y - logaddexp(0, -c * y))


def gamma(y: np.ndarray, a: np.ndarray) -> Logs:
    z = exp(y)
    lower, upper = special.gammainc(a, z), special.gammaincc(a, z)
    log_pdf = (a - 1) * y - z - special.gammaln(a)
    # Near underflow SciPy's values lose digits, which a search would exploit.
    return log(np.where(lower > 1e-305, lower, np.nan)), log(np.where(upper > 1e-305, upper, np.nan)), log_pdf


def topp_leone(y: np.ndarray, a: np.ndarray) -> Logs:
    log_sf = 2 * other(y)
    return raised((np.where(y < -1, y + log(2 - exp(y)), other(log_sf)), log_sf, log(2) + other(y)), a)


def chen(y: np.ndarray, lam: np.ndarray, beta: np.ndarray) -> Logs:
    power = exp(beta * y)
    log_growth = np.where(beta * y < -36, beta * y, power + other(-power))
    return by_hazard(log(lam) + log_growth, log(lam) + log(beta) + (beta - 1) * y + power)


def lindley(y: np.ndarray, theta: np.ndarray) -> Logs:
    t = theta * exp(y)
    log_cdf = log(theta * special.gammainc(1, t) + special.gammainc(2, t)) - np.log1p(theta)
    log_pdf = 2 * log(theta) - np.log1p(theta) + logaddexp(0, y) - t
    return np.where(t > 1e-140, log_cdf, np.nan), np.log1p(t / (1 + theta)) - t, log_pdf


def lognormal(y: np.ndarray, s: np.ndarray) -> Logs:
    return special.log_ndtr(y / s), special.log_ndtr(-y / s), -((y / s) ** 2 + log(2 * np.pi)) / 2 - log(s) - y


# log F, log S and log f at y = log z, with the number of shapes.
BASELINES: dict[str, tuple[int, Callable[..., Logs]]] = {
    "mo_expon": (0, lambda y: by_hazard(y, 0 * y)),
    "mo_weibull": (1, lambda y, c: by_hazard(c * y, log(c) + (c - 1) * y)),
    "mo_frechet": (1, lambda y, c: mirrored(by_hazard(-c * y, log(c) - (c + 1) * y))),
    "mo_pareto": (1, lambda y, b: by_hazard(log(b * y), log(b) - y)),
    "mo_exponpareto": (2, lambda y, a, b: raised(by_hazard(log(b * y), log(b) - y), a)),
    "mo_exponexpon": (1, lambda y, a: raised(by_hazard(y, 0 * y), a)),
    "mo_kumaraswamy": (2, lambda y, a, b: mirrored(raised((other(a * y), a * y, log(a) + (a - 1) * y), b))),
    "mo_powerlaw": (1, lambda y, a: (a * y, other(a * y), log(a) + (a - 1) * y)),
    "mo_flexweibull": (1, lambda y, c: by_hazard(t := 2 * c * np.sinh(y), t + log(c) + logaddexp(0, -2 * y))),
    "mo_toppleone": (1, topp_leone),
    "mo_lomax": (1, lambda y, c: burr(y, 1.0, c)),
    "mo_gamma": (1, gamma),
    "mo_burr12": (2, burr),
    "mo_lfr": (1, lambda y, c: by_hazard(y + logaddexp(0, log(c / 2) + y), logaddexp(0, log(c) + y))),
    "mo_uniform": (0, lambda y: (y, other(y), 0 * y)),
    "mo_lognorm": (1, lognormal),
    "mo_gompertz": (1, lambda y, c: chen(y, c, 1.0)),
    "mo_lindley": (1, lindley),
    "mo_chen": (2, chen),
}
PROPORTIONS = ("mo_kumaraswamy", "mo_toppleone")
WITHOUT_SCALE = (*PROPORTIONS, "mo_lindley", "mo_chen")
STARTS_AT_SCALE = ("mo_pareto", "mo_exponpareto")
ENDS_AT_SCALE = ("mo_powerlaw", "mo_uniform")


class Sample:
    """Right-censored times under one model, with loc = 0."""

    def __init__(self, name: str, time: np.ndarray, event: np.ndarray) -> None:
        self.name = name
        self.shapes, self.baseline = BASELINES[name]
        rows, self.count = np.unique(np.stack((log(time), event)), axis=1, return_counts=True)
        self.log_time, self.failed = rows[0], rows[1] == 1
        self.size, self.reach = 1 + self.shapes + (name not in WITHOUT_SCALE), self.log_time.max()

    def terms(self, log_alpha: np.ndarray, shapes: list[np.ndarray], log_scale: np.ndarray) -> np.ndarray:
        y = self.log_time - log_scale
        early = ~self.failed & (y <= 0) & (self.name in STARTS_AT_SCALE)
        log_cdf, log_sf, log_pdf = self.baseline(y, *shapes)
        log_total = logaddexp(log_cdf, log_alpha + log_sf)
        terms = log_alpha - log_total + np.where(self.failed, log_pdf - log_total - log_scale, log_sf)
        return np.where(early, 0.0, terms)

    @np.errstate(all="ignore")
    def loglik(self, log_alpha: np.ndarray, shapes: list[np.ndarray], log_scale: np.ndarray) -> np.ndarray:
        total = self.terms(log_alpha, shapes, log_scale) @ self.count
        return np.where(np.isfinite(total), total, -np.inf)

    @np.errstate(all="ignore")
    def loss(self, point: np.ndarray) -> np.ndarray:
        """`point` holds log alpha, the logs of the shapes, and a log scale or the log of an end's gap."""
        log_alpha, *rest = np.moveaxis(np.atleast_2d(point)[..., None], -2, 0)
        shapes = [exp(value) for value in rest[: self.shapes]]
        log_scale = 0.0 * log_alpha
        if self.name in STARTS_AT_SCALE:
            log_scale = self.log_time[self.failed].min() - exp(rest[-1])
        elif self.name in ENDS_AT_SCALE:
            log_scale = self.reach + exp(rest[-1])
        elif self.name not in WITHOUT_SCALE:
            log_scale = np.median(self.log_time[self.failed]) + rest[-1]
        allowed = (np.abs(log_alpha) < 690) & (np.abs(log_scale - self.log_time[0]) < 600)
        for value in rest[: self.shapes]:
            allowed &= np.abs(value) < 690
        if self.name in STARTS_AT_SCALE + ENDS_AT_SCALE:
            allowed &= rest[-1] > -25
        if self.name == "mo_exponpareto":
            allowed &= rest[0] >= 0  # below a = 1 the likelihood is unbounded
        if self.name in ("mo_burr12", "mo_gamma"):
            allowed &= rest[0] < (20 if self.name == "mo_burr12" else 13)  # beyond, these formulas are noise
        return np.where(allowed[..., 0], -self.loglik(log_alpha, shapes, log_scale), np.inf)

    def on_spike(self, point: np.ndarray) -> bool:
        """Whether the point only stopped on its way to an infinite density at an end of the support."""
        if self.name == "mo_exponpareto" and point[1] < 1e-2:
            return True
        if self.name not in STARTS_AT_SCALE + ENDS_AT_SCALE or point[-1] > -20:
            return False
        return bool(self.loss(np.append(point[:-1], -18.0))[0] > self.loss(point)[0] + 0.5)


def evolve(sample: Sample, widths: np.ndarray, rng: np.random.Generator, generations: int) -> np.ndarray:
    """Differential evolution on one island for each width of box; returns each island's best point."""
    size = sample.size
    islands, members = np.arange(widths.size)[:, None], 10 * size
    crowd = rng.uniform(-1, 1, (widths.size, 8 * members, size)) * widths[:, None, None]
    points = crowd[islands, np.argsort(sample.loss(crowd), axis=1)[:, :members]]
    losses = sample.loss(points)
    for _ in range(generations):
        a, b, c = (points[islands, rng.integers(members, size=losses.shape)] for _ in range(3))
        trial = a + rng.uniform(0.3, 1.0, (*losses.shape, 1)) * (b - c)
        trial_losses = sample.loss(trial)
        wins = trial_losses < losses
        points[wins], losses[wins] = trial[wins], trial_losses[wins]
    return points[islands[:, 0], losses.argmin(axis=1)]


def wide_search(sample: Sample, generations: int = 200) -> tuple[float, np.ndarray]:
    """The highest log-likelihood found, and where."""
    starts = evolve(sample, np.array([1.5, 4.0, 8.0, 16.0, 40.0]), np.random.default_rng(0), generations)
    options = {"xatol": 1e-5, "fatol": 1e-7, "maxfev": 3 * generations}
    results = [
        optimize.minimize(lambda point: min(sample.loss(point)[0], 1e300), start, method="Nelder-Mead", options=options)
        for start in starts
    ]
    best = min(results, key=lambda result: result.fun)
    return -best.fun, best.x
