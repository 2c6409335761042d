import json
import os
import signal
from pathlib import Path

import dask
import pytest
from distributed import Client, Security

from fracrd_core.cluster import sizing
from fracrd_core.cluster.connecting import Demand, connect
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster
from tests.support import assert_as_if_unbroken, call, small_study, wait_for, write_study


@pytest.mark.extended
def test_a_client_without_the_keys_is_refused():
    with connect(Cluster(workers=1), Folder("out"), Demand(1, 1, lambda: 0, print)) as pool:
        address, own = pool.client.scheduler.address, pool.client.security
        assert address.startswith("tls://127.0.0.1:") and pool.client.submit(abs, -1).result() == 1
        other = Security.temporary()
        trusting = Security(
            tls_ca_file=own.tls_ca_file, tls_client_cert=other.tls_client_cert, tls_client_key=other.tls_client_key
        )
        for target, security in ((address.replace("tls", "tcp"), None), (address, trusting)):
            with pytest.raises(OSError):
                Client(target, security=security, timeout=1, set_as_default=False)


@pytest.mark.extended
@pytest.mark.parametrize("users_own", [None, "12345"])
def test_workers_keep_freed_memory_unless_the_user_says_otherwise(users_own, monkeypatch):
    name = "MALLOC_TRIM_THRESHOLD_"
    monkeypatch.setenv(name, users_own or "")
    if not users_own:
        monkeypatch.delenv(name)
    with connect(Cluster(workers=1), Folder("out"), Demand(1, 1, lambda: 0, print)) as pool:
        assert pool.client.submit(os.getenv, name).result() == users_own


@pytest.mark.extended
def test_a_local_worker_is_replaced_however_long_that_takes():
    impatient = dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"})
    with impatient, connect(Cluster(workers=1), Folder("out"), Demand(1, 1, lambda: 0, print)) as pool:
        first = pool.client.submit(os.getpid, pure=False).result()
        os.kill(first, signal.SIGKILL)
        assert pool.client.submit(os.getpid, pure=False).result(timeout=30) != first


def test_workers_times_threads_stay_within_the_allocation(monkeypatch):
    monkeypatch.setattr("dask.system.cpu_count", lambda: 64)
    monkeypatch.setattr(sizing, "usable_memory", lambda: 100)
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "7")
    assert sizing.local_size(Cluster(workers=50, threads=2), 1) == (3, 2)
    assert sizing.local_size(Cluster(threads=16), 1) == (1, 7)
    assert sizing.local_size(Cluster(), 40) == (2, 1)
    assert sizing.workers_at_most(Cluster(kind="slurm", cores=7, threads=2, max_jobs=4), 1) == 12
    assert sizing.workers_at_most(Cluster(kind="slurm", cores=4, workers=9), 1) == 8


@pytest.mark.extended
def test_a_running_scheduler_is_joined_and_left_running(start):
    Path("site").mkdir()
    shared = (
        "--scheduler-file",
        "site/scheduler.json",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    start("scheduler", *shared, "--port", 0, program="dask")
    write_study("site/site.yaml", {"kind": "scheduler", "scheduler_file": "scheduler.json"})
    address = json.loads(
        wait_for(lambda: Path("site/scheduler.json").exists() and Path("site/scheduler.json").read_text())
    )["address"]
    arguments = ("run", write_study("study.yaml", small_study()), "--out", "out", "--until", "gather")

    alone = start(*arguments, "--set", f"cluster={{kind: scheduler, address: '{address}', wait: 1s}}").wait()
    assert alone.code == 2 and "no worker came in 1 s" in alone.err and "Traceback" not in alone.err

    start("worker", *shared, "--nthreads", 2, "--no-nanny", program="dask")
    start(*arguments, "--cluster", "site/site.yaml").succeeds()
    assert_as_if_unbroken("out", small_study())
    with Client(address, set_as_default=False) as client:
        assert client.submit(abs, -1).result() == 1


def test_a_scheduler_that_is_not_there_is_reported(study_file):
    result = call("run", study_file, "--set", "cluster={kind: scheduler, scheduler_file: gone.json, wait: 0.3s}")
    assert result.code == 2 and "gone.json did not appear" in result.err
