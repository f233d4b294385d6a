"""A sample's own marks: its steps, its censoring times and its points."""

from typing import Any

import numpy as np
from scipy import special

from .._numerics.arrays import Array
from . import style
from .empirical import Empirical

_MOST_TICKS = 60  # of censoring across an axes, which can still be told apart
_MANY_POINTS = 300  # from which they run together, and are drawn small


def steps(ax: Any, sample: Empirical, x: Array, colour: Any, failed: bool = False, label: str | None = None) -> Array:
    """The share surviving or `failed` from the first of the ages `x`, which also space the censoring marks."""
    ages, path = sample.survival_path(x[0])
    if sample.mass.size and sample.left[0] < x[0]:  # the first failures came before the axis starts
        ages, path = ages[2:], path[2:]
    shown, name = style.spaced(ages.size), "Turnbull" if sample.inspected else "product-limit"
    path = 1.0 - path if failed else path
    ax.plot(ages[shown], path[shown], "-", color=colour, lw=1, label=label or style.once(ax, name))
    marks = sample.censored
    if marks.size > _MOST_TICKS:
        marks = marks[np.unique(np.searchsorted(x, marks) * _MOST_TICKS // x.size, return_index=True)[1]]
    if marks.size:
        heights = sample.cdf(marks) if failed else 1.0 - sample.cdf(marks)
        ax.plot(marks, heights, "|", color=colour, ms=7, label=style.once(ax, "censored"))
    return path


def ranked(sample: Empirical, positive: bool, discrete: bool = False) -> tuple[Array, Array]:
    """The failure times that a probability plot can show, with their log-odds."""
    shown = style.spaced(sample.right.size)
    positions = np.cumsum(sample.mass).round(9) if discrete else sample.positions
    shown = shown[(positions[shown] < 1.0) & ((sample.right[shown] > 0) | (not positive))]
    return sample.right[shown], special.logit(positions[shown])


def points(ax: Any, x: Array, y: Array, pen: style.Pen, label: str | None = None) -> None:
    """Hollow, so that those of another group show through."""
    size = 2.0 if x.size > _MANY_POINTS else 4.5
    ax.plot(x, y, ls="none", marker=pen.marker, color=pen.colour, mfc="none", mew=size / 5, ms=size, label=label)
