"""Communities through time; ``fitting.py`` is the outline."""
