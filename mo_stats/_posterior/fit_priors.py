"""The posterior behind a decision from a fit. Nobody chose its priors, so it must owe them nothing of note.

A default stands where the failures are many and the maximum lies in its bulk. Any other is made nearly flat about the
maximum; for a location and a spread, flat priors give the exact bounds of a test that stops at a failure. That serves
only if the likelihood then confines the draws.
"""

import numpy as np
from scipy import stats

from .._numerics.arrays import quiet
from .._numerics.ranges import Range
from .draws import Posterior
from .evidence import Evidence
from .posterior import drawn_under, verdict
from .priors import FLAT, Prior, choose_priors, failures_with_two_ends
from .variables import Variables

_LEAST_FAILURES = 2  # with two ends each; fewer show no spread
FEW_FAILURES = 10  # with fewer, any prior on a shape moves an extrapolation
_BULK = 1.5  # a normal score; at a maximum beyond it, a prior slopes enough to shorten one side of an interval
_FLATTENING = 3.0  # times as wide as a default; across what two failures allow, that is nearly level
_LEAST_REACH = 2.0  # a standard deviation of the asinh of a log, which takes a tilt to its limits


@quiet
def impartial_posterior(evidence: Evidence, size: int, rng: np.random.Generator) -> Posterior | None:
    """None if there is no such posterior, or its draws are in doubt."""
    priors, failures, peak = choose_priors(evidence, None), failures_with_two_ends(evidence), evidence.peak[1]
    if peak is None or (failures < _LEAST_FAILURES and any(prior.law not in FLAT.values() for prior in priors)):
        return None
    variables = Variables(evidence.design, priors)
    for number, prior in enumerate(priors):
        best = variables.read(variables.table_at(peak), prior)[0]
        if not prior.is_proper or (failures >= FEW_FAILURES and _is_in_bulk(prior, best)):
            continue
        if (flat := _flattened(evidence, prior, best)) is None:
            return None
        priors[number] = flat
    drawn = drawn_under(evidence, priors, size, rng)
    doubts, message = verdict(drawn)
    if doubts or any(drawn.levels_off(prior) for prior in priors if prior.flattened):
        return None
    return Posterior._of(drawn, message)


def _is_in_bulk(prior: Prior, best: float) -> bool:
    """A default between two bounds is uniform, so all but those are its bulk."""
    low, high = prior.law.support()
    return bool(low < best < high if np.isfinite(high - low) else abs(prior.score(np.asarray(best))) < _BULK)


def _flattened(evidence: Evidence, prior: Prior, best: float) -> Prior | None:
    """A prior for the measure itself, nearly flat far around its `best` value; if it has no bounds."""
    model, is_limit = evidence.parameters.model, evidence.result is not None and evidence.result.status == "limit"
    shape = model.shapes[prior.place] if prior.place < len(model.shapes) else None
    unbounded = prior.law.support() == prior.bounds[:2] and (prior.bounds.is_positive or prior.bounds.is_whole_line)
    if is_limit or not (unbounded and np.isfinite(best)) or (shape is None and prior.on != "coefficient"):
        return None
    if shape is not None and (shape.name == model.tilt or shape.role == "power"):
        # Far out, these only set how narrow lives are, in inverse proportion to their logs. So it is flat in that log.
        reach = max(np.arcsinh(abs(best)) / 2, _LEAST_REACH)
        law = stats.johnsonsu(-np.arcsinh(best) / reach, 1 / reach)
    else:
        law = stats.norm(best, _FLATTENING * prior.measure(prior.law.ppf(stats.norm.cdf(1))))
    return prior._replace(law=law, bounds=Range(), flattened=True)
