"""Reading a large array in blocks, so that the memory needed depends on the grid and not on the file."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing  # as xarray's guide to writing a backend has it

SLAB_BYTES = 1 << 26  # read at once. A file's compressed chunks are unpacked again for each slab that cuts them
BLOCK_CELLS = 1 << 17  # worked on at once: few enough for the processor's cache


@dataclass
class OnDisk(BackendArray):
    """An array that is read only where it is indexed. `read` takes one rising slice for each dimension."""

    read: Callable[[tuple[slice, ...]], np.ndarray]
    shape: tuple[int, ...]
    dtype: np.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> np.ndarray:
        values = self.read(tuple(part if isinstance(part, slice) else slice(part, part + 1) for part in key))
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]

    def variable(self, dimensions: Sequence[str]) -> xr.Variable:
        return xr.Variable(dimensions, indexing.LazilyIndexedArray(self))


class Window:
    """The part of a file that lies in the box, with its `dimensions` in the grid's order. A row is one of the first."""

    def __init__(self, variable: xr.Variable, dimensions: Sequence[str]) -> None:
        self._variable, self._dimensions = variable, dimensions
        self.shape = tuple(variable.sizes[name] for name in dimensions)
        self._rows_per_slab = max(1, SLAB_BYTES // (math.prod(self.shape[1:]) * variable.dtype.itemsize))
        self._slabs: dict[int, np.ndarray] = {}

    def rows(self, wanted: np.ndarray) -> np.ndarray:
        """The rows with these numbers."""
        slabs, within = np.divmod(wanted, self._rows_per_slab)
        starts = np.flatnonzero(np.diff(slabs, prepend=-1))
        parts = zip(slabs[starts].tolist(), np.split(within, starts[1:]), strict=True)
        return np.concatenate([self._slab(number)[rows] for number, rows in parts])

    def blocks(self) -> Iterator[np.ndarray]:
        """All the rows in order, a few at a time."""
        step = rows_per_block(self.shape)
        for start in range(0, self.shape[0], step):
            yield self.rows(np.arange(start, min(start + step, self.shape[0])))

    def _slab(self, number: int) -> np.ndarray:
        """Two are kept, since a block may reach back into the slab before."""
        if number not in self._slabs:
            self._slabs = dict(list(self._slabs.items())[-1:])
            rows = slice(number * self._rows_per_slab, (number + 1) * self._rows_per_slab)
            # Transposed only once it is loaded, or xarray would make an array of indices as large as the values.
            slab = self._variable.isel({self._dimensions[0]: rows}).compute()
            self._slabs[number] = slab.transpose(*self._dimensions).to_numpy()
        return self._slabs[number]


def rows_per_block(shape: Sequence[int]) -> int:
    return max(1, BLOCK_CELLS // math.prod(shape[1:]))
