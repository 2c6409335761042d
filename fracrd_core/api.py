"""The Python interface."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr

from fracrd_core.errors import FracrdError, RunWarning
from fracrd_core.storage import datasets, for_users
from fracrd_core.storage.checksums import damage_seen_quickly, doubts_about_sources
from fracrd_core.storage.descriptions import Description, describe, of_study
from fracrd_core.storage.gathered import Gathered
from fracrd_core.storage.snapshots import KeptSnapshots
from fracrd_core.study.loading import StudyLike, load, load_point
from fracrd_core.study.model.study import Study


def simulate(study: StudyLike, /, *, threads: int = 1, **point: Any) -> xr.Dataset:
    """Runs one point of a study in this process, with no Dask and no files.

    `study` is a path or a mapping. `point` gives values of sweep axes, such as `alpha=1.8, initial_condition="A"`;
    they need not be among those that the study sweeps. An axis that is left out has the value that the study gives
    it outside the sweep. The result has the variables of study.zarr, without its sweep dimensions. Divergence and
    doubtful numbers are reported as a `RunWarning`.
    """
    from fracrd_core.cluster.sizing import usable_memory
    from fracrd_core.pipeline.driver.capacity import check_memory
    from fracrd_core.solver.solving import solver_for
    from fracrd_core.study.model.grid_fit import grid_findings

    _check_threads(threads)
    single, chosen = load_point(study, point)
    run = single.run_at(chosen.values)
    check_memory(run, usable_memory(), "this machine", keep_snapshots=True)
    snapshots = KeptSnapshots(run)
    foreseen = tuple(grid_findings(run))
    for finding in (*doubts_about_sources(single.files), *foreseen):
        warnings.warn(str(finding), RunWarning, stacklevel=2)
    with closing(solver_for(run.problem, run.method, run.schedule, run.aim, run.starts, threads)) as integration:
        integration.start(run.initial_state(), snapshots.save)
        integration.run(snapshots.save)
    outcome = integration.outcome()
    for message in filter(None, [outcome.message, *outcome.warnings(single.signed)]):
        warnings.warn(message, RunWarning, stacklevel=2)

    result = datasets.run_dataset(
        single, run, outcome.after(foreseen), list(snapshots.fields), integration.series, integration.probes
    )
    if outcome.status == "diverged":
        result["last_finite"] = (("species", *single.space), integration.fields)
    point_as_swept = {name: Description(name, single.units.of(name)) for name in chosen.values}
    return describe(result.assign_coords(chosen.values), point_as_swept | of_study(single.in_box(run.problem.axes)))


def simulate_sweep(study: StudyLike, threads: int = 1) -> xr.Dataset:
    """Runs every point of a study in this process, with no Dask and no files, and returns what study.zarr would hold.

    Small runs make their steps together. A notebook or a terminal shows a progress bar. Runs that diverged give one
    `RunWarning`, and runs with doubtful numbers another; `run_message` and `run_warnings` have the words for each.
    """
    from fracrd_core.pipeline.in_memory import sweep_in_memory

    _check_threads(threads)
    loaded = load(study)
    for doubt in doubts_about_sources(loaded.files):
        warnings.warn(doubt, RunWarning, stacklevel=2)
    result = sweep_in_memory(loaded, threads)
    _warn_if_not_ok(result)
    if doubts := [(point, text) for point, text in enumerate(result["run_warnings"].to_numpy().flat) if text]:
        first = f"{loaded.sweep.describe(doubts[0][0])}: {doubts[0][1].splitlines()[0]}"
        count = f"{len(doubts):,} of {loaded.sweep.size:,} runs have doubtful numbers"
        warnings.warn(f"{count}; see the variable 'run_warnings'. The first is {first}", RunWarning, stacklevel=2)
    return result


def run_study(
    study: StudyLike | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    cluster: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Does what `fracrd run` does, and returns the opened study.zarr.

    Runs that diverged or failed give a `RunWarning`; see the `status` variable. The work is done in a child process,
    so this is safe in a notebook and in a script without a `__main__` guard.
    """
    from fracrd_core.pipeline.driver.child_process import drive_in_child
    from fracrd_core.pipeline.driver.request import request

    folder = drive_in_child(request(study, out, workers=workers, cluster=Path(cluster) if cluster else None))
    result = open_study(folder)
    _warn_if_not_ok(result)
    return result


def _check_threads(threads: int) -> None:
    if not isinstance(threads, int) or threads < 1:
        raise FracrdError(f"threads={threads!r} is not a whole number from 1 up; correct it")


def _warn_if_not_ok(result: xr.Dataset) -> None:
    counts = Counter(result["status"].to_numpy().ravel().tolist())
    if trouble := ", ".join(f"{count} {status}" for status, count in counts.items() if status != "ok"):
        warnings.warn(f"not all runs are ok ({trouble}); see the variable 'run_message'", RunWarning, stacklevel=3)


def open_study(folder: str | os.PathLike[str], /) -> xr.Dataset:
    """Opens a results folder, or its study.zarr. The fields are Dask arrays, read when they are used.

    A store that lacks a part gives a `RunWarning`. So does one whose values were changed, if it is small enough to be
    read at once; `fracrd status` reads any.
    """
    path = datasets.find_store(folder)
    dataset = datasets.open_store(path)
    if fault := _first_fault(path, dataset):
        remedy = "'fracrd status' on it lists all that is wrong"
        warnings.warn(f"{path} is damaged or was edited ({fault}); {remedy}", RunWarning, stacklevel=2)
    return _described(for_users.study_for_users(dataset, path), of_study)


def open_analysis(folder: str | os.PathLike[str], /) -> xr.Dataset:
    """Opens the analysis.zarr of a results folder, given either. It warns if study.zarr has changed since."""
    from fracrd_core.analysis.descriptions import of_analysis

    path = datasets.find_analysis(folder)
    dataset = for_users.plain(datasets.open_store(path))
    if _is_behind(dataset, Gathered.at(path.parent / "study.zarr")):
        remedy = f"'fracrd gather {path.parent}' brings it up to date"
        warnings.warn(f"{path} is not of the study.zarr beside it; {remedy}", RunWarning, stacklevel=2)
    return _described(dataset, of_analysis)


def _described(dataset: xr.Dataset, descriptions: Callable[[Study], Mapping[str, Description]]) -> xr.Dataset:
    """Format 1 has no descriptions of its own."""
    return describe(dataset, descriptions(datasets.study_of(dataset)) if dataset.attrs["fracrd_format"] < 2 else {})


def _is_behind(analysis: xr.Dataset, store: Gathered | None) -> bool:
    if not store or "status" not in analysis:
        return False
    same_study = store.attributes.get("fracrd_study") == analysis.attrs["fracrd_study"]
    return not same_study or store.values("status").tolist() != analysis["status"].to_numpy().tolist()


def _first_fault(path: Path, dataset: xr.Dataset) -> str | None:
    if "run_id" not in dataset:  # one of the other stores
        return None
    store = Gathered.at(path)
    return damage_seen_quickly(store) if store else "it does not say which runs it holds"
