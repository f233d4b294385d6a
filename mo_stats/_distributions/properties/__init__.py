"""Moments, entropies and the like, each as one integral over the log-odds."""
