"""Jets, the quadrature and small eigenproblems, on problems with known answers."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from mo_stats._numerics import jet, logspace
from mo_stats._numerics.newton import eigh
from mo_stats._numerics.quadrature import integrate


@pytest.mark.parametrize("x", [-30.0, -3.0, 0.2, 3.0])
@pytest.mark.parametrize(
    ("ours", "exact"),
    [
        (lambda t: logspace.log_odds_of(t)[0], lambda t: mp.log(mp.expm1(mp.exp(t)))),
        (lambda u: logspace.log_exponent_of(u)[0], lambda u: mp.log(mp.log1p(mp.exp(u)))),
        (lambda t: logspace.complement(t)[0], lambda t: mp.log(-mp.log(-mp.expm1(-mp.exp(t))))),
        (lambda x: jet.sinh(x) * jet.log1p(1.0 / jet.exp(x)), lambda x: mp.sinh(x) * mp.log1p(mp.exp(-x))),
    ],
)
def test_jets_match_mpmath(ours, exact, x):
    result = ours(jet.variable(np.array(x), 0))
    with mp.workdps(60):
        expected = [float(value) for value in mp.diffs(exact, x, 2)]
    assert [result.value, result.first[0], result.second[0, 0]] == pytest.approx(expected, rel=1e-11, abs=1e-12)


def test_quadrature_of_slow_and_distant_integrands():
    a = np.array([[1e-4], [1.0], [5000.0]])
    result = integrate(
        lambda w, rows: logspace.Signed(1.0, (a[rows] * w - np.exp(np.minimum(w, 700)))[None]), np.zeros(3), np.ones(3)
    )
    assert result.log[0] == pytest.approx(special.gammaln(a[:, 0]), abs=1e-9)


def test_small_eigenproblems():
    matrices = np.random.default_rng(0).normal(size=(50, 2, 2))
    matrices += matrices.mT
    values, vectors = eigh(matrices)
    assert values == pytest.approx(np.linalg.eigvalsh(matrices))
    assert matrices @ vectors == pytest.approx(vectors * values[:, None])
