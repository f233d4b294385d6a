"""Columns from a formula, through formulaic.

A result stores the formula with the raw columns that it was fitted to, which outlast formulaic's own objects.
"""

import importlib
import numbers
import re
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.arrays import Array
from . import tables
from .tables import Columns

_PACKAGE = str(Path(__file__).parent.parent)
_NAME = re.compile(r"`([^`]+)`|Q\(['\"](.+?)['\"]\)|([^\W\d][\w.]*)")
_ALL_COLUMNS = re.compile(r"(^|[\s+(])\.($|[\s+)-])")


def _formulaic() -> Any:
    try:
        import formulaic
    except ImportError as error:
        raise ImportError(
            "A formula needs formulaic, the `formula` extra of mo_stats: pip install formulaic."
        ) from error
    return formulaic


def right_side(formula: Any) -> str:
    if not isinstance(formula, str):
        raise TypeError(f"A formula is a string, such as 'C(group) + log(load)', not a {type(formula).__name__}.")
    _formulaic()
    if "~" in formula.strip().removeprefix("~"):
        raise ValueError(f"Give only the right side of {formula!r}; the lifetimes are in `data`.")
    return formula.strip().removeprefix("~").strip()


def _names(formula: str) -> set[str]:
    whole = {"".join(groups) for groups in _NAME.findall(formula)}
    return whole | {name.partition(".")[0] for name in whole}


def columns_in(formula: str, columns: Columns) -> list[Any]:
    return [name for name in columns if name in _names(formula) or _ALL_COLUMNS.search(formula)]


def callers_objects(formula: str, columns: Columns, rows: int) -> dict[str, Any]:
    """The functions, modules and constants of the caller that the formula names; a module as a tuple of its name."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
    visible, found = {**frame.f_globals, **frame.f_locals}, {}
    own = importlib.import_module("formulaic.transforms").TRANSFORMS
    for name in _names(formula) & visible.keys() - columns.keys() - own.keys():
        value = visible[name]
        if isinstance(value, types.ModuleType):
            found[name] = ("module", value.__name__)
        elif (
            callable(value)
            or isinstance(value, numbers.Number | str)
            or (isinstance(value, list) and len(value) < rows)
        ):
            found[name] = ("value", value)
    return found


def raw_column(name: Any, values: Any, kept: Array | None) -> tuple[Array, list[Any] | None]:
    """A checked copy; and for a category, its levels in order."""
    import pandas as pd

    if not (tables.is_categorical(values) or tables.is_text(values)):
        floats, kind = tables.numbers(name, values, kept), np.asarray(values).dtype.kind
        return floats.astype({"b": bool, "i": int, "u": int}.get(kind, float)), None  # which names the levels of C(x)
    labels = pd.Categorical(values if tables.is_categorical(values) else np.ravel(np.asarray(values, dtype=object)))
    missing = (labels.codes < 0) | np.ma.getmaskarray(values if np.ma.isMaskedArray(values) else labels.codes)
    tables.refuse_missing(name, np.full(len(labels), np.nan), missing, kept)
    labels = (labels if kept is None else labels[kept]).remove_unused_categories()
    return np.array(labels.tolist(), dtype=object), labels.categories.tolist()


class Formula:
    """A formula that has learnt its levels, knots and centres from the `raw` columns of the sample."""

    def __init__(
        self,
        text: str,
        raw: Mapping[Any, Array],
        levels: Mapping[Any, list[Any]],
        objects: Mapping[str, Any],
        rows: int,
    ) -> None:
        self.text, self.raw, self.levels = text, raw, levels
        self.context = {
            name: importlib.import_module(value) if kind == "module" else value
            for name, (kind, value) in objects.items()
        }
        formulaic, frame = _formulaic(), self._frame(raw, rows)
        try:
            matrix = formulaic.model_matrix(text, frame, context=self.context, na_action="ignore")
        except formulaic.errors.FormulaicError as error:
            raise ValueError(
                f"The formula {text!r} cannot be used on `X`: {error} Check it against the names of the columns."
            ) from error
        if "Intercept" not in getattr(matrix, "columns", ()):
            raise ValueError(f"The model always has an intercept; take the '0 +' or '- 1' out of {text!r}.")
        self.spec, self.columns = matrix.model_spec, self._checked(matrix)

    def _frame(self, raw: Mapping[Any, Array], rows: int) -> Any:
        import pandas as pd

        columns = {name: np.broadcast_to(values, rows) for name, values in raw.items()}
        columns.update(
            {name: pd.Categorical(columns[name], levels) for name, levels in self.levels.items() if name in raw}
        )
        return pd.DataFrame(columns, index=range(rows))

    def _checked(self, matrix: Any) -> dict[str, Array]:
        return {name: tables.numbers(name, matrix[name].to_numpy()) for name in matrix.columns if name != "Intercept"}

    def on(self, columns: Columns, rows: int) -> dict[str, Array]:
        """The same columns, for new rows."""
        raw = {name: raw_column(name, columns[name], None)[0] for name in self.raw}
        for name, values in raw.items():
            self._refuse_unseen(name, values)
        try:
            return self._checked(self.spec.get_model_matrix(self._frame(raw, rows), context=self.context))
        except _formulaic().errors.FormulaicError as error:
            raise ValueError(f"The formula {self.text!r} cannot be used on these rows of `X`: {error}") from error

    def takes_as_category(self, name: Any) -> bool:
        return name in self.levels or bool(re.search(rf"\bC\(\s*`?{re.escape(str(name))}`?\s*[,)]", self.text))

    def _refuse_unseen(self, name: Any, values: Array) -> None:
        if not self.takes_as_category(name):
            tables.numbers(name, values)
            return
        seen = self.levels.get(name) or np.unique(self.raw[name]).tolist()
        unseen = [value for value in dict.fromkeys(values.tolist()) if value not in seen]
        if unseen:
            raise ValueError(
                f"`X[{name!r}]` has the category {unseen[0]!r}, which the fit never saw; use one of {seen}."
            )
