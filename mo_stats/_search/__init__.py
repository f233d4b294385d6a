"""The global search for a maximum, and the diagnosis of where it ended. See docs/method.md."""
