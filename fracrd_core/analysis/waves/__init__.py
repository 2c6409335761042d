"""What becomes of small waves about a uniform equilibrium. `verdict.py` is the way in."""
