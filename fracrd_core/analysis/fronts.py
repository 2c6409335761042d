"""The occupied region: its size, how far it reaches, how fast it spreads, and when it meets a wall."""

import math
from functools import partial
from itertools import chain

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, series, species_in, swept_values
from fracrd_core.analysis.arrivals import NO_WALL_AHEAD, Approach, Wall, arrival, overall_arrival
from fracrd_core.analysis.boxes import apply_in_boxes, ends_of
from fracrd_core.analysis.descriptions import described
from fracrd_core.analysis.habitat import default_level, divided, why_no_front
from fracrd_core.analysis.notes import NOT_OK, Reading, missing, note_name, read_each_run
from fracrd_core.analysis.outlines import COVER, HIGH, HOLES, LOW, outline, outline_shape
from fracrd_core.analysis.recorded import MAX, MIN
from fracrd_core.analysis.speeds import FEW_SNAPSHOTS, STANDS, TO_AND_FRO, Motion, motion_of
from fracrd_core.analysis.tracks import track_to_wall, tracks_of_widest_gap
from fracrd_core.expressions.tree import evaluate, walk
from fracrd_core.solver.space.grid import Axis
from fracrd_core.solver.space.walls import Walls, absorbs
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study

NO_EDGE = "no snapshot shows an edge of the occupied region that can be followed along an axis"
NO_EDGE_THERE = "the occupied region has no edge on this side"
TOO_LATE = "the species reaches the level only near the end, so run for longer or set analysis.occupied"

_NEAR_THE_END = 0.8  # of the run
_FURTHER = 1.1  # the least ratio of two distances that are not alike
_FAR_REACHING = ("left_", "right_", "laplacian", "convolve", "spectral")
_GAPS = "fracrd gaps"  # no name of the user's has a space


@described
def invasion(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_occupied`, `_front`, `_front_speed`, `_front_acceleration` and `_arrival_time`.

    A point is occupied where the species exceeds its level in `analysis.occupied`. The front is the region's extreme
    coordinate on each `side`. The speed is that of the fastest edge while it moves freely, and the acceleration is
    the exponential rate at which that speed grows. Arrival is at the first wall across the box: one that is near
    where the region first appeared does not count. The last three each have a text beside them, such as
    `<species>_front_speed_note`.

    Drift, one-sided jumps and barriers make the edges differ. `<species>_side_speed` is the speed outwards on each
    `side`, and `<species>_side_arrival_time` is when the wall there is reached. Each has a note of its own.
    """
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    sides = [f"{axis.name}_{end}" for axis in study.axes[::-1] for end in ("low", "high")]
    for name in species_in(dataset, study):
        level, walls = _level(dataset, study, name), study.species[name].walls
        outputs = {
            f"{name}_occupied": {},
            f"{name}_front": {"side": len(sides)},
            _GAPS: {_GAPS: math.prod(outline_shape(study.axes))},
        }
        fields = [(dataset[name], study.space), (level, ())]
        found |= apply_in_boxes(dataset, study, partial(_outline, walls), fields, outputs)
        gaps = found.pop(_GAPS).rename(None)
        if "time" not in dataset.dims:
            continue
        clocks = dataset["time"].to_numpy(), dataset["statistics_time"].to_numpy()
        inputs = [
            (found[f"{name}_front"], ("time", "side")),
            (gaps, ("time", _GAPS)),
            (dataset["statistics"].sel(species=name, drop=True), ("statistics_time", "statistic")),
            (level, ()),
            (_has_long_jumps(dataset, study, name), ()),
            *((end, ()) for end in ends_of(dataset, study)),
        ]
        metrics = [f"{name}_front_speed", free_name(study, f"{name}_front_acceleration"), f"{name}_arrival_time"]
        by_side = {kind: [f"{name} {kind} {side}" for side in sides] for kind in ("speed", "arrival_time")}
        travel = partial(_travel, study, walls[::-1], *clocks)
        found |= read_each_run(study, travel, inputs, [*metrics, *chain(*by_side.values())])
        for kind, parts in by_side.items():
            whole = free_name(study, f"{name}_side_{kind}")
            for label, labels in ((whole, parts), (note_name(study, whole), [note_name(study, one) for one in parts])):
                found[label] = xr.concat([found.pop(one).rename(None) for one in labels], "side").transpose(..., "side")
    return xr.Dataset(found, {"side": np.array(sides)})


def _level(dataset: xr.Dataset, study: Study, name: str) -> xr.DataArray:
    if tree := study.analysis.occupied.get(name):
        return xr.DataArray(evaluate(tree, swept_values(dataset, tree.names)))
    extremes = [(series(dataset, name, kind), ["statistics_time"]) for kind in ("min", "max")]
    return apply(partial(default_level, study.analysis.extinct), extremes, {"": {}}, vectorize=True)[""]


def _has_long_jumps(dataset: xr.Dataset, study: Study, name: str) -> xr.DataArray:
    """Whether the species may disperse with a heavy tail: by a fractional order, or by a kernel."""
    species = study.species[name]
    has_operator = any(node.op.startswith(_FAR_REACHING) for node in walk(species.reaction))
    if has_operator or not species.alpha.names <= set(dataset.coords):
        return xr.DataArray(True)
    return xr.DataArray(evaluate(species.alpha, swept_values(dataset, species.alpha.names)) < 2).reset_coords(drop=True)


def _outline(walls: tuple[Walls, ...], study: Study, fields: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, ...]:
    return outline(study.axes, walls, fields, level)


def _travel(
    study: Study,
    walls: tuple[Walls, ...],
    times: np.ndarray,
    sample_times: np.ndarray,
    extremes: np.ndarray,
    gaps: np.ndarray,
    statistics: np.ndarray,
    level: float,
    long_jumps: bool,
    *ends: float,
) -> tuple[Reading, ...]:
    """The speed, the acceleration and the arrival time of one run, and then the speed and arrival of each side.

    `walls` start with x.
    """
    axes = (study.axes_between(list(map(float, ends))) if ends else study.axes)[::-1]
    if reason := why_no_front(statistics, level) if np.isfinite(statistics).all() else NOT_OK:
        return (missing(reason),) * (3 + 4 * len(axes))
    gaps = gaps.reshape(len(times), *outline_shape(axes))
    undivided = sample_times[~divided(statistics, level)]
    unbroken = np.diff(np.searchsorted(undivided, times)) == 0
    fills_at = _time_of_filling(axes, extremes, sample_times, statistics[:, MIN], level)

    outer, approaches = dict[int, Motion](), dict[int, Approach]()  # by side
    for i, (axis, pair) in enumerate(zip(axes, walls, strict=True)):
        cover = gaps[:, i, COVER]
        if axis.periodic:
            edges = tracks_of_widest_gap(axis, times, unbroken, cover)
            outer |= {2 * i + edge.side: motion_of(edge, long_jumps) for edge in edges}
            continue
        for end, outwards, position in ((LOW, -1, axis.start), (HIGH, 1, axis.stop)):
            if track := track_to_wall(axis, times, unbroken, cover, end):
                motion = outer[2 * i + end] = motion_of(track, long_jumps)
                wall = Wall(outwards * position, absorbs(pair[end]), axis.length, axis.spacing)
                reach = outwards * extremes[:, 2 * i + end]
                distance = wall.reach - reach[np.isfinite(reach)][0]
                when = arrival(wall, times, reach, track, motion, fills_at)
                approaches[2 * i + end] = Approach(when, distance, motion.advance < 0)

    # The wake of an invasion may be full of holes, whose edges say nothing of it.
    inner = list[Motion]()
    if not any(motion.speed.value > 0 for motion in outer.values()):
        for i, axis in enumerate(axes):
            rim = tracks_of_widest_gap(axis, times, unbroken, gaps[:, i, HOLES])
            inner += [motion_of(track, long_jumps, converges=len(axes) > 1) for track in rim]
    chosen = _leading([*outer.values(), *inner])
    appears_at = sample_times[(statistics[:, MAX] > level).argmax()]
    if chosen.speed.note == FEW_SNAPSHOTS and appears_at > _NEAR_THE_END * sample_times[-1]:
        chosen = Motion.unknown(TOO_LATE)
    sides = range(2 * len(axes))
    speeds = (outer[side].speed if side in outer else missing(NO_EDGE_THERE) for side in sides)
    arrivals = (approaches[side].arrival if side in approaches else missing(NO_WALL_AHEAD) for side in sides)
    return chosen.speed, chosen.rate, overall_arrival(approaches.values()), *speeds, *arrivals


def _time_of_filling(
    axes: tuple[Axis, ...], extremes: np.ndarray, sample_times: np.ndarray, lowest: np.ndarray, level: float
) -> float:
    """On a line, the box fills as its last front arrives. NaN if another may have arrived before."""
    full = np.flatnonzero(lowest > level)
    if len(axes) > 1 or not full.size:
        return np.nan
    room = np.abs(extremes - (axes[0].start, axes[0].stop))
    open_snapshots = room[room.sum(axis=1) > 0]
    if not len(open_snapshots):
        return np.nan
    nearer, further = np.sort(open_snapshots[-1])
    one_front = open_snapshots[0].min() == 0 and nearer == 0
    if not one_front and further - nearer > axes[0].spacing:
        return np.nan
    around = slice(full[0] - 1, full[0] + 1)
    return float(np.interp(level, lowest[around], sample_times[around]))


def _leading(motions: list[Motion]) -> Motion:
    """An advance comes before a retreat, and an edge that moves before one that stands.

    If the edge that has come furthest has no speed, that of a lesser edge does not stand in for it.
    """
    foremost = max(motions, key=lambda motion: motion.advance, default=Motion.unknown(NO_EDGE))
    measured = [motion.advance for motion in motions if motion.speed.value > 0]
    if measured and foremost.advance > _FURTHER * max(measured) and np.isnan(foremost.speed.value):
        return foremost
    for sign in (1, -1):
        if moving := [motion for motion in motions if sign * motion.speed.value > 0]:
            # An edge that soon meets a wall has had no time to settle.
            furthest = max(motion.distance for motion in moving)
            well_seen = [motion for motion in moving if motion.distance >= furthest / 2]
            return max(well_seen, key=lambda motion: sign * motion.speed.value)

    def precedence(motion: Motion) -> tuple[bool, bool, bool]:
        note = motion.speed.note
        return note == STANDS, note == FEW_SNAPSHOTS, note != TO_AND_FRO

    return min(motions, key=precedence, default=foremost)
