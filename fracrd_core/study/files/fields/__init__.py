"""A field on the study's grid, read from a user's file. Nothing here knows what the field is for.

`reading.py` takes it through `formats/`, `selection.py`, `orientation.py`, `placement.py`, `no_data.py` and
`resampling.py`. The last two get the values from `blocks.py`, a few rows at a time. All these import xarray, which is
slow, so what every study needs is in `request.py`.
"""
