"""From a user's keywords and data to a `FitResult`."""
