"""The part of `help` that all models share."""

import inspect
from collections.abc import Sequence

_SHARED = """\
An instance of `scipy.stats.rv_continuous`. Call it with its parameters to freeze it, or pass them to
each method, as in ``pdf(x, {names}, loc=0, scale=1)``.

Parameters
----------
{names} : array_like
    The shapes. `alpha` multiplies the baseline's odds of survival, so 1 gives the baseline.
loc, scale : array_like, optional
    The shift and the unit of time, by default 0 and 1.

Methods
-------
pdf, logpdf, cdf, logcdf, sf, logsf, ppf, isf, rvs, support, interval
    Densities, probabilities, quantiles and draws, as in SciPy.
mean, median, var, std, stats, moment, entropy, expect
    Summaries, as in SciPy.
hazard, cumhazard, mrl, restricted_mean
    The failure rate, its integral, the mean residual life, and the mean life up to an age.
mode, mgf, pwm, renyi_entropy, song, order_statistic
    Further properties; each has its own help.
fit
    Estimates from a sample, censored or not. See also `mo_stats.fit`."""


def with_shared_help(doc: str, shapes: Sequence[str]) -> str:
    """Put it after the summary line."""
    summary, _, rest = inspect.cleandoc(doc).partition("\n\n")
    return "\n\n".join((summary, _SHARED.format(names=", ".join(("alpha", *shapes))), rest))
