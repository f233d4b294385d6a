"""From a fit to a decision: forecasts, stress against strength, and test plans."""
