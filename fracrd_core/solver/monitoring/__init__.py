"""Watching a run: its statistics, measurements of how far it can be trusted, and the warnings that follow."""
