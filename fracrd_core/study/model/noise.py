"""The values of `noise()`."""

import hashlib

import numpy as np


def noise(seed: int, stream: str, shape: tuple[int, ...]) -> np.ndarray:
    """Independent values, uniform on [-1, 1).

    They are made from PCG64's raw bits, which NumPy promises to keep from release to release; it makes no such
    promise for the methods of `Generator`.
    """
    entropy = [seed, int.from_bytes(hashlib.sha256(stream.encode()).digest()[:16], "little")]
    bits = np.random.PCG64(entropy).random_raw(shape)
    return (bits >> 11) * 2.0**-52 - 1
