"""One part of the figures. It is the first half of the stage `plot`, which two workers can then share."""

from dataclasses import asdict

from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.report.figure_index import FigureIndex
from fracrd_core.report.gallery import draw_part
from fracrd_core.storage.datasets import open_store
from fracrd_core.storage.files import write_json
from fracrd_core.storage.folder import Folder


def perform(job: Job) -> None:
    folder, (part,) = job.plan.folder, job.arguments
    write_json(folder.drawn(part), asdict(draw(folder, part)), durable=False)


def draw(folder: Folder, part: str) -> FigureIndex:
    return draw_part(open_store(folder.study), open_store(folder.analysis), folder, part)
