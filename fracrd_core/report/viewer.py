"""The data behind the report's viewer, which shows one run at a time."""

from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.formatting import show
from fracrd_core.report.accuracy import notes_on_snapshots
from fracrd_core.report.canvas import ABSENT, COLOURS, FEW_SPECIES
from fracrd_core.report.chosen_metrics import Metrics
from fracrd_core.report.explorer import explorer_data
from fracrd_core.report.fields import FEWEST_FOR_A_HISTORY, PALETTE, colour_range, planes, span_of
from fracrd_core.report.viewed_fields import Course, Position, courses
from fracrd_core.solver.space.grid import Axis
from fracrd_core.study.model.study import OF_TRUST, Study

_MOST_CHARACTERS = 600


def viewer_data(dataset: xr.Dataset, metrics: Metrics, budget: int) -> tuple[dict[str, Any], list[str]]:
    """The data, and what had to be left out of them."""
    study, analysis = metrics.study, metrics.analysis
    species = list(study.species)
    shown = courses(study, dataset, species, budget)
    names = ("status", "run_warnings", "run_message", *OF_TRUST * study.has_accuracy)
    facts = {name: dataset[name].to_numpy() for name in names} | {"regime": analysis["regime"].to_numpy()}
    searched = {study.search.name: dataset[study.search.name].to_numpy()} if study.search else {}
    notes: dict[str, int] = {}  # many runs have the same long warning
    runs = []
    for position, course in shown.items():
        index = int(np.ravel_multi_index(position, study.sweep.shape)) if position else 0
        reached = {name: float(values[position]) for name, values in searched.items()}
        runs.append(
            {
                "position": position,
                "name": ", ".join([study.sweep.describe(index), *(f"{k}={show(v)}" for k, v in reached.items())]),
                "note": notes.setdefault(_note(facts, position), len(notes)),
                "snapshots": course.snapshots,
                "fields": course.fields,
            }
            | ({"views": _views(study, study.sweep.point(index) | reached)} if study.ends else {})
            | (_errors(study, facts, position, course) if study.has_accuracy else {})
        )
    used = sorted({i for course in shown.values() for i in course.snapshots})
    data = {
        "axes": [
            {"name": one.name, "labels": {i: show(one.labels[i]) for i in sorted({at[a] for at in shown})}}
            for a, one in enumerate(study.sweep.dimensions)
        ],
        "species": [
            {
                "name": name,
                "unit": study.units.of(name),
                "limits": colour_range(analysis[f"{name}_min"], analysis[f"{name}_max"], analysis["status"]),
            }
            for name in species
        ],
        "times": {i: float(study.schedule.snapshots[i]) for i in used},
        "units": {"time": study.units.time, "space": study.units.space},
        "views": [] if study.ends else _views(study, {}),
        "palette": PALETTE(np.linspace(0, 1, 256), bytes=True)[:, :3].tolist(),
        "fewest_for_a_history": FEWEST_FOR_A_HISTORY,
        "species_at_once": FEW_SPECIES,
        "colours": COLOURS,
        "absent": list(bytes.fromhex(ABSENT[1:])),
        "notes": list(notes),
        "runs": runs,
        "explorer": explorer_data(metrics, list(shown)),
    }
    return data, _left_out(study, list(shown.values()))


def _note(facts: dict[str, np.ndarray], position: Position) -> str:
    state = f"{facts['status'][position]}; {facts['regime'][position]}".rstrip("; ")
    text = "\n".join(filter(None, [state, facts["run_message"][position], facts["run_warnings"][position]]))
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}... (summary.csv has the rest)"


def _errors(study: Study, facts: dict[str, np.ndarray], position: Position, course: Course) -> dict[str, Any]:
    errors, times = facts["estimated_error"][position][course.snapshots], study.schedule.snapshots[course.snapshots]
    return {"errors": notes_on_snapshots(errors, times, facts["trusted_until"][position])}


def _views(study: Study, point: dict[str, Any]) -> list[dict[str, Any]]:
    """In the true coordinates of the run at this point."""
    study = study.in_box(study.axes_at(point)) if study.ends else study
    if len(study.axes) == 1:
        return [{"across": _side(study.axes[0])}]
    return [{"across": _side(plane.across), "up": _side(plane.up), "cut": plane.caption} for plane in planes(study)]


def _side(axis: Axis) -> dict[str, Any]:
    return {"name": axis.name, "span": span_of(axis), "points": axis.points}


def _left_out(study: Study, shown: list[Course]) -> list[str]:
    fullest = shown[0]
    lines = [
        f"The viewer shows {count:,} of {total:,} {what}."
        for count, total, what in (
            (len(shown), study.sweep.size, "runs"),
            (len(fullest.snapshots), len(study.schedule.snapshots), "snapshots"),
            (fullest.points, max(axis.points for axis in study.axes), "points at most along an axis, as block means"),
        )
        if count < total
    ]
    if brief := sum(len(course.snapshots) < len(fullest.snapshots) for course in shown):
        lines.append(f"Of {brief:,} runs in the viewer, it has only the last snapshot.")
    return lines
