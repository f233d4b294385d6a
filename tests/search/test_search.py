"""The search finds the best fit, and gives it the right status."""

import numpy as np
import pytest
from scipy import stats

import mo_stats
from benchmarks import search_study
from mo_stats import (
    FitWarning,
    LifeData,
    datasets,
    fit,
    mo_burr12,
    mo_expon,
    mo_exponpareto,
    mo_flexweibull,
    mo_lomax,
    mo_pareto,
    mo_powerlaw,
    mo_uniform,
    mo_weibull,
)
from mo_stats._search import problem, thinning
from tests.oracle import assert_sound, loglik, quiet_fit
from tests.table import REFERENCE, every_model, reference_sample

PUMPS = datasets.load("pumps")


@pytest.mark.parametrize("row", REFERENCE["fits"], ids=lambda row: f"{row['data']}-{row['model']}")
def test_reference_fits(row):
    dist, data = getattr(mo_stats, row["model"]), reference_sample(row["data"])
    if row["status"] == "limit":
        with pytest.warns(FitWarning, match="no maximum"):
            result = fit(dist, data)
        assert np.isnan(result.cov).all()
    else:
        result = fit(dist, data)
        assert (*result[:-2], result[-1]) == pytest.approx(row["params"], rel=1e-4)
        assert [se for se in result.se.values() if not np.isnan(se)] == pytest.approx(row["se"], rel=1e-3)
    assert result.status == row["status"]
    assert result.loglik == pytest.approx(row["loglik"], abs=1e-6)
    assert loglik(dist, result, data) == pytest.approx(row["loglik"], abs=1e-6)


# The last two once went to a lower maximum.
@pytest.mark.parametrize("seed", [*range(30), 544, 1958])
def test_a_slice_of_the_study(seed):
    outcome = search_study.judge(seed, search_study.reference(seed, generations=200 if seed > 30 else 60))
    assert outcome.shortfall < 1e-3
    assert outcome.overclaim < 1e-3


def test_limit_names_the_log_logistic_and_stays_usable():
    data = LifeData.type1(PUMPS, end=2.0)
    with pytest.warns(
        FitWarning, match="alpha → 0.*log-logistic with shape 1.16 and scale 0.735; use scipy.stats.fisk"
    ) as caught:
        result = fit(mo_weibull, data)
    assert caught[0].filename == __file__
    limit = stats.fisk(*stats.fisk.fit(data.to_scipy(), floc=0))
    assert result.dist.ppf([0.01, 0.5, 0.99]) == pytest.approx(limit.ppf([0.01, 0.5, 0.99]), rel=1e-3)


def test_limit_names_another_model():
    with pytest.warns(FitWarning, match="c → ∞.*alpha 0.313 and scale 2.91; use mo_expon"):
        fit(mo_lomax, PUMPS)


def test_shallow_maximum_is_regular_but_called_weak():
    result = fit(mo_stats.mo_gamma, LifeData.type1(PUMPS, end=2.0))
    assert result.status == "regular"
    assert "weakly determined" in result.message
    assert "weakly" not in fit(mo_flexweibull, PUMPS).summary()


def test_endpoint_sits_exactly_on_the_observation():
    assert fit(mo_powerlaw, PUMPS).params["scale"] == PUMPS.max()
    result = fit(mo_pareto, PUMPS)
    assert result.params["scale"] == PUMPS.min()
    given = fit(mo_pareto, PUMPS, fscale=PUMPS.min())
    assert result.cov[:2, :2] == pytest.approx(given.cov, rel=1e-5)
    assert np.isnan(result.cov[2]).all()


def test_end_settles_on_an_inspection_time():
    data = LifeData.from_intervals([0, 1, 2, 3], [1, 2, 3, 4], counts=[10, 10, 10, 15])
    result = fit(mo_uniform, data, falpha=1)
    assert (result.status, result.params["scale"]) == ("endpoint", pytest.approx(4))


def test_unbounded_likelihood_is_a_limit():
    with pytest.warns(FitWarning, match="unbounded.*fscale"):
        result = fit(mo_exponpareto, PUMPS)
    assert result.status == "limit"
    assert np.isfinite(result.dist.logpdf(PUMPS)).all()


def test_maximum_beyond_floats_is_a_limit():
    narrow = np.random.default_rng(0).logistic(1000, 0.1, 50)
    with pytest.warns(FitWarning, match="floating-point"):
        result = fit(mo_expon, narrow)
    assert result.dist.median() == pytest.approx(1000, abs=0.5)
    assert result.loglik == pytest.approx(loglik(mo_expon, result, narrow))


@pytest.mark.parametrize(("dist", "fixed"), [(mo_lomax, {"fc": 1}), (mo_burr12, {"fd": 1})])
def test_confounded_tilt_is_unidentified(dist, fixed):
    with pytest.warns(FitWarning, match="alpha and scale cannot be told apart.*falpha or fscale"):
        result = fit(dist, PUMPS, **fixed)
    assert result.status == "unidentified"
    assert result.loglik == pytest.approx(fit(dist, PUMPS, fscale=1, **fixed).loglik)


@pytest.mark.parametrize(
    "data",
    [
        [1.0, 2.0],
        [1, 1, 1, 2, 2],
        LifeData.type1([3.0], end=10, n=50),
        LifeData.from_intervals([0, 1, 2], [1, 2, np.inf]),
    ],
    ids=["two values", "two distinct", "one failure", "two inspections"],
)
def test_too_few_values_are_unidentified(data):
    with pytest.warns(FitWarning, match="too few distinct"):
        result = fit(mo_weibull, data)
    assert result.status == "unidentified"
    assert np.isnan(result.cov).all()
    assert np.isfinite(loglik(mo_weibull, result, data))


@every_model
def test_units_and_row_order_do_not_matter(entry):
    rng = np.random.default_rng(5)
    times = entry.dist.rvs(*entry.shapes, size=80, random_state=rng)
    event = rng.random(80) < 0.85
    scale = {"fscale": 1.0} if "scale" in entry.dist._model.life_defaults else {}
    base = quiet_fit(entry.dist, LifeData.from_events(times, event=event), **scale)
    assert quiet_fit(entry.dist, LifeData.from_events(times[::-1], event=event[::-1]), **scale) == base
    for unit in (1e-12, 1e12):
        other = quiet_fit(entry.dist, LifeData.from_events(times * unit, event=event), **dict.fromkeys(scale, unit))
        assert other.status == base.status
        assert (*other[:-2], other[-1] / unit) == pytest.approx((*base[:-2], base[-1]), rel=1e-6)


@every_model
@pytest.mark.parametrize("name", ["pumps", "chemotherapy", "normal"])
def test_free_loc_covers_the_data_and_beats_zero(entry, name, recwarn):
    x = np.random.default_rng(1).normal(20, 2, 60) if name == "normal" else datasets.load(name)
    result = entry.dist.fit(x)
    assert np.isfinite(result).all()
    assert loglik(entry.dist, result, x) == pytest.approx(result.loglik, abs=1e-3)
    assert len(recwarn) == (result.status in ("limit", "unidentified"))
    assert not result._unbounded or "floc=0" in str(recwarn[0].message)
    assert result.loglik >= entry.dist.fit(x, floc=0).loglik - 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_a_spike_on_the_first_failure_is_called_unbounded(seed):
    x = np.sort(np.random.default_rng(seed).pareto(1, 25))
    result = quiet_fit(mo_burr12, x, floc=None)
    on_first_failure = x[0] - result.params["loc"] < 1e-8 * np.median(x)
    assert on_first_failure == ("unbounded" in result.message)
    assert loglik(mo_burr12, result, x) == pytest.approx(result.loglik, abs=1e-3)


def test_free_loc_takes_negative_data():
    x = mo_weibull.rvs(2, 3, loc=-50, scale=4, size=500, random_state=np.random.default_rng(2))
    result = mo_weibull.fit(x)
    assert result.status == "regular"
    assert abs(result.params["loc"] + 50) < 3 * result.se["loc"]
    assert_sound(mo_weibull, result)
    assert mo_expon.fit(x).params["loc"] == x.min()


def field_samples():
    rng = np.random.default_rng(6)
    x = np.sort(rng.weibull(1.4, 60)) * 100
    edges = np.geomspace(0.1, 1000, 9)
    entry = x * rng.random(60)
    return {
        "4 failures, 200 survivors": LifeData.type1([31, 74, 120, 188], end=200, n=204),
        "30 early failures": LifeData.type2(x[:30], n=5030),
        "earliest censored": LifeData.from_events(x, event=np.arange(60) > 2),
        "survivors at 0": LifeData.from_events(np.append(x, [0, 0]), event=np.arange(62) < 60),
        "four decades": LifeData.from_intervals(edges[:-1], edges[1:], counts=[2, 3, 7, 12, 20, 15, 6, 1]),
        "ties at the minimum": np.maximum(x, x[15]),
        "truncated": LifeData.from_events(x, event=rng.random(60) < 0.8, entry=entry),
        "found failed": LifeData.from_intervals(np.where(x < 30, -np.inf, x), np.maximum(x, 30)),
        "progressive": LifeData.progressive(x[:20], removed=rng.integers(0, 4, 20)),
    }


@pytest.mark.parametrize("label", field_samples())
@pytest.mark.parametrize(
    "dist", [mo_expon, mo_weibull, mo_flexweibull, mo_pareto, mo_powerlaw], ids=lambda dist: dist.name
)
def test_data_from_the_field(dist, label):
    assert_sound(dist, quiet_fit(dist, field_samples()[label]))


@pytest.mark.parametrize("fixed", [{"fc": 1000}, {"fc": 1e-3}, {"fscale": 1e-100}, {"falpha": 1e200}], ids=str)
def test_absurd_fixed_values_still_fit(fixed):
    result = quiet_fit(mo_weibull, PUMPS, **fixed)
    assert result.loglik == pytest.approx(loglik(mo_weibull, result, PUMPS))


def test_frequency_table_equals_its_expansion():
    times, event, counts = np.array([1, 2, 2, 3, 5, 8, 9]), np.array([1, 1, 0, 1, 1, 1, 0]), [3, 9, 2, 7, 0, 4, 6]
    table = fit(mo_expon, LifeData.from_events(times, event=event, counts=counts))
    expanded = fit(mo_expon, LifeData.from_events(np.repeat(times, counts), event=np.repeat(event, counts)))
    assert (table, table.se, table.nobs) == (expanded, expanded.se, 31)


def test_a_billion_survivors_are_one_row():
    data = LifeData.type2(PUMPS, n=10**9)
    total_time = PUMPS.sum() + (10**9 - 23) * PUMPS.max()
    assert fit(mo_expon, data, falpha=1).params["scale"] == pytest.approx(total_time / 23, rel=1e-7)
    assert data.low.size == 24
    assert_sound(mo_weibull, quiet_fit(mo_weibull, data))


def test_failure_at_zero_is_fitted_where_the_density_is_finite():
    x = np.append(PUMPS, 0.0)
    assert_sound(mo_expon, fit(mo_expon, x))
    assert fit(mo_weibull, x, fc=1).loglik == pytest.approx(fit(mo_expon, x).loglik)


@every_model
def test_thinning_does_not_change_the_answer(entry, monkeypatch):
    rng = np.random.default_rng(7)
    times, ends = entry.dist.rvs(*entry.shapes, size=(2, 3000), random_state=rng)
    data = LifeData.from_events(np.minimum(times, ends), event=times <= ends)
    thinned = quiet_fit(entry.dist, data)
    monkeypatch.setattr(problem, "MOST_ROWS", 10**6)
    whole = quiet_fit(entry.dist, data)
    assert (thinned.status, thinned.loglik) == (whole.status, pytest.approx(whole.loglik, abs=1e-6))


def test_sample_longer_than_a_block(monkeypatch):
    monkeypatch.setattr(thinning, "_MOST_AT_ONCE", 1000)
    x = mo_weibull.rvs(0.4, 1.5, size=40_000, random_state=np.random.default_rng(8))
    assert_sound(mo_weibull, fit(mo_weibull, LifeData.type1(x, end=1.5)))


@every_model
def test_a_long_sample_with_late_entry(entry):
    lives = entry.dist(*entry.shapes)
    first, second = np.random.default_rng(1).random((2, 1000))
    reached = 1e-3**first  # the share still working when each unit entered
    data = LifeData.from_events(lives.isf(reached * second), entry=lives.isf(reached))
    assert quiet_fit(entry.dist, data).loglik > loglik(entry.dist, (*entry.shapes, 0, 1), data)
