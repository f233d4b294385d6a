"""The sampling schemes, the bootstrap, simulation, and who does the work."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mo_stats
from mo_stats import LifeData, bootstrap, datasets, fit, fit_many, mo_expon, mo_flexweibull, mo_weibull, simulate
from mo_stats._distributions.any_model import lives_of
from mo_stats._resampling.schemes import repeating

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


def draws(data, size=4000):
    return repeating(lives_of(stats.expon()), data).draw(np.random.default_rng(0), size)


@pytest.mark.parametrize(
    "data",
    [
        LifeData(PUMPS),
        LifeData.type1(PUMPS, end=1.0),
        LifeData.type1(PUMPS * 1e-8, end=1e-8, n=10**9),
        LifeData.type2(PUMPS, r=18, n=10**9),
        LifeData.progressive([1, 2, 3, 4], removed=[5, 0, 2, 3]),
        LifeData.from_events(PUMPS, event=np.arange(23) % 3 > 0, counts=np.arange(23)),
        LifeData.from_events(PUMPS, event=np.arange(23) % 3 > 0, entry=PUMPS / 2),
    ],
    ids=repr,
)
def test_draws_have_all_units_and_the_models_hazard(data):
    rows = draws(data, 1500)
    assert np.all(np.maximum(rows.count, 0).sum(axis=1) == data.n)
    # Under a unit hazard, failures less time on test is a martingale, whatever the censoring.
    excess = rows.failures.sum(axis=1) - np.vecdot(rows.low, rows.count)
    assert abs(excess.mean()) < 4 * stats.sem(excess)


def test_draws_repeat_the_scheme():
    type1 = draws(LifeData.type1(PUMPS, end=1.0))
    assert type1.low.max() == 1
    assert type1.failures.sum(axis=1).var() == pytest.approx(stats.binom.var(23, 1 - np.exp(-1)), rel=0.1)
    assert np.all(draws(LifeData.type2(PUMPS, r=18)).failures.sum(axis=1) == 18)
    assert np.all(draws(LifeData.progressive([1, 2, 3], removed=[5, 0, 2])).count == [1, 5, 1, 1, 2])
    random = draws(LifeData.from_events([1, 2, 3, 4], event=[1, 0, 1, 0]), 200)
    assert set(random.low[np.isinf(random.high)]) == {2, 4}


def test_parametric_bootstrap_of_an_exponential_is_chi_squared():
    result = fit(stats.expon, LifeData.type2(PUMPS, r=18))
    replicates, exact = bootstrap(result, 20_000, rng=1), stats.gamma(18, scale=result[1] / 18)
    assert replicates.confint(0.9)["scale"] == pytest.approx(exact.interval(0.9), rel=0.01)
    assert (replicates.bias["scale"], replicates.se["scale"]) == pytest.approx((0, exact.std()), abs=0.01)


@pytest.mark.parametrize("method", ["percentile", "BCa"])
def test_nonparametric_bootstrap_agrees_with_scipys(method):
    theirs = stats.bootstrap((REPAIRS,), np.mean, n_resamples=50_000, method=method, rng=0).confidence_interval
    replicates = bootstrap(fit(stats.expon, REPAIRS), 8000, "nonparametric", rng=1)
    assert replicates.confint(method=method)["scale"] == pytest.approx(theirs, rel=0.025)
    assert replicates.confint(method=method, func=lambda loc, scale: 2 * scale) == pytest.approx(
        2 * np.array(theirs), rel=0.025
    )


def test_bca_on_a_long_sample():
    x = np.random.default_rng(0).exponential(size=700)
    theirs = stats.bootstrap((x,), np.mean, rng=0).confidence_interval
    assert bootstrap(fit(stats.expon, x), 600, "nonparametric", rng=1).confint(method="bca")["scale"] == pytest.approx(
        theirs, rel=0.015
    )


@pytest.mark.parametrize("method", ["ls", "mps", "modified-mm", "mm"])
def test_any_estimator(method):
    result = fit(mo_expon, datasets.load("chemotherapy"), method=method)
    replicates = bootstrap(result, 60, rng=0)
    low, high = replicates.confint()["alpha"]
    assert low < result[0] < high
    assert sum(replicates.counts.values()) == len(replicates.estimates) == 60


def test_intervals_need_the_nonparametric_kind():
    result = fit(mo_expon, LifeData.from_intervals(REPAIRS, REPAIRS * 1.5))
    with pytest.raises(ValueError, match="nonparametric"):
        bootstrap(result)
    table = pd.DataFrame(bootstrap(result, 99, "nonparametric", rng=0).to_dict())
    assert np.all((table["low"] < table["estimate"]) & (table["estimate"] < table["high"]))


def test_simulation_of_an_exponential():
    study = simulate(stats.expon(loc=3, scale=2), 30, 40_000, r=10, rng=0)
    coverage = np.diff(stats.gamma.cdf(10 * np.exp(np.array([-1.96, 1.96]) / np.sqrt(10)), 10)).item()
    figures = [getattr(study, name)["scale"] for name in ("mean", "bias", "relative_bias", "mse", "rmse", "coverage")]
    assert figures == pytest.approx([2, 0, 0, 0.4, np.sqrt(0.4), coverage], abs=0.01)


def test_simulation_counts_and_shows_what_it_leaves_out():
    study = simulate(mo_weibull(0.3, 1.5), 12, 300, end=0.2, rng=0)
    assert {"regular", "limit", "unidentified", "failed"} <= set(study.counts)
    assert sum(study.counts.values()) == len(study.estimates) == 300
    assert study.mean["c"] == pytest.approx(study.estimates[study.status == "regular", 1].mean())
    assert f"{study.counts['limit']} limit" in str(study)
    assert "left out" in " ".join(str(study).split())


@pytest.mark.parametrize(
    ("kwds", "message"),
    [
        ({"end": 1, "removed": [3]}, "at most one"),
        ({"r": 30}, "above n"),
        ({"removed": [1, 1]}, "n = 20"),
        ({"r": 5, "method": "mm"}, "complete"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_simulations(kwds, message):
    with pytest.raises(ValueError, match=message):
        simulate(mo_expon(2), 20, 10, **kwds)


def study(**kwds):
    return simulate(mo_flexweibull(1.5, 0.3), 30, 400, r=25, **{"rng": 7, **kwds}).estimates


def test_rng_follows_scipy():
    generator = np.random.default_rng(7)
    assert np.array_equal(study(rng=generator), study())
    assert not np.array_equal(study(rng=generator), study())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_one_seed_for_any_workers():
    assert np.array_equal(study(workers=2), study())
    with multiprocessing.Pool(2) as pool:
        assert np.array_equal(study(workers=pool.map), study())


def test_dask_cluster():
    from dask.distributed import Client, LocalCluster

    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        assert np.array_equal(study(workers=client.map), study())
        masked = [np.ma.masked_greater(PUMPS, 4), PUMPS]
        assert fit_many(stats.expon, masked, workers=client.map).params[0, 1] == pytest.approx(PUMPS[PUMPS <= 4].mean())


def test_progress_bar(capsys, monkeypatch):
    study(progress=True)
    assert "400/400" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm", None)
    with pytest.raises(ImportError, match="`progress` extra"):
        study(progress=True)


@pytest.mark.parametrize(
    ("call", "shown"),
    [
        (lambda result, **kwds: tuple(fit(mo_expon, result.data, **kwds)), r"[1-9]\d* steps"),
        (lambda result, **kwds: mo_stats.estimate(result, "mean", **kwds), r"[1-9]\d* steps"),
        (lambda result, **kwds: mo_stats.posterior(result, rng=1, **kwds).median, r"[1-9]\d* steps"),
        (lambda result, **kwds: mo_stats.compare(result.data, [mo_expon, stats.gamma], **kwds)[0].aic, "2/2"),
    ],
)
def test_a_search_shows_its_progress_only_when_asked(call, shown, capsys):
    result = fit(mo_expon, mo_stats.datasets.load("transceiver"))
    with_bar = call(result, progress=True)
    assert re.search(shown, capsys.readouterr().err)
    assert call(result) == with_bar
    assert not capsys.readouterr().err


def test_an_interrupt_while_a_result_is_half_sent_does_not_hang():
    code = """
import numpy as np
from mo_stats._resampling.workers import _pool
for _ in range(5):
    try:
        with _pool(np.ones, [3_000_000] * 50, 2) as futures:
            next(futures).result()
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        print("stopped")
"""
    assert subprocess.check_output([sys.executable, "-c", code], timeout=60).count(b"stopped") == 5


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_long_study(workers):
    code = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import mo_stats as m; "
        f"m.simulate(m.mo_expon(2), 50, 10**8, workers={workers}, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, start_new_session=True) as child:
        try:
            shown = b""
            while b"000/" not in shown and child.poll() is None:
                shown += child.stderr.read(1)
            os.killpg(child.pid, signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_the_bias_of_a_normal_scale_is_that_of_chi():
    result = fit(stats.norm, PUMPS[:5])
    replicates, exact = bootstrap(result, 1000, rng=1), stats.chi(4, scale=PUMPS[:5].std() / np.sqrt(5))
    assert replicates.bias["scale"] == pytest.approx(exact.mean() - PUMPS[:5].std(), abs=3 * exact.std() / 1000**0.5)
    assert replicates.to_dict()["bias"] == list(replicates.bias.values())
    assert replicates.se["scale"] == pytest.approx(stats.tstd(replicates.estimates[:, 1]))


def test_parametric_bca_of_an_exponential_is_nearly_exact():
    replicates = bootstrap(fit(stats.expon, PUMPS[:8]), 20_000, rng=1)
    exact = stats.invgamma(8, scale=PUMPS[:8].sum()).interval(0.9)
    assert replicates.confint(0.9, "bca")["scale"] == pytest.approx(exact, rel=0.025)
