"""What all figures share. Nothing here touches pyplot or its global state."""

import math
import re
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from fracrd_core.formatting import show

# Okabe and Ito's palette, and a perceptually uniform map: both can be read with any kind of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
MARKERS = "osD^vP<X"
COLOUR_MAP = "viridis"
FEW_SPECIES = 6  # up to so many, each has figures of its own
ABSENT = "#DDDDDD"
DPI, _PRINT_DPI = 100, 300  # the second is for the pictures of fields within a drawing
_LEGEND_WIDTH, _LETTER, _SMALLEST_FONT = 1.6, 0.0075, 7  # inches; inches for each point of a font's size; points
_TITLE_PAD = 11  # points, which clear a power of ten above the axis


def text(value: Any) -> str:
    """A user's words, safe from Matplotlib's $...$ and short enough for a label."""
    words = show(value)
    return (words if len(words) <= 60 else f"{words[:57]}...").replace("$", r"\$")


def with_unit(name: Any, unit: str) -> str:
    return f"{text(name)} ({text(unit)})" if unit else text(name)


def label_of(variable: xr.DataArray, name: str | None = None) -> str:
    """Its name, or the one given, with its unit."""
    return with_unit(name or variable.name, variable.attrs.get("units", ""))


def moment(time: float, unit: str) -> str:
    return f"t = {time:.6g} {text(unit)}".strip()


def grid_of(
    count: int, columns: int = 4, size: tuple[float, float] = (3.1, 2.3), left: float = 0.8, top: float = 0.7
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels. The `size` of each and the `left` and `top` margins are in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    # Fixed margins: a layout engine would draw everything twice.
    width, height = max(columns * size[0], 5.5) + 0.9 + left, rows * size[1] + 0.6
    figure = Figure((width, height))
    margins = {"left": left / width, "right": 1 - 1.7 / width, "bottom": 0.5 / height, "top": 1 - top / height}
    cells = figure.add_gridspec(rows, columns, wspace=0.36, hspace=0.55, **margins)
    panels = [figure.add_subplot(cells[i]) for i in range(count)]
    for panel in panels:
        panel.tick_params(labelsize=8)
        panel.locator_params(nbins=5)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def finish(figure: Figure, title: str, legend: str | None = None) -> Figure:
    figure.suptitle(title, fontsize=11, y=1 - 0.1 / figure.get_figheight(), va="top")
    entries = {
        label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if entries and legend is not None:
        figure.legend(
            entries.values(),
            entries,
            loc="center right",
            title=legend or None,
            fontsize=8,
            title_fontsize=9,
            frameon=False,
        )
    return figure


def show_level_as_level(panel: Axes, share: float) -> None:
    """Its height spans at least this share of its values, so that their last digits make no slope."""
    low, high = panel.get_ylim()
    if high - low < (least := share * max(abs(low), abs(high))):
        panel.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    panel.ticklabel_format(axis="y", useOffset=False)


def style(i: int, label: Any) -> dict[str, Any]:
    return {
        "color": COLOURS[i % len(COLOURS)],
        "label": f" {text(label)}",
        "linewidth": 1.2,
    }  # a leading _ would hide it


def save(figure: Figure, target: Path | IO[bytes], kind: str = "png") -> None:
    for panel in figure.axes if figure.get_layout_engine() is None else ():
        _place_the_words(panel)
    for words in figure.texts:
        _fit(words, figure.get_figwidth())
    for legend in figure.legends:
        _fit(legend.get_title(), _LEGEND_WIDTH)
    with warnings.catch_warnings(action="ignore"):  # of the huge values before a blow-up; `fonts.py` tells of glyphs
        figure.savefig(target, format=kind, dpi=DPI if kind == "png" else _PRINT_DPI)


def _place_the_words(panel: Axes) -> None:
    """Matplotlib lays out all the ticks again for each title and label that it has to place, even an empty one."""
    panel.set_title(panel.get_title(), fontsize=panel.title.get_fontsize(), y=1, pad=_TITLE_PAD)
    for axis in (panel.xaxis, panel.yaxis):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)
    inches = max(1.3 * panel.bbox.width / panel.figure.dpi, _LEGEND_WIDTH)  # with the gap to the next panel
    _fit(panel.title, inches)
    _fit(panel.xaxis.label, inches)


def _fit(words: Text, inches: float) -> None:
    """Makes a text that would be wider smaller, and if that is not enough, leaves out the middle of its lines."""
    lines = words.get_text().split("\n")
    size = inches / _LETTER / max(1, *map(len, lines))
    if size < _SMALLEST_FONT:
        half = int(inches / _LETTER / _SMALLEST_FONT) // 2 - 1
        lines = [line if len(line) <= 2 * half + 3 else f"{line[:half]}...{line[-half:]}" for line in lines]
        words.set_text("\n".join(re.sub(r"(?<!\\)\$", r"\\$", line) for line in lines))
    words.set_fontsize(min(max(size, _SMALLEST_FONT), float(words.get_fontsize())))


def spread(count: int, most: int) -> list[int]:
    """At most `most` positions out of `count`, evenly, with both ends."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()
