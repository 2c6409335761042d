"""Writing a study's figures into figures/."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from fracrd_core.errors import FracrdError
from fracrd_core.report import charts, fonts
from fracrd_core.report.across_runs import across_runs
from fracrd_core.report.canvas import save
from fracrd_core.report.figure_index import PARTS, FigureEntry, FigureIndex
from fracrd_core.report.links import links_of
from fracrd_core.report.of_runs import of_runs
from fracrd_core.report.selection import Drawn, Selection
from fracrd_core.storage.datasets import find_analysis, open_store
from fracrd_core.storage.files import atomic, read_json, write_json
from fracrd_core.storage.folder import Folder, safe_name


def draw_part(study: xr.Dataset, analysis: xr.Dataset, folder: Folder, part: str, kind: str = "png") -> FigureIndex:
    chosen = Selection(study, analysis)
    return _write(of_runs(chosen) if part == "runs" else across_runs(chosen), study, folder, kind, chosen.omitted)


def draw_trust(trust: xr.Dataset, folder: Folder, kind: str = "png") -> FigureIndex:
    return _write([("Trust", "trust", charts.error_growth(trust))], trust, folder, kind, [])


def draw_all(folder: Folder, kind: str) -> list[FigureIndex]:
    study, analysis = open_store(folder.study), open_store(find_analysis(folder.shown))
    if study.attrs["fracrd_study"] != analysis.attrs["fracrd_study"] or not study["status"].equals(analysis["status"]):
        raise FracrdError(f"{folder.shown}: its analysis is out of date; run 'fracrd gather {folder.shown}' first")
    drawn = [draw_part(study, analysis, folder, part, kind) for part in PARTS]
    return [*drawn, draw_trust(open_store(folder.trust), folder, kind)] if folder.trust.exists() else drawn


def _write(drawn: Iterable[Drawn], source: xr.Dataset, folder: Folder, kind: str, omitted: list[str]) -> FigureIndex:
    """Each figure is let go before the next is made."""
    needs_fonts, missing, entries = fonts.may_lack_glyphs(source.attrs["fracrd_study"]), set[str](), list[FigureEntry]()
    folder.figures.mkdir(exist_ok=True)
    with np.errstate(all="ignore"):
        for section, stem, figure in drawn:
            name, title = f"{safe_name(stem)}.{kind}", figure.get_suptitle().replace(r"\$", "$")
            if any(entry.file.casefold() == name.casefold() for entry in entries):  # one file, on many disks
                name = f"{safe_name(stem)}_{len(entries)}.{kind}"
            missing |= fonts.find_fonts(figure) if needs_fonts else set()
            with atomic(folder.figures / name, durable=False) as file:
                save(figure, file, kind)
            entries.append(FigureEntry(section, name, title, links_of(figure)))
    return FigureIndex(entries, omitted, fonts.remark_on(missing) if missing else "")


def join_parts(parts: Sequence[FigureIndex], folder: Folder) -> FigureIndex:
    """Of what was in figures/ before, only our own figures are removed."""
    figures = [entry for part in parts for entry in part.figures]
    names = [entry.file for entry in figures]
    index = folder.state / "figures.json"
    for name in set(read_json(index) or ()) - set(names):
        (folder.figures / name).unlink(missing_ok=True)
    write_json(index, names)
    omitted = dict.fromkeys(line for part in parts for line in part.omitted)
    return FigureIndex(figures, list(omitted), max((part.boxes for part in parts), key=len))
