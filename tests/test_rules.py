"""What must hold whatever the answer is, for every kind of sample, of result and of quantity.

A new kind is one more line in `SAMPLES`, `RESULTS`, `WAYS` or `QUANTITIES`. Cases known to fail are in `FAULTS`.
"""

import functools
import itertools
import pickle
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import mo_stats
from mo_stats import LifeData, confint, datasets, ppf_interval, sf_interval
from tests.hard_samples import LIMITS, SAMPLES, in_another_order, in_another_unit, in_repeated_rows

pytestmark = pytest.mark.filterwarnings("ignore::mo_stats.FitWarning")

LEVEL, HIGHER = 0.9, 0.98
ROWS = np.array([0.0, 1.0])  # the covariate of the units that a regression is asked about


def resampled(result, sample):
    return mo_stats.bootstrap(result, 100, "nonparametric" if sample.inspected else "parametric", rng=1)


# Each is made from a sample, and from a function that gives that sample's other results.
RESULTS = {
    "fit": lambda s, other: mo_stats.fit(s.dist, s.data),
    "regression": lambda s, other: mo_stats.regress(s.dist, s.data, {"x": s.x}, on="scale"),
    "posterior": lambda s, other: mo_stats.posterior(s.dist, s.data, n_draws=2000, rng=1),
    "bootstrap": lambda s, other: resampled(other("fit"), s),
    "regression's bootstrap": lambda s, other: resampled(other("regression"), s),
}


def life(result, sample, level, **kwds):
    return np.divide(ppf_interval(result, 0.1, level, **kwds), sample.unit)


def reliability(result, sample, level, **kwds):
    return sf_interval(result, sample.age, level, **kwds)


def remaining_life(result, sample, level, **kwds):
    return (np.array(ppf_interval(result, 0.5, level, given=sample.age, **kwds)) - sample.age) / sample.unit


def hazard(result, sample, level):
    return np.multiply(mo_stats.estimate(result, "hazard", sample.age, level=level), sample.unit)


def least_mean(result, sample, level):
    bound = mo_stats.estimate(result, "restricted_mean", 2 * sample.age, level=level, alternative="greater")
    return np.divide(bound, sample.unit)


def parameter(result, sample, level, X=None, **kwds):
    """A regression's coefficient, or else the first free parameter."""
    estimates = getattr(result, "coef", None) or getattr(result, "median", None) or result.params
    name = "x" if "x" in estimates else result.free[0]
    figures = (estimates[name], *confint(result, level, params=[name], **kwds)[name])
    return np.divide(figures, sample.unit if name in ("loc", "scale") else 1)


def refitted_life(replicates, sample, level, method):
    def func(*params):
        return sample.dist.ppf(0.1, *params) / sample.unit

    return func(*replicates.result), *replicates.confint(level, method, func)


def refitted_parameter(replicates, sample, level):
    """A regression's coefficient, or else the first free parameter, which must have no unit."""
    name = "x" if "x" in replicates.names else replicates.names[0]
    return getattr(replicates.result, "coef" if name == "x" else "params")[name], *replicates.confint(level)[name]


def failures(result, sample, level):
    """Among 1,000 new units, by an age a little short of the typical one. Whole numbers, as the bounds are."""
    start = min(sample.low.min(), 0)
    horizon = 0.94 * sample.age - start
    return np.round(mo_stats.forecast(result, horizon, ages=start, counts=1000, level=level, rng=1))


def outlasting(result, sample, level):
    return mo_stats.stress_strength(result, stats.norm(0.94 * sample.age, abs(sample.age) / 100), level)


# Each gives an estimate and its bounds, in the sample's first unit of time.
QUANTITIES = {
    "B10": life,
    "reliability": reliability,
    "remaining life": remaining_life,
    "hazard": hazard,
    "least mean": least_mean,
    "parameter": parameter,
    "refitted B10": refitted_life,
    "refitted parameter": refitted_parameter,
    "forecast": failures,
    "stress-strength": outlasting,
}
INTERVALS = ["B10", "reliability", "remaining life", "parameter"]


class Way(NamedTuple):
    """A way to bound quantities. `noise` is how far a bound may move when the sample is rewritten, in its widths."""

    result: str
    quantities: list[str]
    kwds: dict
    noise: float
    samples: list[str]


EVERY = list(SAMPLES)
SLOW = ["discrete", "limit on an observation"]
QUICK = [name for name in SAMPLES if name not in SLOW]
WITH_A_BOUND = [name for name in QUICK if name != "exact fit"]  # whose regression is unbounded, and says so
FEW = ["5 of 12", "one-shot", "narrow"]  # for the ways that are slow
PROFILE = {"method": "profile"}
WAYS = {
    "fit": Way("fit", INTERVALS, {}, 0.002, EVERY),
    "profile": Way("fit", INTERVALS[:1], PROFILE, 0.002, QUICK),
    "other profiles": Way("fit", INTERVALS[1:], PROFILE, 0.002, ["narrow", "5 of 12"]),
    "slow profiles": Way("fit", ["parameter"], PROFILE, 0.002, SLOW),
    "estimate": Way("fit", ["hazard", "least mean"], {}, 0.002, [*FEW, "endpoint"]),
    "regression": Way("regression", INTERVALS, {"X": {"x": ROWS}}, 0.002, WITH_A_BOUND),
    "regression's profile": Way("regression", ["B10"], {"X": {"x": 1}, **PROFILE}, 0.002, FEW),
    "posterior": Way("posterior", INTERVALS, {}, 0.1, EVERY),
    "percentile": Way("bootstrap", ["refitted B10"], {"method": "percentile"}, 0.3, QUICK),
    "slow percentiles": Way("bootstrap", ["refitted parameter"], {}, 0.3, SLOW),
    "BCa": Way("bootstrap", ["refitted B10"], {"method": "bca"}, 0.3, FEW),
    "regression's bootstrap": Way("regression's bootstrap", ["refitted parameter"], {}, 0.3, ["narrow"]),
    "fit's forecast": Way("fit", ["forecast"], {}, 0.1, ["1 of 100,000", "endpoint", *FEW]),
    "fit's stress": Way("fit", ["stress-strength"], {}, 0.1, ["narrow"]),
    "posterior's forecast": Way("posterior", ["forecast"], {}, 0.1, EVERY),
    "posterior's stress": Way("posterior", ["stress-strength"], {}, 0.1, ["one-shot"]),
}

# The fault, and patterns for the names of the cases that it breaks: "rule: sample / way / quantity".
FAULTS = {}


def cases(rule, rows):
    for row in rows:
        name = " / ".join(row)
        reasons = [why for why, where in FAULTS.items() if any(re.fullmatch(one, f"{rule}: {name}") for one in where)]
        marks = [pytest.mark.xfail(strict=True, reason=why, raises=(AssertionError, Warning)) for why in reasons]
        yield pytest.param(*row, id=name, marks=marks)


def for_each(rule, names, rows):
    return pytest.mark.parametrize(names, list(cases(rule, rows)))


BOUNDED = [(name, way, one) for way, entry in WAYS.items() for name in entry.samples for one in entry.quantities]


@functools.cache
def sample_of(name, rewritten):
    sample = (SAMPLES | LIMITS)[name]
    if not rewritten:
        return sample
    return in_another_order(in_repeated_rows(sample if sample.discrete else in_another_unit(sample)))


@functools.cache
def result_of(name, rewritten, kind):
    return RESULTS[kind](sample_of(name, rewritten), functools.partial(result_of, name, rewritten))


def measure(result, sample, way, quantity, level, **kwds):
    return np.array(QUANTITIES[quantity](result, sample, level, **WAYS[way].kwds | kwds), dtype=float)


def figures(name, way, quantity, level=LEVEL, rewritten=False):
    return _figures(name, way, quantity, level, rewritten)


@functools.cache
def _figures(name, way, quantity, level, rewritten):
    return measure(result_of(name, rewritten, WAYS[way].result), sample_of(name, rewritten), way, quantity, level)


@for_each("within", "name, way, quantity", BOUNDED)
def test_an_estimate_lies_within_its_interval(name, way, quantity):
    estimate, low, high = figures(name, way, quantity)
    assert np.all((low <= estimate) & (estimate <= high)), (estimate, low, high)


@for_each("wider", "name, way, quantity", BOUNDED)
def test_a_higher_level_gives_a_wider_interval(name, way, quantity):
    (estimate, low, high), (same, lower, higher) = (figures(name, way, quantity, level) for level in (LEVEL, HIGHER))
    assert same == pytest.approx(estimate, rel=1e-9)
    assert np.all((lower <= low) & (high <= higher)), (lower, low, high, higher)
    if not (SAMPLES[name].discrete or quantity == "forecast"):  # whose bounds are whole numbers, and may stay put
        assert np.all((lower < low) | (high < higher) | ((low <= 0) & (high == np.inf))), (lower, low, high, higher)


@for_each("same", "name, way, quantity", BOUNDED)
def test_another_unit_another_order_and_repeated_rows_change_nothing(name, way, quantity):
    first, second = (figures(name, way, quantity, LEVEL, rewritten) for rewritten in (False, True))
    with np.errstate(all="ignore"):
        if quantity != "forecast" and np.all(first >= 0) and np.all(second >= 0):
            first, second = np.log(first), np.log(second)
        width = np.ptp(first[np.isfinite(first)]) if np.isfinite(first).any() else 0
    allowed = max(WAYS[way].noise * width, 1 if quantity == "forecast" else 0)
    assert second == pytest.approx(first, rel=1e-4, abs=allowed, nan_ok=True)


@functools.cache
def reopened(name, kind):
    return pickle.loads(pickle.dumps(result_of(name, False, kind)))


@for_each("printed", "name, kind", dict.fromkeys((name, WAYS[way].result) for name, way, _ in BOUNDED))
def test_a_pickle_prints_the_same(name, kind):
    assert reopened(name, kind).summary() == result_of(name, False, kind).summary()


@for_each("pickle", "name, way, quantity", [row for row in BOUNDED if row[0] == WAYS[row[1]].samples[0]])
def test_a_pickle_gives_the_same_figures(name, way, quantity):
    kind = WAYS[way].result
    np.testing.assert_array_equal(
        measure(reopened(name, kind), SAMPLES[name], way, quantity, LEVEL), figures(name, way, quantity)
    )


@for_each("alone", "name, quantity", itertools.product(WITH_A_BOUND, INTERVALS[:2]))
def test_a_rows_interval_does_not_depend_on_the_other_rows(name, quantity):
    result = result_of(name, False, "regression")
    alone = [measure(result, SAMPLES[name], "regression", quantity, LEVEL, X={"x": x}) for x in ROWS]
    assert np.hstack(alone) == pytest.approx(figures(name, "regression", quantity), rel=1e-6, nan_ok=True)


@for_each(
    "arrows",
    "name, kind",
    [*itertools.product(SAMPLES | LIMITS, ["fit"]), *itertools.product(QUICK, ["regression"])],
)
def test_a_message_says_where_the_parameters_went(name, kind):
    result = result_of(name, False, kind)
    arrows = re.findall(r"(\w+) → (0|∞)", result.message)
    by_covariates = re.search("coefficient .* grows without bound|fit failures exactly", result.message)
    assert bool(arrows or by_covariates) == (result.status == "limit"), result.message
    for moved, end in arrows:
        value = result.params[moved] / (sample_of(name, False).age if moved == "scale" else 1)
        assert value < 1e-3 if end == "0" else value > 1e3, (result.message, result.params)


TRIAL = pd.DataFrame(datasets.table("veterans"))
SURVIVAL = LifeData.from_events(TRIAL["days"], event=TRIAL["died"])
FORMULAS = [
    "karno + celltype",
    "treatment * log(karno)",
    "center(karno) + scale(age)",
    "poly(karno, 2)",
    "bs(age, df=4)",
    "I(karno > 50)",
    "C(karno // 30)",
]
MAY_BE_REFUSED = ["I(karno - karno.mean())", "I(karno / karno.max())", "pd.cut(age, 4)"]  # they read the whole column


def regression(table, formula):
    return mo_stats.regress(stats.weibull_min, SURVIVAL, table, formula=formula, on="scale")


@for_each("formula", ["formula"], [(formula,) for formula in FORMULAS + MAY_BE_REFUSED])
def test_a_rows_prediction_does_not_depend_on_the_other_rows(formula):
    try:
        result = regression(TRIAL, formula)
    except ValueError:
        assert formula in MAY_BE_REFUSED
        return
    together, rows = result.predict(TRIAL).median(), [0, 17, 60]
    for opened in (result, pickle.loads(pickle.dumps(result))):
        alone = [opened.predict(TRIAL.iloc[[row]]).median().item() for row in rows]
        assert alone == pytest.approx(together[rows], rel=1e-9)


KINDS = ["squamous", "smallcell", "adeno", "large"]
PLAIN = pd.DataFrame(
    {
        "karno": TRIAL["karno"].astype(float),
        "cycles": TRIAL["karno"] * 1e8,
        "treated": (TRIAL["treatment"] == "test").astype(float),
        "cell": pd.Categorical(TRIAL["celltype"], KINDS),
        "grade": pd.Categorical(TRIAL["karno"].astype(int) // 40),
    }
)


def in_polars():
    pl = pytest.importorskip("polars")
    return pl.DataFrame(
        {"karno": PLAIN["karno"].to_numpy(), "cell": pl.Series(list(PLAIN["cell"]), dtype=pl.Enum(KINDS))}
    )


# A formula, and another table that holds the same as `PLAIN`.
TABLES = {
    "dict": ("karno + treated", lambda: {name: list(PLAIN[name]) for name in ("karno", "treated")}),
    "booleans": ("karno + treated", lambda: PLAIN.astype({"treated": bool})),
    "billions": ("cycles", lambda: PLAIN.astype({"cycles": np.int64})),
    "billions squared": ("cycles + I(cycles**2)", lambda: PLAIN.astype({"cycles": np.int64})),
    "Arrow": ("karno + treated", lambda: pa.table(PLAIN)),
    "Arrow's categories": ("cell", lambda: pa.table(PLAIN)),
    "Arrow's numbered categories": ("grade", lambda: pa.table(PLAIN)),
    "polars": ("karno", in_polars),
    "polars' categories": ("cell", in_polars),
}


@for_each("table", ["name"], [(name,) for name in TABLES])
def test_another_kind_of_table_changes_nothing(name):
    formula, table = TABLES[name][0], TABLES[name][1]()
    result, plain = regression(table, formula), regression(PLAIN, formula)
    assert list(result.coef.values()) == pytest.approx(list(plain.coef.values()), rel=1e-6, abs=0)
    assert result.predict(table).median() == pytest.approx(plain.predict(PLAIN).median(), rel=1e-6)


@for_each("flag", ["formula"], [("treated",), ("C(treated)",)])
def test_true_and_1_are_one_value(formula):
    result = regression(PLAIN.astype({"treated": bool}), formula)
    assert result.predict({"treated": [0, 1]}).median() == pytest.approx(
        result.predict({"treated": [False, True]}).median()
    )
