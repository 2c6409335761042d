"""One long run, or a batch of short ones."""

from functools import partial

from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.batch_progress import reporting
from fracrd_core.pipeline.shared.receipts import BatchReceipt
from fracrd_core.pipeline.worker.jobs import Job
from fracrd_core.pipeline.worker.one_run import Surroundings, execute


def perform(job: Job) -> None:
    plan, (batch, asked_threads) = job.plan, job.arguments
    threads = min(int(asked_threads), job.most_threads)
    failures = {}
    with reporting(plan.folder, batch) as report:
        for position, task in enumerate(plan.batches[batch]):
            if job.must_stop():
                raise Interrupted
            report(position, 0.0)
            if reason := execute(plan, task, Surroundings(threads, job.must_stop, partial(report, position))):
                failures[task.run_id] = reason
        receipts.issue_for_batch(plan, batch, BatchReceipt(failures))
