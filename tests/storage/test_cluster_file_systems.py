"""Files and locks on the file systems that clusters have."""

import errno
import json
import os
import socket
import subprocess
from pathlib import Path
from unittest import mock

import pytest

from fracrd_core import FracrdError, open_study
from fracrd_core.storage.files import read_json
from tests.support import prepare, run_here, small_study


@pytest.mark.parametrize("answer", [524, errno.EINVAL, errno.EPERM, errno.ENOLCK])
def test_a_study_runs_where_locks_are_refused(answer, monkeypatch):
    monkeypatch.setattr("fcntl.flock", mock.Mock(side_effect=OSError(answer, os.strerror(answer))))
    run_here(small_study(sweep={"initial_condition": ["A"]}))
    assert open_study("out")["status"].item() == "ok"


def test_a_file_that_nfs_remembers_as_absent_is_found(monkeypatch):
    path, opened = Path("runs/a/run.json"), []
    path.parent.mkdir(parents=True)
    path.write_text("1")
    real_open, real_read = os.open, Path.read_bytes

    def open_and_revalidate(name, flags):
        if name == path.parent and Path("runs") not in opened:  # the run's folder is remembered as absent too
            raise FileNotFoundError
        opened.append(name)
        return real_open(name, flags)

    monkeypatch.setattr(os, "open", open_and_revalidate)
    monkeypatch.setattr(Path, "read_bytes", lambda self: real_read(self if opened else Path("absent")))
    assert read_json(path) == 1


def test_without_locks_a_second_driver_on_the_same_machine_is_refused_while_the_first_lives():
    prepare(small_study())
    with subprocess.Popen(["sleep", "60"]) as first, mock.patch("fcntl.flock", side_effect=OSError(524, "no")):
        owner = {"pid": first.pid, "host": socket.gethostname(), "user": "me", "since": "noon"}
        Path("out/.fracrd/driver").write_text(json.dumps(owner))
        try:
            with pytest.raises(FracrdError, match=f"in use by process {first.pid}"):
                prepare(small_study())
        finally:
            first.kill()
            first.wait()
        assert prepare(small_study()).folder.driver() is None
