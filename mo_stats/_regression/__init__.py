"""Covariates, their fit and its result."""
