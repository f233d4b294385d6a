"""Whether the posterior exists. Only `loc` and `scale` have improper priors, so only they can be to blame."""

import numpy as np

from .._likelihood.landmarks import extent
from .evidence import Evidence
from .priors import FLAT_IN_HAZARD, Prior
from .sampler import Sample
from .target import Target

_PILE_UP = 0.01  # a share of the draws


def require_enough_data(evidence: Evidence, priors: list[Prior]) -> None:
    rows, names = evidence.rows, evidence.parameters.model.names
    flat = [prior for prior in reversed(priors) if not prior.is_proper]  # the scale's comes first
    first, last = (end.item() for end in extent(rows))
    closed = np.sum(rows.count, where=np.isfinite(rows.high - rows.low))
    if not flat:
        return
    if first == np.inf:
        why = "with no failures, any life that is long enough fits"
    elif last == -np.inf:
        why = "no unit is known to have lived at all, so any life that is short enough fits"
    elif len(flat) == 2 and first >= last and rows.covariates is None:
        why = "the sample has no spread, so any scale that is small enough fits"
    elif len(flat) == 2 and evidence.result is not None and evidence.result._unbounded and rows.covariates is not None:
        why = "the covariates fit the failures exactly, so any scale that is small enough fits"
    elif len(flat) == 2 and closed < 2 and flat[0].law is not FLAT_IN_HAZARD:
        why = "with fewer than two failure times, any scale that is large enough fits"
    else:
        return
    name = flat[0].name
    example = _example(evidence, names[flat[0].place], name in names)
    raise ValueError(
        f"The posterior is improper: {why}, and the default prior on {name} is flat. Give {name} a prior of its own, "
        f"as with posterior(..., priors={{{name!r}: scipy.stats.{example}}})."
    )


def _example(evidence: Evidence, parameter: str, is_itself: bool) -> str:
    """A wide prior about the sample's own times: of the `parameter` itself, or else of its intercept."""
    times = np.concatenate((evidence.data.low, evidence.data.high))
    latest = float(max(times[np.isfinite(times)], key=abs, default=0.0)) or 1.0
    if parameter == "scale":
        return f"lognorm(1, scale={abs(latest):.3g})" if is_itself else f"norm({np.log(abs(latest)):.3g}, 3)"
    is_threshold = np.isfinite(evidence.parameters.model.family.support[0]) and latest > 0
    return f"uniform(0, {latest:.3g})" if is_threshold else f"norm({latest:.3g}, {abs(latest):.3g})"


def require_proper(target: Target, found: Sample) -> None:
    for name, touching in target.ends_on_ties(found.position):
        if touching.mean() > _PILE_UP:
            raise ValueError(
                f"The posterior is improper: {name} piles up where an end of the support meets tied failures. Give "
                f"{name} a prior that keeps clear of them, or give rounded times as intervals."
            )
