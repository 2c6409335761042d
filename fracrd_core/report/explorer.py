"""The data behind the report's own plot of the runs, in which the reader chooses the axes."""

import math
from typing import Any

import numpy as np

from fracrd_core.formatting import show
from fracrd_core.report.canvas import FEW_SPECIES
from fracrd_core.report.chosen_metrics import Metrics
from fracrd_core.report.viewed_fields import Position
from fracrd_core.study.model.sweep import Dimension
from fracrd_core.study.schema.keys import REGIMES

_MOST_METRICS, _MOST_SETTINGS = 24, 24

Column = dict[str, Any]


def explorer_data(metrics: Metrics, positions: list[Position]) -> dict[str, Any]:
    """A column has a value for each of the runs at `positions`. `start` has the columns across, up and in colour."""
    study, at = metrics.study, tuple(np.array(positions, int).T)
    varied = [(a, dimension) for a, dimension in enumerate(study.sweep.dimensions) if len(dimension.labels) > 1]
    settings = [column for a, dimension in varied for column in _settings(metrics, dimension, a, at[a])]
    if not settings:
        return {"columns": [], "start": []}
    settings = sorted(settings, key=lambda column: _rank(metrics, column))[:_MOST_SETTINGS]
    extra = len(study.species) * (len(study.species) > FEW_SPECIES)  # room for the mean of each
    results = [
        {"name": name, "unit": metrics.units.get(name, ""), "values": _rounded(_of_runs(metrics, name)[at])}
        for name in (["critical"] if study.search else metrics.best(_MOST_METRICS + extra))
    ]
    regimes, statuses = (metrics.analysis[name].to_numpy()[at].tolist() for name in ("regime", "status"))
    states = [regime or status for regime, status in zip(regimes, statuses, strict=True)]
    labels = [*REGIMES, *sorted(set(states) - set(REGIMES))]
    regime = {"name": "regime", "labels": labels, "values": list(map(labels.index, states))}
    first_result, last = len(settings), len(settings) + len(results)
    is_a_grid = len(settings) > 1 and all(column["is_axis"] for column in settings[:2])
    if is_a_grid and not study.search and settings[1]["name"] not in ("seed", "initial_condition"):
        start = [0, 1, last if len(set(states)) > 1 else first_result]
    else:
        start = [0, first_result, 1 if len(settings) > 1 else last]
    return {"columns": [*settings, *results, regime], "start": start}


def _of_runs(metrics: Metrics, name: str) -> np.ndarray:
    return metrics.values.sel(metric=name).transpose(*metrics.study.sweep.names).to_numpy()


def _settings(metrics: Metrics, dimension: Dimension, a: int, at: np.ndarray) -> list[Column]:
    study, columns = metrics.study, []
    own = {} if dimension.section == "sample" else {dimension.name: dimension.labels}
    for name, values in (own | dict(dimension.columns)).items():
        column: Column = {"name": name, "dimension": a, "is_axis": name in own, "unit": study.units.of(name)}
        if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
            column["values"] = [float(values[i]) for i in at]
            column["ranks"] = np.argsort(np.argsort(values))[at].tolist() if name in own else []
        else:
            labels = {label: i for i, label in enumerate(dict.fromkeys(map(show, values)))}
            column["values"] = [labels[show(values[i])] for i in at]
            used = set(column["values"])
            column["labels"] = {i: label for label, i in labels.items() if i in used}
        columns.append(column)
    return columns


def _rank(metrics: Metrics, column: Column) -> tuple[bool, float, bool]:
    """Numbers first; and of sampled parameters, those that matter most."""
    indices, name, weight = metrics.analysis.get("sensitivity_total"), column["name"], 0.0
    if indices is not None and name in indices["parameter"] and metrics.telling:
        weight = float(indices.sel(parameter=name, metric=metrics.telling[0]).sum())
    return "labels" in column or name == "seed", -weight, name != "alpha"


def _rounded(values: np.ndarray) -> list[float | None]:
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values.tolist()]
