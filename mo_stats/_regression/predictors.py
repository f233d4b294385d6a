"""Which columns act on which parameters, and how to build them from any rows of a user's table."""

import functools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._data import checks
from .._data.lifedata import LifeData
from .._data.rows import Covariates
from .._numerics.arrays import Array
from .._stored.loader import Stored
from . import formulas, tables
from .tables import Columns

_ROUNDING = 1e-9  # of a checksum, relative to the sum of its terms' sizes


@dataclass(eq=False)
class Predictors(Stored, kind="predictors"):
    """`terms` has a list of columns, or a formula, for each parameter that covariates act on.

    `raw` holds the sample's own columns, with the `levels` of its categories; format 1 did not store them. `objects`
    are those of the user that the formulas name. Coefficients are `prefixed` with their parameter if `on` was a dict.
    `offsets` names the parameters that have one. By the `checksums` of the sample's columns, which format 2 lacks, a
    stored result knows that its formulas still mean what they did.
    """

    terms: dict[str, list[Hashable] | str]
    inputs: list[Hashable]
    named: bool
    prefixed: bool
    rows: int
    raw: dict[Hashable, Array] | None
    levels: dict[Hashable, list[Any]]
    objects: dict[str, Any]
    offsets: tuple[str, ...] = ()
    checksums: Array | None = None
    constants: dict[tuple[str, str], float] | None = None  # that the user's functions read in the fit

    _caches = ("_formulas", "columns", "covariates")

    @classmethod
    def read(cls, X: Any, formula: str | None, on: Any, data: LifeData, parameters: tuple[str, ...]) -> "Predictors":
        columns, named = tables.named_columns(X)
        terms = _terms(columns, formula, on, parameters)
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
                formulas.refuse_shifted_codes(name, columns[name], levels[name], texts)
        for text in texts:
            objects.update(formulas.callers_objects(text, columns, rows))
        categories = {name: order for name, order in levels.items() if order is not None}
        found = cls(terms, inputs, named, isinstance(on, Mapping), rows, raw, categories, objects)
        found._formulas = built = found._build_formulas(data.n)
        found.offsets = tuple(parameter for parameter, one in built.items() if one.offset is not None)
        found.checksums, found.constants = _checksums(built), formulas.constants_read(objects)
        for one in built.values():
            _ = one.witnesses  # refuses rows that depend on each other
        return found

    @property
    def sample(self) -> dict[Hashable, Array]:
        if self.raw is None:
            raise ValueError("This regression was stored by mo_stats 0.1, without its covariates; fit it again.")
        return self.raw

    def _build_formulas(self, units: float = np.inf) -> dict[str, formulas.Formula]:
        return {
            parameter: formulas.Formula(
                term,
                {name: self.sample[name] for name in formulas.columns_in(term, self.sample)},
                self.levels,
                self.objects,
                self.rows,
                units,
            )
            for parameter, term in self.terms.items()
            if isinstance(term, str)
        }

    @functools.cached_property
    def _formulas(self) -> dict[str, formulas.Formula]:
        built = self._build_formulas()
        if self.checksums is not None:
            (now, sizes), then = _checksums(built), self.checksums[0]
            if now.shape != then.shape or (np.abs(now - then) > _ROUNDING * sizes).any():
                raise ValueError(formulas.changed_since_the_fit(" and ".join(one.text for one in built.values())))
        return built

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
        columns = [*self.labelled.values(), *(self._formulas[parameter].offset for parameter in self.offsets)]
        return Covariates(_side_by_side(columns, self.rows)[None], acts_on, self.offsets)

    def table(self, X: Any) -> Array:
        """The columns for new rows, side by side."""
        for (function, name), now in formulas.constants_read(self.objects).items():
            if (then := (self.constants or {}).get((function, name), now)) != now:
                raise ValueError(
                    f"The formula's {function} reads {name}, which has changed since the fit from {then} to {now}. "
                    "Restore it, or fit again."
                )
        columns = self._matched(X)
        rows = tables.length(columns or dict(X or {})) if columns or X is None or isinstance(X, Mapping) else len(X)
        built: list[Array] = []
        offsets = {}
        for parameter, term in self.terms.items():
            if isinstance(term, str):
                own, offsets[parameter] = self._formulas[parameter].on(columns, rows)
                built += own.values()
            else:
                built += [tables.numbers(name, columns[name]) for name in term]
        return _side_by_side([*built, *(offsets[parameter] for parameter in self.offsets)], rows)

    def _in_order_shown(self) -> list[Hashable]:
        """The inputs as the names of the coefficients show them."""
        shown: list[Hashable] = []
        for parameter, term in self.terms.items():
            if isinstance(term, str):
                shown += formulas.columns_in(" + ".join([*self.columns[parameter], term]), self.inputs)
            else:
                shown += term
        return list(dict.fromkeys(shown))

    def _matched(self, X: Any) -> Columns:
        """By name if both have names, and else by position."""
        X = X.toarray() if sparse.issparse(X) else X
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
        if self.named and (shown := self._in_order_shown()) != self.inputs:
            raise ValueError(
                f"The columns of `X` have no names, and could be in the table's order, {self.inputs}, or in that of "
                f"the coefficients, {shown}; pass a dict or a DataFrame."
            )
        return dict(zip(self.inputs, columns.values()))


def _checksums(built: Mapping[str, formulas.Formula]) -> Array:
    """For each column of the formulas, a sum with uneven weights, and the sum of its sizes."""
    columns = [part for one in built.values() for part in (*one.columns.values(), one.offset) if part is not None]
    weights = 2.0 + np.cos(np.arange(columns[0].size if columns else 0))
    return np.array([[column @ weights for column in columns], [np.abs(column).sum() for column in columns]])


def _is_one_row(X: Any) -> bool:
    return np.ndim(X) == 1 and getattr(getattr(X, "dtype", None), "names", None) is None


def _side_by_side(columns: list[Any], rows: int) -> Array:
    return np.array([np.broadcast_to(column, rows) for column in columns], dtype=float).reshape(-1, rows).T


def _terms(
    columns: Columns, formula: str | None, on: Any, parameters: tuple[str, ...]
) -> dict[str, list[Hashable] | str]:
    if not isinstance(on, Mapping):
        return {checks.choice(on, "on", parameters): list(columns) if formula is None else formulas.right_side(formula)}
    if formula is not None:
        raise ValueError("With a dict for `on`, put each formula in it and leave `formula` out.")
    if not on or on.keys() - set(parameters):
        raise ValueError(f"The keys of `on` must be among the model's parameters, {list(parameters)}, not {list(on)}.")
    terms: dict[str, list[Hashable] | str] = {}
    for parameter in (parameter for parameter in parameters if parameter in on):
        term = on[parameter]
        terms[parameter] = formulas.right_side(term) if isinstance(term, str) else list(term)
        missing = [] if isinstance(term, str) else [name for name in term if name not in columns]
        if missing:
            raise ValueError(f"`X` has no column {missing[0]!r}; choose from {list(columns)}.")
    return terms
