"""Fit the flexible Weibull with a tilt to the reactor pump data, under three sampling schemes."""

from mo_stats import LifeData, datasets, fit, mo_flexweibull

if __name__ == "__main__":
    times = datasets.load("pumps")
    for sample in (times, LifeData.type1(times, end=2.0), LifeData.type2(times, r=18)):
        print(fit(mo_flexweibull, sample).summary(), end="\n\n\n")
