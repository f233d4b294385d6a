"""A model's lives on the log-odds scale."""

import numpy as np
import pytest
from scipy import special, stats

from mo_stats._distributions.any_model import lives_of


@pytest.mark.parametrize("frozen", [stats.weibull_min(1.5, scale=3), stats.norm(2, 3), stats.fatiguelife(0.5)])
def test_lives_agree_with_scipy(frozen):
    lives, shares = lives_of(frozen), np.array([0.01, 0.3, 0.9])
    assert lives.age(special.logit(shares)) == pytest.approx(frozen.ppf(shares))
    assert lives.log_odds(frozen.ppf(shares)) == pytest.approx(special.logit(shares))
    assert lives.age(0.0, given=frozen.median()) == pytest.approx(frozen.ppf(0.75))
