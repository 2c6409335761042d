"""Applying a NumPy function along named dimensions, lazily if the data are on Dask."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.errors import FracrdError
from fracrd_core.study.model.study import Study


def apply(
    function: Callable[..., Any],
    inputs: Sequence[tuple[xr.DataArray, Sequence[str]]],
    outputs: Mapping[str, Mapping[str, int]],
    vectorize: bool = False,
    texts: Collection[str] = (),
) -> dict[str, xr.DataArray]:
    """Each input comes with the dimensions that `function` takes last; each output with the new ones that it gives.

    The outputs are numbers, except those named in `texts`.
    """
    arrays = [array.chunk(dict.fromkeys(dims, -1)) if array.chunks else array for array, dims in inputs]
    if any(array.chunks for array in arrays):
        # Dask cannot choose chunks for text by itself.
        arrays = [array.chunk(-1) if array.dtype == object and not array.chunks else array for array in arrays]
    results = xr.apply_ufunc(
        function,
        *arrays,
        input_core_dims=[list(dims) for _, dims in inputs],
        output_core_dims=[list(sizes) for sizes in outputs.values()],
        vectorize=vectorize,
        keep_attrs=False,
        dask="parallelized",
        output_dtypes=[object if name in texts else float for name in outputs],
        dask_gufunc_kwargs={"output_sizes": {dim: n for sizes in outputs.values() for dim, n in sizes.items()}},
    )
    return dict(zip(outputs, results if len(outputs) > 1 else [results], strict=True))


def species_in(dataset: xr.Dataset, study: Study) -> list[str]:
    """Also checks that the fields are whole, which the spectral and geometric measures rely on."""
    if any(dataset.sizes.get(axis.name) != axis.points for axis in study.axes):
        raise FracrdError("analyses need the whole grid; select along sweep axes and time only")
    return [name for name in study.species if name in dataset]


def swept_values(dataset: xr.Dataset, names: Iterable[str]) -> dict[str, Any]:
    """The coordinates that one of the study's expressions needs."""
    labels = {name: "time" if name == "t" else name for name in names}
    for label in set(labels.values()) - set(dataset.coords):
        raise FracrdError(f"the analysis needs the coordinate '{label}'; select without drop=True")
    return {name: dataset[label] for name, label in labels.items()}


def series(dataset: xr.Dataset, name: str, statistic: str) -> xr.DataArray:
    """One of the statistics that the run recorded, over `statistics_time`."""
    return dataset["statistics"].sel(species=name, statistic=statistic, drop=True)


def volume(study: Study) -> float:
    return math.prod(axis.length for axis in study.axes)


def median_of(values: np.ndarray) -> float:
    """For a few values, in a tenth of NumPy's time."""
    in_order = sorted(values.tolist())
    if math.isnan(sum(in_order)):
        return math.nan
    return (in_order[len(in_order) // 2] + in_order[~(len(in_order) // 2)]) / 2
