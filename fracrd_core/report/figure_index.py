"""Which figures were drawn. The report is written by another job, which knows them from this alone."""

from dataclasses import dataclass

PARTS = ("runs", "sweep")  # which take about as long to draw


@dataclass(frozen=True)
class FigureEntry:
    section: str  # of the report
    file: str  # in figures/
    title: str


@dataclass(frozen=True)
class FigureIndex:
    figures: list[FigureEntry]
    omitted: list[str]  # sentences on what they leave out
