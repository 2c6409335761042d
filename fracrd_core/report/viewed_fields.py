"""The fields in the report: the whole course of as many runs as there is room for, and the last snapshot of more."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.report.canvas import spread
from fracrd_core.report.fields import planes, shrink
from fracrd_core.report.packing import pack
from fracrd_core.study.model.study import Study

Position = tuple[int, ...]

_MOST_RUNS, _WANTED_IN_FULL, _PROBED = 2000, 60, 3
_MOST_READ, _READ_AT_ONCE, _SMALL = 1 << 31, 1 << 25, 1 << 16  # bytes; each read from Zarr has a cost of its own
_ABOUT_A_RUN = 900  # bytes for its name, its notes and its metrics
# Points along an axis and snapshots, from the finest down.
_OF_LINES = ((1024, 101), (512, 61), (256, 41), (128, 21), (64, 11))
_OF_PLANES = ((300, 41), (300, 21), (300, 11), (200, 11), (128, 11), (64, 11), (40, 6))


@dataclass(frozen=True)
class Course:
    """What the page holds of one run."""

    snapshots: list[int]
    points: int  # at most, along an axis
    fields: list[list[dict[str, Any]]]  # by species and view

    @property
    def size(self) -> int:
        return _ABOUT_A_RUN + len(json.dumps([self.snapshots, self.fields]))


def courses(study: Study, dataset: xr.Dataset, species: list[str], budget: int) -> dict[Position, Course]:
    fields, count = [dataset[name].variable for name in species], dataset.sizes["time"]
    ladder = _OF_LINES if len(study.axes) == 1 else _OF_PLANES
    snapshot_bytes = sum(field.nbytes for field in fields) // (study.sweep.size * count)
    few_points, corners = ladder[-1][0] * (1 + (len(study.axes) == 1)), _lattice(study, _PROBED**2)
    each = max(course.size for _, course in _read(study, fields, corners, [count - 1], few_points))
    most = min(_MOST_RUNS, budget // 2 // each, max(_WANTED_IN_FULL, _MOST_READ // (4 * snapshot_bytes)))
    wanted, found, left = _lattice(study, max(most, 1)), dict[Position, Course](), budget
    room = (budget - each * len(wanted)) / min(len(wanted), _WANTED_IN_FULL)
    points, times = _finest(study, fields, corners, ladder, count, room)
    in_full = max(2 * _WANTED_IN_FULL, _MOST_READ // (snapshot_bytes * count))
    for position, course in _read(study, fields, wanted[:in_full], spread(count, times), points):
        if found and left - course.size < each * (len(wanted) - len(found) - 1):
            break
        found[position], left = course, left - course.size
    for position, course in _read(study, fields, wanted[len(found) :], [count - 1], few_points):
        if (left := left - course.size) < 0:
            break
        found[position] = course
    return found


def _lattice(study: Study, most: int) -> list[Position]:
    """At most so many runs, evenly over the sweep. Coarser lattices come first, so any first part is even too.

    The first points of a sample cover its ranges as they are.
    """
    dimensions = study.sweep.dimensions
    counts = [1] * len(dimensions)
    while growing := [
        a
        for a, size in enumerate(study.sweep.shape)
        if counts[a] < size and math.prod(counts) // counts[a] * (counts[a] + 1) <= most
    ]:
        counts[min(growing, key=counts.__getitem__)] += 1
    positions: dict[Position, None] = {}
    for level in range(most.bit_length() + 1):
        sides = [
            range(min(count, 2**level + 1))
            if one.section == "sample"
            else np.take(spread(len(one.labels), count), spread(count, 2**level + 1)).tolist()
            for one, count in zip(dimensions, counts, strict=True)
        ]
        positions |= dict.fromkeys(product(*sides))
    return list(positions)


def _finest(
    study: Study,
    fields: list[xr.Variable],
    positions: list[Position],
    ladder: Sequence[tuple[int, int]],
    count: int,
    room: float,
) -> tuple[int, int]:
    """The first rung at which a run takes no more than `room`, judged by the last snapshots of a few."""
    probes = [positions[i] for i in spread(len(positions), _PROBED)]
    lasts = [field[at][-1:].to_numpy() for at in probes for field in fields]
    for points, times in ladder:
        size = sum(len(pack(view)["text"]) for last in lasts for view in _views(study, last, points))
        if size / len(probes) * min(times, count) <= room:
            return points, times
    return ladder[-1]


def _read(
    study: Study, fields: list[xr.Variable], positions: list[Position], snapshots: list[int], points: int
) -> Iterator[tuple[Position, Course]]:
    between = slice(snapshots[0], snapshots[-1] + 1)
    fields, kept = [field.isel(time=between) for field in fields], [i - snapshots[0] for i in snapshots]
    together = _READ_AT_ONCE * study.sweep.size // sum(field.nbytes for field in fields)
    for start in range(0, len(positions), max(together, 1)):
        own = positions[start : start + max(together, 1)]
        runs = [_load(field, own) if together else {own[0]: field[own[0]]} for field in fields]
        for position in own:
            packed = [list(map(pack, _views(study, run[position][kept], points))) for run in runs]
            yield position, Course(snapshots, points, packed)


def _load(field: xr.Variable, positions: list[Position]) -> dict[Position, Any]:
    """Small runs are read row by row, along the longest axis of the sweep."""
    if len(positions) == 1 or field[positions[0]].nbytes > _SMALL:
        return {position: field[position].to_numpy() for position in positions}
    a = int(np.argmax(field.shape[: len(positions[0])]))
    rows = defaultdict(list)
    for position in sorted(positions):
        rows[position[:a], position[a + 1 :]].append(position)
    loaded = (field[(*before, [at[a] for at in row], *after)].to_numpy() for (before, after), row in rows.items())
    return dict(zip(chain(*rows.values()), chain.from_iterable(loaded), strict=True))


def _views(study: Study, field: Any, points: int) -> list[np.ndarray]:
    """Each is (time, row, column). A large field is read one snapshot at a time."""
    if len(study.axes) == 1:
        return [np.array([shrink(profile, points)[None] for profile in np.asarray(field)])]
    views = planes(study)
    snapshots = (np.asarray(field[i]) for i in range(len(field)))
    frames = [[shrink(view.of(snapshot), points) for view in views] for snapshot in snapshots]
    return [np.array(view) for view in zip(*frames, strict=True)]
