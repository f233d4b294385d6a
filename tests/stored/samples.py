"""One object of every kind that users can store, and the figures that must survive storing it.

`python -m tests.stored.samples FILE` writes them. Run it once for a new format, on the oldest SciPy; the file of
a released format is never written again.
"""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import mo_stats
from mo_stats import LifeData, datasets, fit, marshall_olkin, mo_expon, mo_weibull
from tests.stored.users_classes import half_logistic_gen, labelled_weibull_gen
from tests.table import TABLE

PUMPS, REPAIRS = datasets.load("pumps"), datasets.load("transceiver")
SURVEYED = LifeData.from_events(REPAIRS, event=REPAIRS < 20, weights=np.arange(46) % 3 + 1, cluster=np.arange(46) % 23)
TRUNCATED = LifeData.from_events(REPAIRS, event=REPAIRS > 0, cutoff=REPAIRS.max() + np.arange(46))
ATTRIBUTES = """
    a_star aic args b10 by coef counts cov data end entry errors estimates fits fixed free high intercept kind ks kwds
    level loglik low message method model mse n name names nobs note params params_se pvalue pvalues r2 reasons result
    scheme se shapes statistic status truth w_star coverage df
    draws ess median labels rounding failures consumer_risk producer_risk limit alternative weights cluster cutoff
""".split()  # noqa: SIM905
OLD_PROTOCOL_KINDS = ("data, type II", "fit, regular", "lr_test", "summary", "product of lognorm", "predictions")


def data():
    yield "complete", LifeData(PUMPS)
    yield "masked", LifeData(np.ma.masked_greater(PUMPS, 5))
    yield "from SciPy", LifeData(stats.CensoredData([1, 2], left=[0.5], right=[3], interval=[[1, 4]]))
    yield "type I", LifeData.type1(PUMPS, end=2, n=30)
    yield "type II", LifeData.type2(PUMPS, r=18)
    yield "progressive", LifeData.progressive([1, 2, 3], removed=[2, 0, 5])
    yield "intervals", LifeData.from_intervals([0, 6, 12], [6, 12, np.inf], counts=[5, 16, 73], entry=[0, 1, 2])
    yield "hybrid", LifeData.hybrid(PUMPS, end=2, r=10, stop="last")
    yield "weighted and clustered", SURVEYED
    yield "right-truncated", TRUNCATED


def distributions():
    for entry in TABLE:
        yield entry.name, entry.dist
        yield f"frozen {entry.name}", entry.dist(*entry.shapes, loc=-0.5, scale=1.7)
    yield "renamed and seeded", mo_stats.mo_weibull_gen(name="bearing", seed=5)
    yield "user's subclass", labelled_weibull_gen(name="labelled")
    yield "user's subclass, frozen", labelled_weibull_gen(name="labelled")(2, c=1.5)
    seeded = mo_weibull([0.5, 2.0], c=1.5)
    seeded.random_state, seeded.note = np.random.default_rng(3), "a user's attribute"
    yield "frozen and seeded", seeded
    twins = ("burr12", "expon", "fisk", "gamma", "invweibull", "lomax", "pareto", "powerlaw", "uniform", "weibull_min")
    for name in (*twins, "lognorm", "genpareto", "beta", "norm"):
        product = marshall_olkin(getattr(stats, name))
        yield f"product of {name}", product
        yield f"frozen product of {name}", product(*[1.3] * product.numargs, scale=2)
    yield "product of a user's class", marshall_olkin(half_logistic_gen(a=0, name="half_logistic"))
    yield "product of a frozen gamma", marshall_olkin(stats.gamma(2, scale=3))
    yield "product of a frozen lognorm", marshall_olkin(stats.lognorm(0.5, -1, 2))(3)
    yield "product of a frozen model", marshall_olkin(mo_weibull(2, 1.5))(3)
    yield "order statistic", mo_weibull.order_statistic(2, 5, 0.4, 1.5, scale=2)
    yield "order statistic of a product", marshall_olkin(stats.lognorm)(2, 0.7).order_statistic([1, 3], 4)
    yield "unfrozen order statistic", mo_expon.order_statistic(2, 5, 0.4).dist
    yield "cured", mo_stats.with_cure(mo_weibull)(2, 1.5, 0.3)
    yield "cured, a user's class", mo_stats.with_cure(half_logistic_gen(a=0, name="own"))(2, 0.3)
    yield "discrete product", marshall_olkin(stats.nbinom)
    yield "discrete product of a frozen baseline", marshall_olkin(stats.poisson(2, loc=1))(3)


def results():
    regular, own = fit(mo_stats.mo_flexweibull, LifeData.type2(PUMPS, r=18)), half_logistic_gen(a=0, name="own")
    regular.note = "a user's attribute"
    yield "fit, regular", regular
    yield "fit, endpoint", fit(mo_stats.mo_pareto, PUMPS)
    yield "fit, limit", fit(mo_weibull, LifeData.type1(PUMPS, end=2))
    yield "fit, unbounded", fit(mo_stats.mo_exponpareto, PUMPS)
    yield "fit, unidentified", fit(mo_stats.mo_lomax, PUMPS, fc=1)
    yield "fit, least squares", fit(mo_expon, REPAIRS, method="ls")
    yield "fit, SciPy's", fit(stats.lognorm, PUMPS)
    yield "fit, a product", fit(marshall_olkin(stats.lognorm), REPAIRS)
    yield "fit, a user's class", fit(own, REPAIRS)
    yield "fit, a user's subclass", labelled_weibull_gen(name="labelled").fit(REPAIRS, floc=0)
    yield "fitted distribution", regular.dist
    yield "fitted distribution, SciPy's", fit(stats.lognorm, PUMPS).dist
    yield "summary", regular.summary()
    yield "fit_many", mo_stats.fit_many(mo_expon, [REPAIRS, -PUMPS, LifeData.type2(PUMPS, r=18)])
    replicates = mo_stats.bootstrap(regular, 30, "nonparametric", rng=1)
    replicates.confint(method="bca")
    yield "bootstrap, after BCa", replicates
    yield "bootstrap", mo_stats.bootstrap(regular, 30, rng=1)
    yield "fit_many, by label", mo_stats.fit_many(mo_expon, {"repairs": REPAIRS, "negative": -PUMPS})
    yield "simulate", mo_stats.simulate(mo_expon(2), 30, 20, r=25, rng=1)
    yield "gof", mo_stats.gof(regular, 30, rng=1)
    yield "estimate", mo_stats.estimate(regular, "sf", [1, 2], level=0.9, alternative="greater")
    yield "lr_test", mo_stats.lr_test(regular)
    yield "compare", mo_stats.compare(PUMPS, [mo_expon, stats.lognorm, mo_stats.mo_pareto, mo_stats.mo_exponpareto])
    yield "unranked", mo_stats.compare(PUMPS, [mo_expon, mo_stats.mo_exponpareto])[-1]
    regression = mo_stats.regress(mo_expon, REPAIRS, {"dose": np.arange(46) % 5, "batch": np.arange(46) % 2})
    yield "regress", regression
    yield "regress, a product", mo_stats.regress(marshall_olkin(stats.fisk), REPAIRS, np.arange(46) % 5, fscale=1)
    yield "predictions", regression.predict({"dose": [1, 2], "batch": [0, 1]})
    yield "one prediction", regression.predict({"dose": [1, 2], "batch": [0, 1]})[1]
    table = {"site": np.resize(["north", "south", "east"], 46), "dose": np.arange(46) % 5 + 1}
    yield "regress, by formula", mo_stats.regress(mo_expon, REPAIRS, table, on={"alpha": "site", "scale": "log(dose)"})
    yield "regress, a limit", mo_stats.regress(mo_weibull, LifeData.type1(PUMPS, end=2), np.arange(23) % 2)
    accelerated = mo_stats.regress(stats.lognorm, REPAIRS, table, formula="site", on="scale")
    yield "predictions, on the scale", accelerated.predict({"site": ["east", "north"]})
    yield "bootstrap of a regression", mo_stats.bootstrap(accelerated, 30, rng=1)
    yield "fit, cured", fit(mo_stats.with_cure(stats.weibull_min), LifeData.type1(PUMPS, end=20, n=40))
    yield "fit, weighted and clustered", fit(stats.weibull_min, SURVEYED)
    yield "fit, right-truncated", fit(stats.lognorm, TRUNCATED)
    yield "regress, on a shape", mo_stats.regress(stats.weibull_min, REPAIRS, table, on={"c": "site", "scale": "dose"})
    yield "fit, discrete", fit(marshall_olkin(stats.geom), np.ceil(REPAIRS))
    yield "fit, all fixed", fit(mo_expon, REPAIRS, falpha=1, fscale=3)
    yield "compare, with labels", mo_stats.compare(REPAIRS, {"one": mo_expon, "other": accelerated}, gof=True)
    post = mo_stats.posterior(mo_expon, PUMPS, {"alpha": stats.lognorm(1)}, n_draws=50, rng=1)
    yield "posterior", post
    yield "predictive", post.dist
    sparse = LifeData.type1([120], end=1000, n=100_000)
    yield "posterior beyond floats", mo_stats.posterior(stats.weibull_min, sparse, n_draws=50, rng=1)
    yield "plan", mo_stats.acceptance_plan(mo_expon(2), 0.1, good=mo_expon(2, scale=5))


def samples():
    with warnings.catch_warnings(action="ignore", category=mo_stats.FitWarning):
        return {**{f"data, {name}": value for name, value in data()}, **dict(distributions()), **dict(results())}


def figures(value):
    """What a user can read from an object, in plain containers."""
    if isinstance(value, dict):
        return {key: figures(part) for key, part in value.items()}
    if type(value) in (list, tuple):
        return [figures(part) for part in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, str):
        return str.__str__(value[:])
    if value is None or isinstance(value, int | float):
        return value
    found = {name: getattr(value, name) for name in ATTRIBUTES if hasattr(value, name)}
    found = {name: "a method" if callable(part) else figures(part) for name, part in found.items()}
    if isinstance(value, tuple):
        found["tuple"] = figures(tuple(value))
    if hasattr(value, "rvs"):
        shapes = [2.0] * getattr(value, "numargs", 0)
        found["sf"] = figures([value.sf(x, *shapes) for x in (0.3, 0.9, 1.5)])
    elif hasattr(value, "dist"):
        found["dist"] = figures(value.dist.sf([0.3, 0.9, 1.5]))
    return found


def write(path):
    stored = {}
    for name, value in samples().items():
        for protocol in (0, 2, 5) if name in OLD_PROTOCOL_KINDS else (4,):
            stored[f"{name} ({protocol})"] = (pickle.dumps(value, protocol), figures(value))
    public = {name: getattr(mo_stats, name) for name in mo_stats.__all__}
    public.update({f"datasets.{name}": getattr(datasets, name) for name in datasets.__all__})
    by_reference = {name: pickle.dumps(value) for name, value in public.items() if hasattr(value, "__qualname__")}
    Path(path).write_bytes(gzip.compress(pickle.dumps({"objects": stored, "by reference": by_reference})))


if __name__ == "__main__":
    write(sys.argv[1])
