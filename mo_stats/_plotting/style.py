"""What all pictures share: axes, colours and legends that suit any style, and any axes that are already in use."""

from typing import Any

import numpy as np
from scipy import special

from .._numerics.arrays import Array

_MOST_MARKS = 2000
_PERCENTS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 1, 3, 10, 25, 50, 75, 90, 97, 99, 99.9, 99.99, 99.999])
_LEAST_TICK_GAP = 0.045  # of the axis
_MOST_GROWTHS, _GROWTH = 5, 0.1  # of the vertical range, to make room for a legend; failing that it goes below


def spaced(size: int) -> Array:
    """The positions of not too many marks, with both ends in full."""
    ranks = size * special.expit(np.linspace(-1.0, 1.0, _MOST_MARKS) * np.log(size + 1.0))
    return np.arange(size) if size <= _MOST_MARKS else np.unique(np.minimum(ranks.astype(int), size - 1))


def literal(text: object) -> str:
    """Matplotlib would read a pair of dollar signs as mathematics, and leave out a label that starts with _."""
    escaped = str(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def ink(ax: Any) -> Any:
    """The colour of the axes' own lettering, which shows on a dark style too."""
    return ax.xaxis.label.get_color()


def colours(ax: Any, count: int) -> list[Any]:
    """The axes' next ones, as any call of `plot` would take them."""
    lines = [ax.plot([], [])[0] for _ in range(count)]
    for line in lines:
        line.remove()
    return [line.get_color() for line in lines]


def is_drawn(ax: Any, label: str) -> bool:
    return label in ax.get_legend_handles_labels()[1]


def once(ax: Any, label: str) -> str | None:
    return None if is_drawn(ax, label) else label


def log_axis(axis: Any, span: float) -> None:
    """Plain numbers, few enough not to collide; Matplotlib labels every minor tick of a short axis."""
    from matplotlib import ticker

    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    if span < 1e3:
        steps = (1, 2, 5) if span < 100 else (1, 3)
        axis.set_major_locator(ticker.MaxNLocator(5) if span < 10 else ticker.LogLocator(subs=steps))
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def log_odds_paper(ax: Any) -> None:
    low, high = ax.get_ylim()
    ticks: dict[float, str] = {}
    for percent in _PERCENTS[np.argsort(np.abs(special.logit(_PERCENTS / 100)))]:
        tick = special.logit(percent / 100)
        if low <= tick <= high and all(abs(tick - other) > _LEAST_TICK_GAP * (high - low) for other in ticks):
            ticks[tick] = f"{percent:g}"
    ax.set_yticks(sorted(ticks), [ticks[tick] for tick in sorted(ticks)])
    ax.set_ylabel("percent failed (log-odds scale)")


def earlier_view(ax: Any) -> tuple[float, float] | None:
    """Take it before drawing."""
    return ax.get_ylim() if ax.has_data() else None


def finish(ax: Any, earlier: tuple[float, float] | None, low: float, high: float, **labels: str) -> None:
    """Show from `low` to `high` and whatever was in view, and add a legend that covers nothing."""
    if earlier is not None:
        low, high = min(low, earlier[0]), max(high, earlier[1])
    ax.set(ylim=(low, high), **labels)
    if not ax.get_legend_handles_labels()[1]:
        return
    legend = ax.legend(frameon=False, fontsize="small")
    top = high
    for _ in range(_MOST_GROWTHS):
        if not _covers_a_curve(ax, legend):
            return
        top = top * (top / low) ** _GROWTH if ax.get_yscale() == "log" else top + _GROWTH * (top - low)
        ax.set_ylim(low, top)
    ax.set_ylim(low, high)
    ax.legend(frameon=False, fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)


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
