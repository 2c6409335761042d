"""Files and locks on the file systems that clusters have."""

import errno
import os
from unittest import mock

import pytest

from fracrd_core import open_study
from tests.support import run_here, small_study


@pytest.mark.parametrize("answer", [524, errno.EINVAL, errno.EPERM, errno.ENOLCK])
def test_a_study_runs_where_locks_are_refused(answer, monkeypatch):
    monkeypatch.setattr("fcntl.flock", mock.Mock(side_effect=OSError(answer, os.strerror(answer))))
    run_here(small_study(sweep={"initial_condition": ["A"]}))
    assert open_study("out")["status"].item() == "ok"
