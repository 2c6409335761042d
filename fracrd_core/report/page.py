"""report.html: one file that needs no network."""

import io
import json
from collections import Counter
from typing import Any

import numpy as np
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from fracrd_core.analysis.trust import verdicts
from fracrd_core.formatting import show
from fracrd_core.report import charts
from fracrd_core.report.accuracy import summary
from fracrd_core.report.canvas import save, spread
from fracrd_core.report.figure_index import FigureEntry, FigureIndex
from fracrd_core.report.metric_notes import shared_notes
from fracrd_core.report.viewer import data_url, viewer_data
from fracrd_core.solver.probing.rates import evenly
from fracrd_core.storage.datasets import method_variable
from fracrd_core.storage.files import atomic
from fracrd_core.storage.folder import Folder
from fracrd_core.study.model.study import Study

_FIGURE_BYTES, _VIEWER_BYTES, _STUDY_CHARACTERS = 6_000_000, 11_000_000, 200_000
_MOST_REMARKS, _MOST_ROWS, _MOST_LABELS = 200, 60, 12
_MOST_RUNS_TRIED = 200


def write_report(
    model: Study,
    study: xr.Dataset,
    analysis: xr.Dataset,
    trust: xr.Dataset | None,
    gallery: FigureIndex,
    folder: Folder,
) -> None:
    """`model` needs the content of its files, since the scheme of a run may depend on them."""
    omitted = list(gallery.omitted)
    figures, trust_figure = list(gallery.figures), folder.figures / "trust.png"
    if trust is not None:
        save(charts.error_growth(trust), trust_figure)
        figures.insert(0, FigureEntry("Trust", trust_figure.name, "Estimated relative error of the fields"))
    elif not folder.trust.exists():
        trust_figure.unlink(missing_ok=True)
    viewer, not_in_viewer = viewer_data(study, analysis, _VIEWER_BYTES)
    document = json.dumps(model.document, indent=1, ensure_ascii=False)
    if len(document) > _STUDY_CHARACTERS:
        omitted.append("The study is cut short below; study.zarr has all of it.")
    environment = Environment(
        loader=PackageLoader("fracrd_core.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = environment.get_template("report.html").render(
        study=model,
        counts=Counter(study["status"].to_numpy().ravel().tolist()),
        methods=_methods(model, study),
        substitutes=_substitutes(model, study),
        failures=_remarks(model, study, "run_message", omitted),
        warnings=_remarks(model, study, "run_warnings", omitted),
        verdicts=list(verdicts(trust)) if trust is not None else [],
        accuracy=summary(model, study) if model.has_accuracy else "",
        sweep={d.name: _listing(d.labels) for d in model.sweep.dimensions},
        swept=set(model.sweep.columns),
        walls={name: _walls(model, name) for name in model.species},
        in_a_divergence=_in_a_divergence(model),
        table=_table(model, study, analysis, omitted),
        notes=shared_notes(model, analysis),
        figures=_embedded(figures, folder, omitted),
        viewer=viewer,
        omitted=[*omitted, *not_in_viewer],
        versions=json.loads(study.attrs["fracrd_versions"]),
        format=study.attrs["fracrd_format"],
        document=document[:_STUDY_CHARACTERS],
    )
    with atomic(folder.report) as file:
        file.write(html.encode())


def _methods(model: Study, study: xr.Dataset) -> Counter[str]:
    """Format 1 had only the one."""
    name = method_variable(model)
    return Counter(study[name].to_numpy().ravel().tolist() if name in study else ["spectral"] * model.sweep.size)


def _substitutes(model: Study, study: xr.Dataset) -> list[tuple[str, str]]:
    """Each scheme that was asked for, with the one that ran in its place. The positive method has steps of its own."""
    name = method_variable(model)
    spectral = np.flatnonzero(study[name].to_numpy().ravel() == "spectral") if name in study else np.empty(0, int)
    runs = (model.run(int(point)) for point in evenly(spectral, _MOST_RUNS_TRIED))
    pairs = {(run.settings.scheme, run.spectral_scheme) for run in runs}
    return sorted((asked, used) for asked, used in pairs if used != asked)


def _remarks(model: Study, study: xr.Dataset, variable: str, omitted: list[str]) -> list[tuple[str, str, str]]:
    texts, status = study[variable].to_numpy().ravel(), study["status"].to_numpy().ravel()
    found = np.flatnonzero(status != "ok" if variable == "run_message" else texts != "")
    if len(found) > _MOST_REMARKS:
        kind = "that are not ok" if variable == "run_message" else "with a warning"
        omitted.append(f"Of {len(found):,} runs {kind}, the first {_MOST_REMARKS} are listed; summary.csv has all.")
    return [(model.sweep.describe(i), status[i], texts[i]) for i in found[:_MOST_REMARKS]]


def _listing(labels: tuple[Any, ...]) -> str:
    shown = [show(label) for label in labels]
    return (
        ", ".join(shown)
        if len(shown) <= _MOST_LABELS
        else f"{', '.join(shown[:3])}, ... {shown[-1]} ({len(shown):,} values)"
    )


def _in_a_divergence(model: Study) -> list[str]:
    """The species whose diffusion varies from place to place, and so means div(D grad u)."""
    uneven = {*model.space, *model.species}
    varying = {name: species.varying_diffusion for name, species in model.species.items()}
    return [name for name, coefficient in varying.items() if coefficient and coefficient.names & uneven]


def _walls(model: Study, name: str) -> str:
    by_axis = {
        axis: "/".join(dict.fromkeys(pair)) for axis, pair in zip(model.space, model.species[name].walls, strict=True)
    }
    return (
        by_axis["x"]
        if len(set(by_axis.values())) == 1
        else ", ".join(f"{axis}: {by_axis[axis]}" for axis in sorted(by_axis))
    )


def _table(model: Study, study: xr.Dataset, analysis: xr.Dataset, omitted: list[str]) -> list[list[str]]:
    values = analysis["metrics"].to_numpy().reshape(model.sweep.size, -1)
    present, rows = np.isfinite(values).any(axis=0), spread(model.sweep.size, _MOST_ROWS)
    if len(rows) < model.sweep.size:
        omitted.append(f"The table shows {len(rows)} of {model.sweep.size:,} runs; summary.csv has all.")
    regime, status = (analysis[name].to_numpy().ravel() for name in ("regime", "status"))
    names = list(analysis["metric"].to_numpy()[present])
    values = values[:, present]
    if model.has_accuracy:
        trust = (study["estimated_error"].max(["time", "species"]), study["trusted_until"])
        names, values = (
            [str(one.name) for one in trust] + names,
            np.column_stack([*(one.to_numpy().ravel() for one in trust), values]),
        )
    body = [
        [
            model.sweep.describe(i),
            regime[i] or status[i],
            *("" if np.isnan(v) else f"{v:.4g}" for v in values[i]),
        ]
        for i in rows
    ]
    return [["run", "regime", *names], *body]


def _embedded(
    figures: list[FigureEntry], folder: Folder, omitted: list[str]
) -> dict[str, list[tuple[FigureEntry, str]]]:
    """The figures by section, as URLs in 256 colours. The large panels of fields come last, in case room runs out."""
    sections: dict[str, list[tuple[FigureEntry, str]]] = {}
    left = _FIGURE_BYTES
    for figure in sorted(figures, key=lambda figure: figure.section == "Fields"):
        out = io.BytesIO()
        with Image.open(folder.figures / figure.file) as image:
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(out, "png")
        if len(url := data_url(out.getvalue())) > left:
            omitted.append(f"There was no room for figures/{figure.file}.")
            continue
        left -= len(url)
        sections.setdefault(figure.section, []).append((figure, url))
    return sections
