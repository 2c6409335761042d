"""A whole sweep in this process, with no files."""

import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from tqdm import tqdm

from fracrd_core.cluster.sizing import usable_memory
from fracrd_core.errors import FracrdError
from fracrd_core.expressions.operations import STATISTICS
from fracrd_core.formatting import show_bytes
from fracrd_core.solver.batch.member import Member
from fracrd_core.solver.batch.stepping import Batch
from fracrd_core.solver.solving import solver_for
from fracrd_core.storage import datasets
from fracrd_core.storage.gathered import PROBES
from fracrd_core.storage.provenance import versions
from fracrd_core.storage.snapshots import KeptSnapshots, Layout
from fracrd_core.storage.stored_run import LAST_FINITE_FILE, FreshRun
from fracrd_core.study.model.batching import in_batches
from fracrd_core.study.model.costs import disk_bytes, memory_bytes
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.search import USUAL_TRIALS, Trial
from fracrd_core.study.model.study import Study

Group = tuple[bool, list[tuple[int, Run]]]  # whether they make their steps together, and the runs with their points
Keep = Callable[[int, FreshRun], None]
Item = TypeVar("Item")


def sweep_in_memory(study: Study, threads: int) -> xr.Dataset:
    """Threads take a batch or a run each. Those that are left over work within the runs."""
    size = study.sweep.size
    side_by_side = min(threads, size)
    _check_memory(study, side_by_side)
    results, stop = _Results(study), threading.Event()
    is_watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    with tqdm(total=size, unit="run", desc=study.name, disable=not is_watched, leave=False, smoothing=0) as bar:

        def keep(point: int, run: FreshRun) -> None:
            results.keep(point, run)
            bar.update()

        def compute(group: Group) -> None:
            _compute(group, threads // side_by_side, keep, stop.is_set)

        def search(point: int) -> None:
            if trials := _search(study, point, threads // side_by_side, keep, stop.is_set):
                results.trials[point] = trials

        if study.search:
            _share_out(search, range(size), side_by_side, stop)
        else:
            runs = (((point, run), run) for point, run in enumerate(study.runs(range(size))))
            _share_out(compute, in_batches(runs, math.ceil(size / side_by_side)), side_by_side, stop)
    return results.dataset()


def _check_memory(study: Study, at_once: int) -> None:
    first = study.run(0)
    kept = study.sweep.size + at_once * USUAL_TRIALS * bool(study.search)
    needed, available = kept * disk_bytes(first) + at_once * memory_bytes(first), usable_memory()
    if needed > available:
        raise FracrdError(
            f"sweep: its runs need {show_bytes(needed)} of memory, and this machine has {show_bytes(available)}; "
            "use run_study, which keeps them on disk, or save fewer times and statistics"
        )


def _share_out(work: Callable[[Item], None], groups: Iterable[Item], threads: int, stop: threading.Event) -> None:
    """Only a few groups exist at a time. An error or Ctrl-C stops all threads at their next step."""
    if threads == 1:
        for group in groups:
            work(group)
        return
    with ThreadPoolExecutor(threads) as pool:
        running: set[Future[None]] = set()
        try:
            for group in groups:
                running.add(pool.submit(work, group))
                if len(running) > threads:
                    done, running = wait(running, return_when=FIRST_COMPLETED)
                    for future in done:
                        future.result()
            for future in running:
                future.result()
        finally:
            stop.set()


def _search(study: Study, point: int, threads: int, keep: Keep, must_stop: Callable[[], bool]) -> list[Trial]:
    """It keeps the run that is nearest to the change. There are no trials if it was stopped."""
    from fracrd_core.analysis.readings import read_trial

    search = study.search
    assert search
    trials, made = list[Trial](), list[FreshRun]()
    while (value := search.next_value(trials)) is not None:
        run = study.run(point, value)
        _compute((False, [(point, run)]), threads, lambda _, fresh: made.append(fresh), must_stop)
        if len(made) == len(trials):
            return []
        trials.append(read_trial(datasets.open_run(study, study.point(point, value), run, made[-1])))
    keep(point, made[trials.index(search.nearest(trials))])
    return trials


def _compute(group: Group, threads: int, keep: Keep, must_stop: Callable[[], bool]) -> None:
    together, runs = group
    if not together:
        ((point, run),) = runs
        snapshots = KeptSnapshots(run)
        with closing(solver_for(run.problem, run.method, run.schedule, run.aim, run.starts, threads)) as solver:
            solver.start(run.initial_state(), snapshots.save)
            if solver.run(snapshots.save, must_stop):
                keep(point, FreshRun(run, snapshots, solver, 0.0))
        return

    underway = {}
    for point, run in runs:
        snapshots = KeptSnapshots(run)
        member = Member(run.problem, run.method, run.schedule, snapshots.save)
        member.start(run.initial_state(), snapshots.save)
        underway[member] = point, run, snapshots

    def finish(member: Member) -> None:
        point, run, snapshots = underway.pop(member)
        keep(point, FreshRun(run, snapshots, member, 0.0))

    Batch(list(underway)).run(finish, must_stop)


class _Results:
    def __init__(self, study: Study) -> None:
        first, size, probes = study.run(0), study.sweep.size, datasets.shape_of_probes(study)
        self._study, self._problem, self._layout = study, first.problem, Layout.of(first)
        self._fields = [np.empty((size, *self._layout.shape), self._layout.dtype) for _ in study.species]
        self._series, self._probes = np.empty((size, *probes[:2], len(STATISTICS))), np.empty((size, *probes))
        self._rows: list[Any] = [None] * size
        self._last_finite: dict[int, np.ndarray] = {}
        self.trials: list[list[Trial]] = [[]] * size if study.search else []

    def keep(self, point: int, run: FreshRun) -> None:
        self._rows[point] = datasets.describe_stored_run(self._study, run.id, run.outcome(), run.record())
        for s, fields in enumerate(self._fields):
            fields[point] = run.snapshots(s, self._layout)
        self._series[point], self._probes[point] = run.recorded(self._problem)
        if (last := run.content(LAST_FINITE_FILE)) is not None:
            self._last_finite[point] = last.view(self._layout.dtype).reshape(self._problem.shape)

    def dataset(self) -> xr.Dataset:
        study = self._study
        if study.search:
            study = study.having_reached(study.search.nearest(trials).value for trials in self.trials)
        large = {
            name: ((*study.sweep.names, *dimensions), values.reshape(study.sweep.shape + values.shape[1:]))
            for name, dimensions, values in self._large_variables()
        }
        return datasets.with_large_variables(
            study, datasets.skeleton(study, self._rows, versions(), self.trials), large
        )

    def _large_variables(self) -> Iterator[tuple[str, tuple[str, ...], np.ndarray]]:
        study, by_name = self._study, dict(zip(sorted(self._study.species), self._fields, strict=True))
        yield from ((name, ("time", *study.space), by_name[name]) for name in study.species)
        yield "statistics", datasets.SERIES_DIMENSIONS, self._series
        yield PROBES, datasets.PROBE_DIMENSIONS, self._probes
        if self._last_finite:
            states = np.full((len(self._rows), *self._problem.shape), np.nan, self._layout.dtype)
            states[list(self._last_finite)] = list(self._last_finite.values())
            yield "last_finite", ("species", *study.space), states
