import json
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from fracrd_core.cluster.scripts import job_script
from fracrd_core.study.schema.cluster_keys import Cluster
from tests.support import call

SITE = {
    "queue": "long",
    "account": "bio-1",
    "cores": 8,
    "threads": 2,
    "memory": "16GiB",
    "walltime": "1-12:30:00",
    "setup": "export SET_UP=yes",
}
HEADERS = {
    "slurm": [
        "#SBATCH -p long",
        "#SBATCH -A bio-1",
        "#SBATCH --cpus-per-task=8",
        "#SBATCH --mem=16384M",
        "#SBATCH -t 36:30:00",
    ],
    "pbs": ["#PBS -q long", "#PBS -A bio-1", "#PBS -l select=1:ncpus=8:mem=16384MB", "#PBS -l walltime=36:30:00"],
    "sge": [
        "#$ -q long",
        "#$ -P bio-1",
        "#$ -pe smp 8",
        "#$ -l m_mem_free=2048M",
        "#$ -l h_rt=36:30:00",
        "#$ -S /bin/bash",
    ],
    "lsf": ["#BSUB -q long", '#BSUB -P "bio-1"', "#BSUB -n 8", "#BSUB -W 36:30"],
}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_job_script_asks_for_the_allocation_and_keeps_paths_as_text(kind, tmp_path, monkeypatch):
    folder = tmp_path / 'it\'s a $(touch hacked) "folder"'
    folder.mkdir()
    python = folder / "python"
    python.write_text(
        f"#!{sys.executable}\nimport json, os, sys\nprint(json.dumps([os.environ['SET_UP'], *sys.argv[1:]]))"
    )
    python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    script = job_script(Cluster(kind=kind, **SITE), "job-1", "tls://127.0.0.1:1", 4, folder, folder / "log")
    assert set(HEADERS[kind]) <= set(script.splitlines())

    subprocess.run(["bash", "-c", script], check=True)  # with a stand-in for Python that prints its arguments
    set_up, *arguments = json.loads((folder / "log").read_text())
    options = dict(pairwise(arguments))
    assert (set_up, options["--nworkers"], options["--nthreads"], options["--tls-key"]) == (
        "yes",
        "4",
        "1",
        str(folder / "key.pem"),
    )
    assert (folder / "job-1").read_text() == "0\n" and not Path("hacked").exists()


def script_of(kind, **keys):
    return job_script(Cluster(kind=kind, **keys), "job-1", "tls://127.0.0.1:1", 1, Path("keys"), Path("log"))


@pytest.mark.parametrize(
    ("kind", "directives", "ours"),
    [
        ("slurm", [], ["--mem=16000M"]),
        ("slurm", ["--mem-bind=local"], ["--mem=16000M"]),
        ("slurm", ["--mem-per-cpu=2G"], []),
        ("slurm", ["--qos=long --mem-per-gpu 2G"], []),
        ("slurm", ["--mem=0"], []),
        ("pbs", [], ["-l select=1:ncpus=3:mem=16000MB"]),
        ("pbs", ["-l select=1:ncpus=3:mem=2gb:model=rome"], []),
        ("pbs", ["-l mem=2gb"], ["-l ncpus=3"]),
        ("pbs", ["-l nodes=1:ppn=3"], ["-l mem=16000MB"]),
        ("pbs", ["-l nodes=1:ppn=3,pmem=2gb"], []),
        ("sge", [], ["-l m_mem_free=5333M"]),
        ("sge", ["-l arch=x,h_vmem=2G"], []),
        ("lsf", [], ["-M 16000"]),
        ("lsf", ["-M 2GB"], []),
    ],
    ids=str,
)
def test_memory_is_asked_for_exactly_unless_a_directive_asks(kind, directives, ours, monkeypatch):
    Path("lsf.conf").write_text("LSF_UNIT_FOR_LIMITS=MB\n")
    monkeypatch.setenv("LSF_ENVDIR", ".")
    script = script_of(kind, memory="16000M", cores=3, directives=directives)
    header = re.findall(r"(?m)^#\S+ (.*(?:mem|ncpus|ppn|-M ).*)$", script)
    assert header == [*ours, *directives]


def test_the_workers_interface_is_their_own():
    assert "--interface" not in script_of("slurm", interface="bond0")
    assert "--interface hsn0" in script_of("slurm", interface="bond0", worker_interface="hsn0")


@pytest.mark.extended
def test_a_batch_system_that_is_not_there_is_reported(study_file, start):
    result = start("run", study_file, "--set", "cluster={kind: pbs, interface: lo}", env={"PATH": ""}).wait()
    assert result.code == 2 and "'qsub' is not on the PATH" in result.err


def test_a_fault_in_a_site_file_is_blamed_on_that_file(study_file):
    Path("site.yaml").write_text("cluster:\n  kind: slurm\n  qeue: long\n")
    result = call("check", study_file, "--cluster", "site.yaml")
    assert result.code == 2 and "site.yaml:3: cluster.qeue: unknown key; did you mean 'queue'" in result.err
