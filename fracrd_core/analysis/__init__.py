"""Analyses, as plain functions from datasets to datasets.

Each takes what `simulate` or `open_study` returns, or a selection from it. On Dask arrays they stay lazy, and work
through the fields a few snapshots at a time. Their settings are those of the study that the dataset came from.
"""

from fracrd_core.analysis.distances import differences
from fracrd_core.analysis.fronts import invasion
from fracrd_core.analysis.linear import stability
from fracrd_core.analysis.moments import custom_metrics, statistics
from fracrd_core.analysis.regimes import dynamics
from fracrd_core.analysis.runs import measure
from fracrd_core.analysis.scales import spectra
from fracrd_core.analysis.sweeps import aggregate

__all__ = [
    "aggregate",
    "custom_metrics",
    "differences",
    "dynamics",
    "invasion",
    "measure",
    "spectra",
    "stability",
    "statistics",
]
