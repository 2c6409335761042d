"""A run that is asked for an accuracy. It is made again and again, each time finer, until two in a row agree.

`ladder.py` makes those runs, which are its rungs. `rungs.py` says how fine each is and when to stop, `estimate.py`
turns their gaps into an error, and `verdict.py` says what has been reached.
"""
