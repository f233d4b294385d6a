"""Draw docs/ridge.png: one likelihood in the usual parameters, and in the search's coordinates."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from mo_stats import datasets, fit, mo_expon

times = datasets.load("pumps")
middle, best = np.median(times), fit(mo_expon, times)


def deviance(log_alpha: np.ndarray, log_scale: np.ndarray) -> np.ndarray:
    log_density = mo_expon.logpdf(times, np.exp(log_alpha)[..., None], scale=np.exp(log_scale)[..., None])
    return 2 * (best.loglik - log_density.sum(axis=-1))


def baseline_log_odds(size: np.ndarray) -> np.ndarray:
    return np.log(np.expm1(np.exp(size)))


figure, (usual, ours) = plt.subplots(1, 2, figsize=(10.5, 4.2), layout="constrained")
style = {"levels": [0, 1, 2, 4, 6, 10, 20, 40], "cmap": "Blues_r", "norm": "symlog"}

log_alpha, log_scale = np.meshgrid(np.linspace(-7, 5, 300), np.linspace(-1.2, 7, 300))
usual.contourf(np.exp(log_alpha), np.exp(log_scale), deviance(log_alpha, log_scale), **style)
usual.plot(best.params["alpha"], best.params["scale"], "+", color="w", ms=10)
usual.set(title="The usual parameters", xlabel="alpha", ylabel="scale", xscale="log", yscale="log")

size, log_odds = np.meshgrid(np.linspace(-7, 1.5, 300), np.linspace(-4, 4, 300))
shading = ours.contourf(size, log_odds, deviance(baseline_log_odds(size) - log_odds, np.log(middle) - size), **style)
best_size = np.log(middle / best.params["scale"])
ours.plot(best_size, baseline_log_odds(best_size) - np.log(best.params["alpha"]), "+", color="w", ms=10)
ours.set(title="The search's coordinates", xlabel="size: log(middle / scale)", ylabel="fitted log-odds at the middle")

figure.colorbar(shading, label="deviance from the maximum (+)", format="{x:g}")
figure.savefig(Path(__file__).with_name("ridge.png"), dpi=90)
