"""report.html: one file that needs no network."""

import base64
import io
import json
from collections import Counter
from dataclasses import asdict

import numpy as np
import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from fracrd_core.analysis.trust import verdicts
from fracrd_core.report import findings
from fracrd_core.report.accuracy import summary
from fracrd_core.report.canvas import spread
from fracrd_core.report.chosen_metrics import Metrics
from fracrd_core.report.figure_index import FigureEntry, FigureIndex
from fracrd_core.report.gallery import draw_trust
from fracrd_core.report.metric_notes import shared_notes
from fracrd_core.report.model_facts import model_facts
from fracrd_core.report.viewer import viewer_data
from fracrd_core.storage.files import atomic
from fracrd_core.storage.folder import Folder
from fracrd_core.study.model.study import Study

_FIGURE_BYTES, _VIEWER_BYTES, _STUDY_CHARACTERS = 6_000_000, 11_000_000, 200_000
_MOST_REMARKS, _MOST_ROWS, _MOST_COLUMNS = 200, 60, 60


def write_report(
    model: Study,
    study: xr.Dataset,
    analysis: xr.Dataset,
    trust: xr.Dataset | None,
    gallery: FigureIndex,
    folder: Folder,
) -> None:
    omitted, figures, metrics = list(gallery.omitted), list(gallery.figures), Metrics(analysis)
    if trust is not None:
        figures = [*draw_trust(trust, folder).figures, *figures]
    elif not folder.trust.exists():
        (folder.figures / "trust.png").unlink(missing_ok=True)
    viewer, not_in_viewer = viewer_data(study, metrics, _VIEWER_BYTES)
    document = json.dumps(model.document, indent=1, ensure_ascii=False)
    if len(document) > _STUDY_CHARACTERS:
        omitted.append("The study is cut short below; study.zarr has all of it.")
    if len(notes := shared_notes(model, analysis)) > _MOST_REMARKS:
        omitted.append(
            f"Of {len(notes):,} notes on the metrics, the first {_MOST_REMARKS} are listed; summary.csv has all."
        )
    environment = Environment(
        loader=PackageLoader("fracrd_core.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["asdict"] = asdict
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    html = environment.get_template("report.html").render(
        study=model,
        counts=Counter(study["status"].to_numpy().ravel().tolist()),
        failures=_remarks(model, study, "run_message", omitted),
        warnings=_remarks(model, study, "run_warnings", omitted),
        verdicts=list(verdicts(trust)) if trust is not None else [],
        accuracy=summary(model, study) if model.has_accuracy else "",
        doubts=[*findings.doubts(metrics), *_doubts_of_the_fields(trust), *filter(None, [gallery.boxes.rstrip(".")])],
        statements=findings.statements(metrics),
        **model_facts(model, study),
        table=_table(metrics, study, omitted),
        notes=notes[:_MOST_REMARKS],
        figures=_embedded(figures, folder, omitted),
        viewer=viewer,
        omitted=[*omitted, *not_in_viewer],
        versions=json.loads(study.attrs["fracrd_versions"]),
        format=study.attrs["fracrd_format"],
        document=document[:_STUDY_CHARACTERS],
    )
    with atomic(folder.report) as file:
        file.write(html.encode())


def _doubts_of_the_fields(trust: xr.Dataset | None) -> list[str]:
    if trust is None or not (short := int((~(trust["trusted_until"] >= trust["time"][-1])).sum())):
        return []
    runs = f"{short} of the {trust.sizes['point']} runs that were verified"
    return [f"The fields of {runs} cannot be trusted to the end; the section Trust says how far they can"]


def _remarks(model: Study, study: xr.Dataset, variable: str, omitted: list[str]) -> list[tuple[str, str, str]]:
    texts, status = study[variable].to_numpy().ravel(), study["status"].to_numpy().ravel()
    found = np.flatnonzero(status != "ok" if variable == "run_message" else texts != "")
    if len(found) > _MOST_REMARKS:
        kind = "that are not ok" if variable == "run_message" else "with a warning"
        omitted.append(f"Of {len(found):,} runs {kind}, the first {_MOST_REMARKS} are listed; summary.csv has all.")
    return [(model.sweep.describe(i), status[i], texts[i]) for i in found[:_MOST_REMARKS]]


def _table(metrics: Metrics, study: xr.Dataset, omitted: list[str]) -> list[list[str]]:
    model, analysis = metrics.study, metrics.analysis
    values = metrics.values.to_numpy().reshape(model.sweep.size, -1)
    present, rows = np.isfinite(values).any(axis=0), spread(model.sweep.size, _MOST_ROWS)
    if len(rows) < model.sweep.size:
        omitted.append(f"The table shows {len(rows)} of {model.sweep.size:,} runs; summary.csv has all.")
    if present.sum() > _MOST_COLUMNS:
        kept = {
            "critical",
            *metrics.means,
            *(f"{name}{late}" for name in model.analysis.metrics for late in ("", "_late")),
        }
        omitted.append(
            f"Of {present.sum():,} metrics, the table has the means and the study's own; summary.csv has all."
        )
        present &= np.isin(analysis["metric"], list(kept))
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
    for figure in sorted(figures, key=lambda figure: (figure.section == "Fields", figure.section != "Findings")):
        out = io.BytesIO()
        with Image.open(folder.figures / figure.file) as image:
            image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(out, "png")
        if len(url := f"data:image/png;base64,{base64.b64encode(out.getvalue()).decode()}") > left:
            omitted.append(f"There was no room for figures/{figure.file}.")
            continue
        left -= len(url)
        sections.setdefault(figure.section, []).append((figure, url))
    return sections
