"""The tilt on distributions of whole numbers."""
