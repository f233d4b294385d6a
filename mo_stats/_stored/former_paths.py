"""The private paths that pickles name for things which have since moved.

Format 1 named the class of every object. A function or a class is still pickled by its path, as in any package.
"""

import importlib
import sys
import types
from typing import Any

_MOVED = {  # for each former module, the present module of each name; all are within mo_stats
    "_data.text": {"Text": "_text"},
    "_distributions.adapter": {
        "Adapter": "_distributions.adapters.adapter",
        "FrozenBaseline": "_distributions.adapters.frozen_baseline",
    },
    "_distributions.dispatch": {"fit": "_fitting.fit"},
    "_distributions.family": {"FrozenMarshallOlkin": "_distributions.frozen"},
    "_distributions.order_statistic": {"OrderStatistic": "_distributions.properties.order_statistic"},
    "_fitting.protocol": {"Shape": "_stored.former_paths"},
    "_fitting.result": {"FitResult": "_fitting.fit_result"},
    "_inference.batch": dict.fromkeys(("ManyFits", "fit_many"), "_resampling.batch"),
    "_inference.bootstrap": dict.fromkeys(("Bootstrap", "bootstrap"), "_resampling.bootstrap"),
    "_inference.comparison": dict.fromkeys(("Comparison", "Unranked", "compare"), "_checking.comparison"),
    "_inference.decisions.forecast": {"forecast": "_decisions.forecast"},
    "_inference.decisions.plans": dict.fromkeys(
        ("AcceptancePlan", "acceptance_plan", "demonstrated"), "_decisions.plans"
    ),
    "_inference.decisions.stress_strength": {"stress_strength": "_decisions.stress_strength"},
    "_inference.delta_method": {"delta": "_estimates.delta_method"},
    "_inference.given_values": {"loglik": "_checking.given_values"},
    "_inference.goodness": dict.fromkeys(("Goodness", "gof"), "_checking.goodness"),
    "_inference.information": {"expected_information": "_checking.information"},
    "_inference.intervals": {
        "delta": "_estimates.delta_method",
        **dict.fromkeys(("confint", "ppf_interval", "sf_interval"), "_estimates.intervals"),
    },
    "_inference.likelihood_ratio": dict.fromkeys(("LikelihoodRatio", "lr_test"), "_checking.likelihood_ratio"),
    "_inference.regress": {"regress": "_regression.regress"},
    "_inference.regression": {"Predictions": "_regression.predictions", "Regression": "_regression.regression"},
    "_inference.simulation": dict.fromkeys(("Simulation", "simulate"), "_resampling.simulation"),
    "_posterior.fitter": {"posterior": "_posterior.posterior"},
    "_posterior.result": {"Posterior": "_posterior.draws"},
    "_regression.fitter": {"regress": "_regression.regress"},
    "_regression.result": {"Regression": "_regression.regression"},
}
_FORMER_PACKAGES = ("_inference", "_inference.decisions")


class Shape(tuple[Any, ...]):
    """Takes the place of what format 1 stored about a foreign baseline's shapes, which is now worked out afresh."""

    def __new__(cls, *fields: Any) -> "Shape":
        return super().__new__(cls)


def keep_former_paths() -> None:
    """Make each importable again. Call it once the whole package is imported."""
    for former, names in {**{package: {} for package in _FORMER_PACKAGES}, **_MOVED}.items():
        path = f"mo_stats.{former}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        for name, present in names.items():
            setattr(module, name, getattr(importlib.import_module(f"mo_stats.{present}"), name))
