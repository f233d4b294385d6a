"""Each row's own part of the likelihood's gradient."""

import numpy as np

from .._data.rows import Rows
from .._model.model import CURE
from .._numerics.arrays import Array
from .coordinates import Coordinates
from .cure_terms import cure_terms
from .likelihood import Likelihood
from .log_odds_terms import log_odds_terms


class Scores(Likelihood):
    """Of one sample that is short enough to be one piece. Its rows need not be sorted."""

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        super().__init__(coordinates, rows)
        self.width = rows.low.shape[1]

    def at(self, point: Array) -> Array:
        """As an array (coordinates, rows), for a `point` of one row."""
        (terms,), coordinates, samples = self.pieces, self.coordinates, np.zeros(1, dtype=int)
        chain = self._follow_chain(point, samples, terms)
        in_w, scores = log_odds_terms(chain.w, terms, True).score, np.zeros((coordinates.count, *chain.w.shape))
        if terms.survivors is not None:
            log_odds = self._cure_log_odds(point, samples, terms)
            in_cure = cure_terms(chain.w, log_odds.value + np.zeros(chain.w.shape), terms, True)  # time by time
            in_w = in_w + in_cure.w_score
            if coordinates.cure is not None:
                scores[coordinates.cure] = in_cure.score * log_odds.slope
            if CURE.name in coordinates.coefficients:
                scores[coordinates.coefficients[CURE.name]] = in_cure.score * self._covariates(terms, CURE.name)

        def in_log_slopes(variable: int) -> Array:
            from_link = chain.log_link_slope.slope * chain.index.first.get(variable, 0.0)
            return terms.density * (from_link + chain.log_index_slope.first.get(variable, 0.0))

        scores += self._first_derivatives(chain, terms)[1] * in_w
        for number in range(coordinates.baseline_count):
            scores[number] += in_log_slopes(number)
        for name, variable in coordinates.variables.items():
            scores[coordinates.coefficients[name]] += self._covariates(terms, name) * in_log_slopes(variable)
        if terms.lows is not None:
            scores[..., terms.lows] += scores[..., -terms.lows.size :]
        return scores[:, 0, 1 : self.width + 1]
