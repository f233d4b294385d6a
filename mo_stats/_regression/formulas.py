"""Columns from a formula, through formulaic.

A result stores the formula with the raw columns that it was fitted to, which outlast formulaic's own objects.

A row's columns must depend on that row alone, and mean in a prediction what they meant in the fit. So some of the
sample's rows are worked out again, alone and beside any new rows, and must come out as they did.
"""

import copy
import dis
import functools
import importlib
import math
import numbers
import re
import sys
import types
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._numerics.arrays import Array, quiet
from . import tables
from .factors import evaluate, refuse_unseen
from .tables import Columns

_PACKAGE = str(Path(__file__).parent.parent)
_NAME = re.compile(r"(?:`([^`]+)`|Q\(['\"](.+?)['\"]\)|([^\W\d][\w.]*))\s*(\(|=(?!=))?")
_ALL_COLUMNS = re.compile(r"(^|[\s+(*:/~%-])\.($|[\s+)*:/^%-])")
_OFFSET = re.compile(r"(?<![\w.])offset\s*\(")
_MOST_ALONE, _WITNESSES = 12, 200  # rows of the sample: tried one by one, at a few ms each; and put beside new rows
_ROUNDING = 1e-9  # of a column's size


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
    if re.search(r"[\w)`]\s*~", formula):
        raise ValueError(f"Give only the right side of {formula!r}; the lifetimes are in `data`.")
    return formula.strip().removeprefix("~").strip()


def _names(formula: str, called: bool = False) -> list[str]:
    """Those that stand for a value, or else those that are `called`, in order. Keywords are neither."""
    names = []
    for *groups, after in _NAME.findall(formula):
        whole = "".join(groups)
        names += [whole] * (after == "(" * called)
        names += [whole.partition(".")[0]] * ("." in whole and not called)
    return names


def columns_in(formula: str, columns: Collection[Any]) -> list[Any]:
    """In the order in which the formula names them."""
    named = [name for name in _names(formula) if name in columns]
    return list(columns if _ALL_COLUMNS.search(formula) else dict.fromkeys(named))


def callers_objects(formula: str, columns: Columns, rows: int) -> dict[str, Any]:
    """The functions, modules and constants of the caller that the formula names; a module by its name."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
    visible, found = {**frame.f_globals, **frame.f_locals}, {}
    for name in visible.keys() & set(_names(formula, called=True)) - {"offset"}:
        # The functions of `math` take no column, and formulaic's of the same name mean the same.
        if callable(visible[name]) and visible[name] is not getattr(math, name, None):
            found[name] = ("value", visible[name])
    for name in visible.keys() & set(_names(formula)) - columns.keys():
        value = visible[name]
        if isinstance(value, types.ModuleType):
            found[name] = ("module", value.__name__)
        elif callable(value) or isinstance(value, numbers.Number | str):
            found[name] = ("value", value)
        elif isinstance(value, Mapping) or (hasattr(value, "__iter__") and _is_a_constant(value, rows)):
            found[name] = ("value", copy.deepcopy(value))
    return found


def constants_read(objects: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """The numbers that the caller's functions read from their modules and closures, by function and name."""
    found = {}
    for name, (_, function) in objects.items():
        if isinstance(function, types.FunctionType):
            cells = zip(function.__code__.co_freevars, function.__closure__ or ())
            visible = {**function.__globals__, **{free: cell.cell_contents for free, cell in cells}}
            steps = [(step.opname, step.argval) for step in dis.get_instructions(function)]
            read = {one for step, one in steps if step in ("LOAD_GLOBAL", "LOAD_DEREF")}
            for one in read - {one for step, one in steps if step in ("STORE_GLOBAL", "STORE_DEREF")}:
                if isinstance(visible.get(one), numbers.Real) and not math.isnan(visible[one]):
                    found[name, one] = float(visible[one])
    return found


def _is_a_constant(values: Any, rows: int) -> bool:
    """Such as knots. One with a value for each row is a column, which belongs in `X`."""
    return getattr(values, "ndim", 1) == 0 or (isinstance(values, Collection) and len(values) != rows)


def raw_column(name: Any, values: Any, kept: Array | None) -> tuple[Array, list[Any] | None]:
    """A checked copy; and for a category, its levels in order."""
    if not (tables.is_categorical(values) or tables.is_text(values)):
        floats, kind = tables.numbers(name, values, kept), np.asarray(values).dtype.kind
        return floats.astype({"b": bool, "i": int, "u": int}.get(kind, float)), None  # which names the levels of C(x)
    labels = tables.labels(values)
    missing = (labels.codes < 0) | np.ma.getmaskarray(values if np.ma.isMaskedArray(values) else labels.codes)
    tables.refuse_missing(name, np.full(len(labels), np.nan), missing, kept)
    labels = (labels if kept is None else labels[kept]).remove_unused_categories()
    return np.array(labels.tolist(), dtype=object), labels.categories.tolist()


def refuse_shifted_codes(name: Any, values: Any, levels: list[Any] | None, texts: list[str]) -> None:
    """A formula sees only the `levels` that occur, and so numbers them anew."""
    reads_codes = levels is not None and any(f"{name}.cat.codes" in text.replace("`", "") for text in texts)
    if reads_codes and tables.labels(values).categories.tolist()[: len(levels or ())] != levels:
        raise ValueError(f"`{name}` has unused levels, which would shift its codes; put the codes in `X` as a column.")


class Formula:
    """A formula that has learnt its levels, knots and centres from the `raw` columns of a sample of so many `units`.

    `columns` are those that get a coefficient, and `offset` is the sum of those that do not, or None.
    """

    @quiet
    def __init__(
        self,
        text: str,
        raw: Mapping[Any, Array],
        levels: Mapping[Any, list[Any]],
        objects: Mapping[str, Any],
        rows: int,
        units: float = np.inf,
    ) -> None:
        self.text, self.raw, self.levels, self.rows = text, raw, levels, rows
        self.context = {
            name: importlib.import_module(value) if kind == "module" else value
            for name, (kind, value) in objects.items()
        }
        self.context.setdefault("offset", np.positive)
        try:
            matrix = evaluate(text, self._frame(raw, rows), self.context, units)
        except (_formulaic().errors.FormulaicError, SyntaxError) as error:
            raise ValueError(
                f"The formula {text!r} cannot be used on `X`: {error} Check it against the names of the columns; "
                "whatever has a value for each row must be one of them."
            ) from error
        if "Intercept" not in getattr(matrix, "columns", ()):
            raise ValueError(f"The model always has an intercept; take the '0 +' or '- 1' out of {text!r}.")
        self.spec, self._built = matrix.model_spec, _checked(matrix)
        # In format 2 a function of the user's could have this name.
        self._offsets = [] if "offset" in objects else self._offset_columns()
        self.columns, self.offset = self._split(self._built)

    def _offset_columns(self) -> list[str]:
        alone = [str(term) for term in self.spec.formula if len(term.factors) == 1]
        offsets = [name for name in self._built if name in alone and re.fullmatch(r"offset\(.*\)", name)]
        if any(len(_OFFSET.findall(words)) != len(offsets) for words in (self.text, " ".join(self._built))):
            raise ValueError(
                f"In {self.text!r}, each offset must be added once, as a term by itself; put any arithmetic inside "
                "it, as in 'x + offset(-2 * log(load))'."
            )
        return offsets

    def _split(self, built: Mapping[str, Array]) -> tuple[dict[str, Array], Array | None]:
        columns = {name: column for name, column in built.items() if name not in self._offsets}
        return columns, np.sum([built[name] for name in self._offsets], axis=0) if self._offsets else None

    def _frame(self, raw: Mapping[Any, Array], rows: int) -> Any:
        import pandas as pd

        columns = {name: np.broadcast_to(values, rows) for name, values in raw.items()}
        columns.update(
            {name: pd.Categorical(columns[name], levels) for name, levels in self.levels.items() if name in raw}
        )
        return pd.DataFrame(columns, index=range(rows))

    def _own(self, rows: Any) -> dict[Any, Array]:
        return {name: np.broadcast_to(values, self.rows)[rows] for name, values in self.raw.items()}

    def _changed(self, matrix: Any, rows: Array) -> list[str]:
        """The columns that no longer end with the values of these `rows` of the sample."""
        table = matrix[list(self._built)].to_numpy(dtype=float)[-rows.size :]
        return [
            name
            for (name, column), again in zip(self._built.items(), table.T)
            if not np.abs(again - column[rows]).max() <= _ROUNDING * np.abs(column).max()
        ]

    @functools.cached_property
    @quiet
    def witnesses(self) -> Array:
        """Rows of the sample by which to see a change, once it is checked that they need no others."""
        if all(factor.eval_method.value != "python" for term in self.spec.formula for factor in term.factors):
            return np.zeros(1, dtype=int)
        numeric = [values for name, values in self.raw.items() if name not in self.levels]
        ends = [end(values) for values in (*numeric, *self._built.values()) for end in (np.argmin, np.argmax)]
        spaced = np.linspace(self.rows - 1, 0, min(self.rows, _WITNESSES)).astype(int)
        for rows in (*np.array([*dict.fromkeys(ends)])[:_MOST_ALONE, None], spaced[: spaced.size // 2 + 1]):
            try:
                changed = self._changed(
                    evaluate(self.spec, self._frame(self._own(rows), rows.size), self.context), rows
                )
            except (ValueError, _formulaic().errors.FormulaicError):
                changed = [self.text]
            if changed:
                raise ValueError(
                    f"In the formula, a row's value of {changed[0]!r} depends on the other rows, so it would mean "
                    "something else in a prediction. Use center(x), scale(x) or fixed numbers, as in "
                    "pd.cut(x, [0, 50, 100]); or work the column out beforehand and put it in `X`."
                )
        return np.union1d(spaced, ends).astype(int)

    @quiet
    def on(self, columns: Columns, rows: int) -> tuple[dict[str, Array], Array | None]:
        """The same `columns` and `offset`, for new rows."""
        raw = {
            name: np.concatenate((np.broadcast_to(self._like_the_sample(name, columns[name]), rows), own))
            for name, own in self._own(self.witnesses).items()
        }
        try:
            matrix = evaluate(self.spec, self._frame(raw, rows + self.witnesses.size), self.context)
        except _formulaic().errors.FormulaicError as error:
            raise ValueError(f"The formula {self.text!r} cannot be used on these rows of `X`: {error}") from error
        built = _checked(matrix.iloc[:rows])
        if changed := self._changed(matrix, self.witnesses):
            raise ValueError(changed_since_the_fit(changed[0]))
        return self._split(built)

    def takes_as_category(self, name: Any) -> bool:
        """Whether it may have only the values that the sample has."""
        categories = [expr for expr, (kind, _) in self.spec.encoder_state.items() if kind.value == "categorical"]
        return name in self.levels or any(columns_in(expr, [name]) for expr in categories)

    def _like_the_sample(self, name: Any, values: Any) -> Array:
        """In the type that the column had in the fit, where that changes no value: 1 is True, and 2.0 is 2."""
        new = raw_column(name, values, None)[0]
        if name in self.levels:
            refuse_unseen(f"X[{name!r}]", new, self.levels[name])
            own = {level: level for level in self.levels[name]}
            return np.array([own[value] for value in new.tolist()], dtype=object)
        floats = tables.numbers(name, new)
        typed = floats.astype(self.raw[name].dtype)
        return typed if (typed == floats).all() else floats


def changed_since_the_fit(name: Any) -> str:
    return (
        f"The sample's own rows no longer give the values of {name!r} that they gave in the fit: a function in the "
        "formula, or something that it reads, has changed. Restore it, or fit again."
    )


def _checked(matrix: Any) -> dict[str, Array]:
    return {name: tables.numbers(name, matrix[name].to_numpy()) for name in matrix.columns if name != "Intercept"}
