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


def names(tables: bool = False) -> list[str]:
    """List the bundled samples.

    Parameters
    ----------
    tables : bool, optional
        List those that have several columns instead.

    Returns
    -------
    list of str
        The names that `load`, or else `table`, accepts.

    Examples
    --------
    >>> from mo_stats import datasets
    >>> "pumps" in datasets.names()
    True
    """
    return [name for name, entry in _catalogue().items() if ("columns" in entry) == tables]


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
    if name in names(tables=True):
        raise ValueError(f"{name!r} has several columns; get it with datasets.table.")
    return np.array(_entry(name)["values"], dtype=float)


def table(name: str) -> dict[str, Array]:
    """Load a bundled table of censored lifetimes.

    Parameters
    ----------
    name : str
        One of ``names(tables=True)``.

    Returns
    -------
    dict
        A new array for each column. `regress` and ``pandas.DataFrame`` take it as it is.

    Examples
    --------
    >>> from mo_stats import datasets
    >>> list(datasets.table("motors"))
    ['temperature', 'hours', 'failed']
    """
    if name in names():
        raise ValueError(f"{name!r} is one column of lifetimes; get it with datasets.load.")
    return {column: np.array(values) for column, values in _entry(name)["columns"].items()}


def info(name: str) -> dict[str, str]:
    """Describe a bundled sample.

    Parameters
    ----------
    name : str
        One of `names`, or a table's.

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
    return {key: value for key, value in _entry(name).items() if key not in ("values", "columns")}
