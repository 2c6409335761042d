"""Against the Slurm that .ci/slurm starts on loopback. No other Slurm is ever used: jobs there cost someone money."""

import fcntl
import os
import stat
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from fracrd_core.cluster import batch
from fracrd_core.cluster.connecting import Demand, connect
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster
from tests.support import assert_as_if_unbroken, checkpoints, logs, slow_study, wait_for, write_study

pytestmark = pytest.mark.skipif(
    "FRACRD_TEST_SLURM" not in os.environ, reason="needs the test Slurm: run `.ci/slurm make test`"
)


@pytest.fixture(autouse=True)
def the_queue_to_ourselves():
    with Path(os.environ["FRACRD_TEST_SLURM"], "tests.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
        left = queue("PENDING,RUNNING")
        subprocess.run(["scancel", "--me"], check=True)
        wait_for(lambda: not queue("PENDING,RUNNING,COMPLETING"))
        assert not left


def queue(states):
    return subprocess.run(
        ["squeue", "-h", "-o", "%i", "-t", states], capture_output=True, text=True, check=True
    ).stdout.split()


def submit(start, study, **site):
    write_study("site.yaml", {"kind": "slurm", "interface": "lo", "memory": "2GB", "max_jobs": 2} | site)
    return start("run", write_study("study.yaml", study), "--cluster", "site.yaml", "--out", "out", "--until", "gather")


@pytest.mark.extended
def test_a_cancelled_job_checkpoints_and_is_replaced(start):
    study = slow_study(steps=400_000, cluster={})
    driver = submit(start, study, cores=2, queue="main", setup=["echo set-up ran"])
    wait_for(lambda: len(list(Path("out/.fracrd/running").glob("*.json"))) == 2)
    keys = Path("out/.fracrd/keys")
    assert [stat.S_IMODE(path.stat().st_mode) for path in (keys, keys / "key.pem")] == [0o700, 0o600]
    tasks = [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(Path("out/.fracrd").resolve())]
    listening = [c.laddr.ip for p in tasks for c in p.net_connections() if c.status == psutil.CONN_LISTEN]
    assert len(listening) >= 6 and set(listening) == {"127.0.0.1"}  # the scheduler, and two workers with their nannies
    (job,) = queue("PENDING,RUNNING")  # two runs need only one job of two cores
    subprocess.run(["scancel", job], check=True)
    assert driver.succeeds().err == "" and logs().count("resumed from the checkpoint") == 2
    assert_as_if_unbroken("out", study)
    assert "set-up ran" in next(Path("out/logs/jobs").glob("job-*.log")).read_text() and not keys.exists()


@pytest.mark.extended
def test_a_run_longer_than_the_walltime_finishes_across_jobs(start):
    study = slow_study(steps=2_000_000, sweep={"initial_condition": ["A"]}, cluster={})
    submit(start, study, walltime="24s").succeeds()
    assert "resumed from the checkpoint" in logs() and len(list(Path("out/logs/jobs").glob("job-*.sh"))) > 1
    assert_as_if_unbroken("out", study)


@pytest.mark.extended
def test_control_c_leaves_no_job_running_or_queued(start):
    driver = submit(
        start, slow_study(steps=10**7, sweep={"alpha": [2, 1.8, 1.6, 1.4], "initial_condition": ["A"]}), max_jobs=3
    )
    wait_for(checkpoints)
    assert len(queue("PENDING,RUNNING")) == 3 and queue("PENDING")
    driver.press_control_c()
    assert driver.wait(20).code == 130 and driver.wait().err.startswith("Stopped. 0 of 4 runs are finished")
    assert len(driver.wait().err.splitlines()) == 2


@pytest.mark.parametrize(
    ("site", "cause"),
    [
        ({"queue": "nowhere"}, "invalid partition"),
        pytest.param({"walltime": "100:00:00"}, "will never start", marks=pytest.mark.extended),
        pytest.param({"setup": ["echo no such module; exit 1"]}, "no such module", marks=pytest.mark.extended),
        pytest.param({"directives": ["--hold"], "wait": "12s"}, "JobHeldUser", marks=pytest.mark.extended),
    ],
)
def test_workers_that_cannot_come_give_the_cause(start, site, cause):
    result = submit(start, slow_study(), **site).wait(90)
    assert result.code == 2 and cause in result.err and result.err.startswith("error: ")


@pytest.mark.extended
def test_a_renamed_job_with_two_partitions_waits_its_turn(monkeypatch):
    monkeypatch.setattr(batch, "_ASK_EVERY", 0)
    subprocess.run(["sbatch", "-o", "/dev/null", "-c", "2", "-t", "5", "--wrap", "sleep 300"], check=True)
    (blocker,) = wait_for(lambda: queue("RUNNING"))
    cluster = Cluster(kind="slurm", interface="lo", queue="main,short", directives=["--job-name=mine"])
    folder, breakdowns = Folder("out"), []
    with folder.claimed(), connect(cluster, folder, Demand(1, 1, lambda: 1, breakdowns.append)) as pool:
        (job,) = wait_for(lambda: queue("PENDING"))
        # Slurm gives this reason, the limit of `short`, from its first full pass over the queue.
        wait_for(lambda: b"PartitionTimeLimit" in subprocess.check_output(["squeue", "-j", job, "-o", "%r"]))
        time.sleep(3)  # for the driver to ask several times
        subprocess.run(["scancel", blocker], check=True)
        wait_for(lambda: breakdowns or pool.client.nthreads())
        assert breakdowns == [] and queue("RUNNING") == [job]


@pytest.mark.extended
@pytest.mark.parametrize("site", [{"memory": "16000M"}, {"directives": ["--mem-per-cpu=1G"]}], ids=str)
def test_a_trial_passes_with_all_of_a_nodes_memory_or_memory_for_each_core(start, study_file, site):
    write_study("site.yaml", {"kind": "slurm", "interface": "lo"} | site)
    assert start("check", study_file, "--cluster", "site.yaml", "--submit").succeeds().out.count(" ok: ") == 3


@pytest.mark.extended
def test_a_job_that_is_cancelled_in_the_queue_is_replaced(monkeypatch):
    monkeypatch.setattr(batch, "_ASK_EVERY", 0)
    cluster, folder = Cluster(kind="slurm", interface="lo", directives=["--hold"]), Folder("out")
    with folder.claimed(), connect(cluster, folder, Demand(1, 1, lambda: 1, print)):
        (job,) = wait_for(lambda: queue("PENDING"))
        subprocess.run(["scancel", job], check=True)
        wait_for(lambda: queue("PENDING"), 30)
