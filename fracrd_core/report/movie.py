"""One run's snapshots as a GIF or an MP4."""

import logging
import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from fracrd_core.analysis.boxes import in_its_box
from fracrd_core.errors import FracrdError, suggest
from fracrd_core.formatting import describe
from fracrd_core.report.accuracy import trusted_until
from fracrd_core.report.canvas import COLOURS, DPI, label_of, moment, text, with_unit
from fracrd_core.report.fields import PALETTE, colour_range, planes
from fracrd_core.report.fonts import find_fonts, remark_on
from fracrd_core.solver.outcome import FINISHED
from fracrd_core.storage.datasets import study_of
from fracrd_core.study.model.selection import parse_selection

log = logging.getLogger("fracrd")

_MOST_STACKED = 3  # species
_WIDEST, _SMALLEST = 18, 0.6  # a frame in inches, and the scale below which its panels are not shrunk to fit


def write_movie(dataset: xr.Dataset, point: str, species: str | None, path: Path, fps: int) -> str:
    """Returns what the movie shows."""
    study = study_of(dataset)
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise FracrdError(f"--out {path}: a movie is a .gif or an .mp4; use one of those endings")
    if species and species not in study.species:
        raise FracrdError(f"--species {species}: there is no such species; {suggest(species, study.species)}")
    dims = (*study.sweep.names, "time", *study.space)
    is_whole = all(name in dataset and dataset[name].dims == dims for name in study.species)
    if not is_whole or dataset["status"].shape != study.sweep.shape:
        raise FracrdError("the store is only a part of its study; give the whole study.zarr, and choose with --point")
    run = dataset.isel(dict.fromkeys(study.sweep.names, 0) | parse_selection(study.sweep, point))
    label = describe({name: run[name].to_numpy().item() for name in study.sweep.scanned.names})
    count = int((run["time"] <= np.nan_to_num(run["diverged_time"].item(), nan=np.inf)).sum())
    if run["status"].to_numpy().item() not in FINISHED or not count:
        raise FracrdError(f"{label} has no snapshots ({run['status'].to_numpy().item()}); choose another --point")
    path.parent.mkdir(parents=True, exist_ok=True)
    missing = set[str]()
    frames = _frames(run.isel(time=slice(count)), [species] if species else list(study.species), label, missing)
    if path.suffix.lower() == ".gif":
        images = (Image.fromarray(frame) for frame in frames)
        next(images).save(path, save_all=True, append_images=images, duration=1000 / fps, loop=0)
    else:
        _write_mp4(frames, path, fps)
    if missing:
        log.warning("%s", remark_on(missing))
    return f"{label}; {count} frames"


def _frames(run: xr.Dataset, names: list[str], label: str, missing: set[str]) -> Iterator[np.ndarray]:
    """`missing` gains the characters that no font has."""
    study, times = in_its_box(run, study_of(run)), run["time"].to_numpy()
    views = planes(study) if len(study.axes) > 1 else []
    aspect = float(np.clip(views[0].aspect, 0.25, 1)) if views else 0.4
    across = 7 if len(views) < 3 and aspect < 0.6 else 3.6
    # Many species stand in several columns, so that the frame is about square.
    wide, tall = across * max(len(views), 1) + 1.4, across * aspect + 0.5
    columns = math.ceil(math.sqrt(len(names) * tall / wide)) if len(names) > _MOST_STACKED else 1
    rows, zoom = math.ceil(len(names) / columns), min(1, max(_WIDEST / (columns * wide), _SMALLEST))
    figure = Figure((zoom * columns * wide, zoom * rows * tall + 0.5), DPI, layout="constrained")
    canvas, cells = FigureCanvasAgg(figure), figure.subplots(rows, columns * max(len(views), 1), squeeze=False)
    panels, spare = np.split(cells.reshape(rows * columns, -1), [len(names)])
    for panel in spare.flat:
        panel.remove()
    norms = {}
    for row, name in zip(panels, names, strict=True):
        ends = [
            (float(values.min()), float(values.max()))
            for values in (run[name][i].to_numpy() for i in range(len(times)))
        ]
        low, high = (xr.DataArray(list(column), dims="time") for column in zip(*ends, strict=True))
        norms[name] = Normalize(*colour_range(low, high, xr.DataArray("ok")))
        if views:
            figure.colorbar(ScalarMappable(norms[name], PALETTE), ax=list(row), label=label_of(run[name]))
    for i, time in enumerate(times):
        for row, name in zip(panels, names, strict=True):
            field, norm = run[name][i].to_numpy(), norms[name]
            for artist in [artist for panel in row for artist in (*panel.images, *panel.lines)]:
                artist.remove()
            for panel, plane in zip(row, views, strict=False):
                plane.draw(panel, field, norm)
                panel.set(xlabel=plane.labels[0], ylabel=plane.labels[1], title=text(plane.caption))
            if not views:
                row[0].plot(study.axes[0].coordinates, field, color=COLOURS[0])
                row[0].set(
                    xlabel=with_unit("x", study.units.space),
                    ylabel=label_of(run[name]),
                    ylim=norm.inverse([-0.04, 1.04]),
                )
        doubt = " (not trusted)" * bool(time > trusted_until(study, run))
        figure.suptitle(f"{text(label)}, {moment(time, study.units.time)}{doubt}", fontsize=11)
        missing |= find_fonts(figure) if i == 0 else set()
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            canvas.draw()
        figure.set_layout_engine("none")  # or the panels would shift from frame to frame
        pixels = np.asarray(canvas.buffer_rgba())
        yield pixels[: len(pixels) // 2 * 2, : pixels.shape[1] // 2 * 2, :3].copy()  # H.264 needs even sizes


def _write_mp4(frames: Iterator[np.ndarray], path: Path, fps: int) -> None:
    import imageio_ffmpeg

    first = next(frames)
    path.touch()  # fails plainly where ffmpeg would fail in its own words
    writer = imageio_ffmpeg.write_frames(
        str(path.absolute()), first.shape[1::-1], fps=fps, macro_block_size=2, quality=8
    )
    writer.send(None)
    writer.send(first)
    for frame in frames:
        writer.send(frame)
    writer.close()
