"""Whether a grid's points do justice to an expression of space, such as a start or a map of habitat."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from fracrd_core.expressions.bounds import Interval, bounds
from fracrd_core.expressions.tree import Node, evaluate
from fracrd_core.solver.space.grid import Axis, mesh, shape_of

_PARTS = {1: 16, 2: 4, 3: 4}  # along each axis, that a doubtful box is cut into
_MOST_BOXES, _MOST_ROUNDS = 1 << 16, 14
_SLAB = 1 << 16  # points that are bounded at a time
_FLAT = 1e-3


@dataclass(frozen=True)
class Misfit:
    """The integrals are of the excess over a flat background, if there is one."""

    on_grid: float
    true: float
    size: float  # the true integral of the magnitude; 0 if there is no excess but rounding
    is_missed: bool  # whether there is a peak of which the grid sees next to nothing

    @property
    def error(self) -> float:
        return max(abs(self.true - self.on_grid) / self.size, float(self.is_missed)) if self.size else 0.0


@lru_cache(maxsize=256)
def misfit(tree: Node, axes: tuple[Axis, ...], accuracy: float) -> Misfit:
    """The cells in which bounds leave the most room for error are cut finer, until the room is within `accuracy`."""
    values = np.nan_to_num(np.broadcast_to(evaluate(tree, mesh(axes)), shape_of(axes)), posinf=0, neginf=0).ravel()
    middle = float(np.median(values))
    flat = np.mean(np.abs(values - middle) <= _FLAT * np.ptp(values)) > 0.5
    background = middle if flat else 0.0
    values -= background
    cell = float(np.prod([axis.spacing for axis in axes]))
    on_grid = true = float(values.sum()) * cell
    size, seen = float(np.abs(values).sum()) * cell, float(np.abs(values).max())

    widths, room, highest = np.array([axis.spacing for axis in axes]), _room_in_cells(tree, axes, values), seen
    parts = _PARTS[len(axes)]
    offsets = np.array(list(product((np.arange(parts) + 0.5) / parts - 0.5, repeat=len(axes)))).T
    centres = None
    for _ in range(_MOST_ROUNDS):
        if not room.sum() * widths.prod() > accuracy * size:
            break
        chosen = _largest(room, _MOST_BOXES // offsets.shape[1], accuracy * size / widths.prod() / 4)
        centres = _centres_of_cells(axes, chosen) if centres is None else centres[:, chosen]
        true -= values[chosen].sum() * widths.prod()
        size -= np.abs(values[chosen]).sum() * widths.prod()
        centres = (centres[:, :, None] + (offsets * widths[:, None])[:, None]).reshape(len(axes), -1)
        widths = widths / parts
        # The first cell of a periodic axis reaches round the end.
        places = {a.name: np.where(x < a.start, x + a.length, x) for a, x in zip(axes, centres, strict=True)}
        values = np.nan_to_num(evaluate(tree, places) - background, posinf=0, neginf=0)
        true += values.sum() * widths.prod()
        size += np.abs(values).sum() * widths.prod()
        highest = max(highest, float(np.abs(values).max()))
        room = _room(tree, {name: (x - w / 2, x + w / 2) for (name, x), w in zip(places.items(), widths, strict=True)})
    size = float(size) if size > 1e-12 * abs(background) * cell else 0.0
    return Misfit(
        on_grid, float(true) if abs(true) > 1e-12 * abs(on_grid) else 0.0, size, is_missed=highest > 100 * seen
    )


def _room(tree: Node, boxes: Mapping[str, Interval]) -> np.ndarray:
    low, high = bounds(tree, boxes)
    with np.errstate(all="ignore"):
        return np.fmin(high - low, 1e100)


def _room_in_cells(tree: Node, axes: tuple[Axis, ...], values: np.ndarray) -> np.ndarray:
    room, places = np.empty(shape_of(axes)), mesh(axes)
    rows = max(1, _SLAB * len(room) // room.size)
    for start in range(0, len(room), rows):
        slab = places | {axes[0].name: places[axes[0].name][start : start + rows]}
        boxes = {a.name: (slab[a.name] - a.spacing / 2, slab[a.name] + a.spacing / 2) for a in axes}
        room[start : start + rows] = _room(tree, boxes)
    for i, axis in enumerate(axes):
        if axis.periodic:  # its first cell reaches round the end, where the expression may be anything else
            first, ends = (np.moveaxis(array, i, 0) for array in (room, values.reshape(room.shape)))
            first[0] += first[-1] + np.abs(ends[0] - ends[-1])
    return room.ravel()


def _largest(room: np.ndarray, most: int, negligible: float) -> np.ndarray:
    """At most so many boxes, without those whose room is `negligible` all together."""
    chosen = np.flatnonzero(room > min(negligible / len(room), room.max() / 2))
    return chosen[np.argpartition(room[chosen], -most)[-most:]] if len(chosen) > most else chosen


def _centres_of_cells(axes: tuple[Axis, ...], cells: np.ndarray) -> np.ndarray:
    indices = np.unravel_index(cells, shape_of(axes))
    return np.stack([axis.coordinates[i] for axis, i in zip(axes, indices, strict=True)])
