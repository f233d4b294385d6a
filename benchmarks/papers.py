"""Rerun the four source papers, and print our figures beside theirs (in brackets).

python -m benchmarks.papers [barreto_souza_simulation barreto_souza_fits afify okorie talaat hazards figures]
"""

import csv
import itertools
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.paper_figures import figures, hazards
from mo_stats import (
    FitWarning,
    LifeData,
    bootstrap,
    confint,
    datasets,
    delta,
    fit,
    gof,
    mo_expon,
    mo_flexweibull,
    mo_powerlaw,
    mo_toppleone,
    simulate,
)

REPLICATES = 20_000
NAN = float("nan")


def beside(ours: Iterable[float], printed: Iterable[float]) -> list[str]:
    return [
        f"{one:.4g}" + ("" if np.isnan(other) else f" ({other:.10g})") for one, other in zip(ours, printed, strict=True)
    ]


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")


def printed_simulation(n: int, method: str) -> np.ndarray:
    """Rows of alpha, then the mean, relative bias and RMSE of alpha and of λ."""
    _, _, *rows = csv.reader(Path(__file__).with_name("barreto_souza_tables.csv").read_text().splitlines())
    return np.array([row[2:] for row in rows if row[:2] == [str(n), method]], dtype=float)


def simulation_cell(n: int, method: str, alpha: float) -> tuple[np.ndarray, np.ndarray, int]:
    """The six figures, their Monte Carlo errors, and the number of replicates without an estimate."""
    study = simulate(mo_expon(alpha, scale=2.0), n, REPLICATES, method=method, rng=[n, round(10 * alpha)])
    estimates, truth = study.estimates[study.status == "regular"] ** [1, -1], np.array([alpha, 0.5])
    mean, squares, root = estimates.mean(axis=0), (estimates - truth) ** 2, len(estimates) ** 0.5
    rmse, error = np.sqrt(squares.mean(axis=0)), estimates.std(axis=0) / root
    values, errors = [mean, mean / truth - 1, rmse], [error, error / truth, squares.std(axis=0) / (2 * rmse * root)]
    return np.ravel(values, order="F"), np.ravel(errors, order="F"), REPLICATES - len(estimates)


def barreto_souza_simulation() -> None:
    header = ["alpha", *(f"{name} {what}" for name in ("alpha", "λ") for what in ("mean", "rel. bias", "RMSE"))]
    overall = []
    for method in ("mle", "modified-mm"):
        seconds, distances = 0.0, []
        for table, n in (("I", 50), ("II", 150)):
            printed, begun = printed_simulation(n, method), time.perf_counter()
            ours, errors, lost = map(np.array, zip(*(simulation_cell(n, method, alpha) for alpha in printed[:, 0])))
            seconds += time.perf_counter() - begun
            rows = [[f"{row[0]:g}", *beside(cell, row[1:]), count] for cell, row, count in zip(ours, printed, lost)]
            show(f"Barreto-Souza, Table {table}: {method}, n = {n}", [*header, "no estimate"], rows)
            # Both studies have Monte Carlo error.
            distances.append(np.abs(ours - printed[:, 1:]) / (errors * np.sqrt(2)))
            norms = (
                [*np.sqrt((t[:, 1::3] ** 2).mean(axis=0)), *t[:, 2::3].mean(axis=0)] for t in (ours, printed[:, 1:])
            )
            overall.append([method, n, *beside(next(norms), np.round(next(norms), 4))])
        print(
            f"\n{method}: {24 * REPLICATES:,} fits in {seconds:.1f} s. Distance from print, in standard errors of the "
            f"difference: median {np.median(distances):.1f}, largest {np.max(distances):.1f}."
        )
    header = ["estimator", "n", "bias norm, alpha", "bias norm, λ", "mean RMSE, alpha", "mean RMSE, λ"]
    show("Barreto-Souza, Tables III and IV", header, overall)


def barreto_souza_fits() -> None:
    models = (
        (mo_expon, lambda alpha, _, scale: 1 / scale, (0.4112, 0.2407, 0.1618, 0.0691, -98.4665, 0.08525, 0.58468)),
        (stats.weibull_min, lambda c, _, scale: scale**-c, (0.9066, 0.1002, 0.3169, 0.0751, -99.484, 0.12316, 0.83717)),
        (stats.gamma, lambda a, _, scale: 1 / scale, (0.9453, 0.1777, 0.2517, 0.0618, -99.8571, 0.22368, 1.4828)),
    )
    rows = []
    for dist, rate, printed in models:
        result = fit(dist, datasets.load("transceiver"))
        check = gof(result)
        ours = (result[0], result.se[result.free[0]], *delta(result, rate), result.loglik, check.w_star, check.a_star)
        rows.append([dist.name, *beside(ours, printed)])
    header = ("model", "alpha or shape", "its se", "λ", "its se", "log-likelihood", "W\\*", "A\\*")
    show("Barreto-Souza, Tables V and VI", header, rows)


def alpha_beta_lambda(alpha: float, c: float, loc: float, scale: float) -> np.ndarray:
    return np.array([alpha, c * scale, c / scale])


def afify() -> None:
    pumps, rows = datasets.load("pumps"), []
    for name, dist, held, printed in (
        ("mo_flexweibull", mo_flexweibull, {}, (0.971, 3.369, 0.451, 0.000889, 0.982, 0.087, 0.042)),
        ("flexible Weibull", mo_flexweibull, {"falpha": 1}, (NAN, 3.393, 0.413, 0.000956, 0.938, 0.091, 0.331)),
        ("mo_expon", mo_expon, {}, (1.098, NAN, 0.0094, 0.000937, 0.974, 0.089, 0.047)),
        ("exponential", mo_expon, {"falpha": 1}, (NAN, NAN, 0.718, 0.006603, 0.925, 0.097, 1.001)),
    ):
        result = fit(dist, pumps, method="ls", **held)
        check = gof(result)
        params = alpha_beta_lambda(*result) if dist is mo_flexweibull else (result[0], NAN, 1 / result[-1])
        cells = beside((*params, check.mse, check.r2, check.w_star, check.a_star), printed)
        rows.append([name, *(cell.replace("nan", "") for cell in cells)])
    show("Afify, Tables 2 and 3", ("model", "alpha", "β", "λ or θ", "MSE", "R²", "W\\*", "A\\*"), rows)
    misses = mo_flexweibull.from_lam_beta(0.971, 0.451, 3.369).cdf(np.sort(pumps)) - np.arange(1, 24) / 24
    print(f"\nThe printed estimates of the first row give an MSE of {np.mean(misses**2):.3g}.")

    resampled, covariances = [], []
    for scheme, data, printed in (
        ("complete", LifeData(pumps), (0.006, 0.016, 0.018, -0.513, -0.726, 0.138)),
        ("type I, end 2", LifeData.type1(pumps, end=2.0), (0.137, 0.748, 0.074, -0.614, -0.742, 0.179)),
        ("type II, r = 18", LifeData.type2(pumps, r=18), (0.183, 0.417, 0.079, -0.912, -0.777, 0.243)),
    ):
        result = fit(mo_flexweibull, data)
        replicates = bootstrap(result, 1999, rng=0)
        alpha, c, scale = replicates.estimates[replicates.status != "failed"].T
        middle = np.median(alpha_beta_lambda(alpha, c, 0.0, scale), axis=1)
        columns = zip(alpha_beta_lambda(*result), middle, *replicates.confint(func=alpha_beta_lambda))
        cells = ["{:.3g}; {:.3g} [{:.2g}, {:.2g}]".format(*figure) for figure in columns]
        resampled.append([scheme, *cells, ", ".join(f"{count} {name}" for name, count in replicates.counts.items())])
        _, c, _, scale = result
        jacobian = np.array([[1, 0, 0], [0, scale, c], [0, 1 / scale, -c / scale**2]])
        cov = jacobian @ result.cov @ jacobian.T
        covariances.append([scheme, *beside((*cov.diagonal(), *cov[np.triu_indices(3, 1)]), printed)])
    title = "Afify, Table 4: maximum likelihood estimate; bootstrap median [95% percentile interval]"
    show(title, ("sample", "alpha", "β", "λ", "replicates"), resampled)
    show("Afify, Table 5", ("sample", "alpha", "β", "λ", "alpha, β", "alpha, λ", "β, λ"), covariances)


def okorie() -> None:
    rows = []
    for name, (alpha, a, scale), loglik in (
        ("items", (14.879, 14.878, 47.88), 28030024),
        ("chemotherapy", (4.8673, 4.8111, 3.8164), 4369642),
    ):
        times = datasets.load(name)
        result = fit(mo_powerlaw, times)
        ours = (result[0], result[1], result[3], result.loglik, result.se["alpha"], result.se["a"])
        at_printed = mo_powerlaw.logpdf(times, alpha, a, scale=scale).sum()
        rows.append([name, *beside(ours, (alpha, a, scale, loglik, NAN, NAN)), result.status, at_printed])
    header = ("data", "γ", "ξ", "ψ", "log-likelihood", "se of γ", "se of ξ", "status", "log-likelihood at print")
    show("Okorie, Tables 3 and 4", header, rows)


def talaat() -> None:
    times, rows = datasets.load("components"), []
    for name, held, printed in (
        ("mo_toppleone", {}, (0.352, 0.835, -10.07, -11.785, 0.1869)),
        ("Topp-Leone", {"falpha": 1}, (NAN, 0.901, -3.461, -4.327, NAN)),
    ):
        result = fit(mo_toppleone, times, **held)
        intervals = "; ".join(f"{low:.2f} to {high:.2f}" for low, high in confint(result, method="profile").values())
        errors = "; ".join(f"{error:.2f}" for error in result.se.values())
        rows.append([name, *beside((*result[:2], result.aic, result.bic, gof(result).ks), printed), errors, intervals])
    show("Talaat, Table 2", ("model", "alpha", "θ", "AIC", "BIC", "KS", "se", "95% profile intervals"), rows)

    printed_moments = {
        (2, 4): (0.773, 0.623, 0.516, 0.436),
        (0.3, 5): (0.352, 0.194, 0.124, 0.086),
        (3, 0.5): (0.463, 0.254, 0.157, 0.106),
        (0.7, 0.9): (0.256, 0.118, 0.63, 0.044),
    }
    rows = [
        [*shapes, *beside((mo_toppleone.moment(k, *shapes) for k in range(1, 5)), printed)]
        for shapes, printed in printed_moments.items()
    ]
    show("Talaat, the moments", ("alpha", "θ", "first", "second", "third", "fourth"), rows)
    print("\nThe mode at alpha 0.8 and θ 6:", *beside([mo_toppleone.mode(0.8, 6)], [0.55]))

    # The printed table is labelled (0.4, 2), but its means over one plus its relative biases are (0.3, 4).
    printed_study = {
        20: (0.327, 0.09, 0.78, 4.513, 0.128, 2.31),
        50: (0.313, 0.043, 0.025, 4.182, 0.046, 0.732),
        100: (0.305, 0.018, 0.011, 4.097, 0.024, 0.342),
    }
    rows = []
    for shapes, (n, printed) in itertools.product(((0.4, 2), (0.3, 4)), printed_study.items()):
        study = simulate(mo_toppleone(*shapes), n, 10_000, rng=n)
        ours = [figure[name] for name in study.names for figure in (study.mean, study.relative_bias, study.mse)]
        rows.append([*shapes, n, *beside(ours, printed), 10_000 - study.counts["regular"]])
    titles = [f"{name} {what}" for name in ("alpha", "θ") for what in ("mean", "rel. bias", "MSE")]
    show("Talaat, Table 1, second block", ("alpha", "θ", "n", *titles, "no estimate"), rows)


SECTIONS = {
    part.__name__: part
    for part in (barreto_souza_simulation, barreto_souza_fits, afify, okorie, talaat, hazards, figures)
}

if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", FitWarning)
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
