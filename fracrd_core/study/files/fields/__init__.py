"""A field on the study's grid, read from a user's file. Nothing here knows what the field is for.

`reading.py` takes it through `formats/`, `selection.py`, `orientation.py`, `placement.py`, `no_data.py` and
`resampling.py`. Those import xarray, which is slow, so what every study needs is in `request.py`.
"""
