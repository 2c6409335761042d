"""Packs: many small runs in one set of files, so that a large sweep takes few inodes.

A pack has the files of a run, each with one run's after another, and ends them as the shards of study.zarr that they
become. It is written aside, renamed into `runs/`, and never changed.
"""

import json
import os
import shutil
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np

from fracrd_core.solver.progress import SnapshotNotes
from fracrd_core.storage.files import atomic, atomic_folder, read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.records import FileState, RunRecord, record_from_json, record_to_json
from fracrd_core.storage.shards import Span, shard_index
from fracrd_core.storage.stored_run import StoredRun
from fracrd_core.storage.unchanged import is_unchanged
from fracrd_core.study.model.run import digest_of

_PREFIX, _CONTENTS, _RECORDS = "pack-", "pack.json", "records.zlib"
Slots = Sequence[StoredRun | None]  # the run at each point of a block of the sweep, if it is finished


class Pack:
    def __init__(self, folder: Folder, path: Path, contents: dict[str, Any]) -> None:
        self.folder, self.path = folder, path
        self.files = {name: FileState(*state) for name, state in contents["files"].items()}
        self._briefs: list[str] = contents["briefs"]  # the records without their notes, which are most of them
        self._offsets: dict[str, list[int | None]] = contents["offsets"]
        self._sizes: dict[str, int] = contents["sizes"]
        self.run_ids: list[str] = contents["run_ids"]

    @classmethod
    def at(cls, folder: Folder, path: Path) -> "Pack | None":
        """None if it is absent, or cannot say what it holds."""
        contents = read_json(path / _CONTENTS)
        with suppress(TypeError, KeyError, AttributeError):
            if contents.pop("checksum") == _checksum_of(contents):
                return cls(folder, path, contents)
        return None

    @property
    def runs(self) -> list["PackedRun"]:
        return [PackedRun(self, number) for number in range(len(self.run_ids))]

    @property
    def bytes_per_run(self) -> int:
        return sum(state.size for state in self.files.values()) // max(len(self.run_ids), 1)

    @cached_property
    def is_intact(self) -> bool:
        try:
            return all(is_unchanged(self.folder, self.path / name, state, False) for name, state in self.files.items())
        except FileNotFoundError:
            return False

    def remove(self) -> None:
        (self.path / _CONTENTS).unlink(missing_ok=True)
        shutil.rmtree(self.path, ignore_errors=True)


class PackedRun(StoredRun):
    def __init__(self, pack: Pack, number: int) -> None:
        self.pack, self._number, self.id = pack, number, pack.run_ids[number]

    def record(self, thorough: bool = False) -> RunRecord | None:
        """Damage to a pack spoils only the runs that it hits."""
        record = _parsed(self.pack._briefs[self._number])
        if not record or (self.pack.is_intact and not thorough):
            return record
        with suppress(FileNotFoundError):
            contents = ((self.content(name), state.crc) for name, state in record.files.items())
            if all(content is not None and zlib.crc32(content.data) == crc for content, crc in contents):
                return record
        return None

    def is_finished(self) -> bool:
        return self.pack.is_intact or super().is_finished()

    def record_text(self) -> str:
        return (_whole_records(self.pack) or self.pack._briefs)[self._number]

    def content(self, name: str) -> np.ndarray | None:
        if name not in self.pack._offsets or (offset := self.pack._offsets[name][self._number]) is None:
            return None
        return read_bytes(self.pack.path / name, (offset, self.pack._sizes[name]))


@lru_cache(maxsize=1024)
def _parsed(brief: str) -> RunRecord | None:
    return record_from_json(json.loads(brief))


def read_bytes(path: Path, span: Span) -> np.ndarray:
    """Fewer, if the file is cut short."""
    with path.open("rb", buffering=0) as file:
        return np.frombuffer(os.pread(file.fileno(), span[1], span[0]), np.uint8)


@lru_cache(maxsize=4)
def _whole_records(pack: Pack) -> list[str] | None:
    try:
        return zlib.decompress((pack.path / _RECORDS).read_bytes()).decode().split("\n")
    except (OSError, zlib.error):
        return None


def packs_in(folder: Folder, block: str = "") -> Iterator[Pack]:
    """All, or those that were made for one block."""
    return filter(None, (Pack.at(folder, path) for path in pack_paths(folder, block)))


def pack_paths(folder: Folder, block: str = "") -> list[Path]:
    return sorted(folder.runs.glob(f"{_PREFIX}{block}*"))


def name_of_block(run_ids: Sequence[str]) -> str:
    return digest_of(list(run_ids))[:24]


def pack_of_block(folder: Folder, block: str, slots: Slots, room: int, within: Path | None = None) -> Pack:
    """The pack that has just these runs in just these places. It is made unless `runs/` has it.

    Its shards have `room` for as many runs as any block, though the last block may have fewer.
    """
    slots = [*slots, *[None] * (room - len(slots))]
    records = [run and run.record() for run in slots]
    held = [record and sorted((name, state.crc) for name, state in record.files.items()) for record in records]
    name = f"{_PREFIX}{block}-{digest_of(held)[:12]}"
    if (pack := Pack.at(folder, folder.runs / name)) and pack.is_intact:
        return pack
    return _write(folder, (within or folder.runs) / name, slots)


def pack_for_now(folder: Folder, block: str, runs: Iterable[StoredRun]) -> Pack:
    """Runs of one study, until the pack of their block takes them over."""
    return _write(folder, folder.runs / f"{_PREFIX}{block}-{uuid.uuid4().hex[:8]}", list(runs))


def remove_covered(folder: Folder, by: Sequence[Pack], block: str = "") -> None:
    """Removes the packs, of all blocks or of one, whose runs are all in those others."""
    covered, staying = {run_id for pack in by for run_id in pack.run_ids}, {pack.path for pack in by}
    for path in set(pack_paths(folder, block)) - staying:
        if (pack := Pack.at(folder, path)) and covered.issuperset(pack.run_ids):
            pack.remove()


def _write(folder: Folder, path: Path, slots: Slots) -> Pack:
    records = {run.id: (run, record) for run in slots if run and (record := run.record())}
    numbers = {run_id: number for number, run_id in enumerate(records)}
    sizes = {name: state.size for _, record in records.values() for name, state in record.files.items()}
    offsets: dict[str, list[int | None]] = {name: [None] * len(records) for name in sizes}
    briefs = []
    path.parent.mkdir(exist_ok=True)
    with atomic_folder(path, folder.scratch) as draft:
        with ExitStack() as stack:
            files = {name: _Summed(stack.enter_context(atomic(draft / name))) for name in (*sizes, _RECORDS)}
            for number, (run, record) in enumerate(records.values()):
                states = {}
                for name, state in record.files.items():
                    offsets[name][number] = files[name].size
                    states[name] = FileState(state.size, 0, files[name].write(_checked(run, name, state)))
                briefs.append(json.dumps(record_to_json(_brief(replace(record, files=states))), separators=(",", ":")))
            for name, size in sizes.items():
                places = (offsets[name][numbers[run.id]] if run and run.id in numbers else None for run in slots)
                files[name].write(shard_index([None if offset is None else (offset, size) for offset in places]))
            files[_RECORDS].write(
                zlib.compress("\n".join(run.record_text() for run, _ in records.values()).encode(), 1)
            )
        whole = {name: FileState.of(draft / name, file.crc) for name, file in files.items()}
        contents = {"files": whole, "run_ids": list(records), "sizes": sizes, "offsets": offsets, "briefs": briefs}
        write_json(draft / _CONTENTS, contents | {"checksum": _checksum_of(contents)})
    return Pack(folder, path, contents)


def _checked(run: StoredRun, name: str, state: FileState) -> memoryview:
    content = run.content(name)
    if content is None or content.size != state.size:
        raise FileNotFoundError(f"{name} of run {run.id} went away while it was being packed")
    return content.data


def _brief(record: RunRecord) -> RunRecord:
    last = [SnapshotNotes(notes.time, notes.steps, rate=notes.rate) for notes in record.outcome.snapshots[-1:]]
    return replace(record, outcome=replace(record.outcome, snapshots=last))


def _checksum_of(contents: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(contents).encode())


class _Summed:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.size, self.crc = file, 0, 0

    def write(self, data: bytes | memoryview) -> int:
        """Returns the CRC-32 of `data` alone."""
        self.size += self._file.write(data)
        self.crc = zlib.crc32(data, self.crc)
        return zlib.crc32(data)
