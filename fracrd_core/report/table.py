"""summary.csv: one row for each run."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

import xarray as xr

from fracrd_core.analysis.notes import all_notes_name
from fracrd_core.storage.datasets import point_coordinates, study_of
from fracrd_core.storage.files import atomic
from fracrd_core.study.model.result_names import OF_CRITICAL
from fracrd_core.study.model.study import OF_TRUST


def write_summary(study: xr.Dataset, analysis: xr.Dataset, path: Path) -> None:
    status = study["status"].load()
    columns = {name: study[name].broadcast_like(status).transpose(*status.dims) for name in point_coordinates(study)}
    columns |= {"status": status, "regime": analysis["regime"]}
    columns |= {str(name): analysis["metrics"].sel(metric=name) for name in analysis["metric"].to_numpy()}
    if study_of(study).search:
        columns |= {name: analysis[name] for name in OF_CRITICAL}
    if study_of(study).has_accuracy:
        columns |= {name: study[name] for name in OF_TRUST}
        columns["estimated_error"] = study["estimated_error"].load().max(["time", "species"])
    columns |= {name: study[name] for name in ("diverged_time", "run_message", "run_warnings", "run_id")}
    notes = all_notes_name(study_of(study))
    columns[notes] = analysis[notes]
    # The byte-order mark is what makes Excel read UTF-8.
    with atomic(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig", newline="")
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(map(_cell, columns))
        writer.writerows(
            map(_cell, row)
            for row in zip(*(column.to_numpy().ravel().tolist() for column in columns.values()), strict=True)
        )
        text.detach()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula; also after a semicolon, where that separates cells.
        text = re.sub(r"(^|;)(\s*[=+\-@＝＋－＠])", r"\1'\2", value)
        return text.replace("\n", " | ")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if math.isfinite(value) else ""
