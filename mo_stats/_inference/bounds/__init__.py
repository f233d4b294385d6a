"""How each kind of result bounds a parameter, a probability or a life."""
