"""The notes on a study's metrics, each said once with the runs to which it applies."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from fracrd_core.analysis.notes import all_notes_name, split_notes
from fracrd_core.report.chosen_metrics import in_brief
from fracrd_core.study.model.study import Study

_MOST_NAMED = 3


@dataclass(frozen=True)
class SharedNote:
    metrics: str
    runs: str
    text: str


def shared_notes(study: Study, analysis: xr.Dataset) -> list[SharedNote]:
    """Runs that are not ok are left out, since the page starts with them. An older analysis has no notes."""
    if (name := all_notes_name(study)) not in analysis:
        return []
    texts = analysis[name].to_numpy().ravel()
    ok = np.flatnonzero(analysis["status"].to_numpy().ravel() == "ok").tolist()
    runs: dict[tuple[str, str], list[int]] = {}
    for index in ok:
        for metrics, text in split_notes(texts[index]):
            for metric in metrics:
                runs.setdefault((text, metric), []).append(index)
    together: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for (text, metric), indices in runs.items():
        together.setdefault((text, tuple(indices)), []).append(metric)
    notes = [
        SharedNote(in_brief(study, metrics), _which(study, indices, ok), text)
        for (text, indices), metrics in together.items()
    ]
    return sorted(notes, key=lambda note: note.metrics)


def _which(study: Study, indices: tuple[int, ...], ok: list[int]) -> str:
    if len(indices) == len(ok):
        return "all"
    if len(indices) <= _MOST_NAMED:
        return "; ".join(map(study.sweep.describe, indices))
    return f"{len(indices):,} runs, such as {study.sweep.describe(indices[0])}"
