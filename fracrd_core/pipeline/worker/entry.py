"""Where every job begins, whether plain Snakemake runs its command or Dask calls it with the same arguments."""

import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module

from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.job_command import JobError
from fracrd_core.pipeline.shared.plan import load_plan
from fracrd_core.pipeline.worker import jobs
from fracrd_core.storage.folder import Folder


def can_checkpoint(arguments: Sequence[str]) -> bool:
    """Whether the job should be given time to stop."""
    return arguments[0] == "simulate"


def perform(arguments: Sequence[str], must_stop: Callable[[], bool], most_threads: int) -> None:
    rule, path, *rest = arguments
    folder = Folder(path)
    log = folder.job_log("-".join([rule, *rest[:1]]))
    try:
        job = jobs.Job(load_plan(folder), rest, must_stop, most_threads)
        if done := import_module(f"{jobs.__name__}.{rule}").perform(job):
            receipts.issue(job.plan, rule, done)
    except Interrupted:
        raise
    except FracrdError as error:
        hint = "" if folder.plan.exists() else "; on a cluster, the folder must be on a file system that workers share"
        raise JobError(f"{rule}: {error}{hint}") from None
    except Exception as error:
        with suppress(OSError):
            log.write_text(traceback.format_exc())
        if isinstance(error, OSError) and error.errno:  # libraries also raise it, unnumbered, for faults of their own
            raise JobError(f"{rule}: {explain_os_error(error)}") from None
        raise JobError(f"{rule}: {type(error).__name__}: {error}; see {log}") from None
