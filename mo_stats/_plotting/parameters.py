"""Each parameter's posterior over its prior."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numerics.arrays import Array
from .._numerics.ranges import Range
from .._posterior.draws import Posterior
from . import style
from .subjects import Subject

_BINS = 40
_FARTHEST = 1e100  # on an axis; draws may be beyond floats
_MARGIN = 0.02  # of an axis that is shared, where a narrow posterior would hide in the frame
_WORTH_A_NOTE = 0.01  # a share of the draws
_LOG_SPAN = 8.0  # a ratio of the extremes, from which a positive parameter gets a log axis


def posteriors_over_priors(subjects: Sequence[Subject], name: str, ax: Any) -> None:
    """Each keeps its colour from panel to panel, though it may lack the parameter."""
    spans = [_span(one.result, name) for one in subjects if name in one.result.free]
    low, high = np.min(spans), np.max(spans)
    logged = style.convention(ax, "density of a log", low > 0 and (high > _LOG_SPAN * low or name == "alpha"))
    for one, pen in zip(subjects, style.pens(ax, len(subjects))):
        if name in one.result.free:
            _draw(ax, one.result, name, f", {one.label}" * (len(subjects) > 1), pen, logged)


def _span(post: Posterior, name: str) -> Array:
    draws = post.draws[name]
    return np.quantile(draws.clip(1.0 / _FARTHEST if draws.min() >= 0 else -_FARTHEST, _FARTHEST), [0.002, 0.998])


def _draw(ax: Any, post: Posterior, name: str, whose: str, pen: style.Pen, logged: bool) -> None:
    earlier, draws, prior = style.earlier_view(ax), post.draws[name], post.priors[name]
    low, high = np.maximum(_span(post, name), 1.0 / _FARTHEST if logged else -np.inf)
    axis, spacing = (np.log, np.geomspace) if logged else (np.positive, np.linspace)
    edges = spacing(low, high if high > low else np.nextafter(low, np.inf), _BINS + 1)
    heights = np.histogram(draws, edges)[0] / draws.size / np.diff(axis(edges))
    unseen = np.mean((draws < low) | (draws > high))
    note = f" ({unseen:.0%} off the axis)" * bool(unseen > _WORTH_A_NOTE)
    ax.stairs(heights, edges, fill=True, color=pen.colour, alpha=0.5, label=f"posterior{whose}{note}")
    margin = 0.3 * (axis(high) - axis(low))
    bounds = post._model.ranges.get(name, Range()) if name not in post._intercepts else Range()
    ends = (low / np.exp(margin), high * np.exp(margin)) if logged else (low - margin, high + margin)
    x = spacing(max(ends[0], bounds.low), min(ends[1], bounds.high), 300)
    if isinstance(prior, str) and not prior.startswith("flat"):  # it follows from the priors of others
        curve, label = x * np.nan, f"prior: {prior}, not drawn"
    elif isinstance(prior, str):  # it has no height of its own
        curve, label = (
            0.05 * heights.max() * (high / x if name == "scale" and not logged else x * 0 + 1),
            f"prior: {prior}",
        )
    else:
        curve, label = prior.pdf(x) * (x if logged else 1.0), "prior"
    ax.plot(
        x,
        np.where((x > bounds.low) & (x < bounds.high), curve, np.nan),
        "--",
        color=style.shade(ax, pen).colour,
        label=label + whose,
    )
    ax.update_datalim([(x[0], 0.0), (x[-1], 0.0)])
    ax.set_xmargin(_MARGIN * (len(ax.patches) > 1))
    if logged:
        style.log_axis(ax.xaxis, x[-1] / x[0])
    shown = style.literal(name)
    labels = {"title": f"Posterior of {shown}", "xlabel": shown, "ylabel": f"density{' of its log' * bool(logged)}"}
    style.finish(ax, earlier, 0.0, 1.25 * np.nanmax(heights), **labels)
