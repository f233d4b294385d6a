"""The private paths that pickles name for things which have since moved.

Format 1 named the class of every object. A function or a class is still pickled by its path, as in any package.
"""

import importlib
import sys
import types
from typing import Any

# Former module: the present module of each name. All are within mo_stats.
_MOVED = {
    "_data.text": {"Text": "_text"},
    "_distributions.adapter": {
        "Adapter": "_distributions.foreign.adapter",
        "FrozenBaseline": "_distributions.foreign.frozen_baseline",
    },
    "_distributions.family": {"FrozenMarshallOlkin": "_distributions.frozen"},
    "_distributions.order_statistic": {"OrderStatistic": "_distributions.properties.order_statistic"},
    "_fitting.protocol": {"Shape": "_stored.former_paths"},
    "_inference.batch": dict.fromkeys(("ManyFits", "fit_many"), "_resampling.batch"),
    "_inference.bootstrap": dict.fromkeys(("Bootstrap", "bootstrap"), "_resampling.bootstrap"),
    "_inference.intervals": {"delta": "_inference.delta_method"},
    "_inference.regress": {"regress": "_regression.fitter"},
    "_inference.regression": {"Predictions": "_regression.predictions", "Regression": "_regression.result"},
    "_inference.simulation": dict.fromkeys(("Simulation", "simulate"), "_resampling.simulation"),
}


class Shape(tuple[Any, ...]):
    """Takes the place of what format 1 stored about a foreign baseline's shapes, which is now worked out afresh."""

    def __new__(cls, *fields: Any) -> "Shape":
        return super().__new__(cls)


def keep_former_paths() -> None:
    """Make each importable again. Call it once the whole package is imported."""
    for former, names in _MOVED.items():
        path = f"mo_stats.{former}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        for name, present in names.items():
            setattr(module, name, getattr(importlib.import_module(f"mo_stats.{present}"), name))
