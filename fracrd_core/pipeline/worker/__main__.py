"""A job in a process of its own, as plain Snakemake starts it."""

import sys

from fracrd_core.cluster.stopping import Interrupted, stop_on_signals
from fracrd_core.pipeline.shared.job_command import JobError
from fracrd_core.pipeline.worker.entry import can_checkpoint, perform

if __name__ == "__main__":
    try:
        perform(sys.argv[1:], stop_on_signals(can_checkpoint(sys.argv[1:])), most_threads=sys.maxsize)
    except (JobError, Interrupted) as failure:
        sys.exit(str(failure) or "stopped; the next run goes on from the checkpoint")
