"""Arrays that suit the processor's vectors."""

import numpy as np


def aligned_zeros(size: int, dtype: np.dtype) -> np.ndarray:
    """Zeros in which no vector straddles two lines of the cache."""
    spare = np.zeros(size + 64, dtype)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:size]
