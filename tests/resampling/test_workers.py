"""As a guest in other programs: processes that die, threads, and limits on size."""

import os
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mo_stats import LifeData, bootstrap, datasets, fit, mo_expon, posterior, simulate
from mo_stats._numerics.guarded import silence

PRELUDE = """
import multiprocessing, os, sys, threading, numpy as np, mo_stats
from scipy import stats
parent = os.getpid()
class own_gen(stats.rv_continuous):
    def _pdf(self, x):
        if dies and os.getpid() != parent:
            os._exit(1)
        return np.exp(-x)
    def _cdf(self, x):
        return -np.expm1(-x)
    def _ppf(self, q):
        return -np.log1p(-q)
dies, own = False, own_gen(a=0, name="own")()
def study(frozen):
    try:
        print(len(mo_stats.simulate(frozen, 20, 400, rng=1, workers=2).status))
    except RuntimeError as error:
        print(str(error)[:16], multiprocessing.active_children())
"""
BUSY = "threading.Thread(target=threading.Event().wait, daemon=True).start(); "


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="forks")
@pytest.mark.parametrize(
    ("code", "as_file", "printed"),
    [
        (
            "multiprocessing.set_start_method('fork'); study(own); dies = True; study(own)",
            True,
            "400\nA worker process []",
        ),
        ("multiprocessing.set_start_method('spawn'); study(own)", False, "A worker process []"),
        (BUSY + "study(mo_stats.mo_expon(2))", True, "400"),
    ],
    ids=["no guard, and a worker dies", "a class that cannot be imported", "no guard, beside a thread"],
)
def test_scripts(code, as_file, printed, tmp_path):
    (script := tmp_path / "script.py").write_text(PRELUDE + code)
    command = [sys.executable, *([script] if as_file else ["-c", PRELUDE + code])]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    assert (
        subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment).stdout.strip() == printed
    )


def test_all_cores_means_those_that_may_be_used(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    monkeypatch.setattr("concurrent.futures.process.ProcessPoolExecutor", None)
    assert len(simulate(mo_expon(2), 20, 400, workers=-1).status) == 400


def test_silence_is_for_one_thread():
    with pytest.warns(UserWarning) as caught, silence():
        warnings.warn("ours", stacklevel=1)
        other = threading.Thread(target=warnings.warn, args=("theirs",))
        other.start()
        other.join()
    assert [str(warning.message) for warning in caught] == ["theirs"]


COUNTED = LifeData.from_events([1, 2, 3], event=[1, 1, 0], counts=[10**8] * 3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: LifeData.type2([1, 2], n=10**9).to_scipy(),
        lambda: bootstrap(fit(stats.expon, COUNTED)),
        lambda: bootstrap(fit(stats.expon, LifeData.from_events([1, 2], counts=[10**8] * 2))),
        lambda: simulate(mo_expon(2), 10**9, 10),
        lambda: simulate(mo_expon(2), 10**9, 10, end=1),
        lambda: simulate(mo_expon(2), 10**7, 10**7),
        lambda: bootstrap(fit(mo_expon, datasets.load("pumps")), 10**10),
        lambda: posterior(mo_expon, datasets.load("pumps"), n_draws=10**10),
    ],
)
def test_limits(call):
    with pytest.raises(ValueError, match="the limit is"):
        call()


def test_counts_cost_only_their_rows_when_resampled():
    result = fit(stats.expon, COUNTED)
    estimates = bootstrap(result, 50, "nonparametric", rng=1).estimates
    assert estimates[:, 0] == pytest.approx(np.full(50, COUNTED.counts @ COUNTED.low / COUNTED.n_failures), rel=1e-3)
