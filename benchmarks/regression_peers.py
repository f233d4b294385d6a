"""Two special cases of `regress` beside lifelines and SurPyval. The tests hold the peers' figures.

python -m benchmarks.regression_peers
"""

import numpy as np
from scipy import special, stats

from mo_stats import LifeData, marshall_olkin, mo_weibull, regress


def example() -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """300 censored lifetimes with two covariates, from sequences that no random generator can change."""
    dose, group, level, end = np.arange(1, 301) * np.sqrt([[2], [3], [5], [7]]) % 1
    columns = {"dose": stats.norm.ppf(dose), "group": 1.0 * (group < 0.4)}
    log_odds = special.logit(level) + 0.5 - 0.7 * columns["dose"] + 0.9 * columns["group"]
    time = 5 * np.logaddexp(0, log_odds) ** (1 / 1.5)
    return np.minimum(time, 20 * end), time <= 20 * end, columns


def main() -> None:
    import lifelines
    import pandas as pd
    import surpyval

    time, event, columns = example()
    data, table = LifeData.from_events(time, event=event), pd.DataFrame(columns)
    aft = lifelines.LogLogisticAFTFitter().fit(
        table.assign(time=time, event=event), "time", "event", fit_options={"ftol": 1e-14}
    )
    ours = regress(marshall_olkin(stats.fisk), data, table, fscale=1)
    print("lifelines", aft.log_likelihood_, aft.params_["alpha_"][["dose", "group", "Intercept"]].to_numpy())
    print("mo_stats ", ours.loglik, np.array([*ours.coef.values(), ours.intercept]) / ours.params["c"])
    odds = surpyval.WeibullPO.fit(time, table.to_numpy(), c=(~event).astype(int))
    ours = regress(mo_weibull, data, table, falpha=1)
    print("SurPyval ", -odds.neg_ll(), odds.params)
    print("mo_stats ", ours.loglik, np.array([ours.params["scale"], ours.params["c"], *ours.coef.values()]))


if __name__ == "__main__":
    main()
