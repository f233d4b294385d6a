"""What the rest knows of a model: its protocol, the map of its parameters, and the lives that they give."""
