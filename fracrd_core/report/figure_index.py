"""Which figures were drawn. The report is written by another job, which knows them from this alone."""

from dataclasses import dataclass

PARTS = ("runs", "sweep")  # which take about as long to draw


@dataclass(frozen=True)
class Scale:
    name: str
    limits: tuple[float, float]
    places: tuple[float, float]  # of those limits, as shares of the picture from its top left corner
    is_log: bool


@dataclass(frozen=True)
class Link:
    """A panel whose points stand for runs."""

    across: Scale
    up: Scale
    is_map: bool


@dataclass(frozen=True)
class FigureEntry:
    section: str  # of the report
    file: str  # in figures/
    title: str
    links: tuple[Link, ...] = ()


@dataclass(frozen=True)
class FigureIndex:
    figures: list[FigureEntry]
    omitted: list[str]  # sentences on what they leave out
    boxes: str = ""  # a remark, if they have characters that no font could draw
