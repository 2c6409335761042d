"""One species' snapshots in one file, which is at the same time a chunk or a shard of study.zarr.

The file is the raw little-endian array (time, z, y, x), so snapshots stream into it one by one. A large one ends with
the index of Zarr's sharding codec, so that readers can fetch a part. Gathering is then a hard link.
"""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from zlib import crc32

import numpy as np

from fracrd_core.storage.shards import shard_index
from fracrd_core.study.model.run import Run

_CHUNK_BYTES = 1 << 21


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]  # (time, z, y, x)
    dtype: np.dtype

    @classmethod
    def of(cls, run: Run) -> "Layout":
        return cls(
            (len(run.schedule.snapshots), *run.problem.shape[1:]), np.dtype(run.settings.precision).newbyteorder("<")
        )

    @property
    def snapshot_bytes(self) -> int:
        return math.prod(self.shape[1:]) * self.dtype.itemsize

    @property
    def times_per_chunk(self) -> int:
        """The most that fit in a chunk and divide the number of snapshots. This rule is part of the format."""
        most = min(max(_CHUNK_BYTES // self.snapshot_bytes, 1), self.shape[0])
        return next(n for n in range(most, 0, -1) if self.shape[0] % n == 0)

    @property
    def sharded(self) -> bool:
        return self.times_per_chunk < self.shape[0]

    def index(self) -> bytes:
        if not self.sharded:
            return b""
        size, count = self.times_per_chunk * self.snapshot_bytes, self.shape[0] // self.times_per_chunk
        return shard_index([(i * size, size) for i in range(count)])


class KeptSnapshots:
    """A run's snapshots in memory, as (species, time, z, y, x). Those that it never reaches are NaN."""

    def __init__(self, run: Run) -> None:
        species, *grid = run.problem.shape
        self.fields = np.full((species, len(run.schedule.snapshots), *grid), np.nan, run.settings.precision)
        self.count = 0

    def save(self, state: np.ndarray) -> None:
        self.fields[:, self.count] = state
        self.count += 1

    def read(self, s: int, path: Path, count: int) -> None:
        """The first snapshots of species s, from its file."""
        first, self.count = self.fields[s, :count], count
        first[...] = np.fromfile(path, first.dtype.newbyteorder("<"), first.size).reshape(first.shape)


class SnapshotFile:
    """Writes at fixed offsets, so two copies of one task write the same bytes to the same places."""

    def __init__(self, path: Path, layout: Layout, count: int = 0, crc: int = 0) -> None:
        self.layout, self.count, self.crc = layout, count, crc
        self._file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o666), "wb")
        self._file.seek(count * layout.snapshot_bytes)

    def append(self, field: np.ndarray) -> None:
        self._write(np.ascontiguousarray(field, self.layout.dtype).data)
        self.count += 1

    def seal(self) -> None:
        """What a diverged run never reached is NaN."""
        while self.count < self.layout.shape[0]:
            self.append(np.full(self.layout.shape[1:], np.nan, self.layout.dtype))
        self._write(self.layout.index())
        self.sync()

    def sync(self) -> None:
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    def _write(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self.crc = crc32(data, self.crc)


def checksum(path: Path, size: int, offset: int = 0) -> int | None:
    """The CRC-32 of `size` bytes; None if there are fewer."""
    crc = 0
    with path.open("rb") as file:
        file.seek(offset)
        while size and (data := file.read(min(size, 1 << 24))):
            crc, size = crc32(data, crc), size - len(data)
    return None if size else crc
