"""Draws the pictures of gallery.md from the examples at their full size: python docs/draw_gallery.py [NAME ...]"""

import sys
from collections.abc import Callable
from io import BytesIO
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

from fracrd_core import analysis, bundled, simulate_sweep
from fracrd_core.storage.datasets import study_of


def runs_of(study: xr.Dataset) -> dict[str, xr.DataArray]:
    """The species u of each run, by its place in the sweep."""
    sweep = study_of(study).sweep
    return {sweep.describe(i): study["u"][sweep.position(i)] for i in range(sweep.size)}


def critical_lengths(figure: Figure, study: xr.Dataset) -> None:
    axes, lengths = figure.subplots(), analysis.measure(study)["critical"]
    for hostile, walls in enumerate(("Dirichlet walls", "hostile walls")):
        axes.plot(lengths["alpha"], lengths.sel(hostile=hostile), "o-", label=walls)
    axes.set(xlabel="alpha: from rare long jumps to ordinary diffusion", ylabel="smallest viable length")
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def profiles(figure: Figure, study: xr.Dataset) -> None:
    axes = figure.subplots()
    for label, u in runs_of(study).items():
        axes.plot(u["x"], u.isel(time=-1), label=label)
    axes.set(xlabel="x", ylabel=f"u at t = {float(u['time'][-1]):g}")
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def panels(figure: Figure, study: xr.Dataset) -> None:
    """The last snapshot in two dimensions, and the whole history in one."""
    shown = {label: u.isel(time=-1) if "y" in u.dims else u for label, u in runs_of(study).items()}
    top = max(float(u.max()) for u in shown.values())
    row = figure.subplots(1, len(shown), sharey=True)
    for axes, (label, u) in zip(row, shown.items(), strict=True):
        mesh = axes.pcolormesh(u["x"], u[u.dims[0]], u, vmin=0, vmax=top)
        axes.set(title=label, xlabel="x", aspect="equal" if "y" in u.dims else "auto")
    row[0].set_ylabel(str(u.dims[0]))
    figure.colorbar(mesh, ax=row, label="u", shrink=0.8)


PICTURES: dict[str, tuple[Callable[[Figure, xr.Dataset], None], float]] = {
    "levy-flights": (panels, 2.6),
    "hostile-patch": (profiles, 2.6),
    "critical-patch": (critical_lengths, 2.6),
    "klausmeier": (panels, 2.6),
    "keller-segel": (panels, 3.0),
    "nonlocal-competition": (panels, 2.6),
    "culled-invasion": (panels, 1.9),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        path, (draw, height) = bundled.examples()[name], PICTURES[name]
        draw(figure := Figure(figsize=(9, height), layout="constrained"), simulate_sweep(path))
        figure.savefig(png := BytesIO(), dpi=100)
        Image.open(png).convert("RGB").quantize(128).save(Path(__file__).parent / f"images/{name}.png", optimize=True)
