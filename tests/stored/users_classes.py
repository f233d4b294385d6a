"""Classes that the stored samples name as a user's own. They must stay importable from here."""

import numpy as np
from scipy import stats

from mo_stats import mo_weibull_gen


class half_logistic_gen(stats.rv_continuous):
    def _pdf(self, x, alpha):
        return alpha * self._sf(x, alpha) / (1 + np.exp(-x))

    def _sf(self, x, alpha):
        return (2 / (1 + np.exp(x))) ** alpha

    def _cdf(self, x, alpha):
        return 1 - self._sf(x, alpha)


class labelled_weibull_gen(mo_weibull_gen):
    def b10(self, *shapes):
        return self.ppf(0.1, *shapes)
