"""How data, results and distributions are pickled, so that every later release can open them."""
