"""Users' own classes and SciPy's distributions get a right fit, or an honest word."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from scipy.stats._distn_infrastructure import rv_continuous_frozen

from benchmarks.baseline_study import Case, Trial
from benchmarks.literature import LITERATURE, as_a_user_would, true_loglik
from mo_stats import (
    FitWarning,
    LifeData,
    compare,
    confint,
    datasets,
    estimate,
    fit,
    marshall_olkin,
    mo_chen,
    mo_weibull,
    mo_weibull_gen,
)
from tests.oracle import assert_sound, loglik, quiet_fit

ITEMS, REPAIRS, PUMPS = map(datasets.load, ("items", "transceiver", "pumps"))


class chen_gen(stats.rv_continuous):
    def _logsf(self, x, lam, beta):
        return -lam * np.expm1(x**beta)

    def _cdf(self, x, lam, beta):
        return -np.expm1(self._logsf(x, lam, beta))

    def _pdf(self, x, lam, beta):
        return lam * beta * x ** (beta - 1) * np.exp(x**beta + self._logsf(x, lam, beta))


class lindley_gen(stats.rv_continuous):
    def _logsf(self, x, theta):
        return np.log1p(theta * x / (1 + theta)) - theta * x

    def _cdf(self, x, theta):
        return -np.expm1(self._logsf(x, theta))

    def _pdf(self, x, theta):
        return theta**2 / (1 + theta) * (1 + x) * np.exp(-theta * x)


@pytest.mark.parametrize(
    ("baseline", "sample", "status", "least"),
    [
        (chen_gen(a=0, name="chen"), ITEMS, "regular", -150.0662),
        (chen_gen(a=0, name="chen"), REPAIRS, "limit", -101.29),
        (lindley_gen(a=0, name="lindley"), ITEMS, "regular", -155.6778),
        *((as_a_user_would(name), PUMPS, None, -33.0) for name in ("makeham", "nadarajah_haghighi", "burr_x")),
    ],
)
def test_formulas_that_cancel(baseline, sample, status, least):
    result = quiet_fit(marshall_olkin(baseline), sample, fscale=1)
    assert baseline.name in LITERATURE
    assert status in (None, result.status)
    assert result.loglik > least
    exact = true_loglik(baseline.name, result[0], result[1:-2], sample, np.ones(sample.size))
    assert result.loglik == pytest.approx(exact, abs=1e-3)


class wearout_gen(stats.rv_continuous):
    def _argcheck(self, k):
        return k >= 1

    def _cdf(self, x, k):
        return -np.expm1(-(x**k))

    def _pdf(self, x, k):
        return k * x ** (k - 1) * np.exp(-(x**k))


class narrowed_gen(mo_weibull_gen):
    def _argcheck(self, alpha, c):
        return (alpha >= 1) & (c > 0)


def test_an_optimum_on_the_edge_of_a_shapes_range():
    result = quiet_fit(wearout_gen(a=0, name="wearout"), REPAIRS)
    assert tuple(result) == pytest.approx((1, 0, REPAIRS.mean()), rel=1e-4)
    assert "fk=1" in result.message
    assert result.limit.status == "regular"
    narrowed = quiet_fit(narrowed_gen(name="narrowed"), REPAIRS, fc=1)
    assert tuple(narrowed) == pytest.approx((1, 1, 0, REPAIRS.mean()), rel=1e-4)


class contaminated_gen(stats.rv_continuous):
    def _argcheck(self, p, mu):
        return (p > 0) & (p < 1) & np.isfinite(mu)

    def _cdf(self, x, p, mu):
        return p * stats.norm.cdf(x - mu) + (1 - p) * stats.norm.cdf(x)

    def _pdf(self, x, p, mu):
        return p * stats.norm.pdf(x - mu) + (1 - p) * stats.norm.pdf(x)


def test_a_share_beside_a_real_shape():
    rng, dist = np.random.default_rng(0), contaminated_gen(name="contaminated")
    x = rng.normal(size=150) - 4 * (rng.random(150) < 0.3)
    best = optimize.minimize(lambda p: -dist.logpdf(x, *p).sum(), [0.3, -4], method="Nelder-Mead", tol=1e-9)
    assert tuple(fit(dist, x, floc=0, fscale=1))[:2] == pytest.approx(best.x, rel=1e-4)


def test_an_untilted_distributions_own_alpha():
    class shaped_gen(stats.rv_continuous):
        def _cdf(self, x, alpha):
            return -np.expm1(-(x**alpha))

        def _pdf(self, x, alpha):
            return alpha * x ** (alpha - 1) * np.exp(-(x**alpha))

    result = fit(shaped_gen(a=0, name="shaped"), REPAIRS, falpha=2)
    assert result.params == pytest.approx({"alpha": 2, "loc": 0, "scale": np.sqrt(np.mean(REPAIRS**2))})


@pytest.mark.parametrize(
    ("frozen", "size"),
    [
        (stats.t(4, 10, 2), 500),
        (stats.dgamma(2.5, 10, 2), 300),
        (stats.dweibull(2, 10, 2), 300),
        (stats.gennorm(1.4, 10, 2), 300),
        (stats.truncnorm(-1, 2, 10, 2), 100),
        (stats.truncexpon(3, 0, 2), 100),
        (stats.truncpareto(2, 5, 0, 2), 100),
        (stats.truncweibull_min(2.5, 0.25, 1.75, 0, 2), 100),
        (stats.loguniform(0.01, 1.25), 100),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", value),
)
def test_scipys_distributions_reach_the_truth_and_scipys_fit(frozen, size):
    x = frozen.rvs(size, random_state=0)
    result = quiet_fit(frozen.dist, x)
    assert result.loglik == pytest.approx(result.dist.logpdf(x).sum(), abs=1e-6)
    assert result.loglik > frozen.logpdf(x).sum()
    if np.isinf(frozen.a):
        assert result.loglik > frozen.dist.logpdf(x, *frozen.dist.fit(x)).sum() - 1e-6


def test_a_spike_is_unbounded_and_is_not_ranked():
    x = [1.0, 1.02, 1.1, 3, 9, 40]
    assert "unbounded" in quiet_fit(stats.t, x).message
    assert [fit.model for fit in compare(x, [stats.t, stats.lognorm])] == ["lognorm", "t"]


@pytest.mark.parametrize(("size", "seed"), [(21, 1), (100, 1), (100, 2), (100, 3)])
def test_the_laplaces_kink(size, seed):
    x = stats.laplace.rvs(3, 2, size=size, random_state=seed)
    result, scale = fit(stats.laplace, x), np.abs(x - np.median(x)).mean()
    assert result.status == "regular"
    assert tuple(result) == pytest.approx((np.median(x), scale))
    assert result.se["loc"] == pytest.approx(scale / np.sqrt(size), rel=0.15)


def test_a_plain_limit():
    result = quiet_fit(stats.gompertz, [1, 2, 3, 20])
    assert (result.status, result.limit.model) == ("limit", "expon")
    assert result.loglik == pytest.approx(-4 * (1 + np.log(6.5)), abs=1e-6)


def test_a_plain_fit_has_our_methods():
    frozen = fit(stats.expon, REPAIRS).dist
    assert isinstance(frozen, rv_continuous_frozen)
    assert (1 / frozen.hazard(2.0), frozen.mrl(3.0), frozen.mean()) == pytest.approx([REPAIRS.mean()] * 3)


@pytest.mark.parametrize("baseline", [stats.fatiguelife, stats.rice, stats.logistic, mo_weibull], ids=lambda d: d.name)
@pytest.mark.parametrize("data", [PUMPS, LifeData.type2(ITEMS, r=20)], ids=["complete", "censored"])
def test_guarantees(baseline, data):
    model = marshall_olkin(baseline)
    tilted, untilted = quiet_fit(model, data), quiet_fit(model, data, falpha=1)
    assert tilted.loglik == pytest.approx(loglik(model, tilted, data), abs=1e-5)
    assert tilted.loglik > untilted.loglik - 1e-6
    if tilted.status == "regular":
        assert_sound(model, tilted)


def test_a_kink_is_tried_in_every_gap():
    dist = marshall_olkin(stats.loglaplace)
    x = dist.rvs(0.2, 3.25, scale=3, size=60, random_state=2)
    scan = [quiet_fit(dist, x, fscale=kink).loglik for kink in np.sort(x)[::-6][:5]]
    assert quiet_fit(dist, x).loglik > max(scan) - 1e-6


def test_a_triangles_corner_is_tried_as_far_as_it_is_uncertain():
    """A peak 0.04 lower lies more than twenty gaps away. The better point is from a simplex on SciPy's formulas."""
    trial = Trial(Case("triang", tilted=True, size=3000, censored=True, seed=0))
    assert trial.our_fit().loglik > trial.checked_loglik(np.array([3.3326, 0.17038, 0.0, 3.0315])) - 1e-3


class overflowing_gen(stats.rv_continuous):
    """The half-logistic's survival to the power k."""

    def _sf(self, x, k):
        return (2 / (1 + np.exp(x))) ** k

    def _cdf(self, x, k):
        return 1 - self._sf(x, k)

    def _pdf(self, x, k):
        return k * self._sf(x, k) / (1 + np.exp(-x))


class in_logs_gen(overflowing_gen):
    def _logsf(self, x, k):
        return k * (np.log(2) - np.logaddexp(0, x))

    def _sf(self, x, k):
        return np.exp(self._logsf(x, k))

    def _logpdf(self, x, k):
        return np.log(k) + self._logsf(x, k) - np.logaddexp(0, -x)


def test_a_profile_does_not_take_an_overflow_for_a_bound():
    """At either end of k the model tends to the exponential, which is within the cut-off."""
    result = fit(overflowing_gen(a=0, name="overflowing"), REPAIRS)
    assert result.loglik - stats.expon.logpdf(REPAIRS, 0, REPAIRS.mean()).sum() < 1.92
    with pytest.warns(FitWarning, match="left open.*_logsf and a _logpdf"):
        assert confint(result, method="profile", params=["k"]) == {"k": (0, np.inf)}
    assert confint(fit(in_logs_gen(a=0, name="in_logs"), REPAIRS), method="profile", params=["k"]) == {"k": (0, np.inf)}


def test_a_profile_does_not_take_the_end_of_its_digits_for_a_bound():
    """As lam grows the model tends to the log-logistic, which is within the cut-off."""
    result = fit(mo_chen, PUMPS)
    assert result.loglik - stats.fisk.logpdf(PUMPS, *stats.fisk.fit(PUMPS, floc=0)).sum() < 1.92
    assert confint(result, method="profile", params=["lam"])["lam"][1] == np.inf


@pytest.mark.parametrize(("name", "better"), [("loggamma", -91.43311), ("rel_breitwigner", -92.44349)])
def test_a_crawl_along_a_narrow_ridge_is_not_called_usable(name, better):
    """The better values are from a simplex on SciPy's formulas."""
    result = Trial(Case(name, tilted=True, size=30, censored=False, seed=0)).our_fit()
    assert result.loglik > better - 1e-3 or "stopped short" in result.message


class chen_by_cdf_gen(stats.rv_continuous):
    def _cdf(self, x, lam, beta):
        return 1 - np.exp(lam * (1 - np.exp(x**beta)))

    def _pdf(self, x, lam, beta):
        return lam * beta * x ** (beta - 1) * np.exp(x**beta + lam * (1 - np.exp(x**beta)))


def test_a_peak_below_a_limit_that_is_out_of_reach_says_so():
    x = stats.fisk.rvs(8, scale=50, size=60, random_state=2)
    with pytest.warns(FitWarning, match="stopped short.*log-logistic"):
        result = fit(marshall_olkin(chen_by_cdf_gen(a=0, name="chen")), x, fscale=1)
    assert result.loglik + 1 < stats.fisk.logpdf(x, *stats.fisk.fit(x, floc=0)).sum()


@pytest.mark.parametrize("digits", [4, 2])
def test_a_plateau_does_not_hide_a_spike(digits):
    x = np.round([0.0417, 0.0483, 0.055, 0.0779, 0.1974, 0.5441, 0.5446, 0.5457, 0.6818, 0.7123], digits)
    assert "unbounded" in quiet_fit(stats.beta, x).message


def test_a_baseline_without_a_density_is_told_what_to_add():
    class bare_gen(stats.rv_continuous):
        def _sf(self, x, theta):
            return np.exp(-theta * x)

    tilted = marshall_olkin(bare_gen(a=0, name="bare", shapes="theta"))
    assert tilted.sf(1.0, 3, np.log(2)) == pytest.approx(0.75)
    with pytest.raises(TypeError, match="give its class a _pdf"):
        fit(tilted, REPAIRS, fscale=1)


def test_a_shape_that_sharpens_a_corner_without_end_is_no_regular_fit():
    assert Trial(Case("dpareto_lognorm", True, 300, True, 0)).our_fit().status == "limit"


def test_a_corner_between_two_ends_that_a_shape_moves_is_no_regular_fit():
    """At lam = 1 it is the uniform on the sample's range. SciPy's density shows that lam = 1.1 is better by 0.8."""
    trial = Trial(Case("tukeylambda", tilted=False, size=30, censored=False, seed=0))
    result, low, high = trial.our_fit(), trial.time.min(), trial.time.max()
    better = stats.tukeylambda.logpdf(trial.time, 1.1, (low + high) / 2, (1.1 + 1e-9) * (high - low) / 2).sum()
    assert result.loglik > better - 1e-3 or "stopped short" in result.message


def test_means_where_the_baselines_own_median_is_beyond_floats():
    typed = marshall_olkin(as_a_user_would("chen"))
    for params in ((1e100, 134, 0.00373), (5e303, 403.5, 0.0017)):
        life = typed(*params)
        assert life.restricted_mean(24) == pytest.approx(integrate.quad(life.sf, 0, 24)[0], rel=1e-7)
        assert life.mean() == pytest.approx(mo_chen.mean(*params), rel=1e-4)
    assert np.isnan(life.std())  # which ages beyond the formulas decide


@pytest.mark.filterwarnings("ignore:.*is left open:mo_stats.FitWarning")
def test_a_profile_keeps_a_second_peak_that_is_barely_inside():
    """The likelihood in mpmath puts alpha = 0.01 within the cut-off."""
    table = datasets.table("veterans")
    time, event = np.array(table["days"], dtype=float), np.array(table["died"]) == 1
    result = fit(marshall_olkin(as_a_user_would("chen")), LifeData.from_events(time, event=event), fscale=1)
    assert result.loglik - true_loglik("chen", 0.01, [1.964e-4, 0.31579], time, event) < 1.92
    lows = [confint(result, level, "profile", params=["alpha"])["alpha"][0] for level in (0.95, 0.951, 0.955)]
    assert 0.01 > lows[0] > lows[1] > lows[2]


def test_a_fit_that_needs_an_sf_says_so():
    lives = mo_chen.ppf((np.arange(200) + 0.5) / 200, 1e27, 33.0, 0.0125)
    result = quiet_fit(marshall_olkin(chen_by_cdf_gen(a=0)), lives, fscale=1)
    assert "give its class an _sf" in result.message


class weibull_by_cdf_gen(stats.rv_continuous):
    def _cdf(self, x, c):
        return 1 - np.exp(-(x**c))

    def _pdf(self, x, c):
        return c * x ** (c - 1) * np.exp(-(x**c))


@pytest.mark.filterwarnings("ignore:.*is left open:mo_stats.FitWarning")
def test_a_profile_counts_a_limit_beyond_the_formulas():
    """As alpha grows and c shrinks, the model tends to the log-logistic, which SciPy puts within the cut-off."""
    result = fit(marshall_olkin(weibull_by_cdf_gen(a=0)), REPAIRS)
    deviance = 2 * (result.loglik - stats.fisk.logpdf(REPAIRS, *stats.fisk.fit(REPAIRS, floc=0)).sum())
    assert stats.chi2.ppf(0.5, 1) < deviance < stats.chi2.ppf(0.7, 1)
    narrow, wide = (confint(result, level, "profile") for level in (0.5, 0.7))
    assert narrow["alpha"][1] < 1 < narrow["c"][0]
    assert (wide["alpha"], wide["c"][0]) == ((0, np.inf), 0)


class frechet_gen(stats.rv_continuous):
    def _cdf(self, x, c):
        return np.exp(-(x**-c))

    def _sf(self, x, c):
        return -np.expm1(-(x**-c))

    def _pdf(self, x, c):
        return c * x ** (-c - 1) * np.exp(-(x**-c))


@pytest.mark.parametrize("seed", [2, 8])
def test_a_bound_is_open_where_the_scale_leaves_floats(seed):
    """As alpha and c shrink the model tends to the log-logistic, which SciPy puts within the cut-off."""
    lives = stats.fisk.rvs(0.7, size=60, scale=400, random_state=seed)
    result = quiet_fit(marshall_olkin(frechet_gen(a=0)), lives)
    assert result.loglik - stats.fisk.logpdf(lives, *stats.fisk.fit(lives, floc=0)).sum() < 1.9
    with pytest.warns(FitWarning, match="left open"):
        assert confint(result, method="profile", params=["c"])["c"][0] == 0


@pytest.mark.filterwarnings("ignore:.*is left open:mo_stats.FitWarning")
def test_a_shape_that_lives_on_in_the_limit_keeps_its_bound():
    """With a = 1 it is the Lomax, whose c becomes the log-logistic's. So the bound is that of SciPy's likelihood."""
    lives = np.round(stats.fisk.ppf((np.arange(30) + 0.5) / 30, 8, scale=100))
    low = confint(quiet_fit(marshall_olkin(stats.betaprime), lives, fa=1), method="profile", params=["b"])["b"][0]
    top, held = (stats.fisk.logpdf(lives, *stats.fisk.fit(lives, floc=0, **c)).sum() for c in ({}, {"fc": low}))
    assert 2 * (top - held) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.5)


def test_a_quantile_is_not_infinite_where_the_scale_underflows():
    """With a = 1 it is the Weibull, whose bounds here are those of the log-logistic."""
    data = LifeData.from_events([120, 310, 450, 700, 940, 1000], event=[1] * 5 + [0], counts=[1] * 5 + [1000])
    result, limit = quiet_fit(marshall_olkin(stats.exponweib), data, fa=1), fit(stats.fisk, data)
    for share in (0.01, 0.5):
        found, expected = (estimate(one, "ppf", share, method="profile").high for one in (result, limit))
        assert found == pytest.approx(expected, rel=1e-3)


class gamma_gen(stats.rv_continuous):
    def _pdf(self, x, a):
        return x ** (a - 1) * np.exp(-x) / special.gamma(a)

    def _cdf(self, x, a):
        return special.gammainc(a, x)

    def _sf(self, x, a):
        return special.gammaincc(a, x)


def test_a_lower_summit_is_no_bound_if_an_overflow_cut_a_rival_short():
    """The built-in twin, which does not overflow, reaches 423.4; the summit is at 420.2."""
    result = fit(marshall_olkin(gamma_gen(a=0)), np.random.default_rng(2).normal(500, 42, 30))
    with pytest.warns(FitWarning, match="left open"):
        assert estimate(result, "ppf", 0.01, method="profile").high > 423.3


def test_a_bound_reaches_the_far_end_of_a_long_ridge():
    """By mpmath, a point with sf(493) = 0.5355 is well inside the cut-off."""
    lives = np.round(np.random.default_rng(1).normal(500, 25, 30), 1)
    result = fit(marshall_olkin(as_a_user_would("chen")), lives, fscale=1)
    assert result.loglik - true_loglik("chen", 0.615712, [1.45205e-21, 0.621395], lives, lives > 0) < 1.7
    assert estimate(result, "sf", 493, method="profile").low == pytest.approx(0.5249, abs=2e-4)
    assert estimate(result, "sf", 510, method="profile").high == pytest.approx(0.4559, abs=2e-4)


class lomax_gen(stats.rv_continuous):
    def _sf(self, x, c):
        return (1 + x) ** -c

    def _cdf(self, x, c):
        return 1 - (1 + x) ** -c

    def _pdf(self, x, c):
        return c * (1 + x) ** (-c - 1)


def test_a_corner_where_the_formulas_give_out_opens_no_bound():
    table = datasets.table("veterans")
    data = LifeData.from_events(table["days"], event=table["died"])
    typed, twin = (fit(marshall_olkin(one), data) for one in (lomax_gen(a=0), stats.lomax))
    assert estimate(typed, "ppf", 0.1)[1:] == pytest.approx(estimate(twin, "ppf", 0.1)[1:], rel=1e-3)


def test_a_peak_with_both_ends_on_the_data_is_found_in_a_long_sample():
    """The truth, with lam = 3.1, is 37 above a smooth peak at lam = 0.7."""
    trial = Trial(Case("tukeylambda", tilted=True, size=3000, censored=False, seed=0))
    assert trial.our_fit().loglik > trial.checked_loglik(trial.truth)


class lognormal_gen(stats.rv_continuous):
    def _sf(self, x, s):
        return special.ndtr(-np.log(x) / s)

    def _cdf(self, x, s):
        return special.ndtr(np.log(x) / s)

    def _pdf(self, x, s):
        return np.exp(-((np.log(x) / s) ** 2) / 2) / (x * s * np.sqrt(2 * np.pi))


def test_no_bound_comes_from_a_tilt_at_which_probabilities_underflow():
    """Miller's leukaemia trial. The bound is that of the twin with exact tails."""
    weeks = [9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45]
    data = LifeData.from_events(weeks, event=~np.isin(np.arange(23), [2, 5, 8, 10, 16]))
    typed, twin = (fit(marshall_olkin(one), data) for one in (lognormal_gen(a=0), stats.lognorm))
    assert estimate(typed, "ppf", 0.001).high == pytest.approx(estimate(twin, "ppf", 0.001).high, rel=1e-3)
