"""Corners of SciPy's interface, and of Python's."""

import dataclasses
import datetime
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import optimize, stats

from mo_stats import LifeData, datasets, fit, marshall_olkin, mo_expon, mo_weibull, mo_weibull_gen

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")


@pytest.mark.parametrize("method", ["hazard", "cumhazard", "mrl"])
@pytest.mark.parametrize(
    "span", [np.timedelta64(3, "D"), datetime.timedelta(days=3), pd.Series(np.array([1, 2], "m8[s]"))]
)
def test_time_spans_are_refused(method, span):
    with pytest.raises(TypeError, match="time span"):
        getattr(mo_expon(2), method)(span)


def test_nulls_of_an_arrow_dictionary_are_missing():
    for event in (coded := pa.array([1, None, 0]).dictionary_encode(), pa.chunked_array([coded])):
        with pytest.raises(ValueError, match="missing.*position 1"):
            LifeData.from_events([1, 2, 3], event=event)


def test_zero_is_an_open_end_even_after_entry():
    fits = [fit(stats.expon, LifeData.from_intervals([low, 3], [2, 3], entry=[1, 1])) for low in (0, -np.inf, 1)]
    assert fits[0] == fits[1] == fits[2]


def test_fit_ravels():
    assert mo_expon.fit(REPAIRS.reshape(2, 23), floc=0) == mo_expon.fit(REPAIRS, floc=0)


def test_an_optimizer_gets_the_whole_sample_and_may_change_it():
    def optimizer(func, x0, args, disp):
        assert sorted(args[0]) == sorted(REPAIRS)
        assert func(x0, PUMPS) == pytest.approx(mo_expon.nnlf((x0[0], 0, x0[1]), PUMPS))
        return optimize.fmin(func, x0, args=args, disp=disp)

    assert mo_expon.fit(REPAIRS, floc=0, optimizer=optimizer) == pytest.approx(mo_expon.fit(REPAIRS, floc=0), rel=1e-3)


def test_constructor_arguments():
    for dist in (mo_weibull_gen(0), mo_weibull_gen(momtype=0, a=0.0, name="x", shapes=None, seed=1)):
        assert (dist.a, dist.shapes, dist(2, 3).cdf(1)) == (0, "alpha, c", mo_weibull.cdf(1, 2, 3))


def test_shapes_named_like_a_methods_arguments():
    class power_gen(stats.rv_continuous):
        def _cdf(self, x, p, n):
            return x ** (p * n)

        def _pdf(self, x, p, n):
            return p * n * x ** (p * n - 1)

    dist = marshall_olkin(power_gen(a=0, b=1, name="power"))
    assert dist.pwm(1, 0, alpha=1, p=2, n=1.5) == pytest.approx(0.75) == dist(1, p=2, n=1.5).pwm(p=1, r=0)
    assert dist.order_statistic(2, 2, alpha=1, p=2, n=1.5).cdf(0.5) == pytest.approx(0.5**6)
    assert mo_expon.pwm(p=1, r=0, alpha=1) == pytest.approx(2 * mo_expon.order_statistic(r=1, n=2, alpha=1).mean())


def test_a_random_state_reaches_order_statistics():
    draws = []
    for frozen in (mo_expon(2), mo_expon(2)):
        frozen.random_state = 5
        draws.append(frozen.order_statistic(2, 5).rvs(3).tolist())
    assert draws[0] == draws[1]


def test_asdict():
    result = fit(mo_expon, PUMPS)
    record = dataclasses.make_dataclass("Record", ["result"])(result)
    for copied in (dataclasses.asdict(record)["result"], dataclasses.astuple(record)[0]):
        assert (copied, copied.se, repr(copied)) == (result, result.se, repr(result))


def test_a_model_attached_to_scipy_is_stored_whole(monkeypatch):
    dist = marshall_olkin(stats.gamma)
    monkeypatch.setattr(stats, dist.name, dist, raising=False)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).dist.dist.name)"
    opened = subprocess.check_output(
        [sys.executable, "-c", code], input=pickle.dumps(fit(dist, PUMPS)), cwd=Path(__file__).parents[2]
    )
    assert opened.strip() == b"mo_gamma"
