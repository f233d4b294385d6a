"""Plain-text tables, and how results show at a prompt and in a notebook."""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._stored import loader

if TYPE_CHECKING:
    import pandas

WIDTH = 79


class Text(str):
    """A string that a prompt or a notebook shows as it would print."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"

    def __reduce__(self) -> tuple[object, ...]:
        return loader.reduce("text", {"text": str(self)})


loader.register("text", lambda state: Text(state["text"]))


class Printed:
    """A result whose `summary` is how it prints, and whose `to_dict` is its table."""

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_frame(self) -> "pandas.DataFrame":
        """`to_dict` as a pandas DataFrame, which can write LaTeX or Markdown. A flat record is one row."""
        return frame(self.to_dict())

    def summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return Text(self.summary())._repr_html_()


def frame(columns: Mapping[str, Any]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas, or use to_dict().") from error
    if any(isinstance(column, list | np.ndarray) for column in columns.values()):
        return pandas.DataFrame(columns)
    return pandas.DataFrame({name: [np.nan if value is None else value] for name, value in columns.items()})


def cell(value: object) -> str:
    if isinstance(value, float | np.floating):
        return "-" if np.isnan(value) else f"{value:.5g}"
    return str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = (0,)) -> list[str]:
    """Lines with the columns `left` flush left and the others flush right."""
    cells = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return [
        "  ".join(
            text.ljust(width) if i in left else text.rjust(width) for i, (text, width) in enumerate(zip(row, widths))
        ).rstrip()
        for row in cells
    ]


def paragraph(text: str, label: str = "", width: int = WIDTH) -> list[str]:
    return textwrap.wrap(label + text, width, subsequent_indent=" " * len(label), break_on_hyphens=False)


def lines(*parts: str | Iterable[str]) -> Text:
    return Text("\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)))
