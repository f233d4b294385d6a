"""Whether the prior or the data decide each parameter, and whether they are at odds.

The likelihood shows a conflict in one of two ways. Against a prior with an edge or a thin tail, no draw comes near its
maximum, or most stay well below it. Against a softer one, it drags the draws into the prior's tail, and still slopes
across them. That slope is read from the prior's, which over a posterior is on average equal and opposite; a flat prior
has none.
"""

from typing import Any

import numpy as np
from scipy import special

from .._fitting.messages import listed
from .._numerics.arrays import Array
from .priors import Prior
from .sampler import Sample
from .target import Target

# On the scale on which the prior is a standard normal, the data supply the share 1 - sd**2 of the precision.
_PRIOR_DECIDES = 0.7  # a standard deviation there, at which that share is a half
_SHARES = special.ndtr(np.array([-2.0, 0.0, 2.0]))
_TEST_SIZE = 0.05  # of the likelihood ratio test of the draws
_LUCK = 7.0  # draws that are expected within a deviance; the best is then outside it once in 1,000 times
_DISFAVOURED = 1.0  # a fall in a prior's log density, from the draws to the maximum, for which it shares the blame
_FAR_TAIL = 1.96  # a normal score: a median beyond it is in the prior's tail
_MISLEADING_PULL = 0.5  # in posterior deviations; it takes 3 points from a 95% interval
_MARKS = np.array([0.025, 0.25, 0.75, 0.975])  # shares of the draws, which set off their two tails and their middle
_LEVEL = 0.6  # a tail's likelihood over the middle's; it is 0.2 where the data supply half of the precision


def _pull(prior: Prior, measures: Array) -> float:
    """How far the prior moves the draws. A user's has no pull if it is flat in either its variable or the log."""
    density = prior.log_density()(measures)
    of_variable = density - measures if prior.given and prior.bounds.is_positive else density
    return float(min(np.std(density), np.std(of_variable)))


class Influence:
    """Of each proper prior of a `target`, on the draws that were `found`."""

    def __init__(self, target: Target, found: Sample) -> None:
        self.target, self.found, self.loglik, table = target, found, found.table[:, -1], found.table[:, :-1]
        self.measures = {one: target.variables.read(table, one) for one in target.priors if one.is_proper}
        self.falls = self._falls() if self.measures else {}

    def _falls(self) -> dict[Prior, float]:
        """How much less each prior likes the maximum than the draws. With no failures, that lies beyond them all."""
        loglik, values = self.target.evidence.peak
        if values is None:
            return {prior: np.inf for prior in self.measures if prior.given and loglik == 0}
        variables, falls = self.target.variables, {}
        for prior, measures in self.measures.items():
            density, best = prior.log_density(), variables.read(variables.table_at(values), prior)
            falls[prior] = float(np.mean(density(measures)) - np.fmax(density(best), -np.inf)[0])
        return falls

    def _shutting_out(self) -> list[Prior]:
        return [prior for prior, fall in self.falls.items() if fall == np.inf and prior.given]

    def _rejected(self) -> list[Prior]:
        blamed = self._shutting_out() or [prior for prior, fall in self.falls.items() if fall > _DISFAVOURED]
        if not blamed:
            return []
        # Even with no conflict, the best of so many draws falls short of the maximum, and the middle one further.
        shortfalls = special.chdtri(len(self.target.priors), [np.exp(-_LUCK / self.loglik.size), 0.5])
        deviances = 2.0 * (self.target.evidence.peak[0] - np.quantile(self.loglik, [1.0, 0.5]))
        return blamed if np.any(deviances > special.chdtri(len(blamed), _TEST_SIZE) + shortfalls) else []

    def conflicts(self) -> list[Prior]:
        strained = [
            prior
            for prior, measures in self.measures.items()
            if abs(prior.score(np.median(measures))) > _FAR_TAIL and _pull(prior, measures) > _MISLEADING_PULL
        ]
        # A prior that shuts the maximum out can force another parameter into its own prior's tail.
        found = self._rejected() + (strained and strained + self._shutting_out())
        return [prior for prior in self.measures if prior in found]

    def _spread(self, prior: Prior) -> float:
        """The standard deviation of the draws' scores, on their wider side."""
        return float(np.diff(prior.score(np.quantile(self.measures[prior], _SHARES, method="nearest"))).max() / 2)

    def levels_off(self, prior: Prior) -> bool:
        """Whether the likelihood is still high in a tail of the draws, so that only the prior ends them.

        Over a stretch, the mean likelihood is in proportion to the posterior's share of it over the prior's.
        """
        if np.isfinite(np.diff(prior.law.support())).all():
            return False
        below = special.ndtr(prior.score(np.quantile(self.measures[prior], _MARKS, method="nearest")))
        low, middle, high = (np.diff([0, *_MARKS, 1]) / np.diff([0, *below, 1]))[::2]
        return bool(max(low, high) > _LEVEL * middle)

    def _decides(self, prior: Prior) -> bool:
        """Whether it sets the spread of the draws or one of their bounds, or has an edge that they pile up on."""
        at_edge = prior in self._shutting_out() and prior.law.support() != prior.bounds[:2]
        undetermined = prior.name in self.target.evidence.undetermined
        return at_edge or undetermined or self._spread(prior) > _PRIOR_DECIDES or self.levels_off(prior)

    def disfavoured_peak(self) -> Array | None:
        """The values at the likelihood's maximum, if nobody chose a prior and a default leans against them."""
        if any(prior.given for prior in self.measures) or not any(fall > _DISFAVOURED for fall in self.falls.values()):
            return None
        return self.target.evidence.peak[1]

    def open_to_defaults(self) -> tuple[Any, ...]:
        """The coefficients that the data leave undetermined, unless the priors that were given settle them."""
        evidence, given = self.target.evidence, [prior for prior in self.measures if prior.given]
        if evidence.result is None or not evidence.undetermined:
            return ()
        moves = evidence.result._undetermined
        if given and np.linalg.matrix_rank(moves[:, [prior.place for prior in given]]) == np.linalg.matrix_rank(moves):
            return ()
        return tuple(name for name in evidence.undetermined if name not in [prior.name for prior in given])

    def left_to_defaults(self) -> tuple[Any, ...]:
        """The names that the priors decide, if nobody chose any. Of the tilt that is usual, and it is left out."""
        model = self.target.model
        if any(prior.given for prior in self.measures):
            return self.open_to_defaults()
        tilt = model.names.index(model.tilt) if model.tilted else None
        return tuple(prior.name for prior in self.measures if prior.place != tilt and self._decides(prior))

    def describe(self, conflicts: list[Prior]) -> list[str]:
        """What there is to say besides the `conflicts`."""
        if decided := names_of([one for one in self.measures if one not in conflicts and self._decides(one)]):
            return [f"the prior, more than the data, decides {decided}, and so any extrapolation that rests on it"]
        return [] if conflicts else ["the data, more than the priors, decide every parameter"]


def names_of(priors: list[Prior]) -> str:
    return listed([str(prior.name) for prior in priors])
