"""Small runs that make their steps together. `fitting.py` says which can, and `stepping.py` takes them to their end."""
