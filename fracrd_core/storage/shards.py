"""The index that ends a shard of Zarr: where in the file each of its chunks lies."""

import os
from collections.abc import Sequence
from pathlib import Path

import google_crc32c
import numpy as np

Span = tuple[int, int]  # an offset and a size
_ABSENT = 2**64 - 1


def shard_index(spans: Sequence[Span | None]) -> bytes:
    table = np.array([span or (_ABSENT, _ABSENT) for span in spans], "<u8").tobytes()
    return table + google_crc32c.value(table).to_bytes(4, "little")


def read_index(path: Path, chunks: int) -> list[Span | None] | None:
    """None if the file is missing, or does not end with a whole index."""
    try:
        with path.open("rb") as file:
            file.seek(-16 * chunks - 4, os.SEEK_END)
            stored = file.read()
    except OSError:
        return None
    pairs = np.frombuffer(stored[:-4], "<u8").reshape(-1, 2).tolist()
    spans = [None if offset == _ABSENT else (offset, size) for offset, size in pairs]
    return spans if shard_index(spans) == stored else None
