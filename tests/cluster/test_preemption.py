"""Workers that are taken away in the middle of a run."""

import os
import signal
import time
from pathlib import Path

import pytest

from fracrd_core import open_study
from fracrd_core.pipeline.driver.headway import Headway
from tests.support import (
    assert_as_if_unbroken,
    checkpoints,
    logs,
    perform,
    prepare,
    slow_study,
    small_study,
    stop_after,
    wait_for,
    write_study,
)

ONE_RUN = {"initial_condition": ["A"]}
QUICK = ("--out", "out", "--until", "gather")
SLOW_CHECKPOINT = """
import time
from fracrd_core.storage.run_store import RunStore
save = RunStore.save_checkpoint
RunStore.save_checkpoint = lambda *arguments: time.sleep(12) or save(*arguments)
"""


def is_running():
    return list(Path("out/.fracrd/running").glob("*.json"))


@pytest.mark.extended
@pytest.mark.parametrize("first", [signal.SIGTERM, signal.SIGINT], ids=["as scancel", "as bkill"])
def test_a_slow_checkpoint_outlasts_the_signals_that_end_a_batch_job(site, start, on_workers, first):
    site.behave("pbs")
    settings = site.file("pbs", setup=[f"export PYTHONPATH={on_workers(SLOW_CHECKPOINT)}"])
    study = slow_study(steps=10**7, sweep=ONE_RUN, cluster={})
    start("run", write_study("study.yaml", study), "--cluster", settings, *QUICK)
    wait_for(is_running)
    site.behave("pbs", state="queued")
    site.signal(101, first)
    time.sleep(2)
    site.signal(101, signal.SIGTERM)
    wait_for(site.cancelled)
    assert checkpoints()


@pytest.mark.extended
def test_a_slow_checkpoint_outlasts_the_end_of_a_local_cluster(start, on_workers):
    study = slow_study(steps=10**7, sweep=ONE_RUN, cluster={})
    environment = os.environ | {"PYTHONPATH": on_workers(SLOW_CHECKPOINT)}
    driver = start("run", write_study("study.yaml", study), *QUICK, env=environment)
    wait_for(is_running)
    os.killpg(driver.process.pid, signal.SIGTERM)
    assert driver.wait().code == 130 and checkpoints()


@pytest.mark.extended
def test_a_run_outlasts_more_preemptions_than_dask_and_snakemake_allow(start, on_workers):
    # With no losses allowed by Dask, Snakemake's retries are spent at the fourth.
    driver_script = "from fracrd_core.cluster.dask_settings import SETTINGS\nfrom fracrd_core.cli import main\n"
    driver_script += "SETTINGS['distributed.scheduler.allowed-failures'] = 0\nmain()"
    preempt = """
import os, pathlib, signal, time
from fracrd_core.pipeline.worker.one_run import _Attempt
checkpoint = _Attempt.checkpoint
def then_die(attempt, integration):
    checkpoint(attempt, integration)
    if attempt.store.log.read_text().count("resumed") < 5:
        os.kill(os.getpid(), signal.SIGKILL)
_Attempt.checkpoint = then_die
"""
    study = slow_study(sweep=ONE_RUN, cluster={"checkpoint_every": "0.01s"}, steps=20_000)
    arguments = ("-c", driver_script, "run", write_study("study.yaml", study), *QUICK)
    result = start(*arguments, program="python", env=os.environ | {"PYTHONPATH": on_workers(preempt)}).succeeds()
    assert result.err == "" and logs().count("resumed") == 5
    assert_as_if_unbroken("out", study)


def test_only_a_new_checkpoint_or_a_finished_run_is_headway():
    plan = prepare(small_study(sweep=ONE_RUN))
    (batch,), headway = plan.batches, Headway(plan)
    job = ["simulate", "out", batch, "1"]
    assert not headway.was_made(job)
    for advance in (lambda: stop_after(plan, batch, 5), lambda: perform(plan, "simulate", batch, 1)):
        advance()
        assert headway.was_made(job) and not headway.was_made(job)
    assert not headway.was_made(["gather", "out"])


@pytest.mark.extended
def test_a_study_is_gathered_though_every_job_was_lost(start, on_workers):
    broken = on_workers("from fracrd_core.pipeline.worker.jobs import simulate\nsimulate.perform = None")
    study = write_study("study.yaml", small_study(sweep=ONE_RUN))
    result = start("run", study, *QUICK, env=os.environ | {"PYTHONPATH": broken}).wait()
    assert "error: " not in result.err and open_study("out")["status"].item() == "missing"
