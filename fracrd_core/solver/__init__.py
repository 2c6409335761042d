"""The spectral solver. Arrays in and out: it knows no files, xarray or Dask.

A state has the shape (species, z, y, x), without the axes that the domain lacks.
"""
