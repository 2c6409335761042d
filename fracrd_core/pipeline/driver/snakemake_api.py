"""Snakemake, called through its API on a plan that is in place."""

import gc
import logging
import shutil
from contextlib import suppress
from importlib import import_module
from typing import IO

from fracrd_core import bundled
from fracrd_core.fallback import optional
from fracrd_core.importing import without_collecting
from fracrd_core.pipeline.shared.plan import Plan

_NO_LIMIT = 1_000_000  # Dask decides how many jobs run at once
# Snakemake's greedy choice is quadratic in the number of ready jobs, so it gets this many at a time.
_JOBS_AT_A_TIME = 200


def import_snakemake() -> None:
    """For a driver that would otherwise only be waiting for its workers."""
    with without_collecting():
        for name in ("distributed", "snakemake.api", "snakemake.workflow", "snakemake.scheduling.greedy"):
            with optional("importing Snakemake early"):
                import_module(name)
        gc.freeze()  # which also spares the search for garbage at the exit


def run_workflow(plan: Plan, until: str) -> None:
    """The receipts say afterwards how far it got."""
    from snakemake.api import SnakemakeApi
    from snakemake.settings import types as settings
    from snakemake.settings.enums import RerunTrigger
    from snakemake_interface_common.exceptions import WorkflowError

    # We hold the folder, so whatever locks and markers Snakemake has in it are those of a driver that was killed.
    shutil.rmtree(plan.folder.state / ".snakemake", ignore_errors=True)
    scheduling, choosing = settings.SchedulingSettings(), None
    with optional("Snakemake's quickest choice of jobs"):
        from snakemake.scheduling.greedy import SchedulerSettings

        choosing = SchedulerSettings(omit_prioritize_by_temp_and_input=True)
        scheduling = settings.SchedulingSettings(scheduler="greedy")
    if max(len(plan.batches), len(plan.blocks)) > _JOBS_AT_A_TIME:
        # The rate is no limit in practice, but having one makes Snakemake come back for more every second.
        scheduling.subsample = _JOBS_AT_A_TIME
        scheduling.max_jobs_per_timespan = settings.MaxJobsPerTimespan(_NO_LIMIT, "1s")
    execution = settings.ExecutionSettings(keep_going=True, lock=False, keep_metadata=False)
    log = (plan.folder.logs / "snakemake.log").open("w", encoding="utf-8", errors="backslashreplace")
    logging.raiseExceptions = False  # a full disk is reported once, by the job that meets it
    try:
        with SnakemakeApi(settings.OutputSettings(nocolor=True, enable_file_logging=False)) as api:
            with optional("a file for Snakemake's log"):
                logger = logging.getLogger("snakemake.logging")
                logger.handlers, logger.propagate = [_to_file(log, logger.handlers[0])], False
            workflow = api.workflow(
                settings.ResourceSettings(cores=_NO_LIMIT),
                config_settings=settings.ConfigSettings(config={"planned": True, "until": until}),
                snakefile=bundled.SNAKEFILE,
                workdir=plan.folder.state,
            )
            workflow.dag(settings.DAGSettings(rerun_triggers={RerunTrigger.MTIME})).execute_workflow(
                executor="fracrd-dask",
                execution_settings=execution,
                scheduling_settings=scheduling,
                scheduler_settings=choosing,
            )
    except WorkflowError as error:
        with suppress(OSError):
            print(error, file=log)
    finally:
        with suppress(OSError):
            log.close()


def _to_file(file: IO[str], console: logging.Handler) -> logging.Handler:
    """Snakemake's account of each job goes to a file, not between the user and the progress display."""
    handler = logging.StreamHandler(file)
    handler.formatter, handler.filters = console.formatter, console.filters
    return handler
