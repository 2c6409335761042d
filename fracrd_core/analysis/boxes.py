"""Analyses of runs whose boxes differ. Each run is measured in its own, in true coordinates."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply, swept_values
from fracrd_core.expressions.tree import evaluate
from fracrd_core.study.model.study import Study

Inputs = Sequence[tuple[xr.DataArray, Sequence[str]]]


def ends_of(dataset: xr.Dataset, study: Study) -> list[xr.DataArray]:
    """The value in each run of each of `study.ends`."""
    trees = [end for pair in study.ends.values() for end in pair]
    values = (evaluate(tree, swept_values(dataset, tree.names)) for tree in trees)
    return [xr.DataArray(value).reset_coords(drop=True).rename(None) for value in values]


def in_its_box(run: xr.Dataset, study: Study) -> Study:
    """The study as it is for one run."""
    return study.in_box(study.axes_between([float(end) for end in ends_of(run, study)])) if study.ends else study


def longest_side(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    ends = ends_of(dataset, study)
    longest = xr.DataArray(max((axis.length for axis in study.axes if axis.name not in study.ends), default=0.0))
    for low, high in zip(ends[::2], ends[1::2], strict=True):
        longest = xr.where(high - low > longest, high - low, longest)
    return longest


def volume_of(dataset: xr.Dataset, study: Study) -> xr.DataArray:
    ends = ends_of(dataset, study)
    fixed = xr.DataArray(math.prod(axis.length for axis in study.axes if axis.name not in study.ends))
    return math.prod((high - low for low, high in zip(ends[::2], ends[1::2], strict=True)), start=fixed)


def apply_in_boxes(
    dataset: xr.Dataset,
    study: Study,
    function: Callable[..., Any],
    inputs: Inputs,
    outputs: Mapping[str, Mapping[str, int]],
    texts: Collection[str] = (),
) -> dict[str, xr.DataArray]:
    """As `apply`, for a function that first takes the study as it is in the box of the runs that it is given."""
    if not study.ends:
        return apply(partial(function, study), inputs, outputs, texts=texts)
    ends = [(end, ()) for end in ends_of(dataset, study)]
    box_by_box = partial(_box_by_box, study, function, [len(dims) for _, dims in inputs])
    return apply(box_by_box, [*inputs, *ends], outputs, texts=texts)


def _box_by_box(study: Study, function: Callable[..., Any], ranks: list[int], *arrays: np.ndarray) -> Any:
    """`ranks` are the numbers of axes that `function` takes of each array. The arrays after those are the ends."""
    given, ends = [np.asarray(array) for array in arrays[: len(ranks)]], arrays[len(ranks) :]
    cores = [array.shape[array.ndim - rank :] for array, rank in zip(given, ranks, strict=True)]
    leads = (array.shape[: array.ndim - rank] for array, rank in zip(given, ranks, strict=True))
    outer = np.broadcast_shapes(*leads, *map(np.shape, ends))
    whole = [np.broadcast_to(array, outer + core)[None] for array, core in zip(given, cores, strict=True)]
    table = np.column_stack([np.broadcast_to(end, outer).ravel() for end in ends])
    boxes, which, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    results: list[np.ndarray] = []
    for box, members in zip(boxes, np.split(which.argsort(kind="stable"), counts.cumsum()[:-1]), strict=True):
        at = np.unravel_index(members, (1, *outer))
        found = function(study.in_box(study.axes_between(box.tolist())), *(array[at] for array in whole))
        parts = found if isinstance(found, tuple) else (found,)
        results = results or [np.empty((1, *outer, *part.shape[1:]), part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[at] = part
    return tuple(result[0, ...] for result in results) if len(results) > 1 else results[0][0, ...]
