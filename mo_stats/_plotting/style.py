"""What all pictures share: axes, colours and legends that suit any style, and any axes that are already in use."""

import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._numerics.arrays import Array

_MOST_MARKS = 2000
_MOST_GROWTHS, _GROWTH = 5, 0.1  # of the vertical range, to make room for a legend; failing that it gets a backing
_LEGEND_ROWS = 15
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)), (0, (3, 3)))
_MARKERS = "os^Dv<>p"
_LEAST_TYPE, _LEADING = 6.0, 1.15  # the smallest legible lettering, in points; and the room that a line of it needs
_DEEPEST = 1e-8  # of a typical rate
_INKED = 0.3  # of a sample's colour, which sets it off from its curve


class Pen(NamedTuple):
    """Curves that coincide differ in their dashes, and tied points in their markers."""

    colour: Any
    dashes: Any = "-"
    marker: str = "o"

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "ls": self.dashes}


@dataclass
class _Use:
    """What earlier calls did on an axes."""

    pens: int = 0
    texts: set[str] = field(default_factory=set)


_USES: weakref.WeakKeyDictionary[Any, _Use] = weakref.WeakKeyDictionary()


def spaced(size: int) -> Array:
    """The positions of not too many marks, with both ends in full."""
    ranks = size * special.expit(np.linspace(-1.0, 1.0, _MOST_MARKS) * np.log(size + 1.0))
    return np.arange(size) if size <= _MOST_MARKS else np.unique(np.minimum(ranks.astype(int), size - 1))


def as_given(text: object) -> str:
    """A user's own label, which may hold mathematics. A legend would leave out one that starts with _."""
    return f" {text}" if str(text).startswith("_") else str(text)


def literal(text: object) -> str:
    """A name from the data, whose dollar signs are no mathematics."""
    return as_given(str(text).replace("$", r"\$"))


def percent(level: float) -> str:
    return f"{100 * level:g}%"


def ink(ax: Any) -> Any:
    """The colour of the axes' own lettering, which shows on a dark style too."""
    return ax.xaxis.label.get_color()


def pens(ax: Any, count: int) -> list[Pen]:
    """With the axes' next colours, as any call of `plot` would take them."""
    use = _USES.setdefault(ax, _Use())
    first = use.pens if ax.has_data() else 0
    lines, use.pens = [ax.plot([], [])[0] for _ in range(count)], first + count
    for line in lines:
        line.remove()
    return [
        Pen(line.get_color(), _DASHES[number % len(_DASHES)], _MARKERS[number % len(_MARKERS)])
        for number, line in enumerate(lines, first)
    ]


def shade(ax: Any, pen: Pen) -> Pen:
    """For the sample that goes with a curve."""
    from matplotlib.colors import to_rgb

    return pen._replace(colour=tuple((1 - _INKED) * np.array(to_rgb(pen.colour)) + _INKED * np.array(to_rgb(ink(ax)))))


def is_drawn(ax: Any, label: str) -> bool:
    return label in ax.get_legend_handles_labels()[1]


def once(ax: Any, label: str) -> str | None:
    return None if is_drawn(ax, label) else label


def log_axis(axis: Any, span: float) -> None:
    """Plain numbers, few enough not to collide; Matplotlib labels every minor tick of a short axis."""
    from matplotlib import ticker

    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    span = max(span, np.divide(*axis.get_data_interval()[::-1]))  # with what earlier calls drew
    if span < 1e3:
        steps = (1, 1.5, 2, 3, 5, 7) if span < 10 else (1, 2, 5) if span < 100 else (1, 3)
        axis.set_major_locator(ticker.MaxNLocator(5) if span < 3 else ticker.LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def log_floor(ax: Any, rates: Array, high: float) -> float:
    """Make the vertical axis logarithmic. Returns a lower limit that does not follow the rates down to nothing."""
    rates = np.append(rates, high)
    low = max(rates.min() / 1.5, _DEEPEST * min(np.median(rates), high))
    log_axis(ax.yaxis, high / low)
    return low


def name_ticks(axis: Any, places: Array, names: Sequence[object]) -> str:
    """As many names as are legible. Returns a note for the axis's label, if some are left out."""
    import matplotlib

    labels, across = [*map(literal, names)], axis.axis_name == "x"
    box, size = axis.axes.get_window_extent(), matplotlib.rcParams["font.size"]
    room = 72 * (box.width if across else box.height) / axis.axes.figure.dpi / len(labels)
    step = int(np.ceil(_LEAST_TYPE * _LEADING / room))
    upright = across and 0.6 * size * max(map(len, labels)) > room  # a letter is about 0.6 of its height wide
    crowded = {"fontsize": step * room / _LEADING} if room < _LEADING * size else {}
    axis.set_ticks(places[::step], labels[::step], rotation=90 * upright, **crowded)
    return f" (one in {step} is named)" * (step > 1)


def stop_at(ax: Any, low: float, high: float = np.inf) -> None:
    """Keep the margins of the horizontal axis from running past these ends of a range."""
    [*ax.patches, *ax.lines][-1].sticky_edges.x.extend(end for end in (low, high) if np.isfinite(end))


def label(ax: Any, **texts: str) -> None:
    """Set the title and the axes' labels, except those that the user has set."""
    ours = _USES.setdefault(ax, _Use()).texts
    for name, text in texts.items():
        present = (
            [*map(ax.get_title, ("left", "center", "right"))] if name == "title" else [getattr(ax, f"get_{name}")()]
        )
        if ours.issuperset(filter(None, present)):
            ax.set(**{name: text})
            ours.add(text)


def earlier_view(ax: Any) -> tuple[float, float] | None:
    """Take it before drawing."""
    return ax.get_ylim() if ax.has_data() else None


def convention(ax: Any, name: str, wanted: Any) -> Any:
    """What earlier curves on these axes were drawn by, or else what is `wanted`. Ask before drawing."""
    known = ax.__dict__.setdefault("_mo_stats_conventions", {})
    if not ax.has_data():
        known.clear()
    return known.setdefault(name, wanted)


def _title_of_both(earlier: str, new: str) -> str:
    """A title may add conditions after a comma, and those of one curve do not hold for another."""
    if earlier in ("", new):
        return new
    subjects = dict.fromkeys([*earlier.split(",")[0].split("; "), new.split(",")[0]])
    return "; ".join(subjects) + ", under differing conditions" * ("," in earlier + new)


def finish(ax: Any, earlier: tuple[float, float] | None, low: float, high: float, **labels: str) -> None:
    """Show from `low` to `high` and whatever was in view, and add a legend that covers nothing."""
    if low <= 0 and ax.get_yscale() == "log":
        low = max(ax.dataLim.minposy / 1.5, _DEEPEST * high)
    if earlier is not None:
        low, high = min(low, earlier[0]), max(high, earlier[1])
        if "title" in labels:
            labels["title"] = _title_of_both(ax.get_title(), labels["title"])
        for name in labels.keys() - {"title"}:  # an axis that serves two quantities names both
            present = getattr(ax, f"get_{name}")().split("; ")
            labels[name] = "; ".join(dict.fromkeys(filter(None, [*present, labels[name]])))
    ax.set_ylim(low, high)
    label(ax, **labels)
    if not (entries := len(ax.get_legend_handles_labels()[1])):
        return
    columns = -(-entries // _LEGEND_ROWS)
    legend = ax.legend(frameon=False, fontsize="small", ncols=columns)
    legend.set_in_layout(False)  # a wide one would squeeze the axes
    top = high
    for _ in range(_MOST_GROWTHS):
        if not _covers_a_curve(ax, legend):
            return
        top = top * (top / low) ** _GROWTH if ax.get_yscale() == "log" else top + _GROWTH * (top - low)
        ax.set_ylim(low, top)
    ax.set_ylim(low, high)
    ax.legend(framealpha=0.9, edgecolor="none", fontsize="x-small", labelspacing=0.2, ncols=columns).set_in_layout(
        False
    )


def finish_shares(ax: Any, earlier: tuple[float, float] | None, seen: Array, **labels: str) -> None:
    from matplotlib.ticker import AutoLocator

    low, high = np.nanmin(seen), np.nanmax(seen)
    margin = 0.03 * (high - low or 1.0)
    if earlier is not None:  # whose ticks were chosen for that view
        ax.yaxis.set_major_locator(AutoLocator())
    finish(ax, earlier, low - margin, high + margin, **labels)
    if ax.get_ylim()[1] > 1.0:  # the legend may have needed room, but no share is above 1
        ax.set_yticks([tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick < 1.000001])


def _covers_a_curve(ax: Any, legend: Any) -> bool:
    ax.autoscale_view(scaley=False)
    box = legend.get_window_extent().padded(2)
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if box.count_contains(path.vertices) or (line.get_linestyle() != "None" and _crosses(path.vertices, box)):
            return True
    return False


def _crosses(vertices: Array, box: Any) -> bool:
    """Whether a long straight piece passes through the box."""
    steps = np.linspace(0.0, 1.0, 40 if len(vertices) < 200 else 3)[:, None, None]
    return bool(box.count_contains((vertices[:-1] + steps * np.diff(vertices, axis=0)).reshape(-1, 2)))
