"""Whether the posterior exists. Only `loc` and `scale` have improper priors, so only they can be to blame."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.rows import Rows
from .._likelihood.landmarks import extent
from .sampler import Sample
from .target import Target

_PILE_UP = 0.01  # a share of the draws


def improper(name: str, why: str) -> ValueError:
    example = "scipy.stats.lognorm(1, scale=1000)" if name == "scale" else "scipy.stats.uniform(0, 10)"
    return ValueError(
        f"The posterior is improper: {why}, and the default prior on {name} is flat. Give {name} a prior of its own, "
        f"as with priors={{{name!r}: {example}}}."
    )


def require_enough_data(rows: Rows, priors: Mapping[str, Any]) -> None:
    flat = [name for name in ("scale", "loc") if isinstance(priors.get(name), str)]
    first, last = (end.item() for end in extent(rows))
    if flat and first == np.inf:
        raise improper(flat[0], "with no failures, any life that is long enough fits")
    if flat and last == -np.inf:
        raise improper(flat[0], "no unit is known to have lived at all, so any life that is short enough fits")
    if len(flat) == 2 and first >= last:
        raise improper("scale", "the sample has no spread, so any scale that is small enough fits")
    if len(flat) == 2 and np.sum(rows.count, where=np.isfinite(rows.high - rows.low)) < 2:
        raise improper("scale", "with fewer than two failure times, any scale that is large enough fits")


def require_proper(target: Target, found: Sample) -> None:
    for name, touching in target.ends_on_ties(found.position):
        if touching.mean() > _PILE_UP:
            raise ValueError(
                f"The posterior is improper: {name} piles up where an end of the support meets tied failures. Give "
                f"{name} a prior that keeps clear of them, or give rounded times as intervals."
            )
