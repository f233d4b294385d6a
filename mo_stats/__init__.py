"""Marshall-Olkin lifetime distributions for SciPy, with censored fits that say when there is no answer.

Start with `fit` and `LifeData`; `compare` ranks the models on a sample.
"""

from . import datasets, results
from ._checking.comparison import compare
from ._checking.given_values import loglik
from ._checking.goodness import gof
from ._checking.information import expected_information
from ._checking.likelihood_ratio import lr_test
from ._data.lifedata import LifeData
from ._decisions.forecast import forecast
from ._decisions.plans import acceptance_plan, demonstrated
from ._decisions.stress_strength import stress_strength
from ._distributions.cured import with_cure
from ._distributions.factory import marshall_olkin
from ._distributions.models.burr12 import mo_burr12, mo_burr12_gen
from ._distributions.models.chen import mo_chen, mo_chen_gen
from ._distributions.models.expon import mo_expon, mo_expon_gen
from ._distributions.models.exponexpon import mo_exponexpon, mo_exponexpon_gen
from ._distributions.models.exponpareto import mo_exponpareto, mo_exponpareto_gen
from ._distributions.models.flexweibull import mo_flexweibull, mo_flexweibull_gen
from ._distributions.models.frechet import mo_frechet, mo_frechet_gen
from ._distributions.models.gamma import mo_gamma, mo_gamma_gen
from ._distributions.models.gompertz import mo_gompertz, mo_gompertz_gen
from ._distributions.models.kumaraswamy import mo_kumaraswamy, mo_kumaraswamy_gen
from ._distributions.models.lfr import mo_lfr, mo_lfr_gen
from ._distributions.models.lindley import mo_lindley, mo_lindley_gen
from ._distributions.models.lognorm import mo_lognorm, mo_lognorm_gen
from ._distributions.models.lomax import mo_lomax, mo_lomax_gen
from ._distributions.models.pareto import mo_pareto, mo_pareto_gen
from ._distributions.models.powerlaw import mo_powerlaw, mo_powerlaw_gen
from ._distributions.models.toppleone import mo_toppleone, mo_toppleone_gen
from ._distributions.models.uniform import mo_uniform, mo_uniform_gen
from ._distributions.models.weibull import mo_weibull, mo_weibull_gen
from ._distributions.stored_forms import register_stored_forms as _register_stored_forms
from ._estimates.delta_method import delta
from ._estimates.estimate import estimate
from ._estimates.intervals import confint, ppf_interval, sf_interval
from ._fitting.fit import fit
from ._fitting.fit_result import FitResult
from ._fitting.messages import FitWarning
from ._plotting.figure import plot
from ._posterior.posterior import posterior
from ._regression.regress import regress
from ._resampling.batch import fit_many
from ._resampling.bootstrap import bootstrap
from ._resampling.simulation import simulate
from ._stored.former_paths import keep_former_paths as _keep_former_paths
from ._stored.loader import _load as _load  # stored files call it by this name

__version__ = "0.3.0"

__all__ = [
    "FitResult",
    "FitWarning",
    "LifeData",
    "acceptance_plan",
    "bootstrap",
    "compare",
    "confint",
    "datasets",
    "delta",
    "demonstrated",
    "estimate",
    "expected_information",
    "fit",
    "fit_many",
    "forecast",
    "gof",
    "loglik",
    "lr_test",
    "marshall_olkin",
    "mo_burr12",
    "mo_burr12_gen",
    "mo_chen",
    "mo_chen_gen",
    "mo_expon",
    "mo_expon_gen",
    "mo_exponexpon",
    "mo_exponexpon_gen",
    "mo_exponpareto",
    "mo_exponpareto_gen",
    "mo_flexweibull",
    "mo_flexweibull_gen",
    "mo_frechet",
    "mo_frechet_gen",
    "mo_gamma",
    "mo_gamma_gen",
    "mo_gompertz",
    "mo_gompertz_gen",
    "mo_kumaraswamy",
    "mo_kumaraswamy_gen",
    "mo_lfr",
    "mo_lfr_gen",
    "mo_lindley",
    "mo_lindley_gen",
    "mo_lognorm",
    "mo_lognorm_gen",
    "mo_lomax",
    "mo_lomax_gen",
    "mo_pareto",
    "mo_pareto_gen",
    "mo_powerlaw",
    "mo_powerlaw_gen",
    "mo_toppleone",
    "mo_toppleone_gen",
    "mo_uniform",
    "mo_uniform_gen",
    "mo_weibull",
    "mo_weibull_gen",
    "plot",
    "posterior",
    "ppf_interval",
    "regress",
    "results",
    "sf_interval",
    "simulate",
    "stress_strength",
    "with_cure",
]

_register_stored_forms()
_keep_former_paths()
