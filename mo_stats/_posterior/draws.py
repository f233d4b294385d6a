"""The result of `posterior`."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .. import _text as text
from .._data.lifedata import LifeData, describe
from .._estimates.methods import Method, by_draws
from .._fitting.report import Fitted
from .._model.model import Model
from .._model.parameters import Settings
from .._numerics.arrays import Array
from . import priors
from .predictive import Predictive


@dataclass(repr=False, eq=False)
class Posterior(Fitted, text.Printed, kind="posterior"):
    """Draws from the posterior distribution of a model's parameters.

    Attributes
    ----------
    draws : dict
        An array of equally weighted draws for each free parameter.
    median : dict
        Their medians.
    ess : float
        The effective number of draws.
    priors : dict
        The prior of each free parameter: a frozen distribution, or the words for a flat one.
    message : str
        What a reader must know.
    dist : distribution
        The predictive distribution of a new unit, with ``pdf``, ``cdf``, ``sf``, ``ppf`` and ``rvs``.
    model, free, fixed, data, nobs
        As in `FitResult`.
    """

    draws: dict[str, Array]
    ess: float
    priors: dict[str, Any]
    message: str
    fixed: dict[str, float]
    data: LifeData
    _model: Model
    _methods: ClassVar[dict[str, Method]] = {"posterior": by_draws}

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were drawn."""
        return tuple(self.draws)

    @property
    def median(self) -> dict[str, float]:
        """The posterior median of each free parameter."""
        return {name: float(np.median(draws)) for name, draws in self.draws.items()}

    @property
    def _params(self) -> list[Array]:
        """The distribution's arguments at each draw."""
        values: dict[str, Any] = {**self.fixed, **self.draws}
        return list(np.broadcast_arrays(*(values[name] for name in self._model.names)))

    @property
    def _settings(self) -> Settings:
        return Settings(np.stack(self._params, axis=1))

    @property
    def _values(self) -> Array:
        """Those of one draw, at which to try a quantity."""
        return self._settings.values[0]

    @property
    def _fitted(self) -> Fitted:
        return self

    @property
    def dist(self) -> Predictive:
        """The predictive distribution of a new unit."""
        return Predictive(self._model, self._params)

    def _figures(self) -> dict[str, list[float]]:
        return {name: np.quantile(draws, [0.5, 0.025, 0.975]).tolist() for name, draws in self.draws.items()}

    def summary(self) -> str:
        """The medians with 95% intervals and the priors, and what a reader must know."""
        rows = [(name, *figures, priors.describe(self.priors[name])) for name, figures in self._figures().items()]
        size = len(next(iter(self.draws.values())))
        return text.lines(
            f"Posterior of {self.model}",
            text.paragraph(describe(self.data), "Data:   "),
            text.paragraph(
                ", ".join(f"{name} = {value:g}" for name, value in self.fixed.items()) or "nothing", "Fixed:  "
            ),
            f"Draws:  {size:,}, worth {self.ess:,.0f} independent ones",
            text.paragraph(self.message, "Note:   "),
            "",
            text.table(("", "median", "95% low", "95% high", "prior"), rows, left=(0, 4)),
        )

    def to_dict(self) -> dict[str, Any]:
        """One flat record: each parameter's median, ``<name>_low`` and ``<name>_high`` at 95%, and more."""
        record: dict[str, Any] = {"model": self.model, **self.fixed}
        for name, figures in self._figures().items():
            record.update(zip((name, f"{name}_low", f"{name}_high"), figures))
            record[f"{name}_prior"] = priors.describe(self.priors[name])
        return {**record, "ess": self.ess, "nobs": self.nobs, "message": self.message}
