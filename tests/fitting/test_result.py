"""`FitResult`, on its own and in the tools that people already use."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.graphics.gofplots import qqplot

from mo_stats import LifeData, datasets, fit, marshall_olkin, mo_expon, mo_flexweibull, mo_pareto

PUMPS = datasets.load("pumps")
RESULT = fit(mo_flexweibull, LifeData.type2(PUMPS, r=18))


def test_is_scipys_tuple():
    assert isinstance(RESULT, tuple)
    assert list(RESULT.params) == ["alpha", "c", "loc", "scale"]
    assert RESULT.dist.sf(1.0) == mo_flexweibull.sf(1.0, *RESULT)
    assert "\n" not in repr(RESULT) + str(RESULT)


def test_criteria():
    deviance = 2 * 20.96671
    expected = deviance + 6, deviance + 6 + 24 / 19, deviance + 3 * np.log(23), deviance + 6 * np.log(np.log(23))
    assert (RESULT.aic, RESULT.aicc, RESULT.bic, RESULT.hqic) == pytest.approx(expected, abs=1e-4)


def test_covariance_is_the_inverse_information():
    result = fit(stats.gamma, PUMPS)
    a, _, scale = result
    from scipy.special import polygamma

    information = 23 * np.array([[polygamma(1, a), 1 / scale], [1 / scale, a / scale**2]])
    assert result.cov == pytest.approx(np.linalg.inv(information), rel=1e-5)


def test_summary_fits_a_screen_and_names_the_test():
    summary = RESULT.summary()
    assert len(summary.splitlines()) <= 24
    assert max(map(len, summary.splitlines())) < 80
    for words in ("mo_flexweibull", "type II", "23 units, 18 failed, 5 survived", "loc = 0", "AIC 47.933"):
        assert words in summary
    assert "<pre>" in RESULT._repr_html_()


def test_summary_has_lambda_and_beta():
    result = fit(mo_flexweibull, PUMPS)
    rows = {line.split()[0]: line.split()[1:3] for line in result.summary().splitlines() if line}
    _, c, _, scale = result
    for name, value, slopes in (("λ", 0.219320, [0, 1 / scale, -c / scale**2]), ("β", 0.230004, [0, scale, c])):
        assert list(map(float, rows[name])) == pytest.approx([value, np.sqrt(slopes @ result.cov @ slopes)], rel=1e-4)


def test_to_dict_is_strict_json_and_a_row():
    record = json.loads(json.dumps(fit(mo_pareto, PUMPS).to_dict(), allow_nan=False))
    assert (record["scale"], record["scale_se"], record["status"]) == (0.062, None, "endpoint")
    assert pd.DataFrame([record, RESULT.to_dict()])["nobs"].tolist() == [23, 23]


@pytest.mark.parametrize("clone", [copy.deepcopy, copy.copy, lambda result: pickle.loads(pickle.dumps(result))])
@pytest.mark.parametrize("dist", [mo_flexweibull, stats.lognorm, marshall_olkin(stats.rayleigh)])
def test_copies_are_whole(clone, dist):
    result = fit(dist, PUMPS)
    twin = clone(result)
    assert (twin, twin.summary(), twin.data, twin.dist.mean()) == (
        result,
        result.summary(),
        result.data,
        result.dist.mean(),
    )


def test_groupby_joblib_and_threads():
    samples = {name: datasets.load(name) for name in ("items", "pumps", "transceiver")}
    expected = [fit(mo_expon, sample) for sample in samples.values()]
    series = pd.concat({name: pd.Series(sample) for name, sample in samples.items()})
    assert series.groupby(level=0).apply(lambda group: fit(mo_expon, group)).tolist() == expected
    assert joblib.Parallel(n_jobs=2)(joblib.delayed(mo_expon.fit)(x, floc=0) for x in samples.values()) == expected
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda x: fit(mo_expon, x), [*samples.values()] * 8)) == expected * 8


def test_statsmodels_qqplot():
    x = mo_expon.rvs(3, loc=5, scale=2, size=200, random_state=np.random.default_rng(0))
    figure = qqplot(x, mo_expon, fit=True)
    theoretical, observed = figure.axes[0].lines[0].get_data()
    plt.close(figure)
    assert np.median(np.abs(theoretical - observed)) < 0.1
