"""`plot`: choose the subjects, the panels and the axes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
from scipy import stats

from .. import _text as text
from .._checking.comparison import Comparison
from .._checking.goodness import note_on_empty_risk_set
from .._data import checks
from .._data.lifedata import LifeData, as_life_data, describe
from .._data.rows import Rows, same_sample
from .._fitting.fit_result import FitResult
from .._numerics.arrays import quiet
from .._posterior.draws import Posterior
from .._progress import counts_steps
from .._regression.regression import Regression
from .._scipy_private import AnyFrozen
from .empirical import is_wide
from .panels import Panels
from .papers import PAPERS, Paper, PaperName
from .parameters import posteriors_over_priors
from .region import JointRegion
from .regression import RegressionPanels
from .subjects import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[[Any], None]
Several = Literal["overview", "parameters"]
Single = Literal[
    "density", "survival", "hazard", "probability", "cdf", "ttt", "qq", "pp", "profile", "region",
    "residuals", "coefficients", "life",
]  # fmt: skip

_CURVES = ("density", "survival", "hazard", "probability", "cdf", "ttt")
_OF_FITS = (*_CURVES, "qq", "pp", "profile", "region")
_OF_REGRESSIONS = ("probability", "residuals", "coefficients", "life", "survival", "hazard")
_OVERLAID = 3
_MOST_CURVES = 30
_CAPTION_WIDTH = 48
_PANEL = (4.33, 3.75)  # inches
_NAME_HEIGHT, _TALLEST = 0.125, 12.0  # the inches that a coefficient's name needs; and the most for all of them


class _Pictures(NamedTuple):
    """`panel` gives that of a kind, or refuses. `shown` are those of a figure, which must be `least` inches high."""

    panel: Callable[[str], Panel]
    kinds: tuple[str, ...]
    shown: Sequence[str]
    caption: str | None = None
    least: float = 0.0


@overload
def plot(
    result: Any, kind: Several = ..., ax: Any = ..., *, level: float = ..., paper: PaperName = ...,
    params: Sequence[str] | None = ..., covariate: Hashable | None = ..., progress: bool = ...,
) -> Figure: ...  # fmt: skip
@overload
def plot(
    result: Any, kind: Single, ax: Any = ..., *, level: float = ..., paper: PaperName = ...,
    params: Sequence[str] | None = ..., covariate: Hashable | None = ..., progress: bool = ...,
) -> Axes: ...  # fmt: skip
@quiet
@counts_steps
def plot(
    result: Any,
    kind: Several | Single = "overview",
    ax: Any = None,
    *,
    level: float = 0.95,
    paper: PaperName = "log-odds",
    params: Sequence[str] | None = None,
    covariate: Hashable | None = None,
    progress: bool = False,
) -> Figure | Axes:
    """Draw a model, a sample, or both. Nothing is shown until you call ``matplotlib.pyplot.show``.

    Parameters
    ----------
    result : FitResult, Posterior, Regression, Comparison, LifeData, frozen distribution, or a list or dict
        For a comparison, its three best fits are overlaid. A list or a dict of labels may hold frozen
        distributions, fits, posteriors and samples. Different samples are drawn as groups, and the first fit of
        each has the band. Labels may hold Matplotlib's mathematics.
    kind : str, optional
        "density", over a histogram; "survival" or "cdf", with a band, over the product-limit estimate
        (Turnbull's for intervals); "hazard"; "probability", a probability plot; "qq" or "pp"; "ttt", the total time
        on test; "profile", the profile likelihood of alpha; "region", the joint confidence region of two
        parameters; or, for a posterior, "parameters", each over its prior. A regression has "probability",
        "survival" and "hazard" by group, "residuals", "coefficients" and "life". The default, "overview", draws
        several on one figure.
    ax : matplotlib.axes.Axes, optional
        Where to draw. For several panels: axes that take them in order, a dict from a mosaic, or one axes whose
        space they share. A title or an axis label that you have set is kept.
    level : float, optional
        The level of bands, intervals and regions.
    paper : {"log-odds", "weibull", "lognormal"}, optional
        That of a probability plot, on which the log-logistic, the Weibull or the lognormal is straight.
    params : pair of str, optional
        Those of a "region", the literature's included; by default the first two that are free.
    covariate : str, optional
        For a regression, the column that life is drawn against, and that makes the groups.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.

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
    level, ruled = checks.level(level), PAPERS[checks.choice(paper, "paper", tuple(PAPERS))]
    if isinstance(result, Regression):
        name = checks.choice(kind, "kind", ("overview", *_OF_REGRESSIONS))
        least = min(_NAME_HEIGHT * len(result.coef), _TALLEST) * (name in ("overview", "coefficients"))
        panels = functools.partial(getattr, RegressionPanels(result, covariate, level, ruled))
        pictures = _Pictures(panels, _OF_REGRESSIONS, _OF_REGRESSIONS[:4], least=least)
    elif covariate is not None:
        raise ValueError("`covariate` is for regressions; leave it out.")
    else:
        name = checks.choice(kind, "kind", ("overview", *_OF_FITS, "parameters"))
        pictures = _pictures(_by_sample(_subjects(result, name)), name, level, ruled, params)
    if params is not None and name != "region" and not (isinstance(ax, Mapping) and "region" in ax):
        raise ValueError("`params` is for kind='region'; leave it out.")
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "plot needs Matplotlib, the `plot` extra of mo_stats: pip install '.[plot]' in the project's folder, "
            "or pip install matplotlib."
        ) from error
    if name in ("overview", "parameters"):
        return _draw_several(plt, pictures, ax)
    panel, (width, height) = pictures.panel(name), plt.rcParams["figure.figsize"]
    ax = plt.subplots(figsize=(width, max(height, pictures.least)), layout="constrained")[1] if ax is None else ax
    if not hasattr(ax, "plot"):
        if len(axes := _listed(ax)) != 1:
            raise ValueError(f"kind={kind!r} draws on one axes, but `ax` has {len(axes)}; pass one of them.")
        ax = axes[0]
    panel(ax)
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
            subjects.append(Subject.of_fit(one, label))
        elif isinstance(one, Posterior):
            subjects.append(Subject.of_posterior(one, label))
        elif isinstance(one, AnyFrozen):
            subjects += Subject.of_frozen(one, label)
        elif isinstance(one, LifeData | stats.CensoredData):
            subjects.append(Subject.of_sample(as_life_data(one), label))
        else:
            raise TypeError(
                "`result` must be a FitResult or another result of mo_stats, a LifeData, or a frozen distribution such "
                f"as mo_weibull(0.5, 1.5), not a {type(one).__name__}. For bare times, pass LifeData(times); "
                "for the result of fit_many, a list or a dict of its fits."
            )
    if not subjects or len({subject.lives.model.discrete for subject in subjects if subject.lives is not None}) > 1:
        raise ValueError("Give at least one distribution, and not masses together with densities.")
    checks.at_most(len(subjects), _MOST_CURVES, "That would draw {:,} curves", "Choose a few.")
    return subjects


def _by_sample(subjects: list[Subject]) -> list[list[Subject]]:
    """Each group starts with a fit, if it has one. Frozen distributions go with the first."""
    groups: list[list[Subject]] = []
    for subject in sorted(subjects, key=lambda subject: (subject.data is None, subject.result is None)):
        for group in groups:
            if subject.data is None or group[0].data is None or same_sample(group[0].data, subject.data):
                group.append(subject)
                break
        else:
            groups.append([subject])
    return groups


def _pictures(
    groups: list[list[Subject]], kind: str, level: float, paper: Paper, params: Sequence[str] | None
) -> _Pictures:
    lead, each = groups[0][0], [Panels(group, level, paper) for group in groups]
    drawn_samples = [one.sample for one in each if one.sample is not None]
    if len({one.logged for one in each}) > 1 or (len(drawn_samples) > 1 and is_wide(drawn_samples)):
        each = [Panels(group, level, paper, logged=all(one.positive for one in each)) for group in groups]
    drawn_samples = [one.sample for one in each if one.sample is not None]
    for sample in drawn_samples:  # groups are binned alike
        sample.rounded_down = any(other.rounded_down for other in drawn_samples)
    if kind not in ("hazard", "profile", "region", "parameters"):
        for data in (group[0].data for group in groups if group[0].data is not None):
            note_on_empty_risk_set(Rows.of(data))
    posteriors = [one for group in groups for one in group if isinstance(one.result, Posterior)]
    shown_posteriors = posteriors if kind == "parameters" or isinstance(lead.result, Posterior) else []
    drawn = tuple(dict.fromkeys(name for one in shown_posteriors for name in one.result.free))

    def of_group(one: Panels, name: str) -> Panel:
        if name == "region":
            return JointRegion(one.lead.result, one.lead.label, params, level).draw
        if name == "profile" and not any(subject.has_profile for subject in one.subjects):
            raise ValueError(
                "A profile needs a bounded maximum likelihood fit with a free alpha; choose another `kind`."
            )
        if name in ("qq", "pp") and (one.sample is None or not one.subjects):
            raise ValueError(f"kind={name!r} needs a sample and a model; pass a fit, or a list of the two.")
        return getattr(one, name)

    def panel(name: str) -> Panel:
        if name in drawn and name not in _OF_FITS:
            return functools.partial(posteriors_over_priors, posteriors, name)
        return functools.partial(_overlay, [of_group(one, name) for one in each])

    kinds = (*_OF_FITS, *drawn)
    if kind == "parameters":
        if not drawn:
            raise ValueError("kind='parameters' is for a posterior; for a fit use 'profile'.")
        return _Pictures(panel, kinds, drawn)
    if lead.data is None:
        return _Pictures(panel, kinds, ("density", "survival", "hazard", "cdf"))
    if lead.result is None:
        return _Pictures(panel, kinds, ("density", "survival", "probability", "ttt"))
    if len(groups) > 1:
        return _Pictures(panel, kinds, _CURVES[:4])
    shown = (*_CURVES[:4], *["profile"] * lead.has_profile, *drawn)
    return _Pictures(panel, kinds, shown, _caption(groups[0]) if kind == "overview" else None)


def _overlay(panels: list[Panel], ax: Any) -> None:
    for panel in panels:
        panel(ax)


def _listed(ax: Any) -> list[Any]:
    return list(ax.values() if isinstance(ax, Mapping) else np.ravel(ax))


def _draw_several(plt: Any, pictures: _Pictures, ax: Any) -> Any:
    if ax is not None and not hasattr(ax, "plot"):
        by_name = isinstance(ax, Mapping) and ax.keys() <= set(pictures.kinds)
        for name, one in ax.items() if by_name else zip(pictures.shown, _listed(ax)):
            pictures.panel(name)(one)
        return _listed(ax)[0].figure
    panels, caption = [*map(pictures.panel, pictures.shown)], pictures.caption
    count = len(panels) + (caption is not None)
    columns = {4: 2, 7: 4, 8: 4}.get(count, min(count, 3))
    rows = -(-count // columns)
    if ax is None:
        heights = [_PANEL[1]] * (rows - 1) + [max(_PANEL[1], 1.2 * pictures.least)]
        size = (_PANEL[0] * columns + (1.5 + pictures.least / 2) * (columns == 2), sum(heights))
        axes = plt.subplots(rows, columns, figsize=size, height_ratios=heights, layout="constrained", squeeze=False)[1]
    else:
        axes = _in_place_of(ax, rows, columns)
    for panel, one in zip(panels, axes.flat):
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
