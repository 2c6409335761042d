"""Outputs that NFS shows only after a while."""

import asyncio
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
import snakemake.io
from ruamel.yaml import YAML

from fracrd_core.storage.files import LATENCY_SECONDS
from tests.support import REPOSITORY, small_study, write_study

PROFILE = YAML(typ="safe").load(REPOSITORY / "profiles/default/config.yaml")


@pytest.mark.parametrize("wait", [LATENCY_SECONDS, PROFILE.get("latency-wait", 5)], ids=["executor", "profile"])
def test_snakemake_still_looks_after_a_minute(wait, monkeypatch):
    slept = []

    def sleep(seconds):
        slept.append(seconds)
        if sum(slept) > 60:
            Path("late").touch()

    monkeypatch.setattr(snakemake.io, "time", SimpleNamespace(time=lambda: sum(slept), sleep=sleep))
    monkeypatch.setattr("snakemake.io.fmt.fmt_iofile", str)
    asyncio.run(snakemake.io.wait_for_files(["late"], latency_wait=wait))
    assert sum(slept) > 60


@pytest.mark.extended
def test_the_executor_waits_for_a_late_output_without_the_profile(start):
    shutil.copytree(REPOSITORY / "workflow", "workflow")
    rule = '\nrule late:\n    output: "late.txt"\n    shell: "(sleep 8; touch {output}) >/dev/null 2>&1 &"\n'
    Path("Snakefile").write_text((REPOSITORY / "Snakefile").read_text() + rule)
    study = write_study("study.yaml", small_study())
    start("late", "--cores", 1, "--executor", "fracrd-dask", "--configfile", study, program="snakemake").succeeds()
