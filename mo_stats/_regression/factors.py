"""formulaic's evaluation of a formula, with each factor checked before it becomes columns."""

import ast
import contextlib
import functools
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_MOST_COLUMNS = 2000  # of one term; the search holds many copies of their square
_FEW_LEVELS = 20  # so many are taken however small the sample, and the fit itself says if they are too many
_LEVELS_SHOWN = 12


def evaluate(formula: Any, frame: Any, context: Mapping[str, Any], units: float = np.inf) -> Any:
    """The model matrix of the text of a formula, for a sample of so many `units`; or of its spec, for new rows."""
    from formulaic import ModelSpec
    from formulaic.parser import DefaultFormulaParser

    builder = _materializer()(frame, context=context)
    if isinstance(formula, str):
        if units < np.inf:
            tree = DefaultFormulaParser().get_ast(formula)
            _refuse_idle_powers(tree)
            _refuse_arithmetic(tree)
        formula = ModelSpec.from_spec(formula, context=builder.layered_context, na_action="ignore")
    if not isinstance(formula, ModelSpec):
        raise ValueError("A formula has one part, with no |; for several parameters, give `on` a formula for each.")
    builder.whole_spec, builder.units, builder.categories = formula, units, {}
    matrix = builder.get_model_matrix(formula)
    for name, values in builder.categories.items():  # the formula may have listed fewer levels than the sample has
        _refuse_unseen_by(matrix.model_spec, name, values)
    return matrix


def refuse_unseen(label: str, values: Any, seen: list[Any]) -> None:
    known = set(seen)
    if unseen := [value for value in dict.fromkeys(values.tolist()) if value not in known]:
        shown = f"{seen[:_LEVELS_SHOWN]}{' and so on' * (len(seen) > _LEVELS_SHOWN)}"
        raise ValueError(f"`{label}` has the category {unseen[0]!r}, which the fit never saw; use one of {shown}.")


def _refuse_unseen_by(spec: Any, name: str, values: Any) -> None:
    if name in spec.encoder_state and "categories" in spec.encoder_state[name][1]:
        refuse_unseen(name, values, list(spec.encoder_state[name][1]["categories"]))


def _refuse_exclusive_or(expr: str) -> None:
    if any(isinstance(node, ast.BitXor) for node in ast.walk(ast.parse(re.sub("`[^`]*`", "x", expr)))):
        raise ValueError(
            f"In {expr!r}, ^ is Python's exclusive or; write ** for a power, or != for 'one but not both'."
        )


def _refuse_idle_powers(node: Any) -> None:
    """A formula's powers and products cross terms, and a term crossed with itself is only itself."""
    parts = getattr(node, "args", ())
    if len(parts) == 2 and not any(hasattr(part, "args") for part in parts):
        (term, other), symbol = map(str, parts), node.operator.symbol
        power = other if symbol in ("^", "**") else "2" if symbol in ("*", ":") and term == other else "1"
        if power != "1" and term != ".":
            raise ValueError(f"A formula's {term}{symbol}{other} is just {term}; for a power use I({term}**{power}).")
    for part in parts:
        _refuse_idle_powers(part)


def _refuse_arithmetic(node: Any, within: tuple[str, ...] = ()) -> None:
    """A formula's - removes a term and its / nests one, so a number beside them is dropped in silence."""
    parts = getattr(node, "args", ())
    for place, number in enumerate(map(str, parts)):
        if not re.fullmatch(r"[\d.]*\d[\d.]*([eE]\d*)?", number):
            continue
        symbol, crossed = node.operator.symbol, set(within) - {"+", "-"}
        is_order = symbol in ("**", "^") and place == 1
        may_cross = not crossed or (symbol != "-" and not crossed & {"**", "^"})
        is_intercept = number == "1" and symbol not in ("/", "**", "^") and may_cross
        if not (is_order or is_intercept):
            raise ValueError(
                f"In a formula, {symbol} does no arithmetic, so the {number} would be dropped or misread; put "
                "arithmetic inside I(), as in I(x - 60), I(2*x) or I(1/x)."
            )
    for part in parts:
        _refuse_arithmetic(part, (*within, node.operator.symbol))


def _counting_truths(expr: str) -> str:
    """With 1 * before what is added to or negated. NumPy's sum of truths is their `or`, and R's is their count."""
    quoted = {name: f"_quoted_{number}_" for number, name in enumerate(re.findall("`[^`]*`", expr))}
    tree = ast.parse(re.sub("`[^`]*`", lambda match: quoted[match[0]], expr))
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            node.left = ast.BinOp(ast.Constant(1), ast.Mult(), node.left)
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            node.operand = ast.BinOp(ast.Constant(1), ast.Mult(), node.operand)
    expr = ast.unparse(tree)
    for name, stand_in in quoted.items():
        expr = expr.replace(stand_in, name)
    return expr


def _refuse_too_many_levels(spec: Any, categories: Mapping[str, Any], units: float) -> None:
    for term in spec.formula:
        levels = math.prod(len(categories[factor.expr]) for factor in term.factors if factor.expr in categories)
        if units < np.inf and levels > min(max(units / 2, _FEW_LEVELS), _MOST_COLUMNS):
            raise ValueError(
                f"`{term}` has {levels:,} levels, too many to give each a coefficient from {units:,} units. Leave out "
                "a serial number, merge rare levels, or convert numbers held as text with pandas.to_numeric."
            )


def _differ(one: Any, other: Any) -> bool:
    """As numbers, if both are."""
    try:
        return not np.allclose(np.asarray(one, dtype=float), np.asarray(other, dtype=float), atol=0, equal_nan=True)
    except (TypeError, ValueError):
        return False


@functools.cache
def _materializer() -> Any:
    import pandas as pd
    from formulaic.materializers import PandasMaterializer

    class Checking(PandasMaterializer):
        INTERFACE_EXPLICIT_OVERRIDES = False
        units: float  # infinite for a stored formula, which is taken as it was fitted
        whole_spec: Any  # the one that the hooks get lacks the terms and the levels
        categories: dict[str, Any]  # the distinct values of each categorical factor

        def _evaluate(self, expr: str, metadata: Any, spec: Any) -> Any:
            """Whole numbers name levels and index arrays, but they wrap around, and True + True is True."""
            whole = {name: float for name, kind in self.data.dtypes.items() if kind.kind in "bi"}
            expr, in_floats = _counting_truths(expr), None
            with contextlib.suppress(Exception):  # as `~flag` does; any other fault comes again below
                if whole:  # first, since a transform learns from the first values that it sees
                    in_floats = PandasMaterializer(self.data.astype(whole), self.context)._evaluate(
                        expr, metadata, spec
                    )
            try:
                typed = super()._evaluate(expr, metadata, spec)
            except ValueError:  # as a negative power of a whole number does
                if in_floats is None:
                    raise
                return in_floats
            return in_floats if in_floats is not None and _differ(in_floats[0], typed[0]) else typed

        def _evaluate_factor(self, factor: Any, spec: Any, drop_rows: Any) -> Any:
            if factor.eval_method.value == "python" and self.units < np.inf:
                _refuse_exclusive_or(factor.expr)
            found = super()._evaluate_factor(factor, spec, drop_rows)
            if found.metadata.kind.value == "categorical" and factor.expr not in self.categories:
                values = self.categories[factor.expr] = pd.Series(found.values.__wrapped__).drop_duplicates()
                if values.isna().any():
                    raise ValueError(
                        f"`{factor.expr}` has no category (NaN) at position {values.index[values.isna()][0]}; "
                        "make its categories cover every row."
                    )
                _refuse_unseen_by(self.whole_spec, factor.expr, values)
                _refuse_too_many_levels(self.whole_spec, self.categories, self.units)
            return found

    return Checking
