"""Whether the prior or the data decide each parameter, in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from .._fitting.messages import listed
from .._numerics.arrays import Array

# On the scale on which the prior is a standard normal, the data supply the share 1 - sd**2 of the precision.
_PRIOR_DECIDES = 0.7  # a standard deviation there, at which that share is a half
_CONFLICT = 2.6  # a median there: beyond 99% of the prior
_SHARES = special.ndtr(np.array([-1.0, 0.0, 1.0]))


def describe(draws: Mapping[str, Array], priors: Mapping[str, Any]) -> str:
    decided, conflicting = [], []
    for name in (name for name, prior in priors.items() if not isinstance(prior, str)):
        low, middle, high = special.ndtri(
            np.clip(priors[name].cdf(np.quantile(draws[name], _SHARES)), 1e-15, 1 - 1e-15)
        )
        if abs(middle) > _CONFLICT:
            conflicting.append(name)
        elif (high - low) / 2 > _PRIOR_DECIDES:
            decided.append(name)
    notes = []
    if decided:
        notes.append(
            f"the prior, more than the data, decides {listed(decided)}, and so any extrapolation that rests on it"
        )
    if conflicting:
        notes.append(
            f"the data pull {listed(conflicting)} far into the tail of the prior, which pulls back; try a wider one"
        )
    return "; ".join(notes) or "the data, more than the priors, decide every parameter"
