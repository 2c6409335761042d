"""A study.zarr seen as the runs that it holds: where each one's files lie in it, and what it says of them."""

import json
import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fracrd_core.formatting import describe
from fracrd_core.solver.outcome import FINISHED
from fracrd_core.storage.records import FileState
from fracrd_core.storage.shards import Span, read_index
from fracrd_core.storage.snapshots import Layout
from fracrd_core.storage.stored_run import LAST_FINITE_FILE, PROBES_FILE, SERIES_FILE, field_file
from fracrd_core.study.carried import AsStored
from fracrd_core.study.loading import as_it_was_run
from fracrd_core.study.model.study import OF_TRUST, RESOLVED
from fracrd_core.study.model.sweep import Sweep

PROBES, RUN_CHECKSUM = "fracrd_probes", "fracrd_checksum"  # variables
INPUTS_GROUP, RECORDS = "fracrd_inputs", "fracrd_records/runs"
METRIC_DATA = "fracrd_data_"  # how the names of some coordinates start
CHECKSUMS = "fracrd_checksums"  # an attribute
SHARDS = "shards"  # one of the records: the state of each file, if runs share them
# What Zarr, its codecs and JSON raise on files that are cut short or scrambled.
UNREADABLE = (OSError, ValueError, KeyError, TypeError, RuntimeError, AttributeError, IndexError, MemoryError)
_ALWAYS_OURS = (
    *("zarr.json", INPUTS_GROUP, "fracrd_records", PROBES, RUN_CHECKSUM, "statistics", "last_finite"),
    *("x", "y", "z", "time", "statistics_time", "species", "statistic", "status", "final_rate", "diverged_time"),
    *("run_id", "run_method", "fracrd_run_method", "run_message", "run_warnings"),
)


class Part(NamedTuple):
    """One run's share of a large variable."""

    variable: str
    path: Path
    layout: Layout
    ending: bytes  # what follows the values in the file
    offset: int | None = 0  # in a shard of many runs; None if that lacks it

    @property
    def is_there(self) -> bool:
        return self.offset is not None and self.path.exists()

    @property
    def size(self) -> int:
        return math.prod(self.layout.shape) * self.layout.dtype.itemsize + len(self.ending)


def variables_by_file(species: Sequence[str], diverged: bool) -> dict[str, str]:
    """For each of a run's files, the variable of which it is a chunk."""
    fields = {field_file(s): name for s, name in enumerate(sorted(species))}
    last = {LAST_FINITE_FILE: "last_finite"} if diverged else {}
    return fields | {SERIES_FILE: "statistics", PROBES_FILE: PROBES} | last


def chunk_name(position: Sequence[int], dimensions: int) -> str:
    return ".".join(["c", *map(str, position), *["0"] * (dimensions - len(position))])


def same_labels(first: np.ndarray, second: np.ndarray) -> bool:
    """The first release's may differ in their last bits, on another processor."""
    if first.shape != second.shape or "f" not in (first.dtype.kind, second.dtype.kind):
        return first.tolist() == second.tolist()
    return np.allclose(first, second, rtol=1e-12, atol=1e-9 * np.abs(np.diff(second)).min(initial=1))


class Gathered:
    """It is read with Zarr alone, since the driver has no other use for xarray. Any of it may raise UNREADABLE."""

    def __init__(self, path: Path) -> None:
        import zarr

        self.path, self.group = path, zarr.open_group(path.absolute(), mode="r")
        with warnings.catch_warnings(action="ignore"):  # of stray files, in a copy without consolidated metadata
            self.arrays: dict[str, Any] = dict(self.group.arrays())
        self.attributes: dict[str, Any] = dict(self.group.attrs)
        self._values: dict[str, np.ndarray] = {}
        self._index: dict[Path, list[Span | None] | None] = {}  # of the shards last read
        self._layouts: dict[str, tuple[Layout, bytes]] = {}

    @classmethod
    def at(cls, path: Path) -> "Gathered | None":
        """None if there is no such store, or if it cannot even say which runs it holds."""
        if not path.is_dir():
            return None
        try:
            store = cls(path)
            # A chunk that is lost reads as empty text, which must not pass for a store with no runs.
            return store if all(store.species) and all(store.run_ids) and all(store.values("status").flat) else None
        except UNREADABLE:
            return None

    def values(self, name: str) -> np.ndarray:
        if name not in self._values:
            self._values[name] = np.asarray(self.arrays[name][...])
        return self._values[name]

    @cached_property
    def species(self) -> list[str]:
        return sorted(self.values("species").tolist())

    def of_run(self, name: str, point: int) -> Any:
        return np.asarray(self.values(name)[self.position(point)]).tolist()

    def position(self, point: int) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(point, self.arrays["status"].shape)))

    @property
    def dimensions(self) -> tuple[str, ...]:
        """Those of the sweep."""
        return tuple(self.arrays["status"].metadata.dimension_names or ())

    def describe(self, point: int) -> str:
        pairs = zip(self.dimensions, self.position(point), strict=True)
        return describe({name: self.values(name).item(i) for name, i in pairs})

    @cached_property
    def checksums(self) -> dict[str, Any]:
        """Empty in format 1."""
        return json.loads(self.attributes.get(CHECKSUMS, "{}"))

    @cached_property
    def run_ids(self) -> list[str]:
        return self.values("run_id").ravel().tolist()

    @cached_property
    def finished_points(self) -> list[int]:
        return [point for point, status in enumerate(self.values("status").flat) if status in FINISHED]

    @cached_property
    def finished(self) -> dict[str, int]:
        """A point for each finished run, by its identity."""
        return {self.run_ids[point]: point for point in self.finished_points}

    def parts(self, point: int) -> dict[str, Part]:
        """By the name of the run's file."""
        position, parts = self.position(point), {}
        for file, name in variables_by_file(self.species, self.of_run("status", point) == "diverged").items():
            if name == PROBES and name not in self.arrays:
                continue
            layout, ending = self._layout(name)
            block, place = self._in_its_block(position)
            path = self.path / name / chunk_name(block, len(position) + len(layout.shape))
            parts[file] = Part(name, path, layout, ending, self._offset(path, place) if self.packed else 0)
        return parts

    @cached_property
    def packed(self) -> tuple[int, ...] | None:
        """The shape of the blocks of runs that share their files, if they do."""
        shards = self.arrays["statistics"].shards if self.has_run_files else None
        return shards and shards[: self.arrays["status"].ndim]

    @cached_property
    def shards(self) -> dict[Path, FileState]:
        """As they were gathered. Empty unless it is `packed`."""
        stored: Any = self.group[RECORDS].attrs[SHARDS] if self.packed else {}
        return {self.path / name: FileState(*state) for name, state in stored.items()}

    def _in_its_block(self, position: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
        if not self.packed:
            return position, 0
        block, within = zip(*map(divmod, position, self.packed), strict=True)
        return block, int(np.ravel_multi_index(within, self.packed))

    def _offset(self, path: Path, place: int) -> int | None:
        if path not in self._index:
            if len(self._index) > 16:
                self._index.clear()
            self._index[path] = read_index(path, math.prod(self.packed or ()))
        span = (spans := self._index[path]) and spans[place]
        return span[0] if span else None

    def _layout(self, name: str) -> tuple[Layout, bytes]:
        if name not in self._layouts:
            array = self.arrays[name]
            layout = Layout(array.shape[self.arrays["status"].ndim :], np.dtype(array.dtype).newbyteorder("<"))
            self._layouts[name] = layout, layout.index() if name in self.species else b""
        return self._layouts[name]

    @cached_property
    def has_run_files(self) -> bool:
        """False for a copy that was written anew, whose chunks are compressed or cut otherwise."""
        if "statistics" not in self.arrays:
            return False
        metadata = self.arrays["statistics"].metadata
        flat = metadata.zarr_format == 3 and metadata.chunk_key_encoding.separator == "."
        return flat and not self.arrays["statistics"].compressors

    @cached_property
    def document(self) -> dict[str, Any]:
        stored = AsStored(self._run_ids_along, self.swept)
        return as_it_was_run(json.loads(self.attributes["fracrd_study"]), stored)

    def _run_ids_along(self, sweep: Sweep) -> dict[int, str]:
        """Empty for a slice or a rearrangement of the study, whose runs are no longer at their points."""
        with suppress(*UNREADABLE):
            in_place = self.dimensions == sweep.names and all(
                same_labels(self.values(one.name), np.array(one.labels)) for one in sweep.dimensions
            )
            if in_place:
                return {point: self.run_ids[point] for point in self.finished_points if self.run_ids[point]}
        return {}

    def swept(self, name: str) -> list[float]:
        try:
            return self.values(name).astype(float).ravel().tolist()
        except UNREADABLE:
            return []

    @property
    def added_by_its_aim(self) -> tuple[str, ...]:
        """The variables that only a study with a working grid has."""
        try:
            document = json.loads(self.attributes["fracrd_study"])
            return (
                (RESOLVED, *OF_TRUST)
                if "accuracy" in document
                else (RESOLVED,) * ("grid_tolerance" in document["numerics"])
            )
        except UNREADABLE:
            return ()

    def additions(self) -> set[str]:
        """What the user has written into it."""
        try:
            document = json.loads(self.attributes["fracrd_study"])
            swept = {*document["sweep"], *(name for case in document.get("cases", ()) for name in case)}
        except UNREADABLE:
            swept = set()
        ours = {*_ALWAYS_OURS, *self.checksums, *self.species, *self.dimensions, *swept, *self.added_by_its_aim}
        return {path.name for path in self.path.iterdir() if not path.name.startswith((".", METRIC_DATA))} - ours

    def inputs(self) -> dict[str, np.ndarray]:
        """The fields and series that came from files, by the digests that they should have."""
        if INPUTS_GROUP not in self.group:
            return {}
        group: Any = self.group[INPUTS_GROUP]
        return {name: np.asarray(array[...]) for name, array in group.arrays()}
