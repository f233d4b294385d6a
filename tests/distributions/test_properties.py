"""Moments, entropies, hazard, residual life, mode and order statistics, against mpmath and closed forms."""

import functools
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import mo_stats
from mo_stats import (
    mo_burr12,
    mo_expon,
    mo_exponexpon,
    mo_flexweibull,
    mo_frechet,
    mo_gamma,
    mo_kumaraswamy,
    mo_lomax,
    mo_pareto,
    mo_powerlaw,
    mo_toppleone,
    mo_uniform,
    mo_weibull,
)
from tests.table import BY_NAME, REFERENCE, every_model


def close(expected, rel=1e-9):
    return pytest.approx(np.array(expected, dtype=float), rel=rel, abs=1e-300)


@functools.lru_cache(maxsize=20_000)  # the integrals of one test share their nodes
def exact(entry, z, shapes):
    return entry.exact(z, *shapes)


def integral(entry, shapes, function, start=None):
    """The integral of function(z, cdf, sf, pdf), in pieces between quantiles."""
    tails = [1e-30, 1e-18, 1e-9, 1e-4, 0.05]
    low, high = entry.dist.support(*shapes)
    cuts = {*entry.dist.ppf([*tails, 0.5], *shapes), *entry.dist.isf(tails, *shapes)}
    if entry.name == "mo_flexweibull":
        low, high = 1e-4, 50
    low = low if start is None else start
    with mp.workdps(22):
        points = [low, *sorted(cut for cut in cuts if low + 1e-13 * low < cut < high * (1 - 1e-13)), high]
        return mp.quad(lambda z: function(z, *exact(entry, z, shapes)) if low < z < high else 0, points, maxdegree=5)


@pytest.mark.parametrize("row", REFERENCE["properties"], ids=lambda row: row["model"])
def test_reference_values(row):
    frozen = getattr(mo_stats, row["model"])(*row["shapes"])
    ours = {
        "moments": frozen.moment([1, 2, 3, 4]),
        "entropy": frozen.entropy(),
        "renyi_2": frozen.renyi_entropy(2),
        "song": frozen.song(),
        "mgf_half": frozen.mgf(0.5),
        "hazard_t": frozen.hazard(row["t"]),
        "mrl_t": frozen.mrl(row["t"]),
        "mean_2nd_of_5": frozen.order_statistic(2, 5).mean(),
    }
    for name, value in ours.items():
        assert value == pytest.approx(row[name], rel=1e-10, abs=1e-13), name


@every_model
@pytest.mark.parametrize("alpha", [1e-6, 1e6])
def test_extreme_tilts_against_mpmath(entry, alpha):
    shapes = (alpha, *entry.shapes[1:])
    frozen = entry.dist(*shapes)
    t = frozen.ppf(0.7)
    mean = integral(entry, shapes, lambda z, cdf, sf, pdf: z * pdf)
    assert frozen.mean() == close(mean)
    assert frozen.var() == close(integral(entry, shapes, lambda z, cdf, sf, pdf: (z - mean) ** 2 * pdf))
    assert frozen.entropy() == close(integral(entry, shapes, lambda z, cdf, sf, pdf: -pdf * mp.log(pdf)))
    assert frozen.mrl(t) == close(integral(entry, shapes, lambda z, cdf, sf, pdf: sf, t) / entry.exact(t, *shapes)[1])


@pytest.mark.parametrize("alpha", [1e-6, 0.3, 50.0, 1e6])
@pytest.mark.parametrize("a", [0.1, 0.5, 30.0])
def test_powerlaw_moments_are_hypergeometric(alpha, a):
    def moment(k):
        return a / (alpha * (mp.mpf(a) + k)) * mp.hyp2f1(2, 1 + k / mp.mpf(a), 2 + k / mp.mpf(a), 1 - 1 / mp.mpf(alpha))

    m1, m2, m3, m4 = map(moment, (1, 2, 3, 4))
    variance = m2 - m1**2
    skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
    kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    assert mo_powerlaw.stats(alpha, a, moments="mvsk") == close([m1, variance, skewness, kurtosis])
    assert mo_powerlaw.pwm(-0.05, 0, alpha, a) == close(moment(-0.05))


@pytest.mark.parametrize("c", [1e3, 1e6])
def test_narrow_distribution_far_from_zero(c):
    with mp.workdps(60):
        m1, m2, m3, m4 = (mp.gamma(1 + k / mp.mpf(c)) for k in (1, 2, 3, 4))
        variance = m2 - m1**2
        skewness = (m3 - 3 * m1 * m2 + 2 * m1**3) / variance**1.5
        kurtosis = (m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4) / variance**2 - 3
    assert mo_weibull.stats(1, c, loc=1e9, moments="vsk") == close([variance, skewness, kurtosis])


def test_tails_that_barely_converge():
    assert mo_lomax.mean(1, 1.001) == close(1 / (mp.mpf(1.001) - 1))
    assert mo_pareto.moment(2, 1, 2.01) == close(2.01 / (mp.mpf(2.01) - 2))
    assert mo_frechet.mean(1, 1.01) == close(special.gamma(1 - 1 / 1.01))
    assert mo_gamma.mgf(0.999, 1, 2.5) == close((1 - mp.mpf(0.999)) ** -2.5)
    assert mo_lomax.mrl(1e100, 7, 1.01) == close(1e100 / (mp.mpf(1.01) - 1))
    # The density b (1 - z)**(b - 1) blows up where z rounds to 1.
    assert mo_kumaraswamy.renyi_entropy(1.11, 1, 1, 0.1) == close(np.log(0.1**1.11 / (1 - 0.9 * 1.11)) / -0.11)


def test_what_does_not_exist():
    assert mo_lomax.mean(2, [0.5, 1]).tolist() == [np.inf, np.inf]
    assert np.array_equal(mo_lomax.stats(2, 2, moments="vsk"), [np.inf, np.nan, np.nan], equal_nan=True)
    assert np.isfinite(mo_burr12.stats(2, 2, 2, moments="mvsk")).tolist() == [True, True, True, False]
    assert mo_pareto.moment(3, 2, 3, loc=-5) == mo_lomax.mrl(3, 2, 1) == mo_weibull.pwm(-2, 0, 3, 2) == np.inf
    assert mo_frechet.mgf(1e-9, 2, 3) == mo_expon.mgf(0.5, 2, scale=2) == mo_weibull.mgf(0.1, 2, 0.9) == np.inf
    assert mo_frechet.mgf(0, 2, 3) == pytest.approx(1)
    assert mo_weibull.renyi_entropy(2, 3, 0.5) == -np.inf
    assert mo_lomax.renyi_entropy([0, 0.5], 3, 1).tolist() == [np.inf, np.inf]
    assert np.isnan([mo_expon.renyi_entropy(-1, 2), mo_expon.pwm(0.5, 0, 2, loc=-1)]).all()


def test_renyi_entropy_at_and_near_its_limits():
    order = np.array([0.3, 1 - 1e-9, 1 + 1e-6, 2, 400])
    assert mo_expon.renyi_entropy(order, 1, scale=2) == close(np.log1p(order - 1) / (order - 1) + np.log(2))
    assert mo_expon.renyi_entropy([1, np.inf], 1, scale=2) == close([1 + np.log(2), np.log(2)])
    assert mo_toppleone.renyi_entropy(0, 3, 2, scale=5) == close(np.log(5))


def test_hazard_and_residual_life_where_survival_underflows():
    assert mo_weibull.hazard(1e5, 3, 2) == close(2e5, 1e-13)
    assert mo_expon.mrl([2000, 1e200, np.inf], 3) == close([1, 1, 1])
    assert mo_weibull.mrl([1e5, 1e200], 3, 2) == close([special.erfcx(1e5) * np.sqrt(np.pi) / 2, 0.5e-200])
    assert mo_exponexpon.hazard([1e12, np.inf], 3, 5) == close([1, 1])
    assert mo_gamma.hazard(5000, 3, 2) == close(5000 / 5001)
    assert mo_gamma.mrl(5000, 3, 2) == close(5002 / 5001)
    assert mo_flexweibull.mrl(100, 3, 2) == close(np.exp(-199.98) / 2.0002)
    assert mo_uniform.mrl(1 - 2.0**-40, 5) == close(2.0**-41)


def test_hazard_and_residual_life_outside_the_support():
    assert mo_uniform.hazard([-1, 0, 1, 2], 4).tolist() == [0, 0.25, np.inf, np.inf]
    assert mo_uniform.mrl([-2, 0, 1, 2], 1) == close([2.5, 0.5, 0, 0])
    assert mo_frechet.mrl(1e-5, 1, 3) == close(special.gamma(2 / 3) - 1e-5)
    assert mo_expon.cumhazard([-1, 3000], 1) == close([0, 3000], 1e-14)


@every_model
@pytest.mark.parametrize("alpha", [1e-6, 0.5, 8.0, 1e6])
def test_mode_is_the_highest_point(entry, alpha):
    shapes = (alpha, *entry.shapes[1:])
    mode = entry.dist.mode(*shapes)
    grid = entry.dist.ppf(special.expit(np.linspace(-30, 30, 4001)), *shapes)
    assert entry.dist.logpdf(mode, *shapes) >= entry.dist.logpdf(grid, *shapes).max() - 1e-9
    if entry.dist.a < mode < entry.dist.b:
        slope, bend = list(mp.diffs(lambda z: mp.log(entry.exact(z, *shapes)[2]), mode, 2))[1:]
        assert abs(slope / bend) < 1e-9 * mode


def test_modes_in_closed_form():
    assert mo_expon.mode([0.5, 2, 2.001, 5], loc=1, scale=3) == close(1 + 3 * np.log([1, 1, 1.001, 4]))
    assert mo_weibull.mode(1, [0.5, 1.001]) == close([0, (0.001 / 1.001) ** (1 / 1.001)], 1e-8)
    assert mo_kumaraswamy.mode(1, [0.3, 0.6], 0.5).tolist() == [0, 1]
    assert mo_toppleone.mode(0.8, 6) == pytest.approx(0.656, abs=5e-4)


@every_model
def test_loc_scale_and_broadcasting(entry):
    standard = entry.dist(*entry.shapes)
    moved = entry.dist(np.full((2, 1), entry.shapes[0]), *entry.shapes[1:], loc=3, scale=[2, 2, 2])
    z = standard.ppf(0.6)
    for value, expected in [
        (moved.hazard(3 + 2 * z), standard.hazard(z) / 2),
        (moved.cumhazard(3 + 2 * z), -np.log(0.4)),
        (moved.mrl(3 + 2 * z), 2 * standard.mrl(z)),
        (moved.mode(), 3 + 2 * standard.mode()),
        (moved.mgf(-0.5), np.exp(-1.5) * standard.mgf(-1)),
        (moved.pwm(1, 2), 1 + 2 * standard.pwm(1, 2)),
        (moved.renyi_entropy(2), standard.renyi_entropy(2) + np.log(2)),
        (moved.song(), standard.song()),
        (moved.order_statistic(3, 3).mean(), 3 + 6 * standard.pwm(1, 2)),
    ]:
        assert value == close(np.full((2, 3), expected))


@pytest.mark.parametrize(("r", "n"), [(1, 1), (1, 7), (3, 7), (7, 7), (500, 1000), (2, 10**6)])
def test_order_statistics_of_the_uniform_are_beta(r, n):
    ours, beta = pickle.loads(pickle.dumps(mo_uniform.order_statistic(r, n, 1))), stats.beta(r, n - r + 1)
    q = np.array([1e-30, 0.01, 0.5, 0.99])
    x = beta.ppf(q)
    assert ours.ppf(q) == close(x)
    assert ours.isf(q[1:]) == close(beta.isf(q[1:]))
    assert (ours.cdf(x), ours.sf(x), ours.pdf(x)) == close([q, 1 - q, beta.pdf(x)], 1e-8)
    assert ours.pdf([0, 1]) == close(beta.pdf([0, 1]))
    assert (*ours.stats("mvsk"), ours.entropy()) == pytest.approx((*beta.stats("mvsk"), beta.entropy()), abs=1e-9)


def test_order_statistics_in_the_tails():
    assert mo_lomax.order_statistic(1, 4, 1, 0.5).mean() == close(1)  # the least of four is a Lomax with c = 2
    assert mo_lomax.order_statistic(3, 4, 1, 0.5).mean() == np.inf
    assert mo_expon.order_statistic(2, 5, 1).logsf(1000) == close(np.log(5) - 4000)
    assert mo_powerlaw.order_statistic(2, 2, 1, 0.5).pdf(0) == close(1)


@pytest.mark.parametrize(("r", "n"), [(0, 3), (4, 3), (1.5, 3)])
def test_order_statistic_refuses_bad_ranks(r, n):
    with pytest.raises(ValueError, match="1 <= r <= n"):
        mo_expon(2).order_statistic(r, n)


@every_model
def test_alpha_one_is_the_baseline(entry):
    z = entry.dist.ppf(0.3, *entry.shapes)
    frozen = entry.dist(1, *entry.shapes[1:])
    assert (frozen.cdf(z), frozen.sf(z), frozen.pdf(z)) == close(entry.formulas(mp.mpf(z), *entry.shapes[1:]), 1e-13)


@every_model
def test_tilting_twice_multiplies_the_tilts(entry):
    twice = mo_stats.marshall_olkin(entry.dist(*entry.shapes))(5.0)
    once = entry.dist(5 * entry.shapes[0], *entry.shapes[1:])
    x = once.ppf([1e-9, 0.4, 0.999])
    assert (twice.logpdf(x), twice.sf(x)) == close([once.logpdf(x), once.sf(x)])
    assert twice.mean() == close(once.mean())


@every_model
def test_geometric_minima_and_maxima(entry):
    baseline, draws = entry.dist(1, *entry.shapes[1:]), np.arange(1, 400)
    x = baseline.ppf(0.4)
    chances = stats.geom.pmf(draws, 0.25)
    assert entry.dist.sf(x, 0.25, *entry.shapes[1:]) == close(chances @ 0.6**draws)
    assert entry.dist.cdf(x, 4.0, *entry.shapes[1:]) == close(chances @ 0.4**draws)


@every_model
@pytest.mark.parametrize("alpha", [0.2, 6.0])
def test_hazard_lies_between_the_baselines_and_that_over_alpha(entry, alpha):
    baseline = entry.dist(1, *entry.shapes[1:])
    x = baseline.ppf([0.01, 0.5, 0.99])
    ratio = entry.dist.hazard(x, alpha, *entry.shapes[1:]) / baseline.hazard(x)
    assert np.all((min(1, 1 / alpha) < ratio) & (ratio < max(1, 1 / alpha)))


@every_model
@pytest.mark.parametrize("alpha", [0.8, 1.6])
def test_barreto_souzas_series_gives_the_moments(entry, alpha):
    j = np.arange(48)
    weights = (j + 1) * (1 - 1 / alpha) ** j / alpha
    series = weights @ entry.dist.pwm(2, j, 1, *entry.shapes[1:])
    assert entry.dist.moment(2, alpha, *entry.shapes[1:]) == close(series)


def test_talaats_moments():
    entry = BY_NAME["mo_toppleone"]
    assert mo_toppleone.moment([1, 2], 2, 4) == pytest.approx([0.666, 0.476], abs=5e-4)
    assert mo_toppleone.pwm(1.5, 2, 2, 4) == close(
        integral(entry, (2, 4), lambda z, cdf, sf, pdf: z**1.5 * cdf**2 * pdf)
    )
