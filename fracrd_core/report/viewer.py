"""The data behind the report's field viewer: small palette images, as many as a budget allows."""

import base64
import io
import json
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from PIL import Image

from fracrd_core.formatting import show
from fracrd_core.report.accuracy import notes_on_snapshots
from fracrd_core.report.canvas import ABSENT, spread
from fracrd_core.report.fields import PALETTE, colour_range, planes, shrink, space_time
from fracrd_core.solver.space.grid import Axis
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.study import OF_TRUST, Study

_MOST_RUNS, _MOST_TIMES, _MOST_PIXELS, _MOST_SPECIES = 120, 21, 256, 6
_LEVELS = 64
_READ_AT_ONCE = 1 << 26  # bytes; each read from Zarr has a cost of its own
_COLOURS = PALETTE(np.linspace(0, 1, _LEVELS), bytes=True)[:, :3].tobytes() + bytes.fromhex(ABSENT[1:])


def data_url(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def viewer_data(dataset: xr.Dataset, analysis: xr.Dataset, budget: int) -> tuple[dict[str, Any], list[str]]:
    """The data, and what had to be left out of them."""
    study = study_of(dataset)
    sweep, times, species = study.sweep, spread(dataset.sizes["time"], _MOST_TIMES), list(study.species)[:_MOST_SPECIES]
    limits = {
        name: colour_range(analysis[f"{name}_min"], analysis[f"{name}_max"], analysis["status"]) for name in species
    }
    facts = {
        name: dataset[name].to_numpy()
        for name in ("status", "run_warnings", "run_message", *OF_TRUST * study.has_accuracy)
    }
    facts["regime"] = analysis["regime"].to_numpy()
    runs, pixels = dict[str, Any](), _MOST_PIXELS
    while not runs:  # a run of very many species and times may need smaller pictures to fit at all
        left = budget
        for position in _in_order_of_interest(sweep.shape):
            frames = [_frames(study, dataset[name][position], times, limits[name], pixels) for name in species]
            if (left := left - len(json.dumps(frames))) < 0:
                break
            notes = [
                f"{facts['status'][position]}; {facts['regime'][position]}".rstrip("; "),
                facts["run_message"][position],
                facts["run_warnings"][position],
            ]
            run = runs[",".join(map(str, position))] = {"frames": frames, "note": "\n".join(filter(None, notes))}
            if study.has_accuracy:
                errors, until = facts["estimated_error"][position][times], facts["trusted_until"][position]
                run["errors"] = notes_on_snapshots(errors, study.schedule.snapshots[times], until)
        pixels //= 1 if runs else 2
    omitted = [
        f"The field viewer shows {shown:,} of {total:,} {what}."
        for shown, total, what in (
            (len(runs), sweep.size, "runs"),
            (len(times), dataset.sizes["time"], "snapshots"),
            (len(species), len(study.species), "species"),
            (pixels, max(axis.points for axis in study.axes), "points at most along an axis, as block averages"),
        )
        if shown < total
    ]
    x, unit = study.axes[-1], study.units.space
    views = [{"caption": f"{_span(x, unit)} across, time upwards", "aspect": 0.5}]
    if len(study.axes) > 1:
        views = [
            {
                "caption": ", ".join(
                    [f"{_span(a, unit)} {way}" for a, way in ((p.across, "across"), (p.up, "upwards"))]
                    + [p.caption] * bool(p.cut)
                ),
                "aspect": p.aspect,
            }
            for p in planes(study)
        ]
    data = {
        "axes": [
            {"name": dimension.name, "labels": [show(label) for label in dimension.labels]}
            for dimension in sweep.dimensions
        ],
        "species": [
            {"name": name, "limits": [f"{end:.4g} {study.units.of(name)}".strip() for end in limits[name]]}
            for name in species
        ],
        "times": [f"{show(float(time))} {study.units.time}".strip() for time in study.schedule.snapshots[times]],
        "views": views,
        "bar": _image(np.linspace(0, 1, _LEVELS)[None], (0, 1)),
        "runs": runs,
    }
    return data, omitted


def _span(axis: Axis, unit: str) -> str:
    return f"{axis.name} from {axis.start:g} to {axis.stop:g} {unit}".strip()


def _in_order_of_interest(shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Ever finer lattices over the sweep, so that wherever the budget ends, what is shown covers it evenly."""
    positions: dict[tuple[int, ...], None] = {}
    for count in (2**level + 1 for level in range(9)):
        for at in product(*(spread(size, count) for size in shape)):
            positions[at] = None
            if len(positions) == _MOST_RUNS:
                return list(positions)
    return list(positions)


def _frames(
    study: Study, field: xr.DataArray, times: list[int], limits: tuple[float, float], pixels: int
) -> dict[str, Any]:
    field = field.load() if field.nbytes < _READ_AT_ONCE else field
    if len(study.axes) > 1:
        snapshots = (field.variable[i].to_numpy() for i in times)
        return {
            "images": [
                [_image(shrink(plane.of(values), pixels), limits) for plane in planes(study)] for values in snapshots
            ]
        }
    profiles = (_scaled(shrink(field[i].to_numpy(), pixels), limits, 1000) for i in times)
    history = _image(shrink(space_time(field, study.schedule.snapshots, 128), pixels), limits)
    return {"history": history, "profiles": [profile.tolist() if profile.max() < 1000 else [] for profile in profiles]}


def _scaled(values: np.ndarray, limits: tuple[float, float], levels: int) -> np.ndarray:
    """Whole numbers below `levels`; NaN becomes `levels`."""
    with np.errstate(all="ignore"):
        scaled = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1) * (levels - 1)
    return np.where(np.isfinite(scaled), scaled.round(), levels).astype(int)


def _image(values: np.ndarray, limits: tuple[float, float]) -> str:
    image, out = Image.fromarray(_scaled(values[::-1], limits, _LEVELS).astype(np.uint8)), io.BytesIO()
    image.putpalette(_COLOURS)
    image.save(out, "png")
    return data_url(out.getvalue())
