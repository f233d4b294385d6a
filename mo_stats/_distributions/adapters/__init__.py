"""Baselines that are not ours: SciPy's and users' distributions, known only by their values."""
