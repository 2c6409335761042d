"""`fracrd check --submit`."""

import json
import os
import re
from pathlib import Path

import pytest

from fracrd_core.cluster import batch, probe
from fracrd_core.pipeline.driver import trial
from fracrd_core.storage.folder import Folder
from tests.support import call, prepare, small_study, wait_for

CHECK = ("check", "study.yaml", "--submit")
pytestmark = pytest.mark.usefixtures("study_file")


@pytest.fixture(autouse=True)
def logs_kept_apart(tmp_path_factory, monkeypatch):
    folder = str(tmp_path_factory.mktemp("kept"))
    monkeypatch.setenv("TMPDIR", folder)
    monkeypatch.setattr("tempfile.tempdir", folder)


def verdicts(result):
    return dict(re.findall(r"(?m)^(worker|folder|install) +(ok|FAILED): ", result.out))


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


ALL_WELL = {"worker": "ok", "folder": "ok", "install": "ok"}


@pytest.mark.extended
def test_a_local_cluster_passes_and_nothing_is_left(start):
    before = contents()
    result = start(*CHECK).succeeds()
    assert verdicts(result) == ALL_WELL and result.err == "" and contents() == before


@pytest.mark.extended
def test_one_job_with_the_sites_settings_is_sent_and_a_folder_in_use_is_left_alone(site, start):
    site.behave("sge")
    with prepare(small_study()).folder.claimed():
        Path("out/.fracrd/keys").mkdir()
        Path("out/.fracrd/keys/key.pem").write_text("of the study that is running")
        before = contents()
        result = start(*CHECK, "--out", "out", "--cluster", site.file("sge", max_jobs=9, walltime="2d")).succeeds()
        assert verdicts(result) == ALL_WELL and contents() == before
    assert site.submitted() == site.cancelled() == ["101"]
    assert "h_rt=48:00:00" in (site.home / "101.sh").read_text()


def test_a_job_that_fails_is_not_replaced_and_its_log_is_kept(site):
    site.behave("lsf")
    before = contents()
    result = call(*CHECK, "--cluster", site.file("lsf", setup=["echo no such module; exit 1"]))
    assert result.code == 1 and verdicts(result) == {"worker": "FAILED"} and "  no such module" in result.out
    assert Path(re.search(r"(/\S+\.log), says", result.out)[1]).read_text() == "no such module\n"
    assert site.submitted() == ["101"] and contents() == before


@pytest.mark.extended
def test_the_cause_is_picked_out_of_a_workers_traceback(site):
    site.behave("pbs")
    result = call(*CHECK, "--cluster", site.file("pbs", worker_interface="ib9"))
    assert "'ib9' is not a valid network interface" in result.out and 'File "' not in result.out


@pytest.mark.extended
def test_a_line_of_setup_that_fails_is_named_but_not_one_within_a_sourced_file(site):
    site.behave("pbs")
    Path("profile").write_text("false\ntrue\n")
    result = call(
        *CHECK, "--cluster", site.file("pbs", setup=["modul load gcc", f"source {Path('profile').resolve()}"])
    )
    assert result.code == 1 and verdicts(result) == ALL_WELL and "setup   FAILED: 'modul load gcc' failed" in result.out


def test_a_job_that_leaves_no_log_points_to_the_folder(site, monkeypatch):
    monkeypatch.setattr(batch, "_ASK_EVERY", 0)
    site.behave("pbs", state="gone")
    result = call(*CHECK, "--cluster", site.file("pbs"))
    assert result.code == 1 and "choose an --out that the nodes share" in result.out


@pytest.mark.extended
def test_control_c_during_the_submission_leaves_no_job_and_no_folder(site, start):
    site.behave("pbs", state="queued", delay=2)
    before = contents()
    check = start(*CHECK, "--cluster", site.file("pbs"))
    wait_for(site.submitted)
    check.press_control_c()
    assert check.wait().code == 130 and "Traceback" not in check.wait().err
    assert site.cancelled() == ["101"] and contents() == before


@pytest.mark.extended
def test_another_installation_and_an_unseen_folder_are_both_named(site, start, on_workers):
    elsewhere = on_workers(
        "import sys\nfrom fracrd_core.cluster import probe\nprobe.read_json = lambda path: None\n"
        "probe.versions()['numpy'] = '1.0'\nsys.prefix = '/opt/other'"
    )
    site.behave("pbs")
    result = start(*CHECK, "--cluster", site.file("pbs", setup=[f"export PYTHONPATH={elsewhere}"])).wait()
    assert result.code == 1 and verdicts(result) == {"worker": "ok", "folder": "FAILED", "install": "FAILED"}
    assert all(words in result.out for words in ("does not see", "numpy is 1.0 on", "environment is /opt/other on"))
    assert list(Path(result.out.split()[-1]).glob("*.log"))


def test_a_folder_that_is_shared_one_way_is_noticed(monkeypatch):
    monkeypatch.setattr(trial, "LATENCY_SECONDS", 0)
    Path("question.json").write_text('"token"')
    here = Folder(".")
    sight = probe.look("question.json")
    assert trial._folder_fault(sight, "token", here, here) is None
    Path(sight.answer).unlink()
    assert "does not show here" in trial._folder_fault(sight, "token", here, here)

    monkeypatch.setattr(probe, "write_json", lambda path, _: Path("question.json/x").touch())
    assert "cannot write in" in trial._folder_fault(probe.look("question.json"), "token", here, here)


@pytest.mark.extended
def test_every_worker_of_a_running_scheduler_is_asked_even_if_busy(start):
    from distributed import Client

    shared = ("--scheduler-file", "s.json", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
    start("scheduler", *shared, "--no-dashboard", "--port", 0, program="dask")
    worker = ("worker", *shared, "--no-dashboard", "--nthreads", 1, "--no-nanny")
    start(*worker, program="dask")
    address = json.loads(wait_for(lambda: Path("s.json").exists() and Path("s.json").read_text()))["address"]
    arguments = (*CHECK, "--set", f"cluster={{kind: scheduler, address: '{address}'}}")
    with Client(address, set_as_default=False) as client:
        busy = client.submit(os.system, "sleep 600")
        assert verdicts(start(*arguments).succeeds()) == ALL_WELL and not busy.done()

        Path("bare").mkdir()
        Path("bare/sitecustomize.py").write_text("import sys\nsys.modules['fracrd_core'] = None")
        start(*worker, program="dask", env=os.environ | {"PYTHONPATH": "bare"})
        client.wait_for_workers(2)
        result = start(*arguments).wait()
        assert result.code == 1 and "cannot run this release of fracrd" in result.out and result.err == ""
