"""From a study file to runs. `loading.py` is the way in, and `model/` is what comes out."""
