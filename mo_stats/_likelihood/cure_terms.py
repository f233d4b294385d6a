"""What a cured share k adds to the likelihood. With its odds o, and the survival S of the units that can fail:

each failure, seen or not, has the further factor  1 - k = 1 / (1 + o)
each survivor has, in place of S,                  k + (1 - k) S = (o + S) / (1 + o)
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._numerics.arrays import Array, Values
from .._numerics.logspace import log_expit
from .terms import Terms


class InCure(NamedTuple):
    """The sum of the terms, and at the `times` that count, their derivatives in w and in the log-odds of the share."""

    value: Array
    times: Values = None
    w_score: Values = None
    w_curvature: Values = None
    score: Values = None
    curvature: Values = None
    mixed: Values = None


def cure_terms(w: Array, log_odds: Values, terms: Terms, derivatives: bool) -> InCure:
    times: Values = slice(None)
    units = terms.cdf + terms.survivors
    if np.shape(log_odds)[1:] != w.shape[1:]:  # with one share for all, the failures can all stand at the first time
        times = np.append(0, np.flatnonzero(terms.survivors.any(axis=0)))
        units = terms.survivors[:, times]
        units[:, 0] = terms.cdf.sum(axis=1)
    survivors, log_sf = terms.survivors[:, times], log_expit(-w[:, times])
    value = np.vecdot(survivors, np.logaddexp(log_odds, log_sf)) + (units * log_expit(-log_odds)).sum(axis=1)
    if not derivatives:
        return InCure(value)
    # A survivor's chances of being cured and of being still to fail.
    cured, waiting = special.expit(log_odds - log_sf), special.expit(log_sf - log_odds)
    share, cdf, sf = special.expit(log_odds), -np.expm1(log_sf), np.exp(log_sf)
    w_score = -survivors * waiting * cdf
    return InCure(
        value,
        times,
        w_score,
        w_score * (sf - cured * cdf),
        survivors * cured - units * share,
        survivors * cured * waiting - units * share * special.expit(-log_odds),
        -w_score * cured,
    )
