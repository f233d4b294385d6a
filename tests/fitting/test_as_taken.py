"""Fits with weights, clusters and cutoffs. The figures are R's (survival 3.8, flexsurv 2.3.2), or plain formulas'."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import mo_stats as mo
from mo_stats import FitWarning, LifeData, bootstrap, estimate, fit, regress
from mo_stats._data.rows import Rows
from mo_stats._distributions.any_model import as_model
from mo_stats._search.problem import Problem

VETERANS = {name: np.asarray(column) for name, column in mo.datasets.table("veterans").items()}
TIME, DIED, ROW = VETERANS["days"], VETERANS["died"], np.arange(137)
KARNO, WEIGHTS = {"karno": VETERANS["karno"]}, 0.25 + 0.5 * ((ROW + 1) % 4)


def veterans(**columns):
    return LifeData.from_events(TIME, event=DIED, **columns)


def weibull(data, X=KARNO):
    return regress(stats.weibull_min, data, X, on="scale")


def test_rs_figures():
    """With `rtrunc`, flexsurv's derivatives ignore it. So these are by its method="Nelder-Mead", and optimHess."""
    early = (DIED == 1) & (TIME <= 300)
    weighted, clustered = weibull(veterans(weights=WEIGHTS)), weibull(veterans(cluster=ROW // 3))
    cut = weibull(LifeData.from_events(TIME[early], cutoff=300), {"karno": KARNO["karno"][early]})
    assert_allclose([weighted.loglik, cut.loglik], [-731.689418, -592.990292], atol=1e-5)
    assert_allclose([one.coef["karno"] for one in (weighted, clustered, cut)], [0.0372811, 0.0349858, 0.0375622], 1e-5)
    assert_allclose([weighted.se["karno"], clustered.se["karno"]], [0.00524473, 0.00449161], 1e-5)
    assert_allclose(cut.se["karno"], 0.0064655, 1e-5)
    by_default = stats.weibull_min(1.184212349, scale=15.058250604 * np.exp(0.028013841 * KARNO["karno"][early]))
    assert_allclose(np.trace(mo.loglik(by_default, cut.data, pointwise=True)), -594.912420, atol=1e-5)
    assert_allclose(mo.loglik(weighted.predict(KARNO), weighted.data), weighted.loglik)


def by_plain_formulas(terms, at, data):
    """The sandwich's errors, from differences of each unit's log-likelihood; and the size of Newton's step."""
    steps, weights = 1e-4 * np.diag(np.abs(at)), data.counts * data.weights

    def scores(point):
        return np.array([(terms(point + step) - terms(point - step)) / (2 * step.sum()) for step in steps])

    bread = np.linalg.inv([(scores(at + step) - scores(at - step)) @ weights / (2 * step.sum()) for step in steps])
    totals = np.array([np.bincount(data.cluster, row * weights) for row in scores(at)])
    se = np.sqrt(np.diag(bread @ totals @ totals.T @ bread))
    return se, np.abs(bread @ totals.sum(axis=1) / se).max()


def unit_terms(lives, data):
    chance = lives.cdf(np.minimum(data.high, 1e9)) + (data.high == np.inf) * lives.sf(1e9) - lives.cdf(data.low)
    own = np.where(data.low == data.high, lives.pdf(data.low), chance)
    return np.log(own / (np.where(data.cutoff < np.inf, lives.cdf(data.cutoff), 1.0) - lives.cdf(data.entry)))


def with_everything(size, cured=0.0):
    rng = np.random.default_rng(3)
    x, entry = rng.normal(size=size), rng.choice([0, 0.1, 0.3], size)
    life = np.where(rng.random(size) < cured, np.inf, rng.weibull(1.5, size) * np.exp(0.3 * x))
    cutoff = np.where(rng.random(size) < 0.6, rng.uniform(1, 4, size), np.inf)
    inspected = (rng.random(size) < 0.3) & (life < 5)
    low = np.where(inspected, np.maximum(0.8 * life, entry), np.minimum(life, 5))
    high = np.where(life > 5, np.inf, np.where(inspected, np.minimum(1.2 * life, cutoff), life))
    seen = (life > entry) & (life <= cutoff)
    columns = {"entry": entry, "cutoff": cutoff, "weights": rng.uniform(1, 9, size)}
    columns.update(counts=rng.integers(1, 4, size), cluster=rng.integers(0, 40, size))
    return LifeData.from_intervals(low[seen], high[seen], **{k: v[seen] for k, v in columns.items()}), x[seen]


@pytest.mark.parametrize("dist", [mo.mo_expon, mo.mo_weibull, stats.gamma, mo.with_cure(stats.weibull_min)])
def test_every_column_at_once(dist):
    data, _ = with_everything(900, cured=0.2 * ("cure" in dist.shapes))
    result = fit(dist, data)
    at = np.array([result.params[name] for name in result.free])
    se, step = by_plain_formulas(lambda p: unit_terms(dist(*p[:-1], scale=p[-1]), data), at, data)
    assert step < 1e-3
    assert_allclose([*result.se.values()], se, 1e-3)
    terms = data.counts * data.weights * unit_terms(result.dist, data)
    assert_allclose([result.loglik, mo.loglik(result.dist, data)], terms.sum())
    assert_allclose(mo.loglik(result.dist, data, pointwise=True), terms, atol=1e-9)


def test_every_column_with_covariates_on_every_parameter():
    (data, x), dist = with_everything(900, cured=0.3), mo.with_cure(stats.weibull_min)
    result = regress(dist, data, {"x": x}, on={"c": ["x"], "cure": ["x"], "scale": ["x"]})

    def terms(p):
        c, odds, scale = np.exp(p[:3, None] + p[3:, None] * x)
        return unit_terms(dist(c, odds / (1 + odds), scale=scale), data)

    se, step = by_plain_formulas(terms, result._values[result._parameters.places], data)
    assert step < 1e-3
    assert_allclose(np.sqrt(result.cov.diagonal()), se, 1e-3)


def test_a_discrete_model():
    k, weights = np.arange(1, 7), np.array([1.0, 2, 1, 3, 1, 2])
    data = LifeData.from_events(k, counts=[30, 9, 12, 3, 5, 1], weights=weights, cutoff=6.5)
    best = optimize.minimize_scalar(
        lambda p: -(data.counts * weights) @ (stats.geom.logpmf(k, p) - stats.geom.logcdf(6, p)), bounds=(0.01, 0.9)
    )
    assert_allclose(fit(stats.geom, data).params["p"], best.x, 1e-4)


def test_the_unit_of_the_weights_changes_only_the_loglik():
    one, other = (weibull(veterans(weights=WEIGHTS * unit)) for unit in (1e-6, 1e6))
    assert_allclose(other.loglik, 1e12 * one.loglik)
    for figures in (lambda r: r.cov, mo.lr_test, lambda r: estimate(r, "median", X={"karno": [50]})):
        assert_allclose(figures(pickle.loads(pickle.dumps(one))), figures(other), 1e-5)
    assert np.isnan(one.aic)
    assert "sandwich" in one.summary()


def test_counts_are_independent_units():
    counts = 1 + ROW % 3
    data = veterans(weights=WEIGHTS)
    counted, listed = (fit(mo.mo_expon, one) for one in (data._with(counts=counts), data[np.repeat(ROW, counts)]))
    assert_allclose(counted.cov, listed.cov, 1e-6)
    assert_allclose(estimate(counted, "median"), estimate(listed, "median"), 1e-5)


def test_a_few_survivors_may_stand_for_millions():
    times, failed = np.append(10 * stats.weibull_min.ppf(ROW[1:31] / 31, 1.5), [40] * 50), ROW[:80] < 30
    weighted, counted = (
        fit(stats.weibull_min, LifeData.from_events(times, event=failed, **{name: np.where(failed, 1, 10**6)}))
        for name in ("weights", "counts")
    )
    assert_allclose(weighted, counted, 1e-6)
    assert_allclose(estimate(weighted, "cdf", 40), estimate(counted, "cdf", 40), 0.15)


def test_a_light_weight_does_not_hide_a_singularity():
    data = LifeData.from_events(5 + stats.weibull_min.ppf(ROW[1:61] / 61, 0.6), weights=np.where(ROW[:60], 1, 1e-3))
    with pytest.warns(FitWarning, match="unbounded"):
        fit(stats.weibull_min, data, floc=None)


def test_copies_within_a_cluster_add_nothing():
    rows = np.repeat(ROW, 5)
    once, copied = weibull(veterans(cluster=ROW)), weibull(veterans(cluster=ROW)[rows], {"karno": KARNO["karno"][rows]})
    for figures in (lambda r: r.cov, mo.lr_test, lambda r: estimate(r, "karno")):
        assert_allclose(figures(once), figures(copied), 1e-3)
    for kind in (None, "fractional"):
        assert_allclose(bootstrap(copied, 199, kind, rng=1).se["karno"], once.se["karno"], 0.2)
    low = estimate(copied, "karno", level=1 - mo.lr_test(copied).pvalue).low
    assert abs(low) < 1e-3  # the test and the bounds agree


def test_a_limit_has_bounds_that_allow_for_clusters():
    times = np.exp(stats.t.ppf((np.arange(60) + 0.5) / 60, 5) / 3)
    with pytest.warns(FitWarning, match="no maximum"):
        plain, copied = (
            fit(mo.mo_gamma, data) for data in (times, LifeData.from_events(times, counts=[9] * 60, cluster=ROW[:60]))
        )
    assert_allclose(estimate(copied, "median"), estimate(plain, "median"), 0.02)


def test_a_separated_group_keeps_the_columns():
    spared = ROW % 10 == 0
    data = LifeData.from_events(TIME, event=DIED * ~spared, weights=WEIGHTS, cluster=ROW // 3)
    with pytest.warns(FitWarning):
        result = weibull(data, {**KARNO, "spared": spared * 1.0})
    rest = weibull(data[~spared], {"karno": KARNO["karno"][~spared]})
    assert_allclose([result.loglik, result.se["karno"]], [rest.loglik, rest.se["karno"]], 1e-5)
    assert_allclose(estimate(result, "karno"), estimate(rest, "karno"), 0.03)


def test_too_few_clusters():
    with pytest.raises(ValueError, match="more clusters than the 2 free"):
        fit(mo.mo_expon, veterans(cluster=ROW % 2))
    with pytest.warns(FitWarning, match="only 6 clusters"):
        fit(mo.mo_expon, veterans(cluster=ROW % 6))
    with pytest.warns(FitWarning, match="only 6 clusters"):
        mo.fit_many(mo.mo_expon, [veterans(), veterans(cluster=ROW % 6), veterans(cluster=ROW)])
    with pytest.warns(FitWarning, match="rests on about"):
        weibull(veterans(cluster=ROW // 5), {"first": (ROW < 5) * 1.0})


@pytest.mark.parametrize("column", ["weights", "cluster"])
def test_what_needs_a_true_likelihood_refuses(column):
    data = LifeData.from_events(TIME, **{column: ROW + 1})
    result, endpoint = fit(mo.mo_expon, data), fit(mo.mo_uniform, data, falpha=1)
    for call in (
        lambda: mo.compare(data),
        lambda: mo.posterior(result),
        lambda: mo.posterior(mo.mo_expon, data),
        lambda: mo.forecast(result, 10, ages=[1]),
        lambda: mo.stress_strength(result, 5.0),
        lambda: mo.expected_information(result),
        lambda: mo.gof(result, 9),
        lambda: mo.lr_test(result, fit(stats.expon, data)),
        lambda: mo.demonstrated(mo.mo_expon(1), LifeData.from_events([1], event=[0], **{column: [2]})),
        lambda: bootstrap(result, kind="parametric"),
        lambda: estimate(endpoint, "mean"),
    ):
        with pytest.raises(ValueError, match=f"has `{column}`"):
            call()


@pytest.mark.parametrize("column", ["weights", "cutoff"])
def test_other_estimators_refuse(column):
    data = LifeData.from_events(TIME, **{column: 1000 + ROW})
    with pytest.raises(ValueError, match="use method='mle'"):
        fit(mo.mo_expon, data, method="ls")
    with pytest.warns(FitWarning, match="use method='mle'"):
        mo.fit_many(mo.mo_expon, [data], method="ls")


def test_a_batch_gives_each_samples_own_fit():
    samples = [veterans(weights=7 * WEIGHTS), veterans(), veterans(cluster=ROW // 3)]
    samples.append(LifeData.from_events(TIME, cutoff=1000))
    many, each = mo.fit_many(mo.mo_expon, samples), [fit(mo.mo_expon, data) for data in samples]
    assert_allclose(many.loglik, [one.loglik for one in each])
    assert_allclose(many.se[:, 0], [one.se["alpha"] for one in each], 1e-4)


def test_cutoffs_that_cannot_fix_the_scale():
    data = LifeData.from_events(np.sqrt(stats.beta.ppf((np.arange(50) + 0.5) / 50, 1, 0.9)), cutoff=1)
    with pytest.warns(FitWarning, match="cannot fix the scale"):
        result = fit(stats.weibull_min, data)
    assert result.status == "limit"
    assert estimate(result, "median").high == np.inf
    assert mo.gof(result).ks < 0.05
    with pytest.raises(ValueError, match="never seen"):
        fit(mo.with_cure(stats.expon), data)


def test_a_peak_that_barely_fixes_the_scale_says_so():
    early, late = (stats.expon.ppf(share * (np.arange(100) + 0.5) / 100) for share in (0.4, 0.9))
    weak, firm = (fit(stats.expon, LifeData.from_events(times, cutoff=1.005 * times[-1])) for times in (early, late))
    assert (weak.status, estimate(weak, "scale").high) == ("regular", np.inf)
    assert "cannot fix the scale" in weak.message
    assert "scale" not in firm.message


@pytest.mark.parametrize("entry", [None, 0.3])
def test_a_long_truncated_sample(entry):
    rng = np.random.default_rng(4)
    life, cutoff = rng.weibull(1.5, 6000), rng.uniform(0.5, 2.5, 6000)
    start = rng.uniform(0, entry or 0, 6000)
    data = LifeData.from_events(np.clip(life, start, cutoff), cutoff=cutoff, entry=start, weights=np.ones(6000))
    data = data[(start < life) & (life < cutoff)]
    result = fit(mo.mo_weibull, data)
    with np.errstate(all="ignore"):
        problem = Problem(as_model(mo.mo_weibull), Rows.of(data), {"loc": 0.0})
    at, each = np.delete(result, 2), data._with(cluster=np.arange(len(data)))
    assert by_plain_formulas(lambda p: unit_terms(mo.mo_weibull(*p[:2], scale=p[2]), data), at, each)[1] < 1e-3
    point = problem.coordinates.encode(problem.coordinates.named(np.array([result])), problem.samples)
    assert abs(problem.thinned.value(point, problem.samples) + problem.thinned.constant - result.loglik) < 0.5


def test_gof_and_the_bootstrap_repeat_a_cutoff():
    times = np.random.default_rng(2).weibull(2, 400)
    result = fit(stats.weibull_min, LifeData.from_events(times[times < 1.4], cutoff=1.4))
    check = mo.gof(result, 99, rng=1)
    assert_allclose(check.ks, stats.kstest(result.data.low, lambda x: result.dist.cdf(x) / result.dist.cdf(1.4))[0])
    assert check.pvalues["ks"] > 0.05
    assert mo.gof(fit(stats.fisk, result.data, fc=1, fscale=1), 99, rng=1).pvalues["ks"] == 0.01
    for kind in ("parametric", "nonparametric", "fractional"):
        assert_allclose(bootstrap(result, 199, kind, rng=1).se["c"], result.se["c"], 0.2)


def test_fractional_replicates_keep_their_failures():
    """With exponential lives, the rate is a gamma of two failures over an almost constant exposure."""
    result = fit(stats.expon, LifeData.type1([40, 70], end=100, n=100_000))
    replicates = bootstrap(result, 1999, "fractional", rng=1)
    assert replicates.counts == {"regular": 1999}
    assert stats.kstest(1e7 / replicates.estimates[:, 0], stats.gamma(2).cdf).pvalue > 0.01


@pytest.mark.parametrize("failures", [3, 30])
@pytest.mark.parametrize("weight", [0.2, 2])
def test_tied_failures_do_not_collapse_the_bounds(failures, weight):
    """Weights on the survivors alone give the likelihood of a sample that counts them."""
    weighted, counted = (
        fit(stats.weibull_min, LifeData.from_events([120, 500], event=[1, 0], **columns))
        for columns in ({"counts": [failures, 1000], "weights": [1, weight]}, {"counts": [failures, 1000 * weight]})
    )
    for method in (None, "profile"):
        assert_allclose(*(estimate(one, "c", method=method) for one in (weighted, counted)), 0.03)
    pvalues = [mo.lr_test(one, fit(stats.weibull_min, one.data, fc=1)).pvalue for one in (weighted, counted)]
    assert_allclose(*pvalues, 0.05)


@pytest.mark.parametrize(
    "columns", [{"weights": 0.25 + 0.5 * (ROW % 4)}, {"weights": np.where(ROW, 1, 5)}, {"cluster": ROW // 3}]
)
def test_a_category_of_one_row(columns):
    """Whatever its weight, one life says as much of its own scale as it does in a plain sample."""
    first = {"first": (ROW == 0) * 1.0}
    with pytest.warns(FitWarning, match="rests on about 1"):
        result = weibull(veterans(**columns), first)
    found, plain = estimate(result, "first"), estimate(weibull(veterans(), first), "first")
    assert 0.9 < (found.high - found.low) / (plain.high - plain.low) < 1.6
    assert mo.lr_test(result).pvalue > 0.5


def test_two_treated_clusters_are_too_few():
    times, cluster = np.random.default_rng(0).weibull(1.5, 200), np.arange(200) // 5
    for clusters in (15, 40):
        rows = cluster < clusters
        with pytest.warns(FitWarning, match="rests on about"):
            weibull(LifeData.from_events(times, cluster=cluster)[rows], {"treated": (cluster[rows] < 2) * 1.0})


@pytest.mark.parametrize("times", [[120], [120, 125], [120] * 3])
def test_fractional_intervals_warn_when_failures_are_alike(times):
    replicates = bootstrap(fit(stats.weibull_min, LifeData.type1(times, end=500, n=100)), 19, "fractional", rng=1)
    for call in (replicates.confint, replicates.to_dict, lambda: estimate(replicates, "c")):
        with pytest.warns(FitWarning, match="too few or too alike"):
            call()


def test_fractional_intervals_of_a_varied_sample_do_not_warn():
    bootstrap(fit(stats.weibull_min, veterans()), 19, "fractional", rng=1).confint()


def test_a_gap_between_truncated_lives_is_flagged():
    def check(**columns):
        return mo.gof(fit(stats.expon, LifeData.from_events([1, 2, 3, 11, 12, 14, 15, 18], **columns), fscale=9))

    for columns in ({"cutoff": [4] * 3 + [20] * 5}, {"cutoff": 20, "entry": [0] * 3 + [4] * 5}):
        with pytest.warns(FitWarning, match="no unit is at risk across age 4"):
            check(**columns)
    check(cutoff=[4, 4, 11] + [20] * 5)
    check(cutoff=20, entry=[0] * 4 + [4] * 4)


def test_advice_suits_the_columns():
    shares = (np.arange(60) + 0.5) / 60
    with pytest.warns(FitWarning, match="cannot fix the scale"):
        result = fit(stats.weibull_min, LifeData.from_events(10 * np.log1p(shares * np.expm1(3)) / 3, cutoff=10))
    assert "fscale=" not in result.message
    with pytest.warns(FitWarning, match="beyond their cutoff"):
        weibull(LifeData.from_events(10 * shares**0.5, cutoff=10), {"x": np.arange(60) % 2})
    result = fit(mo.mo_pareto, LifeData.from_events([1, 2, 3, 5, 9, 20], weights=[1, 2] * 3), falpha=1)
    assert "from estimate" not in result.message
    assert "fix that end" in result.message


def test_a_limit_on_an_observation_does_not_advise_estimate():
    data = LifeData.from_events(1 + stats.expon.ppf((np.arange(60) + 0.5) / 60), weights=[1, 2] * 30)
    with pytest.warns(FitWarning, match="no maximum.*fix that end"):
        result = fit(mo.mo_lomax, data, floc=None, falpha=1)
    assert "estimate for" not in result.message


@pytest.mark.parametrize("seed", [1, 3])
def test_a_group_that_may_lie_far_beyond_its_cutoff(seed):
    """A plain profile of the coefficient is level from 20 to 1e5, at a deviance of 1.18 for the first seed."""
    x = np.repeat([0, 1], [80, 500])
    lives = np.random.default_rng(seed).weibull(1.5, 580) * np.where(x, 15, 3)
    with pytest.warns(FitWarning, match="'x' is weakly determined.*cutoff"):
        result = regress(
            stats.weibull_min, LifeData.from_events(lives[lives < 6], cutoff=6), {"x": x[lives < 6]}, on="scale"
        )
    for level in (0.92, 0.95, 0.96):
        assert (
            estimate(result, "x", level=level).high
            == estimate(result, "x", level=level, method="profile").high
            == np.inf
        )
    with pytest.warns(FitWarning, match="where their search stopped"):
        estimate(bootstrap(result, 99, rng=1), "x")


def test_a_fit_warns_when_one_of_many_clusters_carries_it():
    lives, row = np.random.default_rng(0).weibull(1.5, 400), np.arange(400)
    one_large = LifeData.from_events(lives, cluster=np.where(row < 380, 0, row))
    one_fails = LifeData.from_events(np.where(row < 20, lives, 4), event=row < 20, cluster=row // 20)
    for data in (one_large, one_fails):
        with pytest.warns(FitWarning, match="rests on about 1"):
            fit(stats.weibull_min, data)


@pytest.mark.parametrize("withdrawn", [0, 700])
def test_one_dominant_weight_is_flagged(withdrawn):
    ages = np.r_[stats.weibull_min.ppf((np.arange(40) + 0.5) / 40, 2.5), np.linspace(0.02, 0.4, withdrawn)]
    row = np.arange(ages.size)
    with pytest.warns(FitWarning, match="rests on about 1.1 units"):
        result = fit(
            stats.weibull_min, LifeData.from_events(ages, event=row < 40, weights=np.where(row == 31, 1000, 1))
        )
    with pytest.warns(FitWarning, match="rests on about 1.1 units"):
        estimate(result, "median")
