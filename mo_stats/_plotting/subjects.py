"""What is drawn: a fit, a posterior or a frozen distribution, each as curves with perhaps a band; or a bare sample."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from .._data.lifedata import LifeData
from .._distributions.any_model import lives_of
from .._estimates.cutoffs import Confidence
from .._estimates.methods import bound, has_profile, quantiles
from .._estimates.properties import Chance
from .._estimates.questions import broadcast
from .._fitting.fit_result import FitResult
from .._fitting.report import Report
from .._model.lives import Lives
from .._numerics.arrays import Array
from .._posterior.draws import Posterior
from .._posterior.priors import describe
from .style import as_given, literal

Curve = Callable[[Lives], Array]
"""Values at a column of ages, for each entry of the lives."""

_DRAWS = 1000  # of a posterior, which place a band to within the width of a line
_LARGEST_LOG_ODDS = 25.0
_MOST_PROFILED = 20  # free values; with more, a picture's bounds take minutes
_WALD_SUFFICES = 10_000  # failures, from which a band is about as thin as its curve, and a profile is slow


def band_method(fit: Report) -> Literal["wald", "adjusted"]:
    large = fit.status == "regular" and fit.data.n_failures >= _WALD_SUFFICES and fit.data.cluster is None
    return "wald" if large or len(fit.free) > _MOST_PROFILED else "adjusted"


def _named(label: object, default: str) -> str:
    return literal(default) if label is None else as_given(label)


class Subject(NamedTuple):
    label: str
    lives: Any  # None for a bare sample
    result: Any = None
    data: LifeData | None = None

    @classmethod
    def of_fit(cls, fit: FitResult, label: object = None) -> "Subject":
        name = _named(label, fit.model) + f" ({fit.status})" * (fit.status != "regular")
        return cls(name, Lives(fit._model, fit), fit, fit.data)

    @classmethod
    def of_posterior(cls, post: Posterior, label: object = None) -> "Subject":
        if post._fitted._parameters.varying:
            raise TypeError("The posterior of a regression has no picture; plot the regression, or use its `draws`.")
        return cls(_named(label, post.model), post._lives.take(slice(_DRAWS)), post, post.data)

    @classmethod
    def of_sample(cls, data: LifeData, label: object = None) -> "Subject":
        return cls(_named(label, ""), None, None, data)

    @classmethod
    def of_frozen(cls, frozen: Any, label: object = None) -> list["Subject"]:
        """One for each entry of its parameters."""
        lives = lives_of(frozen, "result")
        table = np.reshape(np.broadcast_arrays(*lives.params), (len(lives.params), -1)).T.tolist()
        if len(table) == 1:
            return [cls(_named(label, describe(frozen)), Lives(lives.model, table[0]))]
        shown = [(name, value) for name, value in zip(lives.model.names, lives.params) if value.size > 1]
        return [
            cls(
                ", ".join(f"{name} = {row[lives.model.names.index(name)]:.4g}" for name, _ in shown),
                Lives(lives.model, row),
            )
            for row in table
        ]

    @property
    def has_profile(self) -> bool:
        fit = self.result
        return (
            isinstance(fit, FitResult)
            and fit._model.tilt in fit.free
            and fit._estimator.is_likelihood
            and not fit._unbounded
            and has_profile(fit)
        )

    def curve(self, values: Curve, level: float) -> tuple[Array, Array | None]:
        """The curve, and for a posterior its band about that median."""
        table = values(self.lives)
        if table.shape[1] == 1:
            return table[:, 0], None
        median, *band = quantiles(table, [0.5, *Confidence(level).shares])
        return median, np.array(band)

    def log_odds_band(self, ages: Array, given: float, level: float) -> Array | None:
        """A fit's bounds at increasing ages."""
        fit = self.result
        if not (isinstance(fit, FitResult) and fit._estimator.is_likelihood and fit.free) or fit._unbounded:
            return None
        if not has_profile(fit):
            return None
        units, _ = broadcast(fit, ages, None, None if given == -np.inf else given)
        log_odds = Chance(*units, 1.0, lambda w: w.clip(-_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS))
        return bound(fit, log_odds, Confidence(level), band_method(fit))[1:]
