"""The censored likelihood, its search and its result."""
