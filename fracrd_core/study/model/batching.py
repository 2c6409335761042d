"""How the small runs of a sweep are grouped: those that make their steps together, and those that are stored together.

It depends on the study alone, and not on the cluster or on what is finished.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice, product
from typing import TypeVar

from fracrd_core.solver.batch import fitting
from fracrd_core.study.model.costs import disk_bytes, nominal_seconds, state_bytes
from fracrd_core.study.model.run import Run
from fracrd_core.study.model.study import Study

Item = TypeVar("Item")
Block = tuple[slice, ...]  # of the sweep

_FEWEST_TOGETHER, _VALUES_PER_RUN = 8, 128  # with few runs, and large ones, more workers gain more than a batch does
_GAIN = 6  # in nominal time, of steps in a batch
_FEWEST_PACKED = 256  # runs in a sweep
_PACK_RUNS, _PACK_BYTES, _PACK_SECONDS = (8, 512), 1 << 27, 60.0
# A pack is one job. Within those bounds there are at least so many, or fewer and fuller if they are stepped together.
_FEWEST_PACKS, _FEWEST_BATCHES, _FULL_BATCH = 128, 32, 32
_FIELD_BYTES = 1 << 21  # up to which one species of a run is a single chunk


def kind_of(run: Run) -> Hashable | None:
    """Runs of one kind can make their steps together. None if it must make its own."""
    if run.aim or not fitting.may_fit(run.problem, run.settings, run.schedule):
        return None
    return fitting.kind_of(run.problem, run.method, run.schedule)


def is_worth_batching(study: Study) -> bool:
    return study.sweep.size >= max(_FEWEST_TOGETHER, math.prod(study.run(0).problem.shape) // _VALUES_PER_RUN)


def in_batches(items: Iterable[tuple[Item, Run]], most: int | None = None) -> Iterator[tuple[bool, list[Item]]]:
    """Each with whether its runs make their steps together. One that cannot is by itself."""
    waiting: dict[Hashable, list[Item]] = defaultdict(list)
    for item, run in items:
        if (kind := kind_of(run)) is None:
            yield False, [item]
            continue
        waiting[kind].append(item)
        if len(waiting[kind]) in (fitting.most_runs(run.problem, run.schedule), most):
            yield True, waiting.pop(kind)
    yield from ((True, batch) for batch in waiting.values())


def shape_of_packs(study: Study) -> list[int] | None:
    """That of the blocks whose runs are stored together. None if each run has files of its own."""
    if (size := study.sweep.size) < _FEWEST_PACKED or study.search:
        return None
    first = study.run(0)
    if len(first.schedule.snapshots) * state_bytes(first) > _FIELD_BYTES * len(study.species):
        return None
    steppings = (study.run_at(point.values) for point in islice(study.sweep.covering({"step", "scheme"}), 100))
    seconds = max(nominal_seconds(run) / (_GAIN if kind_of(run) else 1) for run in steppings)
    fewest, most = _PACK_RUNS
    room = min(most, _PACK_BYTES // disk_bytes(first), int(_PACK_SECONDS / seconds))
    if room < fewest:
        return None
    usual = max(_FULL_BATCH, size // _FEWEST_BATCHES) if kind_of(first) else max(fewest, size // _FEWEST_PACKS)
    return shape_of_blocks(study.sweep.shape, min(room, usual))


def shape_of_blocks(sweep: Sequence[int], room: int) -> list[int]:
    """Such a block has at most `room` points, and their numbers follow one another."""
    sides: list[int] = []
    for size in reversed(sweep):
        sides.insert(0, math.ceil(size / math.ceil(size / room)))
        room = max(1, room // size)
    return sides


def blocks_of(sweep: Sequence[int], shape: Sequence[int]) -> list[Block]:
    pairs = zip(sweep, shape, strict=True)
    return list(product(*([slice(i, min(i + side, size)) for i in range(0, size, side)] for size, side in pairs)))


def points_in(sweep: Sequence[int], block: Block) -> range:
    first = 0
    for size, side in zip(sweep, block, strict=True):
        first = first * size + side.start
    return range(first, first + math.prod(side.stop - side.start for side in block))
