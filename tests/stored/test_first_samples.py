"""What users pickled with a release opens whole. The file was written by 0.1.0, on SciPy 1.15."""

import pickle
from pathlib import Path

import pytest

from mo_stats import LifeData, confint, datasets, fit, mo_expon

STORED = pickle.loads((Path(__file__).parents[1] / "stored_format_1.pickle").read_bytes())


@pytest.mark.parametrize("name", STORED["summaries"])
def test_results_keep_their_figures(name):
    result, figures = STORED["summaries"][name]
    for key, value in figures.items():
        assert result.to_dict()[key] == pytest.approx(value, nan_ok=True)
    assert result.summary()


@pytest.mark.parametrize("name", STORED["frozen"])
def test_distributions_keep_their_probabilities(name):
    frozen, sf = STORED["frozen"][name]
    assert frozen.sf(1.5) == pytest.approx(sf)


def test_data_and_fits_can_be_used_again():
    data, result = STORED["data"], STORED["summaries"]["fit"][0]
    assert data == LifeData.from_events([3, 7, 10], event=[1, 1, 0], counts=[1, 2, 40], entry=[0, 1, 2])
    assert result.data == LifeData(datasets.load("transceiver"))
    assert result.cov == pytest.approx(fit(mo_expon, result.data).cov, rel=1e-3)
    assert confint(result, method="profile")["alpha"] == pytest.approx((0.072599, 1.05390), rel=1e-4)
    assert (STORED["test"].df, STORED["test"].pvalue) == (1, pytest.approx(0.064661, rel=1e-4))
