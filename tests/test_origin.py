"""An upgrade is recognised by the code itself, whatever the version says."""

import json
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

from fracrd_core import open_analysis, open_study, origin
from fracrd_core.pipeline.shared import receipts
from fracrd_core.pipeline.shared.trails import trials_of
from fracrd_core.storage.provenance import SOURCE, versions
from tests.support import equation, prepare, run_files, run_here


@pytest.fixture
def copy():
    """What `origin` says of a package of two files."""
    Path("project/package/__pycache__").mkdir(parents=True)
    Path("project/package/metric.py").write_text("SPEED = 1\n")
    return runpy.run_path(shutil.copy(origin.__file__, Path("project/package").absolute()))


def git(*arguments, cwd="project"):
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout.strip()


def test_the_digest_follows_the_source_and_not_its_caches(copy):
    before = copy["source_digest"]()
    Path("project/package/__pycache__/metric.pyc").write_bytes(b"0")
    assert copy["source_digest"]() == before
    Path("project/package/metric.py").write_text("SPEED = 2\n")
    assert copy["source_digest"]() != before


def test_the_commit_is_that_of_the_packages_own_repository(copy, monkeypatch):
    for place in (".", "project"):
        assert copy["commit"]() is None
        git("init", cwd=place), git("add", "-A", cwd=place), git("commit", "-m", "First", cwd=place)
    assert copy["commit"]() == git("rev-parse", "HEAD")
    Path("project/package/metric.py").write_text("SPEED = 2\n")
    assert copy["commit"]() == git("rev-parse", "HEAD") + "-modified"
    monkeypatch.setenv("PATH", "")
    assert copy["commit"]() is None


def test_other_code_of_the_same_version_measures_and_searches_anew_and_keeps_the_runs(monkeypatch):
    study = equation("(r - 1)*u", 1, domain={"x": (0, 1, 4)}, end=1, step=0.1, statistics={"every": 0.1})
    study["search"] = {"vary": "r", "between": [0.5, 2], "zero_of": "u_growth_rate", "tolerance": 0.1}
    run_here(study, until="analyse")
    before, same, old = run_files(), prepare(study), versions()[SOURCE]
    assert receipts.holds(same, "analyse") and trials_of(same)[0]

    monkeypatch.setitem(versions(), SOURCE, "corrected")
    upgraded = prepare(study)
    assert not receipts.holds(upgraded, "analyse") and not trials_of(upgraded)[0]
    run_here(study, until="analyse")
    assert run_files() == before and json.loads(open_study("out").attrs["fracrd_versions"])[SOURCE] == old
    assert json.loads(open_analysis("out").attrs["fracrd_written_by"])[SOURCE] == "corrected"
