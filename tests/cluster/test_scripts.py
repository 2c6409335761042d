import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from fracrd_core.cluster.scripts import make_job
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
        "#SBATCH --mem=16G",
        "#SBATCH -t 36:30:00",
    ],
    "pbs": ["#PBS -q long", "#PBS -A bio-1", "#PBS -l select=1:ncpus=8:mem=16GB", "#PBS -l walltime=36:30:00"],
    "sge": ["#$ -q long", "#$ -P bio-1", "#$ -pe smp 8", "#$ -l m_mem_free=2048M", "#$ -l h_rt=36:30:00"],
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
    script = make_job(
        Cluster(kind=kind, **SITE), "job-1", "tls://127.0.0.1:1", 4, folder, folder / "log", {}
    ).job_script()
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


def test_a_batch_system_that_is_not_there_is_reported(study_file, start):
    result = start("run", study_file, "--set", "cluster={kind: pbs, interface: lo}", env={"PATH": ""}).wait()
    assert result.code == 2 and "'qsub' is not on the PATH" in result.err


def test_a_fault_in_a_site_file_is_blamed_on_that_file(study_file):
    Path("site.yaml").write_text("cluster:\n  kind: slurm\n  qeue: long\n")
    result = call("check", study_file, "--cluster", "site.yaml")
    assert result.code == 2 and "site.yaml:3: cluster.qeue: unknown key; did you mean 'queue'" in result.err
