"""`plot`: choose the subjects, the panels and the axes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from .. import _text as text
from .._checking.comparison import Comparison
from .._checking.goodness import note_on_empty_risk_set
from .._data import checks
from .._data.lifedata import describe
from .._data.rows import Rows, same_sample
from .._fitting.fit_result import FitResult
from .._numerics.arrays import quiet
from .._posterior.draws import Posterior
from .._regression.regression import Regression
from .._scipy_private import AnyFrozen
from .panels import Panels
from .parameters import posterior_over_prior
from .regression import RegressionPanels
from .subjects import Subject

Panel = Callable[[Any], None]

_CURVES = ("density", "survival", "hazard", "probability", "cdf", "ttt")
_OF_REGRESSIONS = ("probability", "residuals", "coefficients", "life")
_OVERLAID = 3
_MOST_CURVES = 30
_CAPTION_WIDTH = 48


@quiet
def plot(result: Any, kind: str = "overview", ax: Any = None, *, covariate: Hashable | None = None) -> Any:
    """Draw a model, and the sample that it was fitted to. Nothing is shown until you call ``matplotlib.pyplot.show``.

    Parameters
    ----------
    result : FitResult, Posterior, Regression, Comparison, frozen distribution, or a list or dict
        For a comparison, its three best fits are overlaid. A list or a dict of labels may hold frozen
        distributions, and fits or posteriors of one sample. The first has the band.
    kind : str, optional
        "density", over a histogram; "survival" or "cdf", with a 95% band, over the product-limit estimate
        (Turnbull's for intervals); "hazard"; "probability", a probability plot; "ttt", the total time on test;
        "profile", the profile likelihood of alpha; or, for a posterior, "parameters", each over its prior. A
        regression has "probability", "residuals", "coefficients" and "life". The default, "overview", draws
        several on one figure.
    ax : matplotlib.axes.Axes, optional
        Where to draw. For several panels: axes that take them in order, a dict from a mosaic, or one axes whose
        space they share.
    covariate : str, optional
        For a regression, the column that life is drawn against, and that makes the groups.

    Returns
    -------
    matplotlib.figure.Figure or matplotlib.axes.Axes
        The figure for "overview" and "parameters", and otherwise the axes.

    Raises
    ------
    ImportError
        If Matplotlib, the `plot` extra, is not installed.

    Warns
    -----
    FitWarning
        If late entry leaves ages with no unit at risk, so that only part of the sample is shown.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from mo_stats import datasets, fit, mo_flexweibull, plot
    >>> ax = plot(fit(mo_flexweibull, datasets.load("pumps")), "survival")
    >>> ax.get_title()
    'Survival'
    >>> plt.close(ax.figure)
    """
    result = result[0] if isinstance(result, Comparison) and isinstance(result[0], Regression) else result
    if isinstance(result, Regression):
        kind, pictures = (
            checks.choice(kind, "kind", ("overview", *_OF_REGRESSIONS)),
            RegressionPanels(result, covariate),
        )
        panels, caption = (
            {name: getattr(pictures, name) for name in _OF_REGRESSIONS if kind in (name, "overview")},
            None,
        )
    elif covariate is not None:
        raise ValueError("`covariate` is for regressions; leave it out.")
    else:
        kind = checks.choice(kind, "kind", ("overview", *_CURVES, "profile", "parameters"))
        panels, caption = _panels(_subjects(result, kind), kind)
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "plot needs Matplotlib, the `plot` extra of mo_stats: pip install '.[plot]' in the project's folder, "
            "or pip install matplotlib."
        ) from error
    if kind in ("overview", "parameters"):
        return _draw_several(plt, panels, caption, ax)
    ax = plt.subplots(layout="constrained")[1] if ax is None else ax
    if not hasattr(ax, "plot"):
        if len(axes := _listed(ax)) != 1:
            raise ValueError(f"kind={kind!r} draws on one axes, but `ax` has {len(axes)}; pass one of them.")
        ax = axes[0]
    panels[kind](ax)
    return ax


def _subjects(result: Any, kind: str) -> list[Subject]:
    if isinstance(result, Comparison):
        ranked = (Subject.of_fit(fit, label) for label, fit in zip(result.labels, result) if isinstance(fit, FitResult))
        return [subject for subject in ranked if kind != "profile" or subject.has_profile][:_OVERLAID]
    several = isinstance(result, list | tuple) and not isinstance(result, FitResult)
    labelled = (
        result.items() if isinstance(result, Mapping) else ((None, one) for one in (result if several else [result]))
    )
    subjects = []
    for label, one in labelled:
        if isinstance(one, FitResult):
            subjects.append(Subject.of_fit(one, one.model if label is None else label))
        elif isinstance(one, Posterior):
            subjects.append(Subject.of_posterior(one, one.model if label is None else label))
        elif isinstance(one, AnyFrozen):
            subjects += Subject.of_frozen(one, label)
        else:
            raise TypeError(
                "`result` must be a FitResult or another result of mo_stats, or a frozen distribution such as "
                f"mo_weibull(0.5, 1.5), not a {type(one).__name__}."
            )
    samples = [subject.data for subject in subjects if subject.data is not None]
    if not all(same_sample(samples[0], other) for other in samples[1:]):
        raise ValueError("These fits are of different samples; call plot for each, with the same `ax`.")
    if len({subject.lives.model.discrete for subject in subjects}) != 1:
        raise ValueError("Give at least one distribution, and not masses together with densities.")
    checks.at_most(len(subjects), _MOST_CURVES, "That would draw {:,} curves", "Choose a few.")
    return sorted(subjects, key=lambda subject: subject.data is None)


def _panels(subjects: list[Subject], kind: str) -> tuple[dict[str, Panel], str | None]:
    if kind == "profile" and not any(subject.has_profile for subject in subjects):
        raise ValueError("A profile needs a bounded maximum likelihood fit with a free alpha; choose another `kind`.")
    lead, pictures = subjects[0], Panels(subjects)
    if lead.data is not None and kind not in ("hazard", "profile", "parameters"):
        note_on_empty_risk_set(Rows.of(lead.data))
    drawn = lead.result.free if isinstance(lead.result, Posterior) else ()
    parameters: dict[str, Panel] = {name: functools.partial(posterior_over_prior, lead.result, name) for name in drawn}
    if kind == "parameters":
        if not parameters:
            raise ValueError("kind='parameters' is for a posterior; for a fit use 'profile'.")
        return parameters, None
    if kind != "overview":
        return {kind: getattr(pictures, kind)}, None
    names = (
        ("density", "survival", "hazard", "cdf")
        if lead.data is None
        else (*_CURVES[:4], *["profile"] * lead.has_profile)
    )
    panels = {**{name: getattr(pictures, name) for name in names}, **parameters}
    return panels, None if lead.data is None else _caption(subjects)


def _listed(ax: Any) -> list[Any]:
    return list(ax.values() if isinstance(ax, Mapping) else np.ravel(ax))


def _draw_several(plt: Any, panels: dict[str, Panel], caption: str | None, ax: Any) -> Any:
    if ax is not None and not hasattr(ax, "plot"):
        by_name = isinstance(ax, Mapping) and ax.keys() <= panels.keys()
        for name, one in ax.items() if by_name else zip(panels, _listed(ax)):
            panels[name](one)
        return _listed(ax)[0].figure
    count = len(panels) + (caption is not None)
    columns = {4: 2, 7: 4, 8: 4}.get(count, min(count, 3))
    rows = -(-count // columns)
    if ax is None:
        axes = plt.subplots(
            rows,
            columns,
            figsize=(4.33 * columns + 1.5 * (columns == 2), 3.75 * rows),
            layout="constrained",
            squeeze=False,
        )[1]
    else:
        axes = _in_place_of(ax, rows, columns)
    for panel, one in zip(panels.values(), axes.flat):
        panel(one)
    for spare in axes.flat[len(panels) :]:
        spare.set_axis_off()
    if caption is not None:
        axes.flat[len(panels)].text(0.0, 1.0, caption, va="top", family="monospace", size=9, parse_math=False)
    return axes.flat[0].figure


def _in_place_of(ax: Any, rows: int, columns: int) -> Any:
    figure, cell, box = ax.figure, ax.get_subplotspec(), ax.get_position()
    ax.remove()
    if cell is not None:
        return cell.subgridspec(rows, columns).subplots(squeeze=False)
    grid = figure.add_gridspec(rows, columns, left=box.x0, right=box.x1, bottom=box.y0, top=box.y1)
    return grid.subplots(squeeze=False)


def _caption(subjects: list[Subject]) -> str:
    lead = subjects[0].result
    if isinstance(lead, Posterior):
        status, table = "posterior", text.table(("", "median"), lead.median.items())
    else:
        rows = [(name, lead.params[name], lead.se[name]) for name in lead.free]
        status, table = lead.status, text.table(("", "estimate", "std. error"), rows)
    fits = [subject for subject in subjects if isinstance(subject.result, FitResult)]
    criteria = [(subject.label.replace(r"\$", "$"), f"{subject.result.aic:.2f}") for subject in fits]
    return text.lines(
        text.paragraph(describe(lead.data), width=_CAPTION_WIDTH),
        "",
        text.paragraph(f"{lead.model}, {status}: {lead.message}", width=_CAPTION_WIDTH),
        "",
        table,
        ["", *text.table(("", "AIC"), criteria)] if fits else [],
    )
