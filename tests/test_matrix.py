"""Every feature, for each kind of model, of data and of status: it is right, or it refuses in words."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import mo_stats
from mo_stats import LifeData, datasets
from tests import oracle
from tests.stored.users_classes import half_logistic_gen

pytestmark = pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")

PUMPS = datasets.load("pumps")
LONG = mo_stats.mo_weibull.rvs(0.5, 1.2, size=1500, random_state=0)
MODELS = {
    "built-in": (mo_stats.mo_flexweibull, {}),
    "limit": (mo_stats.mo_lomax, {}),
    "endpoint": (mo_stats.mo_pareto, {}),
    "unidentified": (mo_stats.mo_lomax, {"fc": 1}),
    "unbounded": (stats.gamma, {"floc": None, "fa": 0.7}),
    "SciPy's": (stats.fatiguelife, {}),
    "user's": (half_logistic_gen(a=0, name="own"), {"fscale": 1}),
    "cured": (mo_stats.with_cure(mo_stats.mo_flexweibull), {}),
    "discrete": (mo_stats.marshall_olkin(stats.geom), {}),
}
DATA = {
    "complete": lambda x: LifeData(x(PUMPS)),
    "hybrid": lambda x: LifeData.hybrid(x(PUMPS), end=x(4), r=18, n=25),
    "late entry": lambda x: LifeData.from_events(x(PUMPS), event=PUMPS < 5, entry=np.where(PUMPS > 1, x(0.5), 0)),
    "intervals": lambda x: LifeData.from_intervals(
        x([0, 0.2, 0.5, 1, 3]), x([0.2, 0.5, 1, 3, np.inf]), counts=[5, 4, 5, 4, 5]
    ),
    "long": lambda x: LifeData.type1(x(LONG), end=x(2)),
}


def refused(call, words):
    """The call's result, or None if it is refused with these words."""
    try:
        return call()
    except (ValueError, TypeError) as error:
        assert any(phrase in str(error) for phrase in words), error
        return None


@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize("model", MODELS)
def test_matrix(model, kind):
    (dist, held), discrete = MODELS[model], model == "discrete"
    data = DATA[kind]((lambda x: np.ceil(10 * np.array(x))) if discrete else np.array)
    result = mo_stats.fit(dist, data, **held)
    unbounded, median = "unbounded" in result.message, result.dist.median()
    if not unbounded:
        assert mo_stats.loglik(result.dist, data) == pytest.approx(result.loglik, abs=1e-4)
        assert discrete or oracle.loglik(dist, result, data) == pytest.approx(result.loglik, abs=1e-4)

    post = mo_stats.posterior(dist, data, n_draws=1000, rng=1, **held)
    _, low, high = mo_stats.ppf_interval(post, 0.5)
    assert post.ess >= 500
    assert unbounded or low <= median <= high
    profile = refused(lambda: mo_stats.ppf_interval(result, 0.5, method="profile"), ["bounded likelihood"])
    assert (profile is None) == unbounded
    # The default priors are wider for SciPy's shapes and a cured share, and a discrete bound moves by whole steps.
    wider = model in ("SciPy's", "cured", "discrete")
    assert unbounded or profile[1:] == pytest.approx((low, high), rel=0.35 if wider else 0.2)
    adjusted = refused(lambda: mo_stats.estimate(result, "median"), ["bounded likelihood"])
    assert unbounded or adjusted.low <= profile[1] <= profile[2] <= adjusted.high
    assert unbounded or adjusted == pytest.approx(profile, rel=0.2, abs=int(discrete))
    if not (unbounded or discrete) and kind == "hybrid":
        mean = mo_stats.estimate(result, "mean")
        assert mean.low <= mean.estimate == pytest.approx(result.dist.mean(), rel=1e-4) and mean.estimate <= mean.high
    wald = mo_stats.ppf_interval(result, 0.5)
    if result.status in ("limit", "unidentified"):
        assert np.isnan(wald[1]) if unbounded else wald == adjusted
    elif model == "unbounded":  # a free threshold, for which Wald's lower bound errs on the safe side
        assert 0.4 * profile[1] < wald[1] < profile[1]
        assert wald[2] == pytest.approx(profile[2], rel=0.25)
    else:
        assert wald[1:] == pytest.approx(profile[1:], rel=0.25)
    if result.status == "regular" and not discrete:
        log, se = mo_stats.delta(result, lambda *params: np.log(dist.ppf(0.5, *params)))
        assert wald[1:] == pytest.approx(np.exp(stats.norm.interval(0.95, log, se)), rel=2e-4)
        if kind in ("late entry", "intervals"):  # a bound on the median is an age at which a bound on survival is 1/2
            _, least, greatest = mo_stats.sf_interval(result, profile[1:], method="profile")
            assert (least[0], greatest[1]) == pytest.approx((0.5, 0.5), abs=1e-3)

    replicates = mo_stats.bootstrap(result, 20, "nonparametric" if kind == "intervals" else "parametric", rng=1)
    assert replicates.counts.get("failed", 0) <= 1
    check = mo_stats.gof(result, 19, rng=1)
    if kind == "long":  # it is from none of these models; Kolmogorov's 0.1% point, which is too large here, is 0.05
        assert check.pvalues["ks"] < (0.06 if check.ks > 0.05 else 0.3)
    else:
        assert (check.pvalues["ks"] < 0.1) == (model == "user's" or (model, kind) == ("unbounded", "late entry"))
    expected, fewest, most = mo_stats.forecast(post, median, ages=0, counts=1000, rng=1)
    assert fewest < expected < most
    assert model == "unbounded" or expected == pytest.approx(1000 * post.dist.cdf(median))
    assert unbounded or fewest < 1000 * result.dist.cdf(median) < most
    untied = (1 - result.params.get("cure", 0) ** 2) / 2
    outlasts = mo_stats.stress_strength(result.dist, result.dist)[0]
    assert outlasts == pytest.approx(untied, abs=0.05 if discrete else 1e-7)

    X = {"x": np.arange(data.low.size) % 2}
    regression = refused(lambda: mo_stats.regress(dist, data, X, on="scale", **held), ["discrete"])
    assert discrete or unbounded or "unbounded" in regression.message or regression.loglik > result.loglik - 1e-3
    assert result.covariance() == pytest.approx(result.cov, nan_ok=True)
    if kind in ("complete", "hybrid") and model in ("built-in", "endpoint", "SciPy's"):
        for method in ("wls", "cvm", "ad"):
            assert mo_stats.fit(dist, data, method=method).dist.cdf(np.median(PUMPS)) == pytest.approx(0.5, abs=0.1)
        assert result.dist.partial_moment(0, median) == pytest.approx(0.5)
    assert np.isfinite(mo_stats.plot(result, "pp").lines[0].get_xydata()).all()
    ax = mo_stats.plot(post, "cdf")
    middle = mo_stats.ppf_interval(post, 0.5, given=0 if kind == "late entry" else None)[0]  # as the plot conditions
    assert np.interp(middle, *ax.lines[-1].get_data()) == pytest.approx(0.5, abs=0.12)
    plt.close("all")


TAKEN = {
    "cutoffs": lambda x: LifeData.from_events(
        x(LONG[:80]), cutoff=np.where(np.arange(80) % 4, x(LONG[:80] + 2), np.inf)
    ),
    "weighted clusters": lambda x: LifeData.from_events(
        x(LONG[:80]), weights=LONG[-80:] + 1, cluster=np.arange(80) // 2
    ),
}


@pytest.mark.parametrize("kind", TAKEN)
@pytest.mark.parametrize("model", MODELS)
def test_matrix_of_samples_as_taken(model, kind):
    (dist, held), discrete = MODELS[model], model == "discrete"
    data = TAKEN[kind]((lambda x: np.ceil(10 * x)) if discrete else np.array)
    result, words = mo_stats.fit(dist, data, **held), ["bounded likelihood", "end of its support"]
    if "unbounded" not in result.message:
        assert mo_stats.loglik(result.dist, data) == pytest.approx(result.loglik, abs=1e-4)
        assert discrete or oracle.loglik(dist, result, data) == pytest.approx(result.loglik, abs=1e-4)
    if model in ("SciPy's", "unbounded"):  # their profiles are dear
        return
    if bounds := refused(lambda: mo_stats.estimate(result, "median"), words):
        assert 0.4 * bounds.estimate < bounds.low < bounds.estimate < bounds.high < 2.5 * bounds.estimate
        assert mo_stats.bootstrap(result, 10, rng=1).counts.get("failed", 0) <= 1
    assert 0 < mo_stats.gof(result).ks < 0.6
    if model in ("built-in", "endpoint"):  # the others' bands are dear
        sample, curve = mo_stats.plot(result, "cdf").lines[:2]
        ages, shares = sample.get_data()
        assert np.abs(np.interp(ages, *curve.get_data()) - shares).max() < mo_stats.gof(result).ks + 0.1
        plt.close("all")
