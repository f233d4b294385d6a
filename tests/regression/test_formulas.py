"""A row's columns depend on that row alone, and mean in a prediction what they meant in the fit."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from mo_stats import regress
from tests.regression.test_accelerated_life import FOLLOWED, TRIAL

WHOLE = TRIAL.astype({"karno": int, "age": int}).assign(old=TRIAL["age"] > 60, test=TRIAL["treatment"] == "test")
SETTINGS = {"cut": 50}


def above(values):
    return values > SETTINGS["cut"]


def fitted(formula, table=WHOLE):
    return regress(stats.weibull_min, FOLLOWED, table, formula=formula, on="scale")


def by_hand(*columns):
    return regress(stats.weibull_min, FOLLOWED, np.column_stack(columns).astype(float), on="scale")


@pytest.mark.parametrize(
    "formula",
    [
        "I(karno - karno.mean())",
        "pd.cut(age, 4)",
        "pd.qcut(age, 3)",
        "I(age > age.median())",
        "I(age.rank())",
        "np.cumsum(age)",
        "np.minimum(age, age.quantile(0.98))",
        "age + offset(karno / karno.max())",
    ],
)
def test_a_column_that_reads_other_rows_is_refused(formula):
    with pytest.raises(ValueError, match="depends on the other rows.*center"):
        fitted(formula)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("center(karno)", [WHOLE["karno"]]),
        ("pd.cut(age, [0, 50, 100])", [WHOLE["age"] > 50]),
        ("I(old + test)", [1.0 * WHOLE["old"] + WHOLE["test"]]),
        ("I(~old & test)", [~WHOLE["old"] & WHOLE["test"]]),
        ("I(karno**12)", [WHOLE["karno"] ** 12.0]),
        ("center(karno**12)", [WHOLE["karno"] ** 12.0]),
        ("I(karno**-1)", [1 / WHOLE["karno"]]),
        ("(karno + age)^2", [WHOLE["karno"], WHOLE["age"], WHOLE["karno"] * WHOLE["age"]]),
    ],
)
def test_a_formula_means_what_it_says(formula, columns):
    assert fitted(formula).predict(WHOLE[5:6]).median() == pytest.approx(
        by_hand(*columns).predict(np.column_stack(columns)[5:6].astype(float)).median(), rel=1e-6
    )


def test_whole_numbers_do_not_wrap_in_a_prediction():
    result = fitted("log(karno**2)")
    assert result.predict({"karno": 10**10}).median() == pytest.approx(
        result.predict({"karno": 1}).median() * 1e20 ** result.coef["log(karno ** 2)"]
    )


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("C(karno // 30)", {"karno": 130}, "category 4, which the fit never saw"),
        ("C(old)", {"old": 2}, "category 2"),
        ("pd.cut(age, [0, 50, 100])", {"age": [40, 120]}, r"no category \(NaN\) at position 1"),
        ("karno + age", [70, 60], "have no names"),
    ],
)
def test_new_rows_that_would_be_misread(formula, new, message):
    with pytest.raises(ValueError, match=message):
        fitted(formula, WHOLE[["age", "karno", "old"]]).predict(new)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("age + (karno-60)*treatment", "the 60 would be dropped"),
        ("(karno-1):age", "the 1 would be dropped"),
        ("age + (karno-60)**2", "the 60 would be dropped"),
        ("(karno+1)**2", "the 1 would be dropped"),
        ("age + 1/karno", r"I\(1/x\)"),
        ("(karno+age)/10", "the 10 would be dropped"),
        ("karno + (age - 1e1)", "the 1e1 would be dropped"),
        ("2:age", r"I\(2\*x\)"),
        ("age+(-60)", "the 60 would be dropped"),
        ("I(karno^2)", r"exclusive or; write \*\*"),
        ("pd.cut(age, [40, 50, 100])", "no category"),
        ("cr(age, df=3)", "constraints='center'"),
        ("age | karno", "one part"),
    ],
)
def test_refused_formulas(formula, message):
    with pytest.raises(ValueError, match=message):
        fitted(formula)


def test_the_advice_for_a_natural_spline_works():
    result = fitted("cr(age, df=3, constraints='center')")
    assert result.predict(WHOLE[:1]).median() == pytest.approx(result.predict(WHOLE).median()[0])


def test_the_callers_own_objects():
    knots, log, scale = np.array([50.0, 65.0]), np.log10, 100.0  # noqa: F841
    result = regress(stats.weibull_min, FOLLOWED, WHOLE, formula="log(karno) + I(age / scale)", on="scale")
    assert [*result.coef.values()] == pytest.approx(
        [*by_hand(np.log10(WHOLE["karno"]), WHOLE["age"] / 100).coef.values()]
    )
    result = regress(stats.weibull_min, FOLLOWED, WHOLE, formula="bs(age, knots=knots) + scale(karno)", on="scale")
    knots += 5
    assert result.predict(WHOLE).median() == pytest.approx(
        fitted("bs(age, knots=[50, 65]) + karno").predict(WHOLE).median()
    )


def test_a_function_that_has_changed(monkeypatch):
    result = fitted("above(karno)")
    stored = pickle.dumps(result)
    monkeypatch.setitem(SETTINGS, "cut", 60)
    for one in (result, pickle.loads(stored)):
        with pytest.raises(ValueError, match="above.*has changed"):
            one.predict({"karno": 90})


def test_a_sparse_table():
    dummies = pd.get_dummies(TRIAL["celltype"], drop_first=True).to_numpy(dtype=float)
    result = regress(stats.weibull_min, FOLLOWED, sparse.csr_array(dummies), on="scale")
    assert result.predict(sparse.csr_matrix(dummies)).median() == pytest.approx(
        fitted("celltype").predict(WHOLE).median()
    )


def test_truths_are_counted():
    count = 1.0 * WHOLE["old"] + (WHOLE["karno"] == 60)
    assert fitted("I((age > 60) + (karno == 60))").loglik == pytest.approx(by_hand(count).loglik)


def test_a_short_float_compares_as_in_pandas():
    table = pd.DataFrame({"d": (WHOLE["karno"] / 100).astype("float32")})
    assert fitted("I(d > 0.8)", table).loglik == pytest.approx(by_hand(WHOLE["karno"] > 80).loglik)


@pytest.mark.parametrize("formula", ["age + age^2", "age + age**2", "age * age"])
def test_a_power_of_one_term_is_refused(formula):
    with pytest.raises(ValueError, match=r"I\(age\*\*2\)"):
        fitted(formula)


def test_a_changed_constant_that_affects_no_row():
    def capped(values):
        return np.minimum(values, cap)

    cap = 200
    result = regress(stats.weibull_min, FOLLOWED, WHOLE, formula="capped(age)", on="scale")
    cap = 100
    with pytest.raises(ValueError, match="cap, which has changed"):
        result.predict({"age": 150})


def test_codes_are_not_shifted_by_an_unused_level():
    stage = pd.Categorical.from_codes(np.resize([0, 2, 3], len(WHOLE)), ["I", "II", "III", "IV"])
    with pytest.raises(ValueError, match="unused levels"):
        fitted("I(stage.cat.codes)", WHOLE.assign(stage=stage))


@pytest.mark.parametrize(("formula", "loglik"), [(".^2", -722.0010), ("~.**2", -722.0010), ("treatment*.", -724.2940)])
def test_a_dot_needs_no_spaces(formula, loglik):
    """The log-likelihoods are survreg's."""
    assert fitted(formula, WHOLE[["treatment", "karno", "age"]]).loglik == pytest.approx(loglik, abs=1e-3)


def test_a_regression_on_nothing_predicts_each_row():
    assert np.size(fitted("1").predict({"karno": [20, 50, 90, 70]}).median()) == 4
