"""What the report shows of the errors that the runs of a study with `accuracy` have estimated."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fracrd_core.analysis.arrays import swept_values
from fracrd_core.expressions.tree import evaluate
from fracrd_core.formatting import show
from fracrd_core.report.canvas import FEW_SPECIES, MARKERS, finish, grid_of, label_of, style, text
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import Study

_PAST = "past the time up to which the accuracy holds"


def trusted_until(study: Study, run: xr.Dataset) -> float:
    """Infinite if nothing is known against it."""
    return float(np.nan_to_num(run["trusted_until"].to_numpy(), nan=np.inf)) if study.has_accuracy else np.inf


def error_figure(runs: Mapping[str, xr.Dataset], title: str) -> Figure:
    """A panel for each species, or one for all if they are many. An open marker is a snapshot past `trusted_until`."""
    names = list(study_of(next(iter(runs.values()))).species)
    shown = {"the largest of all species": names} if len(names) > FEW_SPECIES else {name: [name] for name in names}
    figure, panels = grid_of(len(shown), columns=3, size=(3.8, 2.7))
    for panel, (name, species) in zip(panels, shown.items(), strict=True):
        for i, (label, run) in enumerate(runs.items()):
            study, times = study_of(run), run["time"].to_numpy()
            errors, look = run["estimated_error"].sel(species=species).max("species").to_numpy(), style(i, label)
            errors = np.where((errors > 0) & np.isfinite(errors), errors, np.nan)
            past = times > trusted_until(study, run)
            panel.plot(times, errors, marker=MARKERS[i], markersize=4, **look)
            panel.plot(
                times[past], errors[past], MARKERS[i], markersize=4, color=look["color"], markerfacecolor="white"
            )
            asked = evaluate(tree := study.settings["accuracy"], swept_values(run, tree.names))
            panel.axhline(float(asked), color="grey", linestyle="--", linewidth=1, label=" asked for")
        panel.set_yscale("log")
        panel.set_title(text(name), fontsize=9)
        panel.set_xlabel(label_of(run["time"], "t"), fontsize=9)
    return finish(figure, title, "")


def summary(model: Study, study: xr.Dataset) -> str:
    errors, until = study["estimated_error"].to_numpy(), study["trusted_until"].to_numpy()
    holding = until == model.schedule.snapshots[-1]
    said = f"The accuracy that was asked for holds throughout in {holding.sum():,} of {holding.size:,} runs."
    if holding.any():
        said += f" The largest estimated error among those is {errors[holding].max():.2g}."
    if (short := until < model.schedule.snapshots[-1]).any():
        earliest, latest = (show(float(pick(until[short]))) for pick in (np.min, np.max))
        span = earliest if earliest == latest else f"{earliest} to {latest}"
        settled = study["statistics_settled"].to_numpy()[short].sum()
        said += f" In {short.sum():,} it holds until t = {span}, and later snapshots are marked in the pictures."
        said += f" The late statistics of {settled:,} of those have settled."
    return said


def notes_on_snapshots(errors: np.ndarray, times: np.ndarray, until: float) -> list[dict[str, str | bool]]:
    """For the viewer. `errors` is (time, species)."""
    notes: list[dict[str, str | bool]] = []
    for error, time in zip(errors.max(axis=1).tolist(), times.tolist(), strict=True):
        size = "" if np.isnan(error) else f"estimated error {error:.2g}" if np.isfinite(error) else "error unknown"
        is_past = bool(size and time > until)
        notes.append({"text": f"{size}: {_PAST}" if is_past else size, "past": is_past})
    return notes
