"""The table of models that drives every generic test, with each baseline's formulas in mpmath."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import mpmath as mp
import pytest
from mpmath import exp, expm1, log, log1p

import mo_stats
from mo_stats import LifeData, datasets

mp.mp.dps = 40


def survival(log_sf, hazard):
    log_sf = max(log_sf, -(mp.mpf(10) ** 400))  # far beyond floats already; mpmath would take for ever
    return -expm1(log_sf), exp(log_sf), hazard * exp(log_sf)


def cumulative(log_cdf, reversed_hazard):
    sf, cdf, pdf = survival(log_cdf, reversed_hazard)
    return cdf, sf, pdf


def log1m(log_p):
    return log(-expm1(log_p)) if log_p > -1 else log1p(-exp(log_p))


def gamma(z, a):
    lesser = mp.gammainc(a, *((0, z) if z < a else (z,)), regularized=True)
    cdf, sf = (lesser, 1 - lesser) if z < a else (1 - lesser, lesser)
    return cdf, sf, z ** (a - 1) * exp(-z) / mp.gamma(a)


def chen(z, lam, beta):
    power = min(z**beta, 2000)  # whose exponential is far beyond floats
    return survival(-lam * expm1(power), lam * beta * z ** (beta - 1) * exp(power))


def topp_leone(z, a):
    return cumulative(a * log1m(2 * log1p(-z)), 2 * a * (1 - z) / (z * (2 - z)))


class Entry(NamedTuple):
    name: str
    shapes: tuple  # an ordinary example, alpha first
    formulas: Callable  # (z, *baseline shapes) to F, S and f

    @property
    def dist(self):
        return getattr(mo_stats, self.name)

    def exact(self, z, alpha, *shapes):
        """The tilted cdf, sf and pdf."""
        cdf, sf, pdf = self.formulas(mp.mpf(z), *map(mp.mpf, shapes))
        total = cdf + alpha * sf
        return cdf / total, alpha * sf / total, alpha * pdf / total**2


TABLE = [
    Entry("mo_expon", (0.4,), lambda z: survival(-z, 1)),
    Entry("mo_weibull", (2.5, 1.7), lambda z, c: survival(-(z**c), c * z ** (c - 1))),
    Entry("mo_frechet", (0.6, 6.5), lambda z, c: cumulative(-(z**-c), c * z ** (-c - 1))),
    Entry("mo_pareto", (3.0, 6.2), lambda z, b: survival(-b * log(z), b / z)),
    Entry(
        "mo_exponpareto",
        (0.7, 2.4, 6.1),
        lambda z, a, b: cumulative(a * log1m(-b * log(z)), a * b / z / expm1(b * log(z))),
    ),
    Entry("mo_exponexpon", (1.8, 2.2), lambda z, a: cumulative(a * log1m(-z), a / expm1(z))),
    Entry(
        "mo_kumaraswamy",
        (0.5, 2.1, 3.2),
        lambda z, a, b: survival(b * log1m(a * log(z)), a * b / z / expm1(-a * log(z))),
    ),
    Entry("mo_powerlaw", (0.3, 1.6), lambda z, a: cumulative(a * log(z), a / z)),
    Entry("mo_flexweibull", (1.4, 0.6), lambda z, c: survival(-(h := exp(c * (z - 1 / z))), h * c * (1 + z**-2))),
    Entry("mo_toppleone", (2.0, 1.9), topp_leone),
    Entry("mo_lomax", (2.2, 6.5), lambda z, c: survival(-c * log1p(z), c / (1 + z))),
    Entry("mo_gamma", (0.5, 2.3), gamma),
    Entry("mo_burr12", (1.6, 2.5, 3.1), lambda z, c, d: survival(-d * log1p(z**c), c * d / z / (1 + z**-c))),
    Entry("mo_lfr", (0.6, 1.3), lambda z, c: survival(-z - c * z**2 / 2, 1 + c * z)),
    Entry("mo_uniform", (2.5,), lambda z: (z, 1 - z, 1)),
    Entry(
        "mo_lognorm", (2.5, 0.6), lambda z, s: (mp.ncdf(log(z) / s), mp.ncdf(-log(z) / s), mp.npdf(log(z), 0, s) / z)
    ),
    Entry("mo_gompertz", (0.6, 0.4), lambda z, c: chen(z, c, 1)),
    Entry(
        "mo_lindley",
        (2.0, 0.8),
        lambda z, t: survival(log1p(t * z / (1 + t)) - t * z, t**2 * (1 + z) / (1 + t + t * z)),
    ),
    Entry("mo_chen", (0.5, 0.7, 1.3), chen),
]
BY_NAME = {entry.name: entry for entry in TABLE}
every_model = pytest.mark.parametrize("entry", TABLE, ids=lambda entry: entry.name)

# Fits from a wide search with the likelihood and information in mpmath, and properties by mpmath's quadrature.
REFERENCE = json.loads(Path(__file__).with_name("reference_values.json").read_text())


def reference_sample(label):
    name, _, scheme = label.partition(", ")
    times = datasets.load(name)
    if scheme:
        return LifeData.type1(times, end=2.0) if scheme == "type I at 2.0" else LifeData.type2(times, r=18)
    return times
