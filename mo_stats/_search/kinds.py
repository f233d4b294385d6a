"""How to search a kind of baseline: one record, chosen once. It is the search's way in to `foreign`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._likelihood.coordinates import Coordinates
from .._likelihood.estimators import MLE, Estimator
from .._likelihood.likelihood import Likelihood
from .._numerics.arrays import Array, Values
from .climb import HURRIED, IMPATIENT, PATIENT, Climbs, Patience
from .curvature import Curvature, examine_at_the_top, is_steep
from .foreign import agreement, edges, roughness, scipys_fit, scrutiny, second_opinion


def _never(*args: object, **kwds: object) -> Values:
    return np.False_


class Kind(NamedTuple):
    """The defaults suit a built-in model. Each hook takes the problem first; `kind_of` shows where it is described."""

    likelihood: type[Likelihood] = Likelihood
    patience: Patience = PATIENT
    # On the thinned sample, a step this short is taken on trust: its error is no more than that of thinning.
    rough_patience: Patience = PATIENT._replace(final_length=0.05)
    noise: float = 1e-14  # of the objective, for each failure
    curvature_noise: float = 1e-11  # of its second derivatives, likewise
    stale_slope: float = 1e-7  # of the least curvature; about the relative error that it leaves in a standard error
    sure_curvature: float = 0.0  # below which a peak may be the noise of differences, and no rival to a singularity
    prunes: bool = True

    # The hooks, in the order in which a fit meets them.
    own_fit: Callable[..., Array | None] = lambda problem: None
    on_spike: Callable[..., Values] = _never
    is_stalled: Callable[..., Values] = _never
    has_kink: Callable[..., Values] = _never
    shortlist: Callable[..., Array] | None = None  # for a dear baseline, which has a rough stage even on a short sample
    revive: Callable[..., object] = _never
    second_opinion: Callable[..., tuple[Climbs, Values]] = lambda problem, climbs, starts: (climbs, np.False_)
    examine: Callable[..., Curvature] = lambda problem, best, held, findings: examine_at_the_top(problem, best, held)
    confirm: Callable[..., object] = _never


_ROUGH_PROGRESS = 700.0  # rough tolerances; a climb that gains less will not change the order of the peaks
_BUILT_IN = Kind()
_BUILT_IN_WITH_ENDS = Kind(prunes=False)  # beside a singularity, a lower candidate may be the one to report
_DIFFERENCED = Kind(
    patience=IMPATIENT,
    # No long step is taken on trust, as its climbs are judged by where they ended.
    rough_patience=IMPATIENT._replace(least_progress=_ROUGH_PROGRESS),
    noise=1e-12,
    curvature_noise=1e-8,
    stale_slope=1e-4,
    sure_curvature=1e-2,
    is_stalled=is_steep,
    shortlist=second_opinion.shortlist,
)


def kind_of(coordinates: Coordinates, estimator: Estimator = MLE) -> Kind:
    model = coordinates.model
    kind = _DIFFERENCED if not model.family.exact else _BUILT_IN_WITH_ENDS if coordinates.moving_ends else _BUILT_IN
    if model.family.slow:
        kind = kind._replace(patience=HURRIED, rough_patience=HURRIED._replace(least_progress=_ROUGH_PROGRESS))
    if model.has_unmarked_edges:
        kind = kind._replace(likelihood=agreement.CheckedLikelihood, confirm=edges.confirm)
    if model.family.bounded_by_shapes:
        kind = kind._replace(prunes=False, revive=second_opinion.revive)
    if estimator.solves_equations:  # every root is a candidate, and the density plays no part in finding it
        rough_patience = kind.rough_patience._replace(final_length=PATIENT.final_length)
        return kind._replace(prunes=False, rough_patience=rough_patience, shortlist=None)
    if model.has_unmarked_edges:
        kind = kind._replace(second_opinion=second_opinion.second_opinion, examine=scrutiny.scrutinize)
    if model.may_be_rough and estimator.is_likelihood:
        kind = kind._replace(own_fit=scipys_fit.fit_by_scipy, on_spike=roughness.on_spike, has_kink=roughness.has_kink)
    return kind
