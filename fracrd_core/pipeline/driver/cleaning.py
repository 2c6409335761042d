"""`fracrd clean`: removing the runs that the study no longer has, and the earlier studies that they belong to."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from fracrd_core.formatting import show_bytes
from fracrd_core.pipeline.driver.replacing import is_another_study
from fracrd_core.pipeline.shared.holdings import Holdings
from fracrd_core.pipeline.shared.plan import Plan, load_plan
from fracrd_core.pipeline.shared.trails import as_it_stands
from fracrd_core.storage.earlier import Earlier
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import Gathered
from fracrd_core.storage.packs import Pack, PackedRun, pack_for_now, pack_paths
from fracrd_core.storage.run_store import RunStore

_RUN_ID = f"{'[0-9a-f]' * 20}-{'[0-9a-f]' * 12}"
_MOST_LISTED = 10


@dataclass(frozen=True)
class Clearance:
    plan: Plan
    run_ids: set[str]
    earlier: list[Earlier]
    spared: list[str]  # what else is superseded but stays, each with the reason

    @property
    def size(self) -> int:
        """A file is freed when its last link goes."""
        packs, own = _to_repack(self.plan, self.run_ids), self.run_ids & Holdings(self.plan).in_own_folders
        folders = [*(self.plan.folder.runs / run_id for run_id in own), *(one.path for one in self.earlier)]
        folders += [pack.path for pack, _ in packs]
        copied = sum(len(staying) * pack.bytes_per_run for pack, staying in packs)
        files = [path.stat() for folder in folders for path in folder.rglob("*") if path.is_file()]
        links = Counter(file.st_ino for file in files)
        freed = sum({file.st_ino: file.st_size for file in files if links[file.st_ino] >= file.st_nlink}.values())
        return max(freed - copied, 0)

    @property
    def total(self) -> str:
        return f"{len(self.run_ids):,} superseded run(s), {show_bytes(self.size)}"

    def lines(self) -> Iterator[str]:
        unnamed = set(self.run_ids)
        for earlier in self.earlier:
            own = _runs_of(earlier) & self.run_ids
            unnamed -= own
            yield f"remove  {describe(earlier)}, with {len(own):,} run(s)"
        for run_id in sorted(unnamed)[:_MOST_LISTED]:
            yield f"remove  {self.plan.folder.shown / 'runs' / run_id}{_logged_point(self.plan.folder, run_id)}"
        if len(unnamed) > _MOST_LISTED:
            yield f"remove  and {len(unnamed) - _MOST_LISTED:,} more runs that no study here has"
        yield from (f"keep    {line}" for line in self.spared)


def describe(earlier: Earlier) -> str:
    version = earlier.version
    origin = f" from {version.source}" if version and version.source else ""
    what = f"'{version.document['name']}'{origin}" if version else "a store that does not name its study"
    if earlier.store and (added := earlier.store.additions()):
        what += f", with your own {', '.join(sorted(added))}"
    return f"{earlier.shown} ({what}, replaced {earlier.replaced})"


def clearance(plan: Plan, confirmed: bool) -> Clearance:
    """Unless the user has `confirmed` it, only what a finished later version of the same study superseded may go."""
    plan = as_it_stands(plan)
    folder, store = plan.folder, Gathered.at(plan.folder.study)
    holdings = Holdings.in_runs(plan)
    gathered, wanted = set(store.finished if store else ()), _wanted(holdings)
    earlier = Earlier.all_in(folder)
    superseded = {path.name for path in folder.runs.glob(_RUN_ID)}
    superseded = superseded.union(holdings.packed, *map(_held_by, earlier)) - wanted

    spared, staying = [], {}
    if still_held := gathered.difference(plan.version.run_ids):
        spared.append(f"{len(still_held):,} run(s) that study.zarr still holds")
    if not confirmed and not gathered.issuperset(plan.run_ids) and (earlier or superseded - gathered):
        reason = "the study that replaced them is not finished and gathered; --yes removes them all the same"
        return Clearance(plan, set(), [], [*spared, f"all that is superseded: {reason}"])
    for one in earlier:
        if still_held and still_held <= _runs_of(one):
            staying[one] = "it is the study that study.zarr holds"
        elif not confirmed and (worth := _more_than_a_version(one, plan)):
            staying[one] = f"{worth}; --yes removes it too"
    spared += [f"{describe(one)}: {reason}" for one, reason in staying.items()]
    run_ids = superseded.difference(gathered, *map(_runs_of, staying))
    return Clearance(plan, run_ids, [one for one in earlier if one not in staying], spared)


def _more_than_a_version(earlier: Earlier, plan: Plan) -> str | None:
    if earlier.store and earlier.store.additions():
        return "it has data that fracrd did not write"
    if not earlier.version or is_another_study(earlier.version, plan.version):
        return "it is another study"
    if any(Path(file).is_relative_to(earlier.path) for file in plan.files):
        return "the present study starts from it"
    return None


def clean(folder: Folder, confirmed: bool, agree: Callable[[Clearance], bool]) -> bool:
    """`agree` is shown what would go, while no driver can change that. Returns its answer."""
    load_plan(folder)  # refuses a folder that is not ours before the claim would make it so
    with folder.claimed():
        found = clearance(load_plan(folder), confirmed)
        if agreed := agree(found):
            _remove(found)
    return agreed


def _remove(found: Clearance) -> None:
    plan, folder = found.plan, found.plan.folder
    if found.earlier:
        Holdings(plan).bring_back(_wanted(Holdings.in_runs(plan)))  # their stores may have the only copies
    for run_id in found.run_ids:
        RunStore(folder, run_id).remove()
    for pack, staying in _to_repack(plan, found.run_ids):
        if staying:
            pack_for_now(folder, "kept", staying)
        pack.remove()
    for earlier in found.earlier:
        earlier.remove()
    for path in _leftovers(plan):
        path.unlink()


def _leftovers(plan: Plan) -> list[Path]:
    folder = plan.folder
    receipts = [path for path in (folder.done / "simulate").iterdir() if path.stem not in plan.batches]
    logs = [path for path in folder.logs.glob("jobs/simulate-*") if path.stem.partition("-")[2] not in plan.batches]
    logs += [path for path in folder.logs.glob("pack-*.log") if not pack_paths(folder, path.stem.partition("-")[2])]
    trails = [path for path in folder.searches.glob("*.json") if path.stem not in plan.trails]
    return [
        *receipts,
        *logs,
        *trails,
        *(path for path in folder.inputs.glob("*.npy") if path.stem not in plan.study.inputs),
    ]


def _to_repack(plan: Plan, leaving: set[str]) -> list[tuple[Pack, list[PackedRun]]]:
    """The packs that have runs that are to go, each with those of its others that are nowhere else in `runs/`."""
    holdings = Holdings.in_runs(plan)
    packs = [pack for pack in holdings.packs if not leaving.isdisjoint(pack.run_ids)]
    holdings.packs = [pack for pack in holdings.packs if pack not in packs]
    return [
        (pack, [run for run in pack.runs if not (run.id in leaving or holdings.any_copy(run.id))]) for pack in packs
    ]


def _wanted(holdings: Holdings) -> set[str]:
    """A run that an unfinished one may yet continue from is not superseded."""
    waiting = (donors for run_id, donors in holdings.plan.donors.items() if not holdings.any_copy(run_id))
    return set(holdings.plan.version.run_ids).union(*waiting)


def _held_by(earlier: Earlier) -> Iterable[str]:
    return earlier.store.finished if earlier.store else ()


def _runs_of(earlier: Earlier) -> set[str]:
    return {*_held_by(earlier), *(earlier.version.run_ids if earlier.version else ())}


def _logged_point(folder: Folder, run_id: str) -> str:
    """The first line of a run's log has the day and the point."""
    try:
        with RunStore(folder, run_id).log.open(encoding="utf-8", errors="replace") as log:
            return f" ({log.readline().rpartition(': ')[0]})"
    except OSError:
        return ""
