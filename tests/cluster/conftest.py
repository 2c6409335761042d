import contextlib
import json
import os
import shlex
import signal
import sys
from pathlib import Path

import pytest

from tests.support import write_study

COMMANDS = ("sbatch", "squeue", "scancel", "qsub", "qstat", "qdel", "bsub", "bjobs", "bkill")


class Site:
    """A batch system made of stand_in.py."""

    def __init__(self, home):
        self.home = home
        for command in COMMANDS:
            program = [sys.executable, "-IS", str(Path(__file__).with_name("stand_in.py")), str(home), command]
            (home / command).write_text(f'#!/bin/sh\nexec {shlex.join(program)} "$@"\n')
            (home / command).chmod(0o700)

    def behave(self, kind, **how):
        """Jobs really start unless `state` gives the one that they stay in."""
        (self.home / "site.json").write_text(json.dumps({"kind": kind, **how}))

    def file(self, kind, **keys):
        return write_study(self.home / "site.yaml", {"kind": kind, "interface": "lo", "max_jobs": 1} | keys)

    def submitted(self):
        return sorted(path.stem for path in self.home.glob("*.job"))

    def cancelled(self):
        return sorted(path.stem for path in self.home.glob("*.cancelled"))

    def signal(self, job, number):
        """Sends it to every process of the job."""
        if pid := json.loads((self.home / f"{job}.job").read_text()).get("pid"):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(pid, number)


@pytest.fixture
def site(tmp_path_factory, monkeypatch):
    made = Site(tmp_path_factory.mktemp("site"))
    monkeypatch.setenv("PATH", f"{made.home}{os.pathsep}{os.environ['PATH']}")
    yield made
    for job in made.submitted():
        made.signal(job, signal.SIGKILL)


@pytest.fixture
def on_workers(tmp_path_factory):
    """Gives a PYTHONPATH with which Dask's worker processes, and no others, first run some code."""

    def path_with(code):
        folder = tmp_path_factory.mktemp("patch")
        (folder / "patch.py").write_text(code)
        (folder / "sitecustomize.py").write_text(
            "import sys\nif any('spawn_main' in a or 'forkserver' in a for a in sys.orig_argv):\n    import patch\n"
        )
        return str(folder)

    return path_with
