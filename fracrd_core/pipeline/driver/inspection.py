"""`fracrd status`: what there is to say of a results folder, or of a study.zarr by itself."""

import shlex
from pathlib import Path
from typing import NamedTuple

from fracrd_core.errors import FracrdError
from fracrd_core.formatting import listed
from fracrd_core.pipeline.driver.cleaning import clearance, describe
from fracrd_core.pipeline.driver.status import Survey, survey
from fracrd_core.pipeline.shared.plan import load_plan
from fracrd_core.storage.checksums import damage
from fracrd_core.storage.earlier import Earlier
from fracrd_core.storage.folder import Folder
from fracrd_core.storage.gathered import Gathered
from fracrd_core.storage.held_runs import damage_in


class Inspection(NamedTuple):
    lines: list[str]
    exit_code: int


def inspect(path: Path, most: int | None) -> Inspection:
    """`most` is the number of remarks of each kind."""
    folder = Folder(path)
    if folder.plan.is_file():
        return _of_folder(folder, most)
    store = path / folder.study.name if folder.study.is_dir() else path
    if not (store / "run_id").is_dir() and not (store / "statistics").is_dir():
        raise FracrdError(f"{path} is not a results folder or a study.zarr; give the one that 'fracrd run' made")
    return _of_store(store, most)


def _of_folder(folder: Folder, most: int | None) -> Inspection:
    plan, driver = load_plan(folder), folder.driver()
    found = survey(plan)
    lines = [plan.study.name + (f": being run by {driver}" if driver else ""), *found.lines(most)]
    if faults := [] if driver else damage_in(folder):
        lines += [
            *listed("damaged", faults, most),
            f"study.zarr is damaged; 'fracrd run {_quoted(folder.shown)}' mends it",
        ]
    if old := clearance(plan, confirmed=True).run_ids:
        lines.append(f"{len(old):,} superseded run(s) are kept until 'fracrd clean'")
    if earlier := Earlier.all_in(folder):
        lines += ["Earlier studies, to which 'fracrd run' goes back:", *(f"  {describe(one)}" for one in earlier)]
    return Inspection(lines, max(found.exit_code, bool(faults)))


def _of_store(path: Path, most: int | None) -> Inspection:
    from fracrd_core.storage.datasets import check_format

    if not (store := Gathered.at(path)):
        return Inspection([f"{path} is damaged: it cannot be read; take another copy, or run the study file"], 1)
    if "fracrd_format" in store.attributes:
        check_format(path, store.attributes)
    if faults := list(damage(store, thorough=True)):
        remedy = f"take another copy, or regenerate it with 'fracrd run {_quoted(path)} --out DIR'"
        return Inspection([*listed("damaged", faults, most), f"{path} is damaged or was edited; {remedy}"], 1)
    found = _as_it_says(store)
    verdict = "matches its checksums" if store.checksums else "lacks nothing, but format 1 has no checksums to compare"
    return Inspection([*found.lines(most), f"{path} {verdict}"], found.exit_code)


def _as_it_says(store: Gathered) -> Survey:
    found = Survey()
    for point in range(len(store.run_ids)):
        status, message, warnings = (store.of_run(name, point) for name in ("status", "run_message", "run_warnings"))
        state = {"ok": "done"}.get(status, status)
        found.counts[state] += 1
        if message:
            found.remarks[state].append(f"{store.describe(point)}: {message}")
        found.remarks["warning"] += [f"{store.describe(point)}: {warning}" for warning in warnings.splitlines()]
    return found


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
