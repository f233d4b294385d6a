"""The bundled samples."""

from __future__ import annotations

import json
from importlib import resources
from typing import Any

import numpy as np

from .._numerics.arrays import Array


def _catalogue() -> dict[str, dict[str, Any]]:
    return json.loads(resources.files(__package__).joinpath("datasets.json").read_text(encoding="utf-8"))


def _entry(name: str) -> dict[str, Any]:
    catalogue = _catalogue()
    if name not in catalogue:
        raise ValueError(f"There is no data set named {name!r}; choose one of {', '.join(catalogue)}.")
    return catalogue[name]


def names() -> list[str]:
    """List the bundled samples.

    Returns
    -------
    list of str
        The names that `load` and `info` accept.

    Examples
    --------
    >>> from mo_stats import datasets
    >>> "pumps" in datasets.names()
    True
    """
    return list(_catalogue())


def load(name: str) -> Array:
    """Load a bundled sample.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    ndarray
        A new 1-D array of lifetimes, in the order of the source.

    Examples
    --------
    >>> from mo_stats import datasets
    >>> datasets.load("pumps")[:3]
    array([2.16 , 0.746, 0.402])
    """
    return np.array(_entry(name)["values"], dtype=float)


def info(name: str) -> dict[str, str]:
    """Describe a bundled sample.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    dict
        Its ``description``, ``unit`` and ``source``.

    Examples
    --------
    >>> from mo_stats import datasets
    >>> datasets.info("pumps")["unit"]
    'thousands of hours'
    """
    return {key: value for key, value in _entry(name).items() if key != "values"}
