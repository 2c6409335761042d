"""`fracrd run` as a real process, on real Dask clusters."""

import os
import pty
import subprocess
import threading
import time
from pathlib import Path

import psutil
import pytest

from tests.support import (
    assert_as_if_unbroken,
    call,
    checkpoints,
    equation,
    logs,
    run_files,
    slow_study,
    wait_for,
    write_study,
)

QUICK = ("--out", "out", "--until", "gather")


def test_a_study_runs_to_its_report_and_a_divergence_costs_nothing_else(start):
    study = equation("r*u^2", "1 + 0.1*cos(pi*x)", end=2, step=0.01, save={"every": 0.5}) | {"sweep": {"r": [-1, 1]}}
    arguments = ("run", write_study("my {étude}.yaml", study), "--out", "it's {a} $folder")
    first = start(*arguments).wait()
    assert (first.code, first.err) == (1, "")
    assert "diverged: r=1: u turned NaN" in first.out and first.out.endswith("Results are in it's {a} $folder\n")
    assert_as_if_unbroken(arguments[-1], study)
    products = {"study.zarr", "analysis.zarr", "summary.csv", "report.html", "figures", "logs", "runs", ".fracrd"}
    assert {path.name for path in Path(arguments[-1]).iterdir()} == products

    before = {path: path.stat().st_mtime_ns for path in Path(arguments[-1]).glob("[!.]*")}
    second = call(*arguments)
    assert second.code == 1 and "Nothing to do" in second.out
    assert before == {path: path.stat().st_mtime_ns for path in before}


def test_a_bad_study_stops_before_any_work(study_file):
    result = call("run", study_file, "--set", "sweep.alpha=3", "--set", "time.stpe=1")
    assert result.code == 2 and result.err.count("error: ") == 2 and "time.stpe" in result.err
    assert not Path("results").exists()


@pytest.mark.extended
def test_killed_and_terminated_workers_lose_nothing(start):
    study = slow_study(steps=250_000)
    driver = start("run", write_study("study.yaml", study), *QUICK)
    wait_for(checkpoints)
    listening = [
        c.laddr.ip for process in driver.family() for c in process.net_connections() if c.status == psutil.CONN_LISTEN
    ]
    assert listening and set(listening) == {"127.0.0.1"}
    refused = call("run", "study.yaml", *QUICK)
    for worker, stop in zip(driver.workers(), (psutil.Process.kill, psutil.Process.terminate), strict=False):
        stop(worker)
    assert refused.code == 2 and f"in use by process {driver.process.pid} " in refused.err
    assert "The study is running. 0 finished" in call("gather", "out").out
    assert driver.succeeds().err == "" and "resumed from the checkpoint" in logs()
    assert_as_if_unbroken("out", study)


@pytest.mark.extended
def test_control_c_stops_everything_and_a_killed_driver_needs_no_unlocking(start):
    study = slow_study(steps=300_000, cluster={})
    arguments = ("run", write_study("study.yaml", study), *QUICK)
    terminal, device = pty.openpty()
    shown = []
    first = start(
        *arguments, preexec_fn=lambda: os.dup2(device, 2), env=os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    )
    threading.Thread(target=lambda: shown.extend(iter(lambda: os.read(terminal, 4096), b"")), daemon=True).start()
    wait_for(lambda: b"0/2 runs, 2 at t = " in b"".join(shown))
    pressed = time.monotonic()
    first.press_control_c()
    assert first.wait().code == 130
    wait_for(lambda: not first.family())
    assert time.monotonic() - pressed < 15 and checkpoints() and b"Traceback" not in b"".join(shown)
    assert b"0 of 2 runs are finished and saved, and 2 will go on from a checkpoint" in b"".join(shown)

    second = start(*arguments, "--set", "cluster.checkpoint_every=0.1s")
    wait_for(lambda: logs().rpartition("resumed")[2].count("checkpoint at") > 1 and "resumed" in logs())
    second.process.kill()
    wait_for(lambda: not second.family(), 30)

    third = start(*arguments)
    wait_for(lambda: list(Path("out/.fracrd/scratch").glob("study.zarr.*")))
    third.destroy()  # in the middle of gathering
    finished = run_files()
    assert not Path("out/study.zarr").exists()

    start(*arguments).succeeds()
    assert run_files() == finished
    assert_as_if_unbroken("out", study)


@pytest.mark.extended
def test_a_disk_that_fills_up_loses_nothing(start):
    Path("disk").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", "disk"], capture_output=True, check=False
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    try:
        study = slow_study(steps=200_000)
        arguments = ("run", write_study("study.yaml", study), "--out", "disk/out", "--until", "gather")
        driver = start(*arguments)
        wait_for(lambda: checkpoints("disk/out"))
        while driver.process.poll() is None:
            subprocess.run("cat /dev/zero >> disk/ballast", shell=True, capture_output=True, check=False)
        result = driver.wait()
        assert result.code == 1 and "No space left" in result.out + result.err and "Traceback" not in result.err
        Path("disk/ballast").unlink()
        start(*arguments).succeeds()
        assert_as_if_unbroken("disk/out", study)
    finally:
        subprocess.run(["umount", "--lazy", "disk"], check=True)
