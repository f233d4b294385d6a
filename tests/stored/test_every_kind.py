"""Every kind of object opens whole: from each released format, and from a fresh pickle or copy."""

import copy
import gzip
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mo_stats
from mo_stats import LifeData, confint, fit, lr_test, marshall_olkin, mo_weibull, results
from tests.stored.samples import PUMPS, figures, samples

FILES = {path.name: pickle.loads(gzip.decompress(path.read_bytes())) for path in Path(__file__).parent.glob("*.gz")}
FORMAT_1 = {name: pickled for name, (pickled, _) in FILES["format_1.pickle.gz"]["objects"].items()}
FRESH = samples()


def assert_holds(found, expected, rel=1e-10):
    """Everything that was there when it was stored is there still; later releases may add more."""
    if isinstance(expected, dict):
        for key, part in expected.items():
            assert_holds(found[key], part, rel)
    elif isinstance(expected, list):
        for parts in zip(found, expected, strict=True):
            assert_holds(*parts, rel)
    else:
        assert found == (pytest.approx(expected, rel=rel, nan_ok=True) if isinstance(expected, float) else expected)


@pytest.mark.parametrize(("file", "name"), [(file, name) for file in sorted(FILES) for name in FILES[file]["objects"]])
def test_released_files_open_and_can_be_stored_again(file, name):
    pickled, expected = FILES[file]["objects"][name]
    opened = pickle.loads(pickled)
    if "base_alpha" in repr(expected) and name.startswith("fit, a user's class"):
        # An untilted distribution's own alpha is listed by that name now, and still answers to the former one.
        assert opened.params["base_alpha"] == expected["params"]["base_alpha"]
        expected = json.loads(json.dumps(expected).replace("base_alpha", "alpha"))
    if file == "format_2.pickle.gz" and isinstance(expected, dict) and expected.get("limit"):
        # A limit is not stored but found again, and its errors are now those at the optimum itself.
        for key in ("cov", "se"):
            assert_holds(figures(getattr(opened.limit, key)), expected["limit"][key], rel=2e-5)
        expected = expected | {"limit": {k: v for k, v in expected["limit"].items() if k not in ("cov", "se")}}
    assert_holds(figures(opened), expected)
    assert_holds(figures(pickle.loads(pickle.dumps(opened))), expected)
    assert repr(opened)


@pytest.mark.parametrize("file", sorted(FILES))
def test_functions_and_classes_are_found_where_they_were(file):
    for name, pickled in FILES[file]["by reference"].items():
        module, _, last = name.rpartition(".")
        assert pickle.loads(pickled) is getattr(getattr(mo_stats, module, mo_stats), last)


def test_format_1_opens_before_the_package_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).kind)"
    assert (
        subprocess.check_output([sys.executable, "-c", code], input=FORMAT_1["bootstrap (4)"]).strip() == b"parametric"
    )


def test_format_1_objects_can_be_used_again():
    product = pickle.loads(FORMAT_1["product of lognorm (2)"])
    assert fit(product, PUMPS) == pytest.approx(fit(marshall_olkin(stats.lognorm), PUMPS))
    assert pickle.loads(FORMAT_1["frozen and seeded (4)"]).rvs() == pytest.approx(
        mo_weibull.ppf(np.random.default_rng(3).random(2), [0.5, 2.0], 1.5)
    )
    assert lr_test(pickle.loads(FORMAT_1["fit, a product (4)"])) == pytest.approx(lr_test(FRESH["fit, a product"]))
    for name in ("fit, a user's class", "fit, SciPy's"):
        old, new = (confint(result, 0.3, "profile") for result in (pickle.loads(FORMAT_1[f"{name} (4)"]), FRESH[name]))
        assert np.array([*old.values()]) == pytest.approx(np.array([*new.values()]), rel=1e-3)
    low, high = pickle.loads(FORMAT_1["bootstrap, after BCa (4)"]).confint(method="bca")["c"]
    assert low < FRESH["fit, regular"].params["c"] < high


class Recorder(pickle.Unpickler):
    def __init__(self, pickled):
        super().__init__(io.BytesIO(pickled))
        self.names = set()

    def find_class(self, module, name):
        self.names.add(f"{module}.{name}")
        return super().find_class(module, name)


@pytest.mark.parametrize("name", FRESH)
def test_new_pickles_name_only_the_loader(name):
    value = FRESH[name]
    for protocol in (0, 5):
        recorder = Recorder(pickle.dumps(value, protocol))
        opened = recorder.load()
        assert {path for path in recorder.names if path.startswith("mo_stats")} <= {"mo_stats._load"}
        assert type(opened) is type(value)
        assert_holds(figures(opened), figures(value))
    assert_holds(figures(copy.deepcopy(value)), figures(value))


def test_a_seeded_distribution_goes_on_where_it_was():
    frozen = marshall_olkin(stats.lognorm)(2, 0.5)
    frozen.random_state = 7
    frozen.rvs(3)
    assert pickle.loads(pickle.dumps(frozen)).rvs(3).tolist() == frozen.rvs(3).tolist()


class MyData(LifeData):
    pass


def test_a_subclass_stays_one():
    assert type(pickle.loads(pickle.dumps(MyData.type2(PUMPS, r=18)))) is MyData


def test_a_newer_format_is_refused():
    load, (kind, version, state) = LifeData([1.0]).__reduce__()
    with pytest.raises(ValueError, match="upgrade"):
        load(kind, version + 1, state)


def test_results_exports_every_class_that_is_returned():
    exported = tuple(getattr(results, name) for name in results.__all__)
    ours = [value for name, value in FRESH.items() if not name.startswith(("data", "summary")) and "order" not in name]
    assert all(isinstance(value, (*exported, type(stats.norm()), type(stats.geom(0.5)))) for value in ours)
    assert all(any(isinstance(value, cls) for value in ours) for cls in exported)


def test_a_format_1_regression_has_wald_intervals_and_explains_the_rest():
    old, new = pickle.loads(FORMAT_1["regress (4)"]), {"dose": 1, "batch": 0}
    assert np.ravel(mo_stats.ppf_interval(old, 0.1, X=new)) == pytest.approx(
        np.ravel(mo_stats.ppf_interval(FRESH["regress"], 0.1, X=new)), rel=1e-3
    )
    assert lr_test(old) == pytest.approx(lr_test(FRESH["regress"]))
    with pytest.raises(ValueError, match="fit it again"):
        old.residuals()


def test_a_formula_is_stored_without_formulaics_objects():
    assert b"formulaic" not in pickle.dumps(FRESH["regress, by formula"])
    opened, new = pickle.loads(pickle.dumps(FRESH["regress, by formula"])), {"site": "south", "dose": 2}
    assert opened.predict(new).median() == FRESH["regress, by formula"].predict(new).median()
