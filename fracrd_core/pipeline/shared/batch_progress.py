"""How far each running batch has got. Its job leaves that in a small file, which the driver reads."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.folder import Folder

_REPORT_EVERY = 1.0  # seconds


class Position(NamedTuple):
    done: int  # how many runs the job has been through
    running: Sequence[str]  # the identities of those that it is at
    time: float  # that they have reached


@contextmanager
def reporting(folder: Folder, batch: str) -> Iterator[Callable[[Position], None]]:
    """Gives a function to call with the position as often as is convenient."""
    path = folder.running / f"{batch}.json"
    due = time.monotonic() + _REPORT_EVERY

    def report(position: Position) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _REPORT_EVERY
            with suppress(OSError):
                write_json(path, position._asdict(), durable=False)

    try:
        yield report
    finally:
        path.unlink(missing_ok=True)


def read_positions(folder: Folder) -> dict[str, Position]:
    """By batch."""
    found = {path.stem: read_json(path) for path in folder.running.glob("*.json")}
    return {batch: Position(**now) for batch, now in found.items() if now and tuple(now) == Position._fields}
