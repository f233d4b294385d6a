"""The tilt, its properties, the factory and the models."""
