"""An error of the operating system is told with its own cause and remedy, wherever it is met."""

import errno
import os
from pathlib import Path
from unittest import mock

import pytest

from fracrd_core import run_study
from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.pipeline.shared.job_command import JobError
from fracrd_core.pipeline.worker.jobs import gather
from fracrd_core.pipeline.worker.one_run import _Attempt
from tests.support import call, perform, prepare, small_study


def os_error(number):
    return OSError(number, os.strerror(number), "some/file")


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (errno.ENOSPC, "No space left on device; free some space"),
        (errno.EDQUOT, "quota of bytes or of files"),
        (errno.EACCES, "Permission denied; check the owner"),
        (errno.EMFILE, "ulimit -n"),
        (errno.ESTALE, "the file system is in trouble"),
        (524, "Operation not supported; put the results folder on another file system"),
        (errno.EXDEV, "cross-device link; run again"),
    ],
)
def test_each_cause_has_its_own_remedy(number, words):
    told = explain_os_error(os_error(number))
    assert told.startswith("some/file: ") and words in told
    assert ("space" in told) == (number == errno.ENOSPC)


def test_runs_and_jobs_give_the_true_cause(monkeypatch):
    plan = prepare(small_study(sweep={"initial_condition": ["A"]}))
    monkeypatch.setattr(_Attempt, "carry_out", mock.Mock(side_effect=os_error(errno.EROFS)))
    perform(plan, "simulate", *plan.batches, 1)
    assert "Read-only file system; use a file system that" in call("status", "out").out

    monkeypatch.setattr(gather, "perform", mock.Mock(side_effect=os_error(errno.EMFILE)))
    with pytest.raises(JobError, match="gather: some/file: Too many open files; raise the limit on open files"):
        perform(plan, "gather")


def test_sharing_is_blamed_only_when_a_job_cannot_see_the_folder(monkeypatch):
    plan = prepare(small_study())
    monkeypatch.setattr(gather, "perform", mock.Mock(side_effect=FracrdError("a fault; its remedy")))
    with pytest.raises(JobError, match=r"its remedy$"):
        perform(plan, "gather")
    plan.folder.plan.unlink()
    with pytest.raises(JobError, match="a file system that workers share"):
        perform(plan, "gather")


def test_run_study_gives_the_true_cause():
    Path("out/.fracrd").mkdir(parents=True)
    Path("out/runs").touch()
    with pytest.raises(FracrdError, match="runs: File exists; move away what is in its place"):
        run_study(small_study(), out="out")


def test_the_command_gives_the_true_cause():
    result = call("init", "--out", "x" * 300)
    assert result.code == 1 and result.err.endswith("File name too long; use a shorter, more direct path\n")
