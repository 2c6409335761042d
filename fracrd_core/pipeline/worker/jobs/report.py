"""Writes report.html."""

from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.receipts import Done
from fracrd_core.pipeline.shared.stages import STAGES, wanted
from fracrd_core.pipeline.shared.trails import as_it_stands
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.report.page import write_report
from fracrd_core.storage.datasets import open_store


def perform(job: Job) -> Done:
    plan, folder = as_it_stands(job.plan), job.plan.folder
    plotted = receipts.read(plan, "plot")
    assert plotted and plotted.gallery
    study = open_store(folder.study)
    analysis = open_store(folder.analysis)
    trust = open_store(folder.trust) if STAGES["verify"] in wanted(plan) else None
    write_report(plan.study, study, analysis, trust, plotted.gallery, folder)
    return Done()
