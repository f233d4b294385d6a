"""Distributions that are stored by their public name, which outlasts the internals of their pickles."""

import importlib
from typing import Any

_MODULES = ("mo_stats", "scipy.stats")


def refer_to(dist: Any) -> Any:
    """(module, name) for one of our models or SciPy's distributions; any other stands for itself."""
    name = str(dist.name)
    for module in map(importlib.import_module, _MODULES):
        # A name that a user has attached to the module is not in `__all__`, nor there in the next process.
        if name in module.__all__ and getattr(module, name) is dist:
            return module.__name__, name
    return dist


def look_up(reference: Any) -> Any:
    return getattr(importlib.import_module(reference[0]), reference[1]) if isinstance(reference, tuple) else reference
