"""The tilt on whole numbers."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats.tests import test_discrete_basic as scipys

from mo_stats import (
    LifeData,
    bootstrap,
    compare,
    confint,
    fit,
    fit_many,
    gof,
    loglik,
    lr_test,
    marshall_olkin,
    mo_expon,
    ppf_interval,
    sf_interval,
    simulate,
)


class discrete_weibull_gen(stats.rv_discrete):
    def _argcheck(self, q, beta):
        return (q > 0) & (q < 1) & (beta > 0)

    def _pmf(self, k, q, beta):
        return q ** (k**beta) - q ** ((k + 1.0) ** beta)


WEIBULL = discrete_weibull_gen(name="discrete_weibull")
# The baseline, its shapes, its mass and upper tail in mpmath, and numbers far into both tails.
CASES = {
    "geom": (
        stats.geom,
        (0.25,),
        lambda k: mp.mpf(0.75) ** (k - 1) / 4,
        lambda k: mp.mpf(0.75) ** k,
        [1, 9, 100, 5000],
    ),
    "zipf": (
        stats.zipf,
        (6.5,),
        lambda k: k**-6.5 / mp.zeta(6.5),
        lambda k: mp.zeta(6.5, k + 1) / mp.zeta(6.5),
        [1, 4, 300, 10**7],
    ),
    "poisson": (
        stats.poisson,
        (900,),
        lambda k: mp.exp(-900) * 900**k / mp.factorial(k),
        lambda k: mp.gammainc(k + 1, 0, 900, regularized=True),
        [0, 700, 900, 1150, 3000],
    ),
    "nbinom": (
        stats.nbinom,
        (2.5, 0.25),
        lambda k: mp.binomial(k + 1.5, k) * 0.75**k / 32,
        lambda k: mp.betainc(k + 1, 2.5, 0, 0.75, regularized=True),
        [0, 8, 120, 4000],
    ),
    "randint": (stats.randint, (-3, 9), lambda k: mp.mpf(1) / 12, lambda k: (8 - k) / 12, [-3, 2, 7]),
    "own": (
        WEIBULL,
        (0.9, 1.5),
        lambda k: 0.9 ** (k**1.5) - 0.9 ** ((k + 1) ** 1.5),
        lambda k: 0.9 ** ((k + 1) ** 1.5),
        [0, 5, 40, 200],
    ),
}


@pytest.mark.parametrize("alpha", [1e-12, 0.4, 1e12])
@pytest.mark.parametrize("name", CASES)
def test_both_tails_against_mpmath(name, alpha):
    baseline, shapes, mass, tail, ks = CASES[name]
    frozen = marshall_olkin(baseline)(alpha, *shapes)
    with mp.workdps(450 if name == "poisson" else 60):
        for k in map(mp.mpf, ks):
            after, before = (alpha * sf / (1 - sf + alpha * sf) for sf in (tail(k), tail(k) + mass(k)))
            for method, exact in (("logpmf", before - after), ("logsf", after), ("logcdf", 1 - after)):
                assert getattr(frozen, method)(int(k)) == pytest.approx(float(mp.log(exact)), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("name", CASES)
def test_scipys_generic_checks(name):
    dist, args = marshall_olkin(CASES[name][0]), (2.5, *((7,) if name == "poisson" else CASES[name][1]))
    draws = dist.rvs(*args, size=2000, random_state=9765456)
    scipys.check_cdf_ppf(dist, args, np.unique(draws), name)
    scipys.check_pmf_cdf(dist, args, name)
    scipys.check_oth(dist, args, np.unique(draws), name)
    scipys.check_edge_support(dist, args)
    scipys.check_discrete_chisquare(dist, args, draws, 0.01, name)
    scipys.check_named_args(dist, 3, args, (0,), [dist.pmf, dist.logpmf, dist.cdf, dist.logcdf, dist.logsf])
    scipys.check_random_state_property(dist, args)
    scipys.check_pickling(dist, args)
    scipys.check_freezing(dist, args)
    scipys.check_entropy(dist, args, name)
    scipys.check_normalization(dist, args, name)
    k = np.arange(-3, 3000 if name == "zipf" else 300)
    assert dist.stats(*args) == pytest.approx((mean := dist.pmf(k, *args) @ k, dist.pmf(k, *args) @ (k - mean) ** 2))


def test_heavy_tails_frozen_baselines_and_tables_of_masses():
    assert marshall_olkin(stats.zipf).mean(3, 1.8) == np.inf
    assert marshall_olkin(stats.zipf).mean(1, 2.1) == pytest.approx(stats.zipf.mean(2.1))
    shifted = pickle.loads(pickle.dumps(marshall_olkin(stats.poisson(2, loc=5))))
    assert shifted.pmf([4, 6], 3) == pytest.approx(marshall_olkin(stats.poisson).pmf([-1, 1], 3, 2))
    assert marshall_olkin(stats.rv_discrete(values=([1, 4], [0.5, 0.5]))).pmf([1, 2, 4], 3) == pytest.approx(
        [0.25, 0, 0.75]
    )


@pytest.mark.parametrize("name", CASES)
def test_censored_and_counted_fits_against_a_plain_optimiser(name):
    dist, shapes = marshall_olkin(CASES[name][0]), (2.0,) if name == "zipf" else CASES[name][1]
    x, held = dist.rvs(3, *shapes, size=300, random_state=1), {"flow": -3, "fhigh": 9} if name == "randint" else {}
    end = np.quantile(x, 0.6, method="lower")
    values, counts = np.unique(np.minimum(x, end + 1), return_counts=True)
    result = fit(dist, LifeData.from_events(np.minimum(values, end), event=values <= end, counts=counts), **held)

    def loss(logs):
        params = (*np.exp(logs), *held.values())
        return np.fmin(-(counts @ np.append(dist.logpmf(values[:-1], *params), dist.logsf(end, *params))), 1e10)

    best = optimize.minimize(
        loss, np.log((3, *shapes)[: len(result.free)]), method="Nelder-Mead", options={"fatol": 1e-8}
    )
    assert (result.loglik, loglik(result.dist, result.data)) == pytest.approx((-best.fun, -best.fun), abs=1e-5)
    assert len(result) == len(shapes) + 2


def test_huge_values_cost_no_more_than_small_ones():
    x = stats.zipf.rvs(1.3, size=200, random_state=1)
    best = optimize.minimize_scalar(lambda a: -stats.zipf.logpmf(x, a).sum(), bounds=(1.1, 2))
    assert x.max() > 1e7
    assert fit(stats.zipf, x)[0] == pytest.approx(best.x, abs=1e-4)


def test_inference_for_a_poisson_in_closed_form():
    x = stats.poisson.rvs(2, size=40, random_state=1)
    result = fit(stats.poisson, x)
    assert (*result, result.se["mu"]) == pytest.approx((x.mean(), 0, np.sqrt(x.mean() / 40)), rel=1e-5)
    ends = np.array(confint(result, method="profile")["mu"])
    assert 80 * (x.mean() * np.log(x.mean() / ends) + ends - x.mean()) == pytest.approx(
        [stats.chi2.isf(0.05, 1)] * 2, rel=1e-3
    )
    assert sf_interval(result, 2.5, method="profile") == pytest.approx(stats.poisson.sf(2, [x.mean(), *ends]), rel=1e-3)
    assert ppf_interval(result, 0.9, method="profile") == tuple(stats.poisson.ppf(0.9, [x.mean(), *ends]))
    assert bootstrap(result, 400, rng=1).se["mu"] == pytest.approx(result.se["mu"], rel=0.12)
    check = gof(result, 99, rng=1)
    assert check.ks == pytest.approx(
        np.abs(stats.ecdf(x).cdf.evaluate(np.arange(12)) - result.dist.cdf(np.arange(12))).max()
    )
    assert check.pvalues["ks"] > 0.05 > gof(fit(stats.geom, x + 1), 99, rng=1).pvalues["ks"]
    assert lr_test(fit(marshall_olkin(stats.poisson), x), result).df == 1
    assert compare(x + 1, [stats.geom, stats.poisson])[0].model == "poisson"
    assert simulate(result.dist, 40, 200, end=3, rng=1).mean["mu"] == pytest.approx(x.mean(), rel=0.03)
    assert fit_many(stats.poisson, [x, x[:9]]).params[:, 0] == pytest.approx([x.mean(), x[:9].mean()], rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(stats.geom, [1, 2.5]), "not a whole number.*position 1"),
        (lambda: loglik(stats.geom(0.5), [1, 2.5]), "not a whole number"),
        (lambda: fit(stats.geom, [0, 2, 3]), "runs from 1"),
        (lambda: fit(stats.geom, [1, 2], floc=None), "floc=0"),
        (lambda: compare([1, 2, 5], [stats.geom, mo_expon]), "Masses and densities"),
        (lambda: lr_test(fit(mo_expon, [1, 2, 3, 5]), fit(stats.geom, [1, 2, 3, 5])), "masses"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_an_age_between_whole_numbers_has_the_reliability_of_the_one_below():
    estimate, *bounds = sf_interval(fit(stats.geom, [1, 2, 2, 3, 12]), [2, 2.7])
    assert estimate == pytest.approx([0.75**2] * 2, rel=1e-5)
    assert [bound[1] for bound in bounds] == [bound[0] for bound in bounds]


def test_long_sums_are_not_cut_off():
    tilted, p = marshall_olkin(stats.geom), 1e-8
    assert tilted.entropy(1, p) == pytest.approx(-np.log(p) - (1 - p) * np.log1p(-p) / p, rel=1e-7)
    # So long a life is nearly a tilted exponential's, rounded up.
    assert tilted.mean(2, 1e-5) == pytest.approx(2 * np.log(2) / -np.log1p(-1e-5) + 0.5, rel=1e-7)


def test_the_far_tail_of_logser():
    k, p = 10**7, 0.6
    first = k * np.log(p) - np.log(-k * np.log1p(-p))
    assert marshall_olkin(stats.logser).logsf(k - 1, 2, p) == pytest.approx(first + np.log(2 / (1 - p)), abs=1e-5)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy 1.15 makes only continuous distributions")
def test_make_distribution():
    made = stats.make_distribution(marshall_olkin(stats.geom))(alpha=1, p=0.3)
    expected = [stats.geom.pmf(2, 0.3), 1 / 0.3, stats.geom.entropy(0.3), 2]
    assert [made.pmf(2), made.mean(), made.entropy(), made.icdf(0.5)] == pytest.approx(expected)


def test_an_entry_between_whole_numbers():
    entered = LifeData.from_events([2, 3, 5, 2, 8], entry=1.5)
    assert fit(stats.geom, entered).params["p"] == pytest.approx(5 / 15)


def test_a_bootstrap_of_many_counts():
    result = fit(stats.poisson, LifeData.from_events([0, 1, 2, 3], counts=[6e8, 3e8, 8e7, 2e7]))
    assert bootstrap(result, 400, rng=1).se["mu"] == pytest.approx(np.sqrt(0.52 / 1e9), rel=0.1)


@pytest.mark.parametrize(
    ("baseline", "shapes", "k"),
    [
        (stats.dlaplace, (0.01,), np.arange(-5000, 5001)),
        (stats.nbinom, (1e4, 0.1), np.arange(80_000, 100_000)),
        (stats.poisson, (1e6,), np.arange(990_000, 1_010_000)),
    ],
)
def test_moments_of_wide_kinked_and_distant_masses(baseline, shapes, k):
    cdf = baseline.cdf(np.append(k[0] - 1, k), *shapes)
    masses = np.diff(cdf / (2 - cdf))
    variance, third, fourth = (masses @ (k - masses @ k) ** order for order in (2, 3, 4))
    expected = masses @ k, variance, third / variance**1.5, fourth / variance**2 - 3
    assert marshall_olkin(baseline).stats(2, *shapes, moments="mvsk") == pytest.approx(expected, rel=1e-5)
