"""What the files of the batch systems share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from fracrd_core.study.schema.cluster_keys import Cluster


class JobId(NamedTuple):
    text: str  # as the system's commands take it
    cluster: str | None = None  # one Slurm can pass jobs to several, and each numbers its own

    def __str__(self) -> str:
        return f"{self.text} on {self.cluster}" if self.cluster else self.text


class Outlook(Enum):
    ALIVE = auto()  # waiting or running
    ENDED = auto()
    HOPELESS = auto()  # accepted, but waiting for what will never come


class Status(NamedTuple):
    outlook: Outlook
    words: str  # the system's own


@dataclass(frozen=True)
class Header:
    """How to have dask-jobqueue write a system's header."""

    writer: Callable[..., Any]  # one of its classes of job
    options: dict[str, Any]
    directives: list[str]
    without: list[str] = field(default_factory=list)  # the beginnings of the writer's own lines to leave out


@dataclass(frozen=True)
class BatchSystem:
    header: Callable[[Cluster], Header]
    submit: Callable[[Path], list[JobId]]  # more than one if the answer can be read in several ways
    # A job is left out unless the system says something of it in so many words. Silence is never taken for its end.
    ask: Callable[[Sequence[JobId]], dict[JobId, Status]]
    cancel: Callable[[Sequence[JobId]], bool]  # whether the system's command succeeded
