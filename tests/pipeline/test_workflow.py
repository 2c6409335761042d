"""The rules under plain Snakemake."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

from fracrd_core import open_study
from tests.support import REPOSITORY, call, run_here, small_study, write_study


@pytest.fixture
def checkout():
    for name in ("workflow", "profiles"):
        shutil.copytree(REPOSITORY / name, name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(REPOSITORY / name, name)


@pytest.mark.extended
@pytest.mark.usefixtures("checkout")
def test_snakemake_can_look_without_writing(start):
    dry, dag, lint = (start(flag, program="snakemake") for flag in ("-n", "--dag", "--lint"))
    assert dry.succeeds().out.count("rule simulate:") == 10
    assert dag.succeeds().out.count('label = "simulate') == 10
    lint.succeeds()
    assert not Path("results").exists()


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("executor", [pytest.param("local", marks=pytest.mark.extended), "fracrd-dask"])
@pytest.mark.extended
def test_plain_snakemake_gives_the_same_results(start, executor):
    study = small_study(sweep={"initial_condition": ["no"]}, initial_conditions={"no": {"u": "0.3 + 1e-3*x", "v": 0.4}})
    Path("study.yaml").write_text(write_study("study.yaml", study).read_text().replace('"no"', "no"))
    with Path("Snakefile").open("a") as snakefile:
        snakefile.write(
            '\nrule mine:\n    input: LAYOUT.receipt("gather")\n    output: "mine.txt"\n'
            '    shell: "ls results/small > {output}"\n'
        )
    arguments = ("all", "mine", "--cores", 2, "--executor", executor, "--configfile", "study.yaml")
    start(*arguments, program="snakemake").succeeds()
    run_here(study, until="analyse")
    for store in ("study.zarr", "analysis.zarr"):
        xr.testing.assert_identical(xr.open_zarr(f"results/small/{store}"), xr.open_zarr(f"out/{store}"))
    assert (
        "study.zarr" in Path("mine.txt").read_text() and open_study("results/small")["u"].dims[0] == "initial_condition"
    )
    assert "Nothing to be done" in start(*arguments, program="snakemake").succeeds().err
    assert "Nothing to do" in call("run", "study.yaml").out
