"""Weights, clusters and cutoffs as columns, and some rows of a sample."""

import pickle

import numpy as np
import pandas as pd
import pytest

from mo_stats import LifeData
from mo_stats._data.rows import Rows
from mo_stats._data.turnbull import turnbull


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"weights": [1, 0, 1]}, "`weights`.*not positive at position 1.*Remove"),
        ({"weights": [1, 1, -2]}, "`weights`.*not positive at position 2"),
        ({"weights": [None, 1, 1]}, "`weights`.*missing.*position 0"),
        ({"weights": [1, 1e-20, 1]}, "too small.*position 1.*trim"),
        ({"weights": [1, 1]}, "`weights` has length 2"),
        ({"cluster": ["a", None, "b"]}, "missing label at position 1"),
        ({"cluster": pd.Series([1, 2, pd.NA], dtype="Int64")}, "missing label at position 2"),
        ({"cluster": ["a", "b"]}, "`cluster` has length 2"),
        ({"cutoff": 2.5}, "failure after its cutoff at position 2"),
        ({"cutoff": [4, np.nan, 4]}, "`cutoff`.*missing.*position 1"),
        ({"cutoff": 9, "event": [1, 0, 1]}, "survivor at position 1.*censoring"),
        ({"cutoff": [1, 4, 4], "entry": 1}, "not after `entry` at position 0"),
        ({"counts": [1, 0.5, 1]}, "fractional.*position 1.*`weights`"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(ValueError, match=message):
        LifeData.from_events([1, 2, 3], **columns)


def test_some_rows_keep_every_column():
    columns = {"counts": [1, 2, 3], "entry": [0, 1, 2], "weights": [4, 5, 6], "cluster": [*"aba"], "cutoff": [7, 8, 9]}
    data = LifeData.from_events([1, 2, 3], **columns)
    ends = LifeData.from_events([1, 3], **{name: column[::2] for name, column in columns.items()})
    assert data[::2] == data[[0, -1]] == data[pd.Series([True, False, True])] == ends != data
    assert pickle.loads(pickle.dumps(data)) == data
    assert "left-truncated, right-truncated, weighted, in 1 cluster: 4 units" in repr(ends)
    assert LifeData.type2([1, 2, 3], n=9)[1:].scheme == "right-censored"
    assert np.array([data, ends], dtype=object).shape == (2,)
    for rows, error in (([True], IndexError), ([3], IndexError), ([], ValueError), ("low", TypeError)):
        with pytest.raises(error, match="rows"):
            data[rows]


@pytest.mark.parametrize("name", ["weights", "cluster", "cutoff"])
def test_scipys_container_refuses_them(name):
    with pytest.raises(ValueError, match=name):
        LifeData.from_events([1, 2], **{name: [3, 4]}).to_scipy()


def test_the_estimate_under_cutoffs_runs_backward():
    times, cutoffs = np.arange(1.0, 6.0), np.array([2.5, 6, 4.5, 6, 6])
    at_risk = np.array([np.sum((times <= time) & (time <= cutoffs)) for time in times[1:]])
    _, right, mass = turnbull(Rows.of(LifeData.from_events(times, cutoff=cutoffs)))
    expected = np.cumprod((1 - 1 / at_risk)[::-1])[::-1]
    np.testing.assert_allclose([mass[right <= time].sum() for time in times[:-1]], expected, atol=1e-6)
