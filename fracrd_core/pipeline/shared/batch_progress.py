"""How far each running batch has got. Its job leaves that in a small file, which the driver reads."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.folder import Folder

_REPORT_EVERY = 1.0  # seconds


class Position(NamedTuple):
    position: int  # of the run in its batch
    time: float  # that the run has reached


@contextmanager
def reporting(folder: Folder, batch: str) -> Iterator[Callable[[int, float], None]]:
    """Gives a function to call with the position as often as is convenient."""
    path = folder.running / f"{batch}.json"
    due = time.monotonic() + _REPORT_EVERY

    def report(position: int, simulated: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + _REPORT_EVERY
            with suppress(OSError):
                write_json(path, Position(position, simulated)._asdict(), durable=False)

    try:
        yield report
    finally:
        path.unlink(missing_ok=True)


def read_positions(folder: Folder) -> dict[str, Position]:
    """By batch."""
    return {path.stem: Position(**found) for path in folder.running.glob("*.json") if (found := read_json(path))}
