"""A run that is asked for an accuracy. It is made again and again, each time finer, until two in a row agree.

`ladder.py` makes those runs, which are its rungs, and `rungs.py` says how fine each is. `results.py` finds their gaps,
`estimate.py` turns those into an error, `stopping.py` says whether to go on, and `verdict.py` what has been reached.
"""
