"""The Euclidean norm, on the calling thread alone."""

import numpy as np


def norm(values: np.ndarray) -> float:
    return float(np.sqrt(np.einsum("i,i", values, values)))  # not BLAS, which would start threads of its own
