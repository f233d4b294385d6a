"""Draw the pictures of the README and of the regression page."""

from pathlib import Path

from scipy import stats

from mo_stats import LifeData, datasets, fit, mo_flexweibull, plot, regress


def arrhenius(celsius: float) -> float:
    return 11605 / (celsius + 273.15)


if __name__ == "__main__":
    pumps, motors = LifeData.type2(datasets.load("pumps"), r=18), datasets.table("motors")
    plot(fit(mo_flexweibull, pumps)).savefig(Path(__file__).with_name("overview.png"), dpi=90)
    test = LifeData.from_events(motors["hours"], event=motors["failed"])
    result = regress(stats.weibull_min, test, motors, formula="arrhenius(temperature)", on="scale")
    plot(result).savefig(Path(__file__).with_name("motors.png"), dpi=80)
