"""One run on a worker: stopped, resumed, damaged and run twice at once."""

import os
import resource
from pathlib import Path

import pytest

from fracrd_core import open_study
from fracrd_core.pipeline.worker.one_run import _Attempt
from fracrd_core.solver.schemes import SCHEMES
from tests.support import (
    assert_as_if_unbroken,
    call,
    checkpoints,
    logs,
    perform,
    prepare,
    run_here,
    slow_study,
    small_study,
    stop_after,
    wait_for,
)

ONE_RUN = {"initial_condition": ["A"]}
JOB = ("-m", "fracrd_core.pipeline.worker", "simulate", "out")


@pytest.mark.parametrize(
    "stepping",
    [
        *({"scheme": name, "step": 0.07} for name in SCHEMES),
        *({"scheme": name, "tolerance": 1e-3} for name in list(SCHEMES)[:3]),
    ],
    ids=str,
)
def test_a_run_that_is_stopped_after_every_step_gives_the_same_bits(stepping):
    study = small_study(sweep=ONE_RUN, time={"end": 1.5, "save": [0, 0.35, 0.5, 1.4]} | stepping)
    plan = prepare(study)
    while not stop_after(plan, *plan.batches, steps=1):
        assert checkpoints()
    run_here(study)
    assert logs().count("resumed from the checkpoint") > 5 and not checkpoints()
    assert_as_if_unbroken("out", study)


@pytest.mark.parametrize("name", ["checkpoint.npz", "species-0.bin"])
def test_a_truncated_checkpoint_is_noticed_and_the_run_recomputed(name):
    study = small_study(sweep=ONE_RUN)
    plan = prepare(study)
    assert not stop_after(plan, *plan.batches, steps=50)
    assert "will go on from its checkpoint at t = 2.5" in call("status", "out").out
    os.truncate(checkpoints()[0].with_name(name), 500)
    run_here(study)
    assert "found damaged files" in logs()
    assert_as_if_unbroken("out", study)


@pytest.mark.extended
def test_sigterm_checkpoints_and_then_two_copies_of_the_task_finish_it(start):
    study = slow_study(steps=200_000, sweep=ONE_RUN, cluster={})
    (batch,) = prepare(study).batches
    first = start(*JOB, batch, 1, program="python")
    wait_for(lambda: list(Path("out/.fracrd/running").glob("*.json")))
    assert "1 running" in call("status", "out").out
    first.process.terminate()
    assert first.wait().code == 1 and checkpoints()
    for twin in [start(*JOB, batch, 1, program="python") for _ in range(2)]:
        twin.succeeds()
    run_here(study)
    assert logs().count("resumed") == 1
    assert_as_if_unbroken("out", study)


@pytest.mark.extended
def test_two_copies_of_a_task_do_no_harm_even_without_locks(start):
    study = slow_study(steps=120_000, sweep=ONE_RUN)
    (batch,) = prepare(study).batches
    script = "import fcntl, runpy; fcntl.flock = lambda *_: None\n"
    script += "runpy.run_module('fracrd_core.pipeline.worker', run_name='__main__')"
    for twin in [start("-c", script, *JOB[2:], batch, 1, program="python") for _ in range(2)]:
        twin.succeeds()
    assert logs().count("etd-cn on") == 2
    run_here(study)
    assert_as_if_unbroken("out", study)


def test_a_write_that_fails_marks_the_run_failed_and_the_next_attempt_mends_it(start):
    study = small_study(sweep=ONE_RUN)
    (batch,) = prepare(study).batches
    start(
        *JOB, batch, 1, program="python", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    ).succeeds()
    status = call("status", "out")
    assert status.code == 1 and "1 failed" in status.out and "File too large; raise the limit" in status.out
    run_here(study)
    assert_as_if_unbroken("out", study)


def test_a_run_that_keeps_killing_its_worker_is_given_up_alone(monkeypatch):
    plan, begin = prepare(small_study(sweep={"initial_condition": ["A", "B"]})), _Attempt.begin
    deadly, harmless = plan.batches

    def die(attempt, integration):
        if attempt.store.id == deadly:
            raise SystemExit
        begin(attempt, integration)

    monkeypatch.setattr(_Attempt, "begin", die)
    for _ in range(3):
        with pytest.raises(SystemExit):
            perform(plan, "simulate", deadly, 1)
    for arguments in (("simulate", deadly, 1), ("simulate", harmless, 1), ("gather",)):
        perform(plan, *arguments)
    result = open_study("out")
    assert (
        result["status"].to_numpy().tolist() == ["failed", "ok"] and "died 3 times" in result["run_message"][0].item()
    )
