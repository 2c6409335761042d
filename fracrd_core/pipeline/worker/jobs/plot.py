"""Lists the figures. It draws those that no job has, as under a user's copy of the rules that has no `draw`."""

from pydantic import TypeAdapter

from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.pipeline.worker.jobs.draw import draw
from fracrd_core.report.figure_index import PARTS, FigureIndex
from fracrd_core.report.gallery import join_parts
from fracrd_core.storage.files import read_json


def perform(job: Job) -> Done:
    folder, parts = job.plan.folder, []
    for part in PARTS:
        drawn = read_json(folder.drawn(part))
        parts.append(TypeAdapter(FigureIndex).validate_python(drawn) if drawn else draw(folder, part))
    gallery = join_parts(parts, folder)
    lines = [f"warning: {gallery.boxes}"] if gallery.boxes else []
    return Done(lines=lines, gallery=gallery, files=[folder.figures / figure.file for figure in gallery.figures])
