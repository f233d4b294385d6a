"""Which columns act on alpha and on the scale, and how to build them from any rows of a user's table."""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data import checks
from .._data.lifedata import LifeData
from .._data.rows import Covariates
from .._numerics.arrays import Array
from .._stored.loader import Stored
from . import formulas, tables
from .tables import Columns

_PARAMETERS = ("alpha", "scale")


@dataclass(eq=False)
class Predictors(Stored, kind="predictors"):
    """`terms` has a list of columns, or a formula, for each parameter that covariates act on.

    `raw` holds the sample's own columns, with the `levels` of its categories; format 1 did not store them. `objects`
    are those of the user that the formulas name. Coefficients are `prefixed` with their parameter if `on` was a dict.
    """

    terms: dict[str, list[Hashable] | str]
    inputs: list[Hashable]
    named: bool
    prefixed: bool
    rows: int
    raw: dict[Hashable, Array] | None
    levels: dict[Hashable, list[Any]]
    objects: dict[str, Any]

    _caches = ("_formulas", "columns", "covariates")

    @classmethod
    def read(cls, X: Any, formula: str | None, on: Any, data: LifeData) -> "Predictors":
        columns, named = tables.named_columns(X)
        terms = _terms(columns, formula, on)
        texts = [term for term in terms.values() if isinstance(term, str)]
        listed = [name for term in terms.values() if not isinstance(term, str) for name in term]
        in_formulas = [name for text in texts for name in formulas.columns_in(text, columns)]
        inputs = [name for name in columns if name in listed or name in in_formulas]
        kept, rows = tables.rows_of_sample({name: columns[name] for name in inputs}, data), data.low.size
        raw, levels, objects = {}, {}, {}
        for name in inputs:
            if name in listed:
                raw[name] = np.broadcast_to(tables.numbers(name, columns[name], kept), rows)
            else:
                raw[name], levels[name] = formulas.raw_column(name, columns[name], kept)
        for text in texts:
            objects.update(formulas.callers_objects(text, columns, rows))
        categories = {name: order for name, order in levels.items() if order is not None}
        return cls(terms, inputs, named, isinstance(on, Mapping), rows, raw, categories, objects)

    @property
    def sample(self) -> dict[Hashable, Array]:
        if self.raw is None:
            raise ValueError("This regression was stored by mo_stats 0.1, without its covariates; fit it again.")
        return self.raw

    @functools.cached_property
    def _formulas(self) -> dict[str, formulas.Formula]:
        return {
            parameter: formulas.Formula(
                term,
                {name: self.sample[name] for name in formulas.columns_in(term, self.sample)},
                self.levels,
                self.objects,
                self.rows,
            )
            for parameter, term in self.terms.items()
            if isinstance(term, str)
        }

    @functools.cached_property
    def columns(self) -> dict[str, dict[Any, Array]]:
        """The sample's columns for each parameter."""
        return {
            parameter: self._formulas[parameter].columns
            if isinstance(term, str)
            else {name: self.sample[name] for name in term}
            for parameter, term in self.terms.items()
        }

    def is_a_category(self, name: Hashable) -> bool:
        return any(formula.takes_as_category(name) for formula in self._formulas.values())

    def label(self, parameter: str, name: Hashable) -> Hashable:
        return f"{parameter}({name})" if self.prefixed else name

    @property
    def labelled(self) -> dict[Hashable, Array]:
        """The sample's columns, by the names of their coefficients."""
        return {self.label(on, name): column for on, part in self.columns.items() for name, column in part.items()}

    @functools.cached_property
    def covariates(self) -> Covariates:
        acts_on = tuple(parameter for parameter, columns in self.columns.items() for _ in columns)
        return Covariates(_side_by_side([*self.labelled.values()], self.rows)[None], acts_on)

    def table(self, X: Any) -> Array:
        """The columns for new rows, side by side."""
        columns = self._matched(X)
        rows = tables.length(columns) if columns or X is None else len(X)
        built: list[Array] = []
        for parameter, term in self.terms.items():
            if isinstance(term, str):
                built += self._formulas[parameter].on(columns, rows).values()
            else:
                built += [tables.numbers(name, columns[name]) for name in term]
        return _side_by_side(built, rows)

    def _matched(self, X: Any) -> Columns:
        """By name if both have names, and else by position."""
        if getattr(X, "ndim", None) == 1 and hasattr(X, "keys") and all(name in X for name in self.inputs):
            X = dict(X) if self.inputs else X
        elif not (hasattr(X, "keys") or hasattr(X, "_asdict") or hasattr(X, "column_names")) and _is_one_row(X):
            X = np.array([X], dtype=object if tables.is_text(X) else None) if len(self.inputs) > 1 else X
        columns, named = tables.named_columns(X)
        if named and (self.named or all(name in columns for name in self.inputs)):
            missing = [repr(name) for name in self.inputs if name not in columns]
            if missing:
                raise ValueError(f"`X` has no column {', '.join(missing)}; the fit needs {self.inputs}.")
            return {name: columns[name] for name in self.inputs}
        if len(columns) != len(self.inputs):
            raise ValueError(f"`X` has {len(columns)} columns but the fit has {len(self.inputs)}: {self.inputs}.")
        return dict(zip(self.inputs, columns.values()))


def _is_one_row(X: Any) -> bool:
    return np.ndim(X) == 1 and getattr(getattr(X, "dtype", None), "names", None) is None


def _side_by_side(columns: list[Array], rows: int) -> Array:
    return np.array([np.broadcast_to(column, rows) for column in columns], dtype=float).reshape(-1, rows).T


def _terms(columns: Columns, formula: str | None, on: Any) -> dict[str, list[Hashable] | str]:
    if not isinstance(on, Mapping):
        return {
            checks.choice(on, "on", _PARAMETERS): list(columns) if formula is None else formulas.right_side(formula)
        }
    if formula is not None:
        raise ValueError("With a dict for `on`, put each formula in it and leave `formula` out.")
    if not on or on.keys() - set(_PARAMETERS):
        raise ValueError(f"The keys of `on` must be 'alpha', 'scale' or both, not {list(on)}.")
    terms: dict[str, list[Hashable] | str] = {}
    for parameter in (parameter for parameter in _PARAMETERS if parameter in on):
        term = on[parameter]
        terms[parameter] = formulas.right_side(term) if isinstance(term, str) else list(term)
        missing = [] if isinstance(term, str) else [name for name in term if name not in columns]
        if missing:
            raise ValueError(f"`X` has no column {missing[0]!r}; choose from {list(columns)}.")
    return terms
