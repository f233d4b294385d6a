"""Tests that show a product is good enough: how many units to run, and what a test without failures has shown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .. import _text as text
from .._data import checks
from .._data.lifedata import LifeData
from .._data.rows import Rows
from .._distributions.any_model import lives_of, lives_of_one
from .._model.lives import Lives
from .._numerics.arrays import Array, Values, quiet
from .._stored.loader import Stored

_MOST_UNITS = 1e15  # beyond which floats cannot count them one by one
_MOST_FAILURES = 2**20
_LOG_SCALES = np.sinh(np.linspace(-7.2, 7.2, 145))  # about the distribution's own, out to the range of floats


def _chance_of_failing(lives: Lives, end: float) -> Array:
    return special.expit(lives.log_odds(lives.model.round_down(end)))


@dataclass(repr=False, eq=False)
class AcceptancePlan(Stored, text.Printed, kind="acceptance plan"):
    """Run `n` units to the time `end`, and accept the lot if at most `failures` fail.

    `consumer_risk` is the chance that a bad lot passes, and `producer_risk` that a good one does not, or NaN.
    """

    n: int
    failures: int
    end: float
    consumer_risk: float
    producer_risk: float

    def accept(self, frozen: Any) -> Any:
        """The chance that a lot passes.

        Parameters
        ----------
        frozen : frozen distribution
            The lot's lives. Array parameters give the operating characteristic curve.

        Returns
        -------
        float or ndarray
        """
        return stats.binom.cdf(self.failures, self.n, _chance_of_failing(lives_of(frozen), self.end))

    def summary(self) -> str:
        """The plan and its risks, in words."""
        allowed = (
            f"at most {self.failures:,} of them fail{'s' * (self.failures == 1)}" if self.failures else "none fails"
        )
        good = "" if np.isnan(self.producer_risk) else f", and a good one fails with chance {self.producer_risk:.3g}"
        return text.lines(
            text.paragraph(
                f"Run {self.n:,} unit{'s' * (self.n > 1)} to time {self.end:g}, and accept the lot if {allowed}. "
                f"A bad lot passes with chance {self.consumer_risk:.3g}{good}."
            )
        )

    def to_dict(self) -> dict[str, Any]:
        """The plan as one flat record."""
        return {name: None if np.isnan(value) else value for name, value in vars(self).items()}


def _risk(value: Any, name: str) -> float:
    risk = checks.number(value, name)
    if not 0 < risk < 1:
        raise ValueError(f"`{name}` must lie between 0 and 1, as in 0.05 for 5%, not {value}.")
    return risk


def _fewest_units(failures: Array, chance: float, risk: float) -> Array:
    """With which a lot that has this `chance` of failing passes at most `risk` of the time; inf if too many."""
    low, high = failures.astype(float), np.full(failures.shape, _MOST_UNITS)
    while np.any(high - low > 1):
        middle = np.ceil((low + high) / 2)
        enough = stats.binom.cdf(failures, middle, chance) <= risk
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(high < _MOST_UNITS, high, np.inf)


@quiet
def acceptance_plan(
    bad: Any,
    end: float,
    *,
    failures: int = 0,
    consumer_risk: float = 0.05,
    good: Any = None,
    producer_risk: float = 0.05,
) -> AcceptancePlan:
    """Find the smallest life test, stopped at a set time, that a bad lot is unlikely to pass.

    Parameters
    ----------
    bad : frozen distribution
        The lives of a lot that should be rejected.
    end : float
        The length of the test.
    failures : int, optional
        How many failures the test allows. With `good` that is chosen, and is at least this.
    consumer_risk : float, optional
        The greatest chance that a bad lot may have of passing.
    good : frozen distribution, optional
        The lives of a lot that should pass.
    producer_risk : float, optional
        The greatest chance that a good lot may have of being rejected.

    Returns
    -------
    AcceptancePlan
        ``n`` units, with ``failures`` allowed; the ``consumer_risk`` and ``producer_risk`` that it really has; and
        ``accept(frozen)``, the chance that a lot passes.

    Raises
    ------
    ValueError
        If no plan can meet the risks; the message says why.

    Examples
    --------
    >>> from mo_stats import acceptance_plan, mo_weibull
    >>> plan = acceptance_plan(mo_weibull(1, 2, scale=200), 100, good=mo_weibull(1, 2, scale=600))
    >>> plan.n, plan.failures
    (27, 2)
    """
    end, least = checks.number(end, "end"), checks.whole_number(failures, "failures", least=0)
    consumer_risk, producer_risk = _risk(consumer_risk, "consumer_risk"), _risk(producer_risk, "producer_risk")
    if_bad = float(_chance_of_failing(lives_of_one(bad, "bad"), end))
    if_good = np.nan if good is None else float(_chance_of_failing(lives_of_one(good, "good"), end))
    if if_good >= if_bad > 0:
        raise ValueError(
            f"No plan can be met: by time {end:g} a good unit fails with chance {if_good:.3g}, and a bad one with only "
            f"{if_bad:.3g}. Check that `bad` and `good` are not swapped, or choose an `end` at which they differ."
        )
    allowed = np.array([least])
    while allowed[0] - least < _MOST_FAILURES:
        units = _fewest_units(allowed, if_bad, consumer_risk)
        if np.isinf(units[0]):
            raise ValueError(
                f"No plan can be met: a bad unit fails by time {end:g} with chance {if_bad:.3g}, so no number of units "
                "would show a bad lot. Run the test for longer."
            )
        rejected = stats.binom.sf(allowed, units, if_good)
        met = np.flatnonzero(np.isfinite(units) & ~(rejected > producer_risk))
        if met.size:
            n, most = int(units[met[0]]), int(allowed[met[0]])
            return AcceptancePlan(n, most, end, float(stats.binom.cdf(most, n, if_bad)), float(rejected[met[0]]))
        if _failures_needed(if_bad, if_good, consumer_risk, producer_risk) > _MOST_FAILURES:
            break
        allowed = allowed[-1] + 1 + np.arange(4 * allowed.size)
    raise ValueError(
        f"No plan can be met: by time {end:g} good and bad units fail with nearly the same chance, {if_good:.6g} and "
        f"{if_bad:.6g}, so the test would have to allow over a million failures. Allow larger risks, or move `end`."
    )


def _failures_needed(if_bad: float, if_good: float, *risks: float) -> float:
    """Roughly, by the normal approximation."""
    chances = np.array([if_bad, if_good])
    return float(if_bad * (-special.ndtri(risks) @ np.sqrt(chances * (1 - chances)) / (if_bad - if_good)) ** 2)


@quiet
def demonstrated(frozen: Any, data: LifeData, level: float = 0.95) -> Any:
    """After a test in which nothing failed: the worst scale that it leaves credible, given the shapes.

    The scale is that at which all units survive with chance 1 - `level`, which is an exact lower confidence bound.

    Parameters
    ----------
    frozen : frozen distribution
        It gives the shapes and `loc`, which are taken as known. Its own scale does not matter.
    data : LifeData or scipy.stats.CensoredData
        Survivors only, such as ``LifeData.from_events([100], event=[0], counts=[10])``.
    level : float, optional
        The confidence level.

    Returns
    -------
    frozen distribution
        `frozen` with its scale at the bound. Its quantiles and reliabilities are lower bounds too.

    Examples
    --------
    >>> from mo_stats import LifeData, demonstrated, mo_weibull
    >>> shown = demonstrated(mo_weibull(1, 2), LifeData.from_events([100], event=[0], counts=[10]))
    >>> round(shown.kwds["scale"], 2)
    182.7
    """
    lives, data, level = lives_of_one(frozen), LifeData(data), checks.level(level)
    if lives.model.discrete:
        raise TypeError(f"{frozen.dist.name} is discrete, and has no scale to bound; use a continuous model.")
    if lives.support()[0] == -np.inf:
        raise ValueError(
            f"The scale of {frozen.dist.name} is a spread, not a length of life; use a model that starts at 0."
        )
    data._require_true_likelihood("An exact bound", "leave that column out, and keep one unit of each cluster")
    if data.n_failures:
        raise ValueError(
            f"`data` has {data.n_failures:,} failure{'s' * (data.n_failures != 1)}, and this bound is for a test with "
            "none; use fit with the shapes "
            "fixed. Give survivors with LifeData.from_events(time, event=...), as a plain array holds failures."
        )
    rows, (*others, scale) = Rows.of(data), lives.params

    def excess(log_scale: Values) -> Array:
        hazards = Lives(lives.model, [*others, np.exp(log_scale)[..., None]]).cumulative_hazard(rows.low[0])
        return np.tanh(np.fmin(hazards @ rows.count[0], np.inf) + np.log1p(-level))

    grid = np.log(np.abs(rows.low - lives.loc).max() or scale) + _LOG_SCALES
    signs = excess(grid) > 0
    if not signs.any() or signs[-1]:
        raise ValueError(
            "This test bounds no scale: whatever that is, its units would have survived with a chance "
            f"{'below' if signs[-1] else 'above'} {1 - level:g}. Check `loc`, or test more units for longer."
        )
    last = np.flatnonzero(signs)[-1]
    root = optimize.brentq(lambda log_scale: excess(np.array(log_scale)), grid[last], grid[last + 1], xtol=1e-14)
    return lives.model.freeze(*others, float(np.exp(root)))
