"""Whether a sample can be fitted at all. One sample gets an error; in a batch it is marked."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._data import checks
from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._likelihood.estimators import ESTIMATORS
from .._likelihood.landmarks import extent
from .._model.model import CURE, Model
from .._numerics.arrays import Array, Values, some
from .exact_fits import NO_SCATTER_LEFT

_NO_SPREAD = (
    "The sample has no spread: all its values are equal, or could be one and the same time (as with one "
    "failure and no later survivor), so it cannot determine a distribution. Collect more failures, or "
    "fix every parameter but the scale."
)


def _has_density_at(model: Model, fixed: Mapping[str, Values], end: Values) -> Array:
    """Whether the density at `end` is positive and finite for any values of the free parameters."""
    fixed = {**fixed, CURE.name: 0.0} if model.cured else fixed
    trials = np.array([0.7, 1.9])  # to either side of 1, where a shape turns an infinite density into none
    log_density = model.log_density(end, *(fixed.get(name, trials) for name in model.names))
    return np.isfinite(np.atleast_2d(log_density)).all(axis=1, keepdims=True)


def _outside(model: Model, fixed: Mapping[str, Values], low: Array, high: Array) -> Iterator[tuple[Array, Array, str]]:
    """The rows that the support cannot hold, the values to blame, and the kind of fault."""
    lower, upper = model.ends_of_failures(fixed)
    for ends in (low, high) if model.discrete else ():
        yield ends != np.floor(ends), ends, "fraction"
    if not (some(low <= lower) or some(low >= upper)):
        return
    exact = low == high
    if model.discrete:  # its support starts after `lower`, and includes `upper`
        yield high <= lower, high, "below"
        yield (low > upper) | (~exact & (low == upper)), low, "above"
        return
    yield (high < lower) | (~exact & (high == lower)), high, "below"
    # A survivor below a threshold says nothing, but a negative age is a mistake.
    yield np.isfinite(low) & (low < np.minimum(lower, 0.0)), low, "below"
    yield ((low > upper) | (~exact & (low == upper))) & ~(model.cured & (high == np.inf)), low, "above"
    for end in (lower, upper):
        on_end = exact & (low == end)
        if on_end.any():
            yield on_end & ~_has_density_at(model, fixed, end), low, "on"


def _explain(model: Model, fixed: Mapping[str, Values], fault: str) -> tuple[str, str]:
    lower, upper = model.ends_of_failures(fixed)
    name = model.dist.name
    if fault == "fraction":
        return f"a value that is not a whole number, as the discrete {name} needs,", "Use a continuous model."
    if model.discrete:
        return (
            f"a value outside the support of {name}, which runs from {lower + 1:g} to {upper:g},",
            "Check the data, or shift the support with floc.",
        )
    if fault == "on":
        return (
            f"a failure exactly on an end of the support, where the density of {name} is 0 or infinite,",
            "If the time was rounded, give it as an interval with LifeData.from_intervals; or free that end "
            "with floc=None or fscale=None.",
        )
    if fault == "below":
        kind = "a negative time" if lower == 0 else "a time too early"
        return (
            f"{kind}, outside the support of {name}, which starts at {lower:g},",
            "Check the data, or let the start move with floc=None.",
        )
    percent = "It is a model of proportions: divide percentages by 100" if model.proportion else "Check the data"
    return (
        f"a value outside the support of {name}, which ends at {upper:g},",
        f"{percent}, or let the end move with fscale=None.",
    )


def _uninformative(model: Model, fixed: Mapping[str, Values], rows: Rows) -> Iterator[tuple[Array, str]]:
    yield (
        np.add.reduce(rows.failures, axis=1) <= 0,
        "The sample has no failures, so longer lives always fit better and there is no estimate. Use demonstrated for "
        "the life that it proves, or posterior with a prior on the scale; and check that `event` is true for failures, "
        "not for survivors.",
    )
    free = sum(name not in fixed for name in model.names)
    first, last = extent(model.as_lives(rows).within(*model.fixed_ends(rows.shared(fixed))))
    fixed, (low, high) = {**fixed, **model.implied}, model.family.support_given(fixed)
    moving_end = any(shape.is_end and shape.name not in fixed for shape in model.shapes)
    moving_end |= "loc" not in fixed or ("scale" not in fixed and any(0 < abs(end) < np.inf for end in (low, high)))
    if moving_end or free > 1:
        yield (first >= last)[:, 0], _NO_SPREAD
    yield (
        np.isinf(first)[:, 0],
        "Every value is the last of the support, so there is no estimate; use posterior with a prior."
        if model.discrete
        else "Every interval reaches past the end of the support; let it move with fscale=None.",
    )
    if model.cured and CURE.name not in fixed:
        yield (
            rows.cutoffs.any(axis=1)
            & np.isclose(np.vecdot(rows.count, rows.cutoffs), -np.maximum(rows.count, 0).sum(1)),
            "With a `cutoff` on every row, units that never fail are never seen, so their share cannot be estimated; "
            "fit the model without with_cure, which describes those that do fail.",
        )
    if "loc" not in fixed and "scale" in fixed:
        yield (
            (last - first >= fixed["scale"] * (high - low))[:, 0],
            "The sample is wider than the support at this fixed scale; give a larger fscale, or fscale=None.",
        )


def require_within_support(model: Model, fixed: Mapping[str, Values], data: LifeData) -> None:
    for bad, values, fault in _outside(model, fixed, data.low, data.high):
        bad = bad.reshape(-1) & (data.counts > 0)
        if bad.any():
            # Positions count masked entries too, as the user's own array does.
            gaps = np.zeros(0, dtype=int) if data._masked is None else data._masked - np.arange(data._masked.size)
            column = checks.Column("data", np.insert(values, gaps, np.nan), None)
            column.refuse(np.insert(bad, gaps, False), *_explain(model, fixed, fault))


def require_whole_numbers(model: Model, data: LifeData) -> None:
    for ends in (data.low, data.high) if model.discrete else ():
        checks.Column("data", ends, None).refuse(ends != np.floor(ends), *_explain(model, {}, "fraction"))


def _faults(model: Model, fixed: Mapping[str, Values], method: str, rows: Rows) -> Iterator[tuple[Array, str]]:
    if needs := ESTIMATORS[method].needs:
        refused: Values = needs.refuses(rows).any(axis=1)
        yield refused, f"method={method!r} needs {needs.words}; for this sample use method='mle'."
    yield from _uninformative(model, fixed, rows)


def require_admissible(model: Model, fixed: Mapping[str, Values], method: str, data: LifeData, rows: Rows) -> None:
    require_within_support(model, rows.shared(fixed), data)
    free = sum(name not in fixed for name in model.names) + len(rows.covariates.acts_on if rows.covariates else ())
    if not ESTIMATORS[method].is_likelihood:
        if data.weights is not None or data.cutoff is not None:
            raise ValueError(f"method={method!r} takes no `weights` and no `cutoff`; for this sample use method='mle'.")
    elif data._needs_sandwich and data._independent <= free:
        what = "units" if data.cluster is None else "clusters"
        raise ValueError(
            f"The sandwich's errors need more {what} than the {free} free parameters, and this sample has "
            f"{data._independent}; collect more or fix a parameter. A few large groups can be a covariate of regress."
        )
    for bad, message in _faults(model, fixed, method, rows):
        if bad[0]:
            # A regression's `rows` have its effects taken out, and the spread may have gone with them.
            explained = message == _NO_SPREAD and rows.covariates and np.less(*extent(Rows.of(data))).all()
            raise ValueError(NO_SCATTER_LEFT if explained else message)


def admissible(model: Model, fixed: Mapping[str, Values], method: str, rows: Rows) -> Array:
    bad: Values = ~((rows.low < np.inf) & (rows.high > -np.inf)).all(axis=1)
    for mask, _, _ in _outside(model, rows.shared(fixed), rows.low, rows.high):
        bad |= (mask & (rows.count > 0)).any(axis=1)
    for mask, _ in _faults(model, fixed, method, rows):
        bad |= mask
    return ~bad
