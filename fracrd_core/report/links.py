"""Which panels of a figure have a point for each run, so that the page can answer a click on one."""

from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracrd_core.report.figure_index import Link, Scale

_LINKED: WeakKeyDictionary[Axes, tuple[str, str, bool]] = WeakKeyDictionary()


def link(panel: Axes, across: str, up: str, is_map: bool = False) -> None:
    """`across` is a setting, and `up` is a metric. A map has two axes of the sweep, with evenly spaced values."""
    _LINKED[panel] = (across, up, is_map)


def links_of(figure: Figure) -> tuple[Link, ...]:
    """Of a figure that has been drawn."""
    return tuple(_link(panel, *_LINKED[panel]) for panel in figure.axes if panel in _LINKED)


def _link(panel: Axes, across: str, up: str, is_map: bool) -> Link:
    (left, bottom), (right, top) = panel.get_position().get_points().tolist()
    (west, east), (south, north) = map(float, panel.get_xlim()), map(float, panel.get_ylim())
    return Link(
        Scale(across, (west, east), (left, right), panel.get_xscale() == "log"),
        Scale(up, (south, north), (1 - bottom, 1 - top), panel.get_yscale() == "log"),
        is_map,
    )
