"""The plan: the resolved study, cut into jobs. The driver writes it, and it is all that a job reads of the study."""

import math
import os
import uuid
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from fracrd_core.errors import FracrdError
from fracrd_core.formatting import describe
from fracrd_core.storage.earlier import Version
from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import UNREADABLE, Gathered
from fracrd_core.storage.inputs import load_inputs, save_inputs
from fracrd_core.storage.packs import name_of_block
from fracrd_core.study.carried import AsStored
from fracrd_core.study.loading import as_it_was_run, restore
from fracrd_core.study.model import reruns
from fracrd_core.study.model.batching import blocks_of, points_in, shape_of_blocks
from fracrd_core.study.model.costs import disk_bytes
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.cluster_keys import Cluster

BLOCK_BYTES = 1 << 27  # what one analysis job may hold in memory
_BLOCK_RUNS = 1000


@dataclass(frozen=True)
class Variant:
    change: Callable[[Run], Run]
    note: str = ""


# A point's own run, and the reruns that verify it.
VARIANTS = {
    "": Variant(lambda run: run),
    "step": Variant(reruns.with_half_the_step, " (half the step)"),
    "grid": Variant(reruns.with_twice_the_points, " (twice the points)"),
    "threshold": Variant(reruns.without_the_threshold, " (the positive method)"),
}


class Task(NamedTuple):
    run_id: str
    point: int  # its number in the sweep
    variant: str = ""
    tried: float | None = None  # by a search, in the place of the value at which that stands


@dataclass
class Plan:
    folder: Folder
    study: Study
    cluster: Cluster
    batches: dict[str, list[Task]] = field(default_factory=dict)
    run_ids: list[str] = field(default_factory=list)  # of each point: worked out once, by the driver
    # For a run that is still to do: finished runs of its family, which it may be able to continue.
    donors: dict[str, list[str]] = field(default_factory=dict)
    outdated: dict[str, str] = field(default_factory=dict)  # runs whose stored files are to be set aside, and why
    held: list[str] = field(default_factory=list)  # runs to be brought back into runs/ from a store
    verified: dict[str, int] = field(default_factory=dict)  # the identities and numbers of the points to verify
    tolerance: float = 0.01  # of the verification
    original: str | None = None  # the store that is being regenerated
    source: str | None = None  # the study file, by which another study in the same folder is told from this one
    files: list[str] = field(default_factory=list)  # the others that the study was read from
    partial: bool = False  # gather what there is, and simulate nothing
    steps_together: bool = False  # whether those of its runs that can do so
    packed: list[int] | None = None  # the shape of the blocks whose runs are stored together, if they are
    packs: dict[str, list[str]] = field(default_factory=dict)  # for a batch, those that hold its runs or their donors
    trails: list[str] = field(default_factory=list)  # of the search at each point: see trails.py
    archived: dict[str, list[list[Any]]] = field(default_factory=dict)  # trails that only study.zarr has
    searching: list[int] = field(default_factory=list)  # the points whose search is not over
    tried: list[str] = field(default_factory=list)  # all the runs that the searches have made
    memory: int = 0  # of the largest run
    token: str = field(default_factory=lambda: uuid.uuid4().hex)  # tells one invocation from the next

    @property
    def version(self) -> Version:
        return Version(self.study.document, {*self.tried, *(task.run_id for task in self.tasks())}, self.source)

    def tasks(self) -> Iterator[Task]:
        return (task for batch in self.batches.values() for task in batch)

    def runs_among(self, run_ids: Collection[str]) -> Iterator[Run]:
        tasks = [task for task in self.tasks() if task.run_id in run_ids]
        runs = self.study.runs(task.point for task in tasks)
        return (VARIANTS[task.variant].change(run) for task, run in zip(tasks, runs, strict=True))

    def run(self, task: Task) -> Run:
        return VARIANTS[task.variant].change(self.study.run(task.point, task.tried))

    def describe(self, task: Task) -> str:
        text, search = self.study.sweep.describe(task.point), self.study.search
        if search:
            searched = describe({search.name: self.study.point(task.point, task.tried)[search.name]})
            text = f"{text}, {searched}" if self.study.sweep.names else searched
        return text + VARIANTS[task.variant].note

    def batches_for(self, verification: bool) -> list[str]:
        """Those that the workflow must simulate: of reruns for a verification, or of the sweep's own runs."""
        if self.partial:
            return []
        return [name for name, tasks in self.batches.items() if bool(tasks[0].variant) == verification]

    @cached_property
    def blocks(self) -> list[tuple[slice, ...]]:
        """The sweep cut into boxes, one for each analysis job."""
        sweep, room = self.study.sweep.shape, max(1, min(BLOCK_BYTES // disk_bytes(self.study.run(0)), _BLOCK_RUNS))
        return blocks_of(sweep, shape_of_blocks(sweep, room))

    @property
    def runs_per_pack(self) -> int:
        return math.prod(self.packed or ())

    @cached_property
    def points_by_pack(self) -> dict[str, range]:
        """By the name of the batch that makes it. Blocks with the same runs share one."""
        sweep, found = self.study.sweep.shape, dict[str, range]()
        for block in blocks_of(sweep, self.packed) if self.packed else ():
            points = points_in(sweep, block)
            found.setdefault(name_of_block(self.run_ids[points.start : points.stop]), points)
        return found

    def save(self) -> None:
        save_inputs(self.folder.inputs, self.study.inputs)
        content = {item.name: getattr(self, item.name) for item in fields(self)[3:]}
        cluster = self.cluster.given()
        content |= {"reached": self.study.sweep.reached} if self.study.search else {}
        write_json(self.folder.plan, {"study": self.study.document, "cluster": cluster, **content})


def load_plan(folder: Folder) -> Plan:
    """Workers keep it between jobs, for as long as the file stays the same."""
    if not folder.plan.is_file():
        raise FracrdError(f"{folder.shown} is not a results folder; give the one that 'fracrd run' made")
    folder.check()
    with folder.plan.open() as file:  # opening, unlike a bare stat, makes NFS look at the server
        found = os.fstat(file.fileno())
    return _load(folder.shown, folder.path, found.st_ino, found.st_mtime_ns)


@lru_cache(maxsize=2)
def _load(shown: Path, *_version: object) -> Plan:
    folder = Folder(shown)
    content: dict[str, Any] | None = read_json(folder.plan)
    if not content:
        raise FracrdError(f"{folder.plan} is damaged; run the study file again, which loses no finished run")
    cluster = Cluster(**content.pop("cluster"))
    batches = {name: [Task(*task) for task in tasks] for name, tasks in content.pop("batches").items()}
    known = {task.point: task.run_id for tasks in batches.values() for task in tasks if not task.variant}
    stored = AsStored(
        lambda sweep: known, lambda name: store.swept(name) if (store := Gathered.at(folder.study)) else ()
    )
    study = restore(as_it_was_run(content.pop("study"), stored), load_inputs(folder.inputs))
    if study.search:
        study = study.having_reached(content.pop("reached"))
    if "run_ids" not in content:  # the first release's plan, which names a run that points share only once
        content["run_ids"] = [known.get(point) or study.run(point).id for point in range(study.sweep.size)]
    return Plan(folder, study, cluster, batches, **content)


def plan_in(folder: Folder) -> Plan | None:
    """The folder's plan, if it has one that can be read."""
    try:
        return load_plan(folder)
    except (FracrdError, *UNREADABLE):
        return None
