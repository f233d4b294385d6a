"""The model-free estimates, against SciPy's and closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

from mo_stats import FitWarning, LifeData, fit, gof
from mo_stats._data.product_limit import survival_steps
from mo_stats._data.rows import Rows
from mo_stats._data.turnbull import turnbull

RNG = np.random.default_rng(0)
TIMES, EVENT = RNG.integers(1, 15, 60), RNG.random(60) < 0.7


def test_kaplan_meier_with_ties():
    data = LifeData.from_events(TIMES, event=EVENT)
    rows = Rows.of(data)
    assert survival_steps(rows)[1][0] == pytest.approx(stats.ecdf(data.to_scipy()).sf.evaluate(rows.low[0]))


def test_late_entrants_join_the_risk_set():
    rows = Rows.of(LifeData.from_events([2, 5, 6, 7], event=[1, 1, 0, 1], entry=[0, 0, 2, 3]))
    assert survival_steps(rows)[1][rows.failures > 0] == pytest.approx([1 / 2, 1 / 3, 0])


@pytest.mark.parametrize("entry", [None, (TIMES - 1) * RNG.random(60)])
def test_turnbull_reduces_to_kaplan_meier(entry):
    rows = Rows.of(LifeData.from_events(TIMES, event=EVENT, entry=entry))
    _, right, mass = turnbull(rows)
    assert mass[np.isin(right, TIMES[EVENT])] == pytest.approx(
        np.subtract(*survival_steps(rows))[rows.failures > 0], abs=1e-5
    )


def test_turnbull_with_overlapping_intervals():
    left, right, mass = turnbull(Rows.of(LifeData.from_intervals([0, 0, 2], [1, 3, 4], counts=[1, 5, 2])))
    assert (left.tolist(), right.tolist(), mass) == ([0, 2], [1, 3], pytest.approx([1 / 3, 2 / 3], abs=1e-6))


@pytest.mark.parametrize("size", [7, 20_000])
def test_units_seen_once_give_an_isotonic_regression(size):
    visits = np.arange(1.0, size + 1)
    failed = np.isin(visits, [2, 4, 7]) if size == 7 else np.random.default_rng(1).random(size) < visits / size
    _, right, mass = turnbull(
        Rows.of(LifeData.from_intervals(np.where(failed, 0, visits), np.where(failed, visits, np.inf)))
    )
    cdf = np.append(0, np.cumsum(mass))[np.searchsorted(right, visits, side="right")]
    assert cdf == pytest.approx(optimize.isotonic_regression(failed * 1.0).x, abs=1e-6)


def test_tied_failures_take_their_ranks_one_by_one():
    result = fit(stats.expon, TIMES)
    cdf = stats.expon.cdf(np.sort(TIMES), scale=TIMES.mean())
    assert gof(result).mse == pytest.approx(np.mean((cdf - np.arange(1, 61) / 61) ** 2))


def test_the_stretch_with_the_most_failures_is_kept():
    later = np.array([11.0, 12, 14, 19])
    result = fit(stats.expon, LifeData.from_events([1, 2, *later], entry=[0, 0, 10, 10, 10, 10]))
    with pytest.warns(FitWarning, match="from age 10 to 19, which holds 4 of the 6 failures"):
        assert gof(result).ks == pytest.approx(stats.kstest(later - 10, stats.expon(scale=19 / 6).cdf).statistic)
