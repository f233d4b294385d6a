"""The one likelihood, the coordinates in which it is searched, and the other estimators' criteria."""
