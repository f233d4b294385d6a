"""Tests, goodness of fit, comparison, and the likelihood and information at given parameters."""
