"""`posterior`: from a user's arguments to draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data import checks
from .._data.lifedata import as_life_data
from .._distributions.any_model import as_model
from .._fitting.admission import require_within_support
from .._fitting.design import Design
from .._fitting.messages import listed, warn
from .._fitting.options import read_options
from .._fitting.report import Report
from .._model.parameters import Parameters
from .._numerics.arrays import quiet
from .._progress import counts_steps
from .._resampling.replicates import Seed
from . import long_samples
from .draws import FEW_DRAWS, Posterior
from .evidence import Evidence
from .influence import Influence, names_of
from .priors import Prior, choose_priors
from .propriety import require_enough_data, require_proper
from .sampler import Sample, adapt, on_peaks, sample
from .target import Target
from .variables import ORDINARY_LOG

_MOST_DRAWS = 10_000_000  # which, with those that are drawn to get them, take a few gigabytes
_PILOT = 1000


@counts_steps
def posterior(
    dist: Any,
    data: Any = None,
    priors: Mapping[Any, Any] | None = None,
    *,
    n_draws: int = 4000,
    rng: Seed = None,
    progress: bool = False,
    **kwds: Any,
) -> Posterior:
    """Draw from the posterior distribution of a model's parameters. It exists even where no maximum does.

    No tuning and no starting values are needed. By default log alpha is standard logistic, the log of a positive shape
    is normal about 0, and `loc` and the log of `scale` are flat (if each unit was only found dead or alive, flat in the
    log cumulative hazard; if every unit entered late, very wide). A coefficient is normal about 0, and wide.

    Parameters
    ----------
    dist : rv_continuous, rv_discrete, FitResult or Regression
        Any model that `fit` takes; or a finished fit or regression, which brings its sample and fixed parameters.
    data : array_like, scipy.stats.CensoredData or LifeData
        A model's sample. With a prior on `scale`, it need have no failures.
    priors : dict, optional
        A frozen SciPy distribution for any of the free parameters, of that parameter itself. It is cut to the
        parameter's range. The literature's parameters, such as "lam", may have them instead; and so may a
        regression's intercepts and coefficients, by their names in its ``free``.
    n_draws : int, optional
        The number of draws.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy.
    progress : bool, optional
        Show the work done and the time taken, for a slow baseline. It needs tqdm.
    **kwds
        Parameters to hold, as for `fit` and with its defaults.

    Returns
    -------
    Posterior
        ``draws`` and ``median`` are dicts by parameter, and ``dist`` is the predictive distribution of a new unit.
        It prints as a table. `confint`, `sf_interval`, `ppf_interval`, `plot`, `forecast` and `stress_strength`
        take it, as `estimate` does; that of a regression needs their `X`.

    Raises
    ------
    ValueError
        If the posterior is improper, or a prior excludes the data. The message names the parameter.

    Warns
    -----
    FitWarning
        If the data conflict with a prior or leave a coefficient to its default, the effective number of draws stays
        below half of `n_draws`, or a few draws carry too much weight.

    Examples
    --------
    >>> from mo_stats import LifeData, datasets, mo_weibull, posterior, ppf_interval
    >>> test = LifeData.type1(datasets.load("pumps"), end=2.0)  # its likelihood has no maximum
    >>> post = posterior(mo_weibull, test, rng=1)
    >>> [round(age, 1) for age in ppf_interval(post, 0.5)]
    [0.8, 0.4, 1.6]
    """
    size = checks.whole_number(n_draws, "n_draws")
    checks.at_most(size, _MOST_DRAWS, "`n_draws` is {:,}", "A few thousand suffice for most uses.")
    if isinstance(dist, Report):
        if priors is None and isinstance(data, Mapping):
            data, priors = None, data
        if data is not None or kwds:
            extra = next(iter(kwds), "data")
            raise TypeError(f"A finished fit brings its own sample and fixed parameters; leave `{extra}` out.")
        evidence = Evidence.of(dist)
    else:
        evidence = _evidence(dist, data, kwds)
    if not evidence.free:
        raise ValueError("Every parameter is fixed, so there is nothing to draw; free one, as with fscale=None.")
    return draw_posterior(evidence, priors, size, np.random.default_rng(rng))


def _evidence(dist: Any, data: Any, kwds: dict[str, Any]) -> Evidence:
    model = as_model(dist)
    if data is None:
        raise TypeError("A model needs `data`, as in posterior(mo_weibull, hours); or pass a finished fit alone.")
    data, options = as_life_data(data), read_options(model, (), kwds, life_defaults=True)
    if not options.estimator.is_likelihood or options.optimizer is not None:
        raise TypeError(
            "A posterior rests on the likelihood and needs no optimizer; leave out `method` and `optimizer`."
        )
    require_within_support(model, options.fixed, data)
    free = tuple(name for name in model.names if name not in options.fixed)
    return Evidence(Design(Parameters(model, options.fixed)), data, free)


@quiet
def draw_posterior(
    evidence: Evidence, given: Any, size: int, rng: np.random.Generator, for_decisions: bool = False
) -> Posterior:
    drawn = drawn_under(evidence, choose_priors(evidence, given), size, rng)
    doubts, message = verdict(drawn)
    if not for_decisions and (names := drawn.open_to_defaults()):  # a decision warns if its own answer turns on them
        doubts.append(
            f"the data leave {listed([*map(str, names)])} undetermined, as when a group has no failures, so a default "
            "prior sets every figure for that group; give a prior of your own, or use estimate on the fit"
        )
    if doubts:
        remedy = ". To choose priors for a decision, pass posterior(result, priors=...)" if for_decisions else ""
        warn(f"{drawn.target.model.dist.name}: {'; '.join(doubts)}{remedy}")
    return Posterior._of(drawn, message)


def drawn_under(evidence: Evidence, priors: list[Prior], size: int, rng: np.random.Generator) -> Influence:
    require_enough_data(evidence, priors)
    target = Target(evidence, priors)
    return Influence(target, _draw(target, size, rng))


def verdict(drawn: Influence) -> tuple[list[str], str]:
    """The doubts about the draws, and all that a reader must know."""
    conflicts = drawn.conflicts()
    doubts = _doubts(drawn.target, drawn.found, conflicts)
    return doubts, "; ".join(doubts + drawn.describe(conflicts))


def _draw(whole: Target, size: int, rng: np.random.Generator) -> Sample:
    target = long_samples.thinned(whole)
    proposal = on_peaks(target)
    if proposal is None:
        raise _nothing_fits(whole)
    found = sample(target, adapt(target, proposal, rng), rng, size if target is whole else _PILOT)
    if not found.ess:
        raise _nothing_fits(whole)
    require_proper(whole, found)
    return found if target is whole else long_samples.sample_corrected(whole, target, found, rng, size)


def _doubts(target: Target, found: Sample, conflicts: list[Prior]) -> list[str]:
    doubts, faults, size = [], [], len(found.table)
    if conflicts:
        doubts.append(
            f"the data conflict with the prior on {names_of(conflicts)}, which holds the draws back from what the data "
            "favour; give it a wider one, or try another model"
        )
    if found.ess < size / 2:
        faults.append(f"they are worth only {found.ess:,.0f}")
    elif not found.sound:
        faults.append("a few of them carry too much weight")
    for prior in target.priors:
        if target.stops_at_floats(prior) and np.mean(np.abs(found.table[:, prior.place]) > ORDINARY_LOG) > FEW_DRAWS:
            faults.append(f"{prior.name} runs to the end of the range of floats")
    if faults:
        remedy = "fix a parameter, give one a tighter prior, or use a simpler model"
        doubts.append(f"the draws may be wrong, as {' and '.join(faults)}; {remedy}")
    return doubts


def _nothing_fits(target: Target) -> ValueError:
    if given := [prior for prior in target.priors if prior.given]:
        return ValueError(f"The prior on {names_of(given)} excludes the data, which are impossible under it; widen it.")
    return ValueError(
        f"No parameters of {target.model.dist.name} were found under which the data are possible; check the model."
    )
