"""NumPy's .npy and .npz. Pickled objects in them are refused, since reading one could run any code."""

from pathlib import Path

import numpy as np

from fracrd_core.study.files.fields.blocks import OnDisk
from fracrd_core.study.files.fields.formats.named_arrays import choose_array
from fracrd_core.study.files.fields.layer import Layer, bare_array
from fracrd_core.study.files.fields.request import Request


def read_npy(path: Path) -> Layer:
    def mapped() -> np.ndarray:
        """Anew for each slab, or all that has been read would count as the process's memory."""
        return np.load(path, mmap_mode="r", allow_pickle=False)

    shape, dtype = mapped().shape, mapped().dtype
    return Layer(bare_array(OnDisk(lambda key: np.array(mapped()[key]), shape, dtype)), bare=True)


def read_npz(path: Path, request: Request) -> Layer:
    with np.load(path, allow_pickle=False) as archive:
        if sorted(archive) == ["data", "mask"]:  # how a masked array is saved
            return Layer(bare_array(np.where(archive["mask"], np.nan, archive["data"])), bare=True)
        return Layer(choose_array(request, list(archive), archive.__getitem__), bare=True)
