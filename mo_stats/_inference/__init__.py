"""What follows a fit: intervals, tests, comparison, resampling and regression."""
