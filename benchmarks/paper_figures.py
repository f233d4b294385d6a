"""The source papers' figures, redrawn, and their claims about the hazard, checked. `benchmarks.papers` runs both."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from mo_stats import datasets, fit, mo_expon, mo_powerlaw, mo_toppleone, plot

FOLDER = Path("build/figures")
TILTS = [0.2, 0.8, 2.0, 5.0]  # Talaat does not say which he drew


def _figures() -> Iterator[tuple[str, list[tuple[Any, str]]]]:
    """Each figure's name, and what each of its panels shows. Afify has no figures."""
    repairs = [fit(dist, datasets.load("transceiver")) for dist in (mo_expon, stats.weibull_min, stats.gamma)]
    yield "barreto_souza_1", [(repairs, "density")]
    yield "barreto_souza_2", [(repairs, "hazard")]
    yield "okorie_1", [(mo_powerlaw([0.45, 0.6, 0.3, 1.0, 0.5, 0.75], 1, scale=1.5), "density")]
    for number, kind in enumerate(("cdf", "survival", "hazard"), start=2):
        yield f"okorie_{number}", [(mo_powerlaw([1.0, 0.1, 0.19, 0.45, 0.3, 1.5], 1, scale=5), kind)]
    for number, name, printed in (
        (5, "items", mo_powerlaw(14.879, 14.878, scale=47.88)),
        (6, "chemotherapy", mo_powerlaw(4.8673, 4.8111, scale=3.8164)),
    ):
        yield (
            f"okorie_{number}",
            [({"fitted": fit(mo_powerlaw, datasets.load(name)), "as printed": printed}, "density")],
        )
    for number, kind, thetas in ((1, "density", (4, 0.5, 0.01, 5)), (2, "hazard", (9, 5)), (3, "cdf", (4, 9))):
        yield (
            f"talaat_{number}",
            [({f"alpha {a:g}, θ {theta:g}": mo_toppleone(a, theta) for a in TILTS}, kind) for theta in thetas],
        )
    yield "talaat_5", [(mo_toppleone(0.8, 6), "density"), (fit(mo_toppleone, datasets.load("components")), "density")]


def figures() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, panels in _figures():
        figure, axes = plt.subplots(1, len(panels), figsize=(5 * len(panels), 4), layout="constrained", squeeze=False)
        for (subject, kind), ax in zip(panels, axes.flat):
            plot(subject, kind, ax)
        figure.savefig(FOLDER / f"{name}.png")
        plt.close(figure)
    print(f"\nThe figures are in {FOLDER}.")


def hazards() -> None:
    tilts = np.array([0.05, 0.3, 1.0, 20.0])
    for dist, name, shapes in ((mo_powerlaw, "ξ", (0.5, 1, 2, 5)), (mo_toppleone, "θ", (0.5, 0.8, 1, 2, 9))):
        print(f"\nThe hazard of {dist.name}, at alpha", *tilts)
        for shape in shapes:
            print(f"{name} = {shape}:", ", ".join(dist.hazard_shape(alpha, shape)[0] for alpha in tilts))
    print(
        "\nThe hazard of mo_expon fitted to the repair times:",
        fit(mo_expon, datasets.load("transceiver")).dist.hazard_shape()[0],
    )
