"""Draws the figures."""

from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.report.gallery import draw_all
from fracrd_core.storage.datasets import open_store


def perform(job: Job) -> Done:
    folder = job.plan.folder
    gallery = draw_all(open_store(folder.study), open_store(folder.analysis), folder)
    return Done(gallery=gallery, files=[folder.figures / figure.file for figure in gallery.figures])
