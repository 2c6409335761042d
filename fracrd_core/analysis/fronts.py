"""The occupied region: its size, how far it reaches, how fast it spreads, and when it meets a wall."""

import math
from functools import partial

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, series, species_in, swept_values
from fracrd_core.expressions.tree import evaluate
from fracrd_core.solver.space.grid import Axis
from fracrd_core.storage.datasets import labels, study_of

# A population never reaches a wall that holds it at zero, so coming this near, as a part of the axis, counts.
_DIRICHLET_MARGIN = 0.05


def invasion(dataset: xr.Dataset) -> xr.Dataset:
    """`<species>_occupied`, `_front`, `_front_speed` and `_arrival_time`.

    A point is occupied where the species exceeds its level in `analysis.occupied`. The front is the region's extreme
    coordinate on each `side`. The speed is that of the fastest side, fitted over the later half of its snapshots
    before it meets the wall. Arrival is at any wall that the region did not touch when it first appeared.
    """
    study, found = study_of(dataset), dict[str, xr.DataArray]()
    axes = study.axes[::-1]
    sides = [f"{axis.name}_{end}" for axis in axes for end in ("low", "high")]
    for name in species_in(dataset, study):
        if tree := study.analysis.occupied.get(name):
            level = xr.DataArray(evaluate(tree, swept_values(dataset, tree.names)))
        else:
            level = series(dataset, name, "max").fillna(-np.inf).max("statistics_time") / 2
        outputs = {f"{name}_occupied": {}, f"{name}_front": {"side": len(sides)}}
        found |= apply(partial(_extent, study.axes), [(dataset[name], study.space), (level, ())], outputs)
        if "time" in dataset.dims:
            goals = [
                (sign, sign * edge - (wall == "dirichlet") * _DIRICHLET_MARGIN * axis.length, wall != "periodic")
                for axis, pair in zip(axes, study.species[name].walls[::-1], strict=True)
                for sign, edge, wall in zip((-1, 1), (axis.start, axis.stop), pair, strict=True)
            ]
            travel = partial(_travel, dataset["time"].to_numpy(), goals)
            outputs = {f"{name}_front_speed": {}, f"{name}_arrival_time": {}}
            found |= apply(travel, [(found[f"{name}_front"], ("time", "side"))], outputs, vectorize=True)
    return xr.Dataset(found, {"side": labels(sides)})


def _extent(axes: tuple[Axis, ...], fields: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    space = tuple(range(-len(axes), 0))
    with np.errstate(all="ignore"):
        excess = fields - np.expand_dims(level, space)
        size = np.where(
            np.isnan(excess).any(space), np.nan, (excess > 0).sum(space) * math.prod(a.spacing for a in axes)
        )
        fronts = []
        for axis, own in zip(axes[::-1], space[::-1], strict=True):
            profile, x = excess.max(tuple(other for other in space if other != own)), axis.coordinates
            fronts += [_first_crossing(profile, x, axis.start), _first_crossing(profile[..., ::-1], x[::-1], axis.stop)]
    return size, np.stack(fronts, axis=-1)


def _first_crossing(excess: np.ndarray, x: np.ndarray, wall: float) -> np.ndarray:
    first = (excess > 0).argmax(axis=-1)
    inside, outside = (np.take_along_axis(excess, i[..., None], axis=-1)[..., 0] for i in (first, first - 1))
    position = x[first] + (x[first - 1] - x[first]) * inside / (inside - outside)
    return np.where(inside > 0, np.where(first == 0, wall, position), np.nan)


def _travel(times: np.ndarray, goals: list[tuple[int, float, bool]], fronts: np.ndarray) -> tuple[float, float]:
    """`goals` has, for each side, its outward direction, how far out its edge is, and whether that is a wall."""
    speeds, arrivals = [], []
    for (sign, goal, is_wall), front in zip(goals, fronts.T, strict=True):
        t, reach = times[np.isfinite(front)], sign * front[np.isfinite(front)]
        if not len(t) or reach[0] >= goal:
            continue
        free = int(np.argmax(reach >= goal)) or len(t)
        if free >= 2:
            later = slice(min(free // 2, free - 2), free)
            centred = t[later] - t[later].mean()
            speeds.append(float(centred @ reach[later] / (centred @ centred)))
        if is_wall and free < len(t):
            pace = (reach[free - 1] - reach[free - 2]) / (t[free - 1] - t[free - 2]) if free >= 2 else 0
            arrivals.append(min(t[free], t[free - 1] + (goal - reach[free - 1]) / pace) if pace > 0 else t[free])
    return max(speeds, default=np.nan), min(arrivals, default=np.nan)
