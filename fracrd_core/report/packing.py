"""Fields as short texts, which `templates/packing.js` unpacks.

A value keeps its sign, its exponent and ten bits more, so a tail of 1e-200 has its three digits as the crest has.
"""

import base64
import zlib
from typing import Any

import numpy as np

_DROPPED = 42  # of a float's 64 bits
_NEARLY_LEVEL = 0.1


def pack(frames: np.ndarray) -> dict[str, Any]:
    """`frames` is (time, row, column). One that is nearly level is measured from its lowest value."""
    frames = np.where(np.isfinite(frames), np.clip(frames.astype(float), -1e308, 1e308), np.nan)
    low, high = frames.min(axis=(1, 2)), frames.max(axis=(1, 2))
    offsets = np.where(high / 2 - low / 2 < _NEARLY_LEVEL * np.abs(low / 2), low, 0.0)
    bits = np.ascontiguousarray(frames - offsets[:, None, None]).view(np.uint64).ravel()
    codes = ((bits + (1 << _DROPPED - 1)) >> _DROPPED).astype(np.int32)
    steps = np.diff(codes, prepend=0)
    unsigned = ((steps << 1) ^ (steps >> 31)).astype("<u4")
    by_byte = unsigned.view(np.uint8).reshape(-1, 4).T[:3].tobytes()
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(deflate.compress(by_byte) + deflate.flush()).decode()
    return {"shape": frames.shape[1:], "offsets": offsets.tolist() if offsets.any() else [], "text": text}
