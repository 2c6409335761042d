"""A results folder: where things are in it, that it is ours, and that one driver at a time works on it."""

import getpass
import json
import os
import re
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from zlib import crc32

import psutil

from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.storage import FORMAT
from fracrd_core.storage.files import is_locked, lock, read_json, write_json

_HEARTBEAT_SECONDS = 10
_SILENCE_SECONDS = 60


def safe_name(name: str) -> str:
    """A file name for a user's text. If it has to be changed, a checksum keeps different texts apart."""
    safe = re.sub(r"[^\w .,=+-]", "_", name).strip(" .-").encode()[:100].decode(errors="ignore")
    return name if safe == name else f"{safe}_{crc32(name.encode()):08x}"


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.shown = Path(path)
        self.path = self.shown.resolve()
        self.study = self.path / "study.zarr"
        self.analysis = self.path / "analysis.zarr"
        self.trust = self.path / "trust.zarr"
        self.summary = self.path / "summary.csv"
        self.report = self.path / "report.html"
        self.figures = self.path / "figures"
        self.logs = self.path / "logs"
        self.runs = self.path / "runs"
        self.earlier = self.path / "earlier"
        self.state = self.path / ".fracrd"
        self.plan = self.state / "plan.json"
        self.inputs = self.state / "inputs"
        self.checked = self.state / "checked"
        self.searches = self.state / "searches"
        self.done = self.state / "done"
        self.running = self.state / "running"
        self.scratch = self.state / "scratch"
        self._lock = self.state / "driver"

    @property
    def rewritten(self) -> tuple[Path, ...]:
        """What running a study may replace."""
        return self.study, self.analysis, self.trust, self.summary, self.runs, self.state

    def block(self, number: int | str) -> Path:
        """The measurements of one block of the sweep, until they are joined."""
        return self.scratch / f"block-{number}.npy"

    def drawn(self, part: str) -> Path:
        """The list of one part of the figures, until they are joined."""
        return self.scratch / f"figures-{part}.json"

    def job_log(self, name: str) -> Path:
        return self.logs / "jobs" / f"{name}.log"

    def is_ours(self) -> bool:
        return self.state.is_dir()

    def check(self) -> None:
        """Refuses a folder that we must not write in."""
        if self.path.exists() and not self.is_ours() and not self._is_free():
            remedy = (
                "put its study.zarr alone in a new folder, and give that as"
                if self.study.exists()
                else "choose another"
            )
            raise FracrdError(f"{self.shown} exists and fracrd did not make it, so it is left alone; {remedy} --out")
        if (found := read_json(self.state / "format") or self._format_of_store() or FORMAT) > FORMAT:
            raise FracrdError(f"{self.shown} has format {found}, and this release knows up to {FORMAT}; upgrade fracrd")

    def _is_free(self) -> bool:
        """Empty, or with just a study.zarr of ours, which is how an archived study is taken up again."""
        if not self.path.is_dir() or any(path != self.study for path in self.path.iterdir()):
            return False
        return not self.study.exists() or self._format_of_store() is not None

    def _format_of_store(self) -> int | None:
        return (read_json(self.study / "zarr.json") or {}).get("attributes", {}).get("fracrd_format")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Makes the folder if need be, and holds it against other drivers."""
        self.check()
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            file = self._lock.open("a+")
        except OSError as error:
            raise FracrdError(f"{self.shown} cannot be written: {explain_os_error(error)}") from None
        with file:
            # A look by `fracrd status` holds the lock for an instant, hence the second try.
            if not (lock(file) or time.sleep(0.2) or lock(file)) or self._is_beating():  # type: ignore[func-returns-value]
                raise FracrdError(
                    f"{self.shown} is in use by {self.driver() or 'another driver'}; wait for it, or stop it"
                )
            since = time.strftime("%Y-%m-%d %H:%M:%S")
            file.truncate(0)
            json.dump({"pid": os.getpid(), "host": socket.gethostname(), "user": _user(), "since": since}, file)
            file.flush()
            write_json(self.state / "format", FORMAT)
            for folder in (self.runs, self.logs / "jobs", self.done / "simulate", self.running, self.scratch):
                folder.mkdir(parents=True, exist_ok=True)
            released = threading.Event()
            threading.Thread(target=self._beat, args=(released,), daemon=True).start()
            try:
                yield
            finally:
                released.set()
                file.truncate(0)

    def driver(self) -> str | None:
        """Who is working on the folder now."""
        if not (is_locked(self._lock) or self._is_beating()):
            return None
        owner = read_json(self._lock)
        return "process {pid} of {user} on {host}, since {since}".format(**owner) if owner else "another driver"

    def _is_beating(self) -> bool:
        """Some cluster file systems have no locks, or keep them to one node, so a driver also touches the file."""
        owner = read_json(self._lock)
        if not owner or time.time() - self._lock.stat().st_mtime > _SILENCE_SECONDS:
            return False
        return owner["host"] != socket.gethostname() or _is_alive(owner["pid"])

    def _beat(self, released: threading.Event) -> None:
        while not released.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._lock)


def _is_alive(pid: int) -> bool:
    """Whether another process of this machine is. In a container, ours may have the number that the last one had."""
    try:
        return pid != os.getpid() and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may have no name for the user
        return str(os.getuid())
