"""The result of `posterior`."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import stats

from .. import _text as text
from .._data.lifedata import LifeData, describe
from .._estimates.cutoffs import Confidence, value_and_error
from .._estimates.methods import Method, by_draws, quantiles
from .._estimates.properties import OfUnits
from .._estimates.quantities import Function, Literature, Quantity
from .._fitting.messages import listed, warn
from .._fitting.report import Fitted, Report
from .._model.lives import Lives
from .._model.model import Model
from .._model.parameters import Settings
from .._numerics.arrays import Array, quiet
from . import priors
from .influence import Influence
from .predictive import Predictive

FEW_DRAWS = 0.0025  # a tenth of those beyond a 95% bound
_FOLLOWS = 0.7  # a rank correlation, at which a parameter explains half of an answer's spread
_PROBES, _PROBING_DRAWS = 9, 500  # numbers of a quantity, and draws, that show it
_USUAL_LEVEL = 0.95
_LARGEST_LOG = 708.0  # exp of more leaves the range of floats


def _by_draws(post: "Posterior", quantity: Quantity, confidence: Confidence) -> Array:
    if isinstance(quantity, Function) and (share := post._beyond_floats.mean()) > FEW_DRAWS:
        warn(
            f"At {share:.1%} of the draws a parameter is beyond floats, and a function is given 0 or inf for it. "
            "Ask for the quantity by name, as in 'sf' or 'ppf', which is exact there."
        )
    if (post._left_to_defaults or post._peak is not None) and isinstance(quantity, OfUnits | Function):
        some = np.unique(np.linspace(0, quantity.size - 1, _PROBES).astype(int))
        chosen = np.arange(min(post._size, _PROBING_DRAWS))
        numbers = quantity(post._settings.take((chosen, None)), some) + np.zeros((chosen.size, 1))
        at_peak = None if post._peak is None else quantity(Settings(post._peak[None]), some)
        post._warn_if_a_default_decides(numbers.T, chosen, at_peak)
    post._warn_if_undetermined(quantity)
    return by_draws(post, quantity, confidence)


@dataclass(repr=False, eq=False)
class Posterior(Fitted, text.Printed, kind="posterior"):
    """Draws from the posterior distribution of a model's parameters.

    Attributes
    ----------
    draws : dict
        An array of equally weighted draws for each free parameter or coefficient. One that is beyond floats is 0 or
        inf here; probabilities and lives use its log.
    median : dict
        Their medians.
    ess : float
        The effective number of draws.
    priors : dict
        The prior of each free parameter: a frozen distribution, or words for one that is none.
    message : str
        What a reader must know.
    dist : distribution
        The predictive distribution of a new unit, with ``pdf``, ``cdf``, ``sf``, ``ppf`` and ``rvs``.
    model, free, fixed, data, nobs
        As in `FitResult`.
    """

    draws: dict[Any, Array]
    ess: float
    priors: dict[Any, Any]
    message: str
    fixed: dict[str, float]
    data: LifeData
    _model: Model
    _logs: Mapping[str, Array]  # as in `Settings`
    _regression: Report | None
    _left_to_defaults: tuple[Any, ...]  # those of the draws that a default prior decides
    _peak: Array | None = None  # the values with the greatest likelihood, if a default prior leans against them
    _methods: ClassVar[dict[str, Method]] = {"posterior": _by_draws}

    @classmethod
    def _of(cls, drawn: Influence, message: str) -> "Posterior":
        target, evidence = drawn.target, drawn.target.evidence
        found, laws = target.variables.settings(drawn.found.table[:, :-1]), priors.shown(evidence, target.priors)
        parameters = evidence.parameters
        draws = dict(zip(evidence.free, found.values.T[parameters.places], strict=True))
        regression = evidence.result if parameters.intercepts else None
        fixed, logs = dict(parameters.fixed), {name: log.copy() for name, log in found.logs.items()}
        left, peak = drawn.left_to_defaults(), drawn.disfavoured_peak()
        return cls(
            draws, drawn.found.ess, laws, message, fixed, evidence.data, parameters.model, logs, regression, left, peak
        )

    @quiet
    def _warn_if_a_default_decides(self, answers: Array, chosen: Array, at_peak: Array | None = None) -> None:
        """`answers` has a row for each number that was asked for, at the `chosen` draws; `at_peak` has one of each."""
        if names := [name for name in self._followed(answers, chosen) if name not in map(str, self._open)]:
            self._warn_of(names)
        elif at_peak is not None:
            low, high = quantiles(answers, Confidence(_USUAL_LEVEL).shares)
            if np.any((at_peak < low) | (at_peak > high)):
                warn(
                    f"{self.model}: the default priors hold this answer far from the one that the data favour, which "
                    "is outside its 95% interval. Ask the fit instead, or give priors of your own."
                )

    def _followed(self, answers: Array, chosen: Array) -> list[str]:
        """The parameters that a default prior decides, and one of the `answers` follows."""
        if not self._left_to_defaults:
            return []
        ranks = stats.rankdata([*(self.draws[name][chosen] for name in self._left_to_defaults), *answers], axis=1)
        count = len(self._left_to_defaults)
        follows = (np.abs(np.atleast_2d(np.corrcoef(ranks))[:count, count:]) > _FOLLOWS).any(axis=1)
        return [str(name) for name in itertools.compress(self._left_to_defaults, follows)]

    @property
    def _open(self) -> list[Any]:
        """The coefficients that the data leave undetermined, and to a default prior."""
        undetermined = () if self._regression is None else self._regression._undetermined_coefficients
        return [name for name in self._left_to_defaults if name in undetermined]

    def _warn_if_undetermined(self, quantity: Quantity) -> None:
        """The draws cannot show this, as most of them may lie so far out that the answer no longer moves."""
        if self._regression and self._open and np.isinf(value_and_error(self._regression, quantity)[1]).any():
            self._warn_of([*map(str, self._open)])

    def _warn_of(self, names: list[str]) -> None:
        warn(
            f"{self.model}: this answer turns on {listed(names)}, which the default prior decides more than the "
            "data do. Collect more failures, or say what you know, with "
            f"posterior(result, priors={{{names[0]!r}: ...}})."
        )

    @property
    def _size(self) -> int:
        return len(next(iter(self.draws.values())))

    @property
    def free(self) -> tuple[Any, ...]:
        """The names of the parameters that were drawn."""
        return tuple(self.draws)

    @property
    def median(self) -> dict[Any, float]:
        """The posterior median of each free parameter."""
        return {name: float(np.median(draws)) for name, draws in self.draws.items()}

    @property
    def _fitted(self) -> Fitted:
        """That which knows the map of parameters and builds the columns."""
        return self if self._regression is None else self._regression

    @property
    def _settings(self) -> Settings:
        held = [self.fixed.get(name, np.nan) for name in self._model.names]
        drawn = np.column_stack([*self.draws.values()])
        values = np.tile(held if self._regression is None else self._regression._values, (len(drawn), 1))
        values[:, self._fitted._parameters.places] = drawn
        return Settings(values, self._logs)

    @property
    def _values(self) -> Array:
        """Those of an ordinary draw, at which to try a quantity."""
        return self._settings.values[np.argmin(self._beyond_floats)]

    @property
    def _beyond_floats(self) -> Array:
        """A mask of the draws."""
        return np.any([np.zeros(self._size), *(np.abs(log) > _LARGEST_LOG for log in self._logs.values())], axis=0)

    @property
    def _lives(self) -> Lives:
        if self._fitted._parameters.varying:
            raise TypeError(
                "The posterior of a regression has a distribution for each row of covariates; "
                "pass those as `X` to estimate, sf_interval or forecast."
            )
        lives = self._fitted._parameters.lives(self._settings, np.zeros(0))
        return Lives(self._model, list(np.broadcast_arrays(*lives.params)), lives.logs)

    @property
    def dist(self) -> Predictive:
        """The predictive distribution of a new unit."""
        return Predictive(self._lives)

    @quiet
    def _figures(self) -> dict[Any, list[float]]:
        """Of the draws, and of the literature's parameters that have priors."""
        drawn = dict(self.draws)
        if others := [name for name in self.priors if name not in drawn]:
            values = Literature(self._fitted._parameters, others).at(self._settings.values)
            drawn.update(zip(others, values.T))
        return {name: quantiles(draws, [0.5, 0.025, 0.975]).tolist() for name, draws in drawn.items()}

    def summary(self) -> str:
        """The medians with 95% intervals and the priors, and what a reader must know."""
        rows = [(name, *figures, priors.describe(self.priors[name])) for name, figures in self._figures().items()]
        return text.lines(
            f"Posterior of {self.model}",
            text.paragraph(describe(self.data), "Data:   "),
            text.paragraph(
                ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items()) or "nothing", "Fixed:  "
            ),
            f"Draws:  {self._size:,}, worth {self.ess:,.0f} independent ones",
            text.paragraph(self.message, "Note:   "),
            "",
            text.table(("", "median", "95% low", "95% high", "prior"), rows, left=(0, 4)),
        )

    def to_dict(self) -> dict[str, Any]:
        """One flat record: each parameter's median, ``<name>_low`` and ``<name>_high`` at 95% (None if infinite)."""
        record: dict[str, Any] = {"model": self.model, **self.fixed}
        for name, figures in self._figures().items():
            finite = (figure if np.isfinite(figure) else None for figure in figures)
            record.update(zip((name, f"{name}_low", f"{name}_high"), finite))
            record[f"{name}_prior"] = priors.describe(self.priors[name])
        return {**record, "ess": self.ess, "nobs": self.nobs, "message": self.message}
