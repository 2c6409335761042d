"""What is installed, and that it works away from the checkout."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
import xarray as xr
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from ruamel.yaml import YAML

from fracrd_core import __version__, bundled, open_study, origin
from tests.support import BIN, REPOSITORY, assert_as_if_unbroken, run_here, small_study, write_study

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
IN_CONDA = {"dask": "dask-core", "matplotlib": "matplotlib-base"}


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_conda_environment_has_the_dependencies_of_pyproject():
    *conda, rest = YAML(typ="safe").load(REPOSITORY / "environment.yml")["dependencies"]
    wanted = {(IN_CONDA.get(r.name, r.name), r.specifier) for r in map(Requirement, PROJECT["dependencies"])}
    wanted |= {(r.name, r.specifier) for r in map(Requirement, ["pip", f"python{PROJECT['requires-python']}"])}
    assert {(r.name, r.specifier) for r in map(Requirement, conda + rest["pip"])} == wanted


def test_the_lock_file_satisfies_pyproject_and_names_no_host():
    lines = (REPOSITORY / "requirements.lock").read_text().splitlines()
    assert not [line for line in lines if "://" in line or line.startswith("-")]
    pins = {
        r.name: next(iter(r.specifier)).version for r in map(Requirement, lines) if not r.marker or r.marker.evaluate()
    }
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.fixture
def wheel():
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", Path("dist").absolute(), REPOSITORY)
    return next(Path("dist").absolute().glob("*.whl"))


def test_the_wheel_carries_the_workflow_the_examples_and_the_type_marker(wheel):
    names = set(zipfile.ZipFile(wheel).namelist())
    carried = [bundled.SNAKEFILE, *bundled.examples().values(), *REPOSITORY.glob("workflow/rules/*.smk")]
    assert {f"fracrd_core/_bundled/{path.relative_to(REPOSITORY)}" for path in carried} <= names
    assert {"fracrd_core/py.typed", "snakemake_executor_plugin_fracrd_dask/__init__.py"} <= names


def test_a_wheel_knows_the_source_and_the_commit_of_its_checkout(wheel):
    zipfile.ZipFile(wheel).extractall("unpacked")
    built = runpy.run_path("unpacked/fracrd_core/origin.py")
    assert (built["source_digest"](), built["commit"]()) == (origin.source_digest(), origin.commit())
    assert wheel.name.startswith(f"fracrd-{__version__}-")


def install(python, *what):
    """Into a new environment that cannot see the checkout."""
    run(python, "-m", "venv", "env")
    run("env/bin/python", "-m", "pip", "install", "--quiet", "--no-compile", *what)
    Path("empty").mkdir()
    return Path("env/bin").absolute()


def newest_python():
    folders = [*map(Path, os.get_exec_path()), *Path.home().glob(".pyenv/versions/*/bin")]
    found = {sys.version_info.minor: Path(sys.executable)}
    for path in (path for folder in folders for path in folder.glob("python3.[0-9][0-9]")):
        if subprocess.run([path, "-c", "import ensurepip"], capture_output=True, check=False).returncode == 0:
            found.setdefault(int(path.suffix[1:]), path)
    return found[max(found)]


@pytest.mark.extended
def test_installed_from_a_git_url_it_runs_the_papers_study_in_an_empty_folder():
    """The repository is made here, so that it has what is not yet committed too."""
    shutil.copytree(REPOSITORY, "source", ignore=shutil.ignore_patterns(".*", "results", "__pycache__"))
    for command in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=test", "commit", "-m", "all"]):
        run("git", *command, cwd="source")
    url = f"git+{Path('source').absolute().as_uri()}"
    programs = install(sys.executable, "--constraint", REPOSITORY / "requirements.lock", url)
    shutil.rmtree("source")
    smaller = ["--set=domain.x.points=60", "--set=domain.y.points=20", "--set=time.end=50"]
    assert run(programs / "fracrd", "run", *smaller, cwd="empty").endswith("Results are in results/paper\n")
    assert open_study("empty/results/paper")["u"].shape == (5, 2, 2, 20, 60)
    assert Path("empty/results/paper/figures/fields-A-u.png").exists()


@pytest.mark.extended
def test_the_wheel_runs_on_the_newest_python_and_dependencies_and_stores_open_both_ways(wheel):
    programs = install(newest_python(), wheel)
    assert run(programs / "fracrd", "--version") == run(BIN / "fracrd", "--version") == f"fracrd {version('fracrd')}\n"
    run(programs / "fracrd", "run", write_study("study.yaml", small_study()).absolute(), cwd="empty")
    run_here(small_study(), "ours", until="analyse")
    assert_as_if_unbroken("ours", small_study())
    for store in ("study.zarr", "analysis.zarr"):
        theirs, ours = (xr.open_zarr(f"{folder}/{store}").load() for folder in ("empty/results/small", "ours"))
        xr.testing.assert_allclose(theirs, ours, rtol=1e-6, atol=1e-12)
    script = """
import xarray as xr
for store in ("study.zarr", "analysis.zarr"):
    theirs, ours = (xr.open_zarr(f"{folder}/{store}").load() for folder in ("ours", "empty/results/small"))
    xr.testing.assert_allclose(theirs, ours, rtol=1e-6, atol=1e-12)
"""
    run(programs / "python", "-W", "error", "-c", script)
    assert "4 done" in run(programs / "fracrd", "status", "ours")
