"""The densities, probabilities and quantiles against mpmath, far into both tails."""

import mpmath as mp
import numpy as np
import pytest

from mo_stats import mo_flexweibull, mo_gamma, mo_weibull
from tests.table import BY_NAME, every_model

TAILS = np.array([1e-300, 1e-200, 1e-100, 1e-30, 1e-12, 1e-4, 0.1, 0.45])
LEVELS = np.array([1e-250, 1e-120, 1e-40, 1e-11, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-6, 1 - 1e-11])
NUDGE = mp.mpf("1e-14")


def parameter_sets(entry, count=14):
    rng = np.random.default_rng(1)
    for _ in range(count):
        alpha = rng.choice([1e-12, 1e12, 1.0, *10 ** rng.uniform(-12, 12, 4)])
        yield (
            float(alpha),
            *(float(rng.choice([0.1, 30.0, 1.0, *0.1 * 300 ** rng.random(3)])) for _ in entry.shapes[1:]),
        )


def exact_values(entry, z, shapes):
    cdf, sf, pdf = entry.exact(z, *shapes)
    logcdf, logsf = (mp.log(p) if p < 0.5 else mp.log1p(-q) for p, q in ((cdf, sf), (sf, cdf)))
    return {
        "cdf": cdf,
        "sf": sf,
        "pdf": pdf,
        "logcdf": logcdf,
        "logsf": logsf,
        "logpdf": mp.log(pdf),
        "hazard": pdf / sf,
    }


def assert_accurate(entry, z, shapes):
    """To a relative 1e-12, plus what a relative 1e-14 in the argument would change."""
    inward = -1 if z > 0.5 and entry.dist.b == 1 else 1
    exact, nearby = exact_values(entry, z, shapes), exact_values(entry, z * (1 + inward * NUDGE), shapes)
    for method, value in exact.items():
        if 1e-305 < abs(value) < 1e305:
            size = max(abs(value), 1) if method == "logpdf" else abs(value)
            error = abs(getattr(entry.dist, method)(z, *shapes) - value)
            assert error <= 1e-12 * size + abs(nearby[method] - value), (method, z, shapes)


@every_model
def test_values_in_both_tails(entry):
    checked = 0
    for shapes in parameter_sets(entry):
        points = np.concatenate((entry.dist.ppf(TAILS, *shapes), entry.dist.isf(TAILS, *shapes)))
        for z in points[(points > max(entry.dist.a, 1e-305)) & (points < min(entry.dist.b, 1e305))]:
            assert_accurate(entry, float(z), shapes)
            checked += 1
    assert checked > 80


@every_model
def test_logs_where_plain_values_underflow(entry):
    points = [
        z for z in (1e-300, 1e-40, 1e-5, 1 - 1e-15, 1 + 1e-15, 2e3, 1e8, 1e200) if entry.dist.a < z < entry.dist.b
    ]
    for shapes in parameter_sets(entry, 5):
        for z in points:
            # Beyond these, the log itself overflows.
            power = {"mo_weibull": z, "mo_frechet": 1 / z, "mo_lfr": z}.get(entry.name, 1.0)
            if (entry.name == "mo_flexweibull" and not 1e-41 < z < 2) or np.log(power) * max(shapes[-1], 2) > 200:
                continue
            with mp.workdps(250):
                assert_accurate(entry, z, shapes)


@every_model
@pytest.mark.parametrize("method", ["ppf", "isf"])
def test_quantiles_bracket_the_level_within_1e_12(entry, method):
    low, high = entry.dist.a, entry.dist.b
    for shapes in parameter_sets(entry):
        for q, z in zip(LEVELS, getattr(entry.dist, method)(LEVELS, *shapes)):
            odds = (mp.mpf(q) / (1 - mp.mpf(q))) ** (1 if method == "ppf" else -1)
            below, above = min(z, 1e300) * (1 - mp.mpf("1e-12")), max(z, 1e-300) * (1 + mp.mpf("1e-12"))
            if below > max(low, 1e-300):
                assert mp.fdiv(*entry.exact(below, *shapes)[:2]) <= odds, (q, shapes)
            if above < min(high, 1e300):
                assert mp.fdiv(*entry.exact(above, *shapes)[:2]) >= odds, (q, shapes)


@every_model
def test_ends_of_the_support(entry):
    frozen = entry.dist(*entry.shapes)
    low, high = frozen.support()
    x = [-np.inf, low - 1, low, high, np.inf]
    assert frozen.cdf(x).tolist() == [0, 0, 0, 1, 1]
    assert frozen.logsf(x).tolist() == [0, 0, 0, -np.inf, -np.inf]
    assert frozen.pdf([-np.inf, low - 1, np.inf]).tolist() == [0, 0, 0]
    assert frozen.ppf([0, 1]).tolist() == frozen.isf([1, 0]).tolist() == [low, high]


@every_model
@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0])
def test_density_at_an_end_is_its_limit(entry, shape):
    shapes = (3.0, *[shape] * len(entry.shapes[1:]))
    for end, inward in ((entry.dist.a, 1), (entry.dist.b, -1)):
        if np.isfinite(end):
            with mp.workdps(120):
                limit = float(entry.exact(end + inward * mp.mpf("1e-60"), *shapes)[2])
            assert entry.dist.pdf(end, *shapes) == pytest.approx(
                np.inf if limit > 1e20 else limit, rel=1e-12, abs=1e-20
            )


@every_model
@pytest.mark.parametrize("bad", [0.0, -1.0, np.nan, np.inf])
def test_invalid_shapes_give_nan(entry, bad):
    for position in range(len(entry.shapes)):
        shapes = [*entry.shapes[:position], bad, *entry.shapes[position + 1 :]]
        for method in ("pdf", "logcdf", "sf", "ppf", "hazard", "mrl", "mgf"):
            assert np.isnan(getattr(entry.dist, method)(0.5, *shapes))
        assert np.isnan([entry.dist.mean(*shapes), entry.dist.mode(*shapes), entry.dist.entropy(*shapes)]).all()


def test_overflowing_exponents_give_limits_without_warnings():
    assert mo_weibull.logpdf(1e300, 2, 30) == mo_flexweibull.logpdf(1e308, 2, 30) == -np.inf
    assert mo_weibull.cdf(1e300, 2, 30) == mo_gamma.cdf(1e308, 2, 30) == 1


def test_long_arrays_broadcast_across_blocks():
    x, alpha = np.linspace(0.1, 3, 9001), np.array([[0.5], [2.0], [7.0]])
    sf = np.exp(-(x**1.5))
    assert mo_weibull.sf(x, alpha, 1.5) == pytest.approx(alpha * sf / (1 - (1 - alpha) * sf), rel=1e-12)


def test_flexible_weibull_from_the_literature():
    exact = BY_NAME["mo_flexweibull"].exact(1, 1.3, 1)  # at the scale, the exponent is 1 for any c
    frozen = mo_flexweibull.from_lam_beta(1.3, 0.2, 0.8)
    sf = np.exp(-np.exp(0.2 * 3 - 0.8 / 3))
    assert frozen.sf([2, 3]) == pytest.approx([float(exact[1]), 1.3 * sf / (1 + 0.3 * sf)])
    with pytest.raises(ValueError, match="positive"):
        mo_flexweibull.from_lam_beta(1, -1, -1)
