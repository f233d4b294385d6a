"""Priors, the sampler, and its result."""
