"""Quantities, the methods that bound them, and the public functions that ask for both."""
