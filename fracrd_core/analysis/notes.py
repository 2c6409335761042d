"""The plain words that come with a metric: why it is NaN, or how to read it.

A note never quotes a number of its run, so that the report can say once what holds for many runs.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from fracrd_core.analysis.arrays import apply
from fracrd_core.study.model.result_names import free_name
from fracrd_core.study.model.study import Study

NOT_OK = "the run did not finish well"


class Reading(NamedTuple):
    value: float
    note: str = ""


def missing(reason: str) -> Reading:
    return Reading(np.nan, reason)


def note_name(study: Study, metric: str) -> str:
    return free_name(study, f"{metric}_note")


def all_notes_name(study: Study) -> str:
    return free_name(study, "metric_notes")


def margin_name(study: Study) -> str:
    return free_name(study, "metrics_margin")


def rounding_name(study: Study) -> str:
    return free_name(study, "metrics_rounding")


def read_each_run(
    study: Study,
    function: Callable[..., Sequence[Reading]],
    inputs: Sequence[tuple[xr.DataArray, Sequence[str]]],
    metrics: Sequence[str],
) -> dict[str, xr.DataArray]:
    """Applies a function that gives a reading of each of `metrics` for one run. Each gets a variable for its note."""

    def values_then_notes(*arrays: np.ndarray) -> tuple[float | str, ...]:
        values, texts = zip(*function(*arrays), strict=True)
        return *values, *texts

    notes = [note_name(study, metric) for metric in metrics]
    return apply(values_then_notes, inputs, {name: {} for name in (*metrics, *notes)}, vectorize=True, texts=notes)


def join_notes(notes: Mapping[str, xr.DataArray], ok: xr.DataArray) -> xr.DataArray:
    """One text for each run, from the note of each metric. A line has the form `metric, metric: note`."""
    columns = [note.variable.astype(object).set_dims(dict(ok.sizes)) for note in notes.values()]
    if any(column.chunks for column in columns):  # Dask cannot choose chunks for text by itself
        columns = [column if column.chunks else column.chunk(-1) for column in columns]
    table = xr.DataArray(xr.Variable.concat(columns, "metric"))
    return apply(partial(_join, list(notes)), [(ok, ()), (table, ["metric"])], {"": {}}, vectorize=True, texts=[""])[""]


def split_notes(text: str) -> list[tuple[list[str], str]]:
    """The metrics and the note in each line of what `join_notes` gives."""
    lines = (line.partition(": ") for line in text.splitlines())
    return [(metrics.split(", "), note) for metrics, _, note in lines]


def _join(metrics: Sequence[str], ok: bool, notes: np.ndarray) -> str:
    if not ok:
        return f"all metrics: {NOT_OK}"
    sharing: dict[str, list[str]] = {}
    for metric, note in zip(metrics, notes, strict=True):
        if note:
            sharing.setdefault(note, []).append(metric)
    return "\n".join(f"{', '.join(names)}: {note}" for note, names in sharing.items())
