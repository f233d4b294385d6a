"""`posterior`: from a user's arguments to draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data import checks
from .._data.lifedata import LifeData, as_life_data
from .._data.rows import Rows
from .._distributions.any_model import as_model
from .._fitting.admission import require_within_support
from .._fitting.messages import listed, warn
from .._fitting.options import read_options
from .._model.model import Model
from .._numerics.arrays import quiet
from .._resampling.replicates import Seed
from . import influence, long_samples
from .draws import Posterior
from .priors import default_priors, read_priors
from .propriety import require_enough_data, require_proper
from .sampler import adapt, on_peaks, sample
from .target import Target

_MOST_DRAWS = 10_000_000  # which, with those that are drawn to get them, take a few gigabytes
_PILOT = 1000


def posterior(
    dist: Any,
    data: Any,
    priors: Mapping[str, Any] | None = None,
    *,
    n_draws: int = 4000,
    rng: Seed = None,
    **kwds: Any,
) -> Posterior:
    """Draw from the posterior distribution of a model's parameters. It exists even where no maximum does.

    No tuning and no starting values are needed. By default log alpha is standard logistic, the log of a positive shape
    is normal about 0, and `loc` and the log of `scale` are flat (or, if every unit entered late, very wide).

    Parameters
    ----------
    dist : rv_continuous or rv_discrete
        Any model that `fit` takes.
    data : array_like, scipy.stats.CensoredData or LifeData
        The sample. With a prior on `scale`, it need have no failures.
    priors : dict, optional
        A frozen SciPy distribution for any of the free parameters, of that parameter itself. It is cut to the
        parameter's range.
    n_draws : int, optional
        The number of draws.
    rng : int or numpy.random.Generator, optional
        The seed, as in SciPy.
    **kwds
        Parameters to hold, as for `fit` and with its defaults.

    Returns
    -------
    Posterior
        ``draws`` and ``median`` are dicts by parameter, and ``dist`` is the predictive distribution of a new unit.
        It prints as a table. `confint`, `sf_interval`, `ppf_interval`, `plot`, `forecast` and `stress_strength`
        take it.

    Raises
    ------
    ValueError
        If the posterior is improper, or a prior excludes the data. The message names the parameter.

    Warns
    -----
    FitWarning
        If the effective number of draws stays below half of `n_draws`, or a few draws carry too much weight.

    Examples
    --------
    >>> from mo_stats import LifeData, datasets, mo_weibull, posterior, ppf_interval
    >>> test = LifeData.type1(datasets.load("pumps"), end=2.0)  # its likelihood has no maximum
    >>> post = posterior(mo_weibull, test, rng=1)
    >>> [round(age, 1) for age in ppf_interval(post, 0.5)]
    [0.8, 0.4, 1.6]
    """
    model, data = as_model(dist), as_life_data(data)
    options, size = read_options(model, (), kwds, life_defaults=True), checks.whole_number(n_draws, "n_draws")
    if not options.estimator.is_likelihood or options.optimizer is not None:
        raise TypeError(
            "A posterior rests on the likelihood and needs no optimizer; leave out `method` and `optimizer`."
        )
    checks.at_most(size, _MOST_DRAWS, "`n_draws` is {:,}", "A few thousand suffice for most uses.")
    return draw_posterior(model, data, options.fixed, priors, size, np.random.default_rng(rng))


@quiet
def draw_posterior(
    model: Model, data: LifeData, fixed: dict[str, float], priors: Any, size: int, rng: np.random.Generator
) -> Posterior:
    free, rows = tuple(name for name in model.names if name not in fixed), Rows.of(data)
    given = read_priors(model, free, priors)
    require_within_support(model, fixed, data)
    informative = model.as_lives(rows).within(*model.fixed_ends(fixed))
    priors = {**default_priors(model, free, informative), **given}
    require_enough_data(informative, priors)
    # With no failures there are no landmarks, and so none of the search's coordinates.
    whole = Target(
        model, rows, fixed, priors, [name for name in free if name in given or not informative.failures.any()]
    )
    target = long_samples.thinned(whole) if rows.low.size > long_samples.MOST_ROWS and not model.discrete else whole
    proposal = on_peaks(target)
    if proposal is None:
        raise _nothing_fits(model, list(given))
    found = sample(target, adapt(target, proposal, rng), rng, size if target is whole else _PILOT)
    if not found.ess:
        raise _nothing_fits(model, list(given))
    require_proper(whole, found)
    if target is not whole:
        found = long_samples.sample_corrected(whole, target, found, rng, size)
    draws = dict(zip(free, found.params.T.copy()))
    message = influence.describe(draws, priors)
    if found.ess < size / 2 or not found.sound:
        fault = (
            "a few of them carry too much weight" if found.ess >= size / 2 else f"they are worth only {found.ess:,.0f}"
        )
        doubt = f"the draws may be wrong, as {fault}; fix a parameter, give one a tighter prior, or use a simpler model"
        warn(f"{model.dist.name}: {doubt}")
        message = f"{doubt}; {message}"
    return Posterior(draws, found.ess, priors, message, dict(fixed), data, model)


def _nothing_fits(model: Model, given: list[str]) -> ValueError:
    if given:
        return ValueError(f"The prior on {listed(given)} excludes the data, which are impossible under it; widen it.")
    return ValueError(
        f"No parameters of {model.dist.name} were found under which the data are possible; check the model."
    )
