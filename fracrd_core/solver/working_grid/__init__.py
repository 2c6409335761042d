"""A grid that follows the spectrum. `following.py` is the run, and the other files say what grid it needs."""
