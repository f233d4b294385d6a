"""`plot`: choose the fits, the panels and the axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _text as text
from .._data import checks
from .._data.lifedata import describe
from .._fitting.result import FitResult, model_of
from .._inference.comparison import Comparison
from .._numerics.arrays import quiet
from .panels import Panels, has_tilt

_PANELS = ("density", "survival", "hazard", "probability", "profile")
_OVERLAID = 3


@quiet
def plot(result: FitResult | Comparison, kind: str = "overview", ax: Any = None) -> Any:
    """Draw a fit against its sample. Nothing is shown until you call ``matplotlib.pyplot.show``.

    Parameters
    ----------
    result : FitResult or the table from `compare`
        For a table, its three best fits are overlaid.
    kind : {"overview", "density", "survival", "hazard", "probability", "profile"}, optional
        The density over a histogram; survival with a 95% band over the product-limit estimate
        (Turnbull's for intervals); the hazard; a probability plot; the profile likelihood of alpha;
        or all of them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. For "overview", up to five axes, which take the panels in that order, or
        one axes whose space they share.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The figure for "overview", and otherwise the axes.

    Raises
    ------
    ImportError
        If Matplotlib, the `plot` extra, is not installed.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from mo_stats import datasets, fit, mo_flexweibull, plot
    >>> ax = plot(fit(mo_flexweibull, datasets.load("pumps")), "survival")
    >>> ax.get_title()
    'Survival'
    >>> plt.close(ax.figure)
    """
    kind = checks.choice(kind, "kind", ("overview", *_PANELS))
    fits = [fit for fit in result if isinstance(fit, FitResult)] if isinstance(result, Comparison) else [result]
    model_of(fits[0])
    fits = [fit for fit in fits if kind != "profile" or has_tilt(fit)][:_OVERLAID]
    if not fits:
        raise ValueError("A profile needs a maximum likelihood fit with a free alpha; choose another `kind`.")
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "plot needs Matplotlib, the `plot` extra of mo_stats: pip install '.[plot]' in the project's folder, "
            "or pip install matplotlib."
        ) from error

    panels = Panels(fits)
    if kind != "overview":
        ax = plt.subplots(layout="constrained")[1] if ax is None else ax
        getattr(panels, kind)(ax)
        return ax
    if ax is None:
        axes = plt.subplots(2, 3, figsize=(13, 7.5), layout="constrained")[1].ravel()
    elif np.ndim(ax) == 0:
        axes = ax.get_subplotspec().subgridspec(2, 3).subplots().ravel()
        ax.remove()
    else:
        axes = np.ravel(ax)
    names = [name for name in _PANELS if name != "profile" or any(map(has_tilt, fits))]
    for name, panel in zip(names, axes):
        getattr(panels, name)(panel)
    if np.ndim(ax) == 0:
        for spare in axes[len(names) :]:
            spare.set_axis_off()
        axes[len(names)].text(0.0, 1.0, _caption(fits), va="top", family="monospace", size=9)
    return axes[0].figure


def _caption(fits: list[FitResult]) -> str:
    lead = fits[0]
    estimates = text.table(
        ("", "estimate", "std. error"), [(name, lead.params[name], lead.se[name]) for name in lead.free]
    )
    return text.lines(
        text.paragraph(describe(lead.data), width=48),
        "",
        text.paragraph(f"{lead.model}, {lead.status}: {lead.message}", width=48),
        "",
        estimates,
        "",
        text.table(("", "AIC"), [(fit.model, f"{fit.aic:.2f}") for fit in fits]),
    )
