"""`fit_many` gives what `fit` gives."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import search_study
from mo_stats import FitWarning, LifeData, fit_many, marshall_olkin, mo_burr12, mo_expon, mo_weibull
from tests.oracle import quiet_fit
from tests.table import every_model

quietly = pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")


def assert_same(dist, samples, **kwds):
    many = fit_many(dist, samples, **kwds)
    singles = [quiet_fit(dist, sample, **kwds) for sample in samples]
    assert many.status.tolist() == [single.status for single in singles]
    assert many.loglik == pytest.approx([single.loglik for single in singles], abs=1e-4)
    for params, se, single in zip(many.params, many.se, singles):
        if single.status == "regular":
            assert params == pytest.approx(single, rel=1e-3)
            assert se == pytest.approx([single.se.get(name, 0) for name in many.names], rel=1e-2, nan_ok=True)


def mixed(frozen, rng):
    x = frozen.rvs((8, 60), random_state=rng)
    cuts = frozen.ppf(np.linspace(0, 0.98, 9))
    return [
        x[0],
        list(x[1, :25]),
        LifeData.type1(x[2], end=frozen.ppf(0.7)),
        LifeData.type2(x[3], r=30),
        LifeData.from_events(np.minimum(x[4], x[5]), event=x[4] < x[5]).to_scipy(),
        LifeData.from_intervals(
            cuts, [*cuts[1:], np.inf], counts=np.bincount(np.searchsorted(cuts, x[6]) - 1, minlength=9)
        ),
        LifeData.from_events(x[7], entry=np.minimum(x[7], x[0]) * 0.9),
        frozen.rvs(400, random_state=rng),
    ]


@quietly
@every_model
def test_rows_match_single_fits(entry):
    rng, frozen = np.random.default_rng(0), entry.dist(*entry.shapes)
    assert_same(entry.dist, frozen.rvs((6, 40), random_state=rng))
    assert_same(entry.dist, mixed(frozen, rng))


@quietly
@pytest.mark.parametrize("kwds", [{"method": "ls"}, {"method": "mps"}, {"floc": None}, {"fc": 1.3}], ids=str)
def test_keywords_and_ties(kwds):
    assert_same(
        mo_weibull, np.ceil(mo_weibull.rvs(2, 2, scale=30, size=(5, 80), random_state=np.random.default_rng(1))), **kwds
    )


def test_plain_distribution():
    samples = np.random.default_rng(2).lognormal(size=(30, 20))
    assert fit_many(stats.lognorm, pd.DataFrame(samples)).params[:, 0] == pytest.approx(np.log(samples).std(axis=1))


@pytest.mark.parametrize("container", [np.array, list])
def test_bad_rows_are_marked_with_one_warning(container):
    samples = mo_expon.rvs(3, size=(7, 60), random_state=np.random.default_rng(3))
    samples[1, 4], samples[2, 0], samples[4], samples[5, 9] = np.nan, -1, 2.0, np.inf
    with pytest.warns(FitWarning, match="3 regular, 4 failed.*Sample 1.*NaN") as caught:
        many = fit_many(mo_expon, container(samples))
    assert len(caught) == 1
    assert list(many.errors) == [1, 2, 4, 5]
    assert "negative time" in many.errors[2]
    assert np.isnan(many.params[[1, 2, 4, 5]]).all()
    assert pd.DataFrame(many.to_dict())["loglik"][6] == pytest.approx(quiet_fit(mo_expon, samples[6]).loglik)


@pytest.mark.parametrize("samples", [[1.0, 2.0], np.ones(3), [], LifeData([1, 2])])
def test_one_sample_is_refused(samples):
    with pytest.raises((TypeError, ValueError), match="for one sample use fit"):
        fit_many(mo_expon, samples)


@quietly
def test_a_batch_finds_the_higher_of_two_peaks_in_a_heavily_tied_sample():
    """888 units at 64 times, so that the first rows weigh far more than their ranks suggest."""
    _, times, _ = search_study.draw(132233)
    higher = stats.burr12(3.8637, 0.28628, scale=0.15618)
    expected = np.log(0.00062564 * higher.pdf(times) / (higher.cdf(times) + 0.00062564 * higher.sf(times)) ** 2).sum()
    assert fit_many(mo_burr12, [times] * 20).loglik == pytest.approx(np.full(20, expected), abs=1e-4)


@quietly
@pytest.mark.parametrize("dist", [mo_burr12, mo_weibull, marshall_olkin(stats.fatiguelife)], ids=lambda dist: dist.name)
def test_a_large_batch_matches_single_fits_though_it_is_thinned_further(dist):
    rng = np.random.default_rng(5)
    lives, ends = rng.weibull(1.3, (2, 20, 150))
    lives[::2, :30] *= 0.02  # early failures, which a coarse summary misjudges
    assert_same(dist, [LifeData.from_events(np.minimum(x, 2 * y), event=x < 2 * y) for x, y in zip(lives, ends)])


def test_a_table_with_a_sample_in_each_column_is_not_read_by_rows_in_silence():
    table = pd.DataFrame(stats.expon.rvs(size=(9, 3), random_state=1), columns=["a", "b", "c"])
    with pytest.warns(FitWarning, match="dict of the columns"):
        fit_many(stats.expon, table)
    assert fit_many(stats.expon, dict(table)).params[:, 1] == pytest.approx(table.mean())
