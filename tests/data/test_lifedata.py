"""`LifeData`, and what happens to each kind of input."""

import datetime
import decimal
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mo_stats import LifeData, datasets, fit, mo_expon

X = [3, 1, 4, 15, 9, 2, 6, 5, 35, 8]
INF = np.inf


def rows(data):
    return list(zip(data.low.tolist(), data.high.tolist(), data.counts.tolist()))


def test_type1():
    data = LifeData.type1([7, 2, 5], end=5, n=10)
    assert rows(data) == [(5, INF, 1), (2, 2, 1), (5, 5, 1), (5, INF, 7)]
    assert (data.scheme, data.end, data.n, data.n_failures, len(data)) == ("type I", 5, 10, 2, 10)


def test_type2_splits_ties_at_the_stop():
    assert rows(LifeData.type2([4, 1, 4, 9], r=2)) == [(4, 4, 1), (1, 1, 1), (4, INF, 1), (4, INF, 1)]


def test_progressive():
    assert rows(LifeData.progressive([1, 2], removed=[0, 3])) == [(1, 1, 1), (2, 2, 1), (2, INF, 3)]


def test_round_trip_through_scipy():
    data = LifeData.from_intervals([1, -INF, 2, 3], [1, 2, INF, 4], counts=[2, 1, 3, 1])
    assert str(data.to_scipy()) == str(stats.CensoredData([1, 1], left=[2], right=[2] * 3, interval=[[3, 4]]))
    assert sorted(set(rows(LifeData(data.to_scipy())))) == [(-INF, 2, 1), (1, 1, 1), (2, INF, 1), (3, 4, 1)]
    with pytest.raises(ValueError, match="truncation"):
        LifeData.from_events([2, 3], entry=[1, 1]).to_scipy()


def test_immutable_and_independent_of_its_source():
    source = np.array([1.0, 2.0])
    data = LifeData.from_events(source, event=[True, False])
    source[0] = 7
    for same in (data, pickle.loads(pickle.dumps(data))):
        assert rows(same) == [(1, 1, 1), (2, INF, 1)]
        with pytest.raises(ValueError, match="read-only"):
            same.low[0] = 5
        with pytest.raises(AttributeError, match="immutable"):
            same.scheme = "complete"


@pytest.mark.parametrize(
    "data",
    [
        tuple(X),
        *(np.array(X, dtype=dtype) for dtype in (np.uint8, np.int64, np.float16, np.float32, np.longdouble, object)),
        [decimal.Decimal(value) for value in X],
        np.array(X)[:, None],
        pd.DataFrame({"hours": X}),
        pd.Series(X, index=list("jihgfedcba")),
        pd.Series(X, dtype="Int64"),
        pd.Series(X, dtype="Float32"),
        np.ma.array([*X, np.nan, -1], mask=[0] * 10 + [1, 1]),
    ],
    ids=lambda data: f"{type(data).__name__}-{getattr(data, 'dtype', '')}",
)
def test_containers_give_the_clean_result(data):
    assert fit(mo_expon, data) == fit(mo_expon, np.array(X, dtype=float))


def test_columns_are_matched_by_position_and_masks_by_row():
    time = pd.Series([5.0, 6.0, 7.0], index=[2, 1, 0])
    assert rows(LifeData.from_events(time, event=pd.Series([True, False, True], dtype="boolean")))[1] == (6, INF, 1)
    assert rows(LifeData.from_events(time, event=np.ma.array([1, 9, 0], mask=[0, 1, 0]))) == [(5, 5, 1), (7, INF, 1)]


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([], ValueError, "empty"),
        (np.ma.masked_all(3), ValueError, "empty"),
        ([1, np.nan, 3], ValueError, "NaN.*position 1"),
        ([1, None, 3], ValueError, "missing.*position 1"),
        (pd.Series([1, 2, pd.NA], dtype="Int64"), ValueError, "NA.*position 2"),
        ([1, INF], ValueError, "infinite.*position 1.*from_events"),
        ([2.0, "1,5"], TypeError, "text at position 1 \\('1,5'\\).*decimal"),
        (pd.Series(["1", "2"]), TypeError, "text at position 0"),
        (pd.to_datetime(["2020-01-01", "2020-02-01"]), TypeError, "dates.*timedelta64"),
        (pd.Series(pd.to_timedelta([1, 2], unit="D")), TypeError, "time spans.*total_seconds"),
        ([datetime.timedelta(1), datetime.timedelta(2)], TypeError, "time span at position 0"),
        (pd.DataFrame({"time": [1, 2], "event": [1, 0]}), ValueError, "table.*from_events"),
        ([[1, 2], [3]], ValueError, "unequal length"),
        ([1 + 2j, 3], TypeError, "real numbers"),
        ((value for value in X), TypeError, "generator"),
    ],
)
def test_bad_data(data, error, message):
    with pytest.raises(error, match=message):
        fit(mo_expon, data)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: LifeData.from_events([1, 2], event=[1]), "length 2 but `event` has length 1"),
        (lambda: LifeData.from_events([1, 2], event=[1, 2]), "position 1.*R's 1/2"),
        (lambda: LifeData.from_events([1, 2], event=[0, -1]), "other than 0 or 1"),
        (lambda: LifeData.from_events([1, 2], counts=[1, -1]), "negative count at position 1"),
        (lambda: LifeData.from_events([1, 2], counts=[0.5, 1]), "fractional count at position 0"),
        (lambda: LifeData.from_events([1, 2], entry=[0, 3]), "entry after the exit time at position 1"),
        (lambda: LifeData.from_intervals([1, 5], [2, 4]), "above `high` at position 1"),
        (lambda: LifeData.from_intervals([1, 5], [2, np.nan]), "use -inf or inf"),
        (lambda: LifeData.type1([1, 2, 3], end=5, n=2), "n = 2 is below"),
        (lambda: LifeData.type2([1, 2, 3], r=4), "only 3 values"),
        (lambda: LifeData.type2([1, 2, 3], r=1.5), "whole number"),
        (lambda: LifeData.progressive([2, 1], removed=[0, 0]), "Sort the failures"),
    ],
)
def test_bad_descriptions(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_datasets():
    sizes = {name: datasets.load(name).size for name in datasets.names()}
    assert sizes == {"pumps": 23, "items": 50, "chemotherapy": 45, "components": 20, "transceiver": 46}
    assert all(set(datasets.info(name)) == {"description", "unit", "source"} for name in sizes)
    with pytest.raises(ValueError, match="choose one of pumps"):
        datasets.load("pump")


@pytest.mark.parametrize(("stop", "stopped"), [("first", 2), ("last", 5)])
def test_a_hybrid_test_with_exactly_r_failures_by_its_end(stop, stopped):
    data = LifeData.hybrid([1, 2, 9], end=5, r=2, stop=stop)
    assert rows(data) == [(1, 1, 1), (2, 2, 1), (stopped, INF, 1)]


def test_samples_that_differ_only_in_entry_are_unequal():
    late = LifeData.from_events([3, 4], entry=[0, 1])
    assert late == LifeData.from_events([3, 4], entry=[0, 1])
    assert late != LifeData.from_events([3, 4], entry=[0, 2])
    assert late != LifeData.from_events([3, 4])


@pytest.mark.parametrize("none", [[], (), np.zeros(0), pd.Series([], dtype=object)])
def test_a_test_may_end_with_no_failures(none):
    for data in (LifeData.type1(none, end=100, n=10), LifeData.hybrid(none, end=100, r=3, n=10)):
        assert (rows(data), data.end) == ([(100, INF, 10)], 100)
    with pytest.raises(ValueError, match="number on test as `n`"):
        LifeData.type1(none, end=100)
    with pytest.raises(ValueError, match="list all r failure times"):
        LifeData.hybrid(none, end=100, r=3, n=10, stop="last")
