"""The small commands."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fracrd_core import bundled
from fracrd_core.cli.program import app
from tests.support import BIN, call, equation

COMMANDS = [command.callback.__name__ for command in app.registered_commands]


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["run", "--help"]], ids=" ".join)
def test_help_and_version_import_none_of_the_numerical_stack(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fracrd_core", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "fracrd" in done.stdout and "typer" in imported
    assert imported.isdisjoint(
        {"numpy", "scipy", "numba", "xarray", "zarr", "dask", "snakemake", "matplotlib", "sympy"}
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_has_an_example(command):
    assert f"Examples:\n    fracrd {command}" in call(command, "--help").out


@pytest.mark.parametrize(("typed", "offered"), [("fracrd sta", "status stability"), ("fracrd init gr", "gray-scott")])
def test_the_shell_completes_commands_and_examples(typed, offered):
    request = {"_FRACRD_COMPLETE": "complete_bash", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    done = subprocess.run([BIN / "fracrd"], env=os.environ | request, capture_output=True, text=True, check=True)
    assert sorted(done.stdout.split()) == sorted(offered.split())


def test_init_writes_a_study_that_check_accepts_and_never_overwrites():
    assert call("init").code == 0
    checked = call("check", "study.yaml")
    assert checked.code == 0 and "runs    6 (3 alpha x 2 c)" in checked.out and "hint" not in checked.out
    Path("study.yaml").write_text("mine")
    assert call("init").code == 2 and Path("study.yaml").read_text() == "mine"
    assert "did you mean 'turing'" in call("init", "turring").err
    assert not Path("results").exists()


def test_check_gives_the_size_on_disk_and_suggests_a_faster_grid():
    checked = call("check", bundled.PAPER, "--set", "domain.x.points=449", "--set", "numerics=null").out
    assert "449 points along x transform slowly; 432 or 450 is faster" in checked
    assert "disk    229.8 MB" in checked  # 10 runs x 21 snapshots x 2 x 449 x 150 x 8 bytes, and 3.5 MB of series


@pytest.mark.extended
@pytest.mark.parametrize("way", ["command", "function"])
def test_a_script_beside_the_study_is_not_taken_for_a_library(way):
    Path("yaml.py").write_text("open('was imported', 'w')")
    Path("click.py").write_text("open('was imported', 'w')")
    Path("study.json").write_text(json.dumps(equation(0, 1, end=1, step=0.5)))
    script = "import fracrd_core; fracrd_core.run_study('study.json', out='out')"
    command = [BIN / "fracrd", "run", "study.json"] if way == "command" else [sys.executable, "-P", "-c", script]
    assert subprocess.run(command, capture_output=True).returncode == 0 and not Path("was imported").exists()
