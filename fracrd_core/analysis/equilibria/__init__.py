"""The uniform equilibria of the reactions. `search.py` is the way in.

Nothing here compares a number with a fixed size, or one species with another, so the units cannot matter. A value
counts as zero only if it is within its own rounding error.
"""
