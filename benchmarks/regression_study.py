"""Does the search find the best regression? Seeded samples, against a plain optimiser from many starts.

python -m benchmarks.regression_study [--samples 1000] [--first 0] [--workers 2] [--shapes]
"""

import argparse
import collections
import functools
import multiprocessing
import warnings

import numpy as np
from scipy import optimize

import mo_stats
from benchmarks.search_study import MISS, MODELS, draw
from benchmarks.wide_search import BASELINES, ENDS_AT_SCALE, PROPORTIONS, STARTS_AT_SCALE, WITHOUT_SCALE

PLACES = ({"alpha": ["x", "group"]}, {"scale": ["x", "group"]}, {"alpha": ["group"], "scale": ["x"]})
ON_SHAPES = ({"shape": ["x", "group"]}, {"shape": ["group"], "scale": ["x"]}, {"alpha": ["group"], "shape": ["x"]})
STARTS, SCREENED = 6, 400
UNFINISHED = 1e-4  # a gain, for a gap 1% smaller, that a climb at a peak would not leave


class Trial:
    """One of the search study's samples, stretched by two covariates, with the wide search's formulas.

    A point holds log alpha, the logs of the shapes, the two coefficients, and log scale unless that is 0. With
    `shapes`, covariates act on a shape, and on each of a model's in turn.
    """

    def __init__(self, seed: int, shapes: bool = False) -> None:
        self.name, time, event = draw(seed)
        rng, (turn, place) = np.random.default_rng([seed, 1]), divmod(seed // len(MODELS), len(PLACES))
        self.on = (ON_SHAPES if shapes else PLACES)[place]
        more = rng.permutation(np.resize(np.arange(time.size), min(max(time.size, 30), 200)))
        time, self.event = time[more], event[more] | (np.arange(more.size) < 12)
        self.X = {"x": rng.normal(size=time.size), "group": np.arange(time.size) % 2 * 1.0}
        stretch = np.exp(
            np.std(np.log(time)) * (rng.normal(0, 0.5, 2) @ [*self.X.values()] + rng.normal(0, 0.1, time.size))
        )
        self.time = 1 / (1 + (1 / time - 1) / stretch) if self.name in PROPORTIONS else time * stretch
        self.shapes, self.baseline = BASELINES[self.name]
        self.shape = turn % max(self.shapes, 1)
        self.has_scale = self.name not in WITHOUT_SCALE or "scale" in self.on
        self.ends_at_scale = self.name in ENDS_AT_SCALE + PROPORTIONS and self.has_scale

    def _effects(self, points: np.ndarray) -> list[np.ndarray]:
        terms = {
            name: points[:, [1 + self.shapes + number]] * column for number, (name, column) in enumerate(self.X.items())
        }
        return [
            sum((terms[name] for name in self.on.get(part, [])), np.zeros((len(points), 1)))
            for part in ("alpha", "shape", "scale")
        ]

    @np.errstate(all="ignore")
    def loglik(self, points: np.ndarray) -> np.ndarray:
        """The last entry is the log of a gap where the scale moves an end, so that the data stay inside."""
        (on_tilt, on_shape, on_scale), last = self._effects(points), points[:, -1:]
        y, log_alpha = np.log(self.time) - on_scale, points[:, :1] + on_tilt
        if self.name in STARTS_AT_SCALE:
            log_scale = y[:, self.event].min(axis=1, keepdims=True) - np.exp(last)
        elif self.ends_at_scale:
            log_scale = y.max(axis=1, keepdims=True) + np.exp(last)
        else:
            log_scale = (np.median(np.log(self.time)) + last) * self.has_scale
        logs = [points[:, [1 + number]] + on_shape * (number == self.shape) for number in range(self.shapes)]
        log_cdf, log_sf, log_pdf = self.baseline(y - log_scale, *map(np.exp, logs))
        log_total = np.logaddexp(log_cdf, log_alpha + log_sf)
        terms = log_alpha - log_total + np.where(self.event, log_pdf - log_total - log_scale - on_scale, log_sf)
        total = np.where((y <= log_scale) & ~self.event & (self.name in STARTS_AT_SCALE), 0.0, terms).sum(axis=1)
        allowed = np.abs(np.hstack([points[:, :1], *logs])).max(axis=1) < (12 if self.name == "mo_gamma" else 20)
        return np.where(np.isfinite(total) & allowed & (np.abs(last[:, 0]) < 25), total, -1e10)

    def _on_spike(self, point: np.ndarray) -> bool:
        """Whether the shape that rules the density at a moving end makes it infinite, and the end is on its way in."""
        ruling = {"mo_exponpareto": 1, "mo_kumaraswamy": 2 * self.has_scale}.get(self.name, 0)
        least = point[ruling] + self._effects(point[None])[1].min() * (ruling == 1 + self.shape)
        here, nearer = self.loglik(point - np.outer([0, 0.01], np.eye(point.size)[-1]))
        return bool(ruling and least < 0 and (point[-1] < -6 or nearer - here > UNFINISHED))

    def reference(self) -> float:
        rng, size = np.random.default_rng(0), 3 + self.shapes + self.has_scale
        steps, best = 1e-6 * np.vstack((np.zeros(size), np.eye(size), -np.eye(size))), -np.inf

        def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
            values = -self.loglik(point + steps)
            return values[0], np.clip((values[1 : size + 1] - values[size + 1 :]) / 2e-6, -1e6, 1e6)

        for width in np.geomspace(0.5, 8.0, STARTS):
            crowd = width * rng.uniform(-1, 1, (SCREENED, size))
            crowd[:, 1 + self.shapes : 3 + self.shapes] *= 0.1
            found = optimize.minimize(loss, crowd[self.loglik(crowd).argmax()], jac=True, options={"maxiter": 150})
            best = best if self._on_spike(found.x) else max(best, -found.fun)
        return best


def judge(seed: int, best: float, shapes: bool = False) -> tuple[int, str, str, float]:
    trial = Trial(seed, shapes)
    dist = getattr(mo_stats, trial.name)
    on = {dist.shapes.split(", ")[1 + trial.shape] if name == "shape" else name: own for name, own in trial.on.items()}
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", mo_stats.FitWarning)
        data = mo_stats.LifeData.from_events(trial.time, event=trial.event)
        result = mo_stats.regress(dist, data, trial.X, on=on)
    status = "unbounded" if "unbounded" in result.message else result.status
    return seed, f"{trial.name} on {' and '.join(on)}", status, best - result.loglik


def run(seed: int, shapes: bool = False) -> tuple[int, str, str, float]:
    return judge(seed, Trial(seed, shapes).reference(), shapes)


def report(outcomes: list[tuple[int, str, str, float]]) -> None:
    print(
        len(outcomes), "regressions:", dict(collections.Counter(status for _, _, status, _ in outcomes).most_common())
    )
    bounded = [outcome for outcome in outcomes if outcome[2] != "unbounded"]
    print(f"in {sum(one[3] == -np.inf for one in bounded)} more, every climb of the reference ended on a spike")
    bounded = [outcome for outcome in bounded if outcome[3] > -np.inf]
    misses = [outcome for outcome in bounded if outcome[3] > MISS]
    print(
        f"of {len(bounded)} others, ours is higher in {sum(one[3] < -MISS for one in bounded)}, lower in {len(misses)}"
    )
    for miss in misses:
        print(*miss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--shapes", action="store_true", help="put covariates on shapes, for the models that have any")
    arguments = parser.parse_args()
    seeds, each = (
        range(arguments.first, arguments.first + arguments.samples),
        functools.partial(run, shapes=arguments.shapes),
    )
    seeds = [seed for seed in seeds if not arguments.shapes or Trial(seed).shapes]
    if arguments.workers == 1:
        report([*map(each, seeds)])
        return
    with multiprocessing.Pool(arguments.workers) as pool:
        report(pool.map(each, seeds, chunksize=5))


if __name__ == "__main__":
    main()
