"""The fields in the report: the last snapshot of many runs, and the whole course of as many as there is room for."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.report.canvas import spread
from fracrd_core.report.fields import planes, shrink
from fracrd_core.report.packing import pack
from fracrd_core.study.model.study import Study

Position = tuple[int, ...]

_MOST_RUNS, _WANTED_IN_FULL, _PROBED = 2000, 60, 3
_MOST_READ, _READ_AT_ONCE = 1 << 31, 1 << 26  # bytes; each read from Zarr has a cost of its own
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
    wanted = _in_order_of_interest(study, max(_WANTED_IN_FULL, min(_MOST_RUNS, _MOST_READ // (4 * snapshot_bytes))))
    found, left = dict[Position, Course](), budget
    for position, course in _read(study, fields, wanted, [count - 1], ladder[-1][0] * (1 + (len(study.axes) == 1))):
        if left - course.size < budget // 2:
            break
        found[position], left = course, left - course.size
    room = left / min(len(found), _WANTED_IN_FULL)
    points, times = _finest(study, fields, list(found), ladder, count, room)
    most = max(2 * _WANTED_IN_FULL, _MOST_READ // (snapshot_bytes * min(times, count)))
    for position, course in _read(study, fields, list(found)[:most], spread(count, times), points):
        if (left := left + found[position].size - course.size) < 0:
            break
        found[position] = course
    return found


def _in_order_of_interest(study: Study, most: int) -> list[Position]:
    """Ever finer lattices over the sweep, so that wherever the budget ends, what is shown covers it evenly.

    The first points of a sample cover its ranges as they are.
    """
    positions: dict[Position, None] = {}
    for count in (2**level + 1 for level in range(most.bit_length() + 1)):
        sides = [
            range(min(count, len(one.labels))) if one.section == "sample" else spread(len(one.labels), count)
            for one in study.sweep.dimensions
        ]
        for at in product(*sides):
            positions[at] = None
            if len(positions) == min(most, study.sweep.size):
                return list(positions)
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
    together = _READ_AT_ONCE * study.sweep.size // sum(field.nbytes for field in fields)
    for start in range(0, len(positions), max(together, 1)):
        own = positions[start : start + max(together, 1)]
        if len(own) > 1:
            where = {name: xr.Variable("_run", i) for name, i in zip(study.sweep.names, np.array(own).T, strict=True)}
            runs: list[Any] = [field.isel(where).transpose("_run", ...).to_numpy() for field in fields]
        else:
            runs = [[field[own[0]].to_numpy() if together else field[own[0]]] for field in fields]
        for i, position in enumerate(own):
            packed = [list(map(pack, _views(study, run[i][snapshots], points))) for run in runs]
            yield position, Course(snapshots, points, packed)


def _views(study: Study, field: Any, points: int) -> list[np.ndarray]:
    """Each is (time, row, column). A large field is read one snapshot at a time."""
    if len(study.axes) == 1:
        return [np.array([shrink(profile, points)[None] for profile in np.asarray(field)])]
    views = planes(study)
    snapshots = (np.asarray(field[i]) for i in range(len(field)))
    frames = [[shrink(view.of(snapshot), points) for view in views] for snapshot in snapshots]
    return [np.array(view) for view in zip(*frames, strict=True)]
