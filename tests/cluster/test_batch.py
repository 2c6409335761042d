"""Submitting, watching and cancelling, against stand-ins for each batch system's commands."""

import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Security

from fracrd_core.cluster import batch
from fracrd_core.errors import FracrdError
from fracrd_core.storage.folder import Folder
from fracrd_core.study.schema.cluster_keys import Cluster
from tests.support import assert_as_if_unbroken, small_study, wait_for, write_study

KINDS = ["slurm", "pbs", "sge", "lsf"]


def client_with(*busy_workers):
    info = {"workers": {name: {"name": name} for name in busy_workers}}
    return SimpleNamespace(
        scheduler_info=lambda n_workers: info, processing=lambda: dict.fromkeys(busy_workers, ("a",))
    )


@pytest.fixture
def fleet_of(site, monkeypatch):
    """Two jobs at a time, for a scheduler to which no worker ever comes."""
    monkeypatch.setattr(batch, "_ASK_EVERY", 0)
    dask_cluster = SimpleNamespace(scheduler_address="tls://127.0.0.1:1", security=Security.temporary())

    def make(kind, **how):
        site.behave(kind, **{"state": "queued"} | how)
        return batch.Fleet(Cluster(kind=kind, max_jobs=2), folder, dask_cluster, client_with(), 1)

    folder = Folder("out")
    with folder.claimed():
        yield make


def tend(fleet, times=6):
    for _ in range(times):
        fleet.adjust(2)


@pytest.mark.parametrize(
    ("kind", "how"), [*((kind, {}) for kind in KINDS), ("slurm", {"cluster": "other"})], ids=[*KINDS, "--clusters"]
)
def test_queued_jobs_are_known_behind_a_banner_left_to_wait_and_cancelled_at_the_end(site, fleet_of, kind, how):
    fleet = fleet_of(kind, **how)
    tend(fleet, 4)
    assert site.cancelled() == [] and all(job.status for job in fleet.jobs.values())
    fleet.close()
    assert site.submitted() == site.cancelled() == ["101", "102"]


@pytest.mark.parametrize(
    ("kind", "answer"),
    [
        ("slurm", "101"),
        ("slurm", "Welcome to node 7\n101;main"),
        ("slurm", "sbatch: Submitted batch job 101 (account ecology)"),
        ("slurm", "101\nHours left:\n1500"),
        ("pbs", "101.pbs01\nHours left:\n1500.5h"),
        ("lsf", "esub: Job <101> is submitted to queue <normal>."),
    ],
)
def test_the_jobs_number_is_found_however_a_site_wraps_it(site, fleet_of, kind, answer):
    fleet = fleet_of(kind, answer=answer)
    fleet.adjust(1)
    fleet.close()
    assert site.cancelled() == ["101"]


def test_a_job_that_is_not_named_is_not_sent_again_and_again(site, fleet_of):
    with pytest.raises(FracrdError, match=r"did not name the job .*Stampede3"):
        tend(fleet_of("slurm", answer="Welcome to Stampede3"))
    assert site.submitted() == ["101"] and site.cancelled() == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_refusal_gives_the_systems_reason(fleet_of, kind):
    with pytest.raises(FracrdError, match=rf"{kind} refused the job \S+: long: No such queue\.;"):
        tend(fleet_of(kind, refusal="long: No such queue."))


@pytest.mark.parametrize(
    ("kind", "state", "words"),
    [
        *((kind, "gone", "no longer in the queue") for kind in KINDS),
        ("slurm", "FAILED|main|JobLaunchFailure", "JobLaunchFailure"),
        ("pbs", "C", r"\(C\)"),
        ("pbs", "H\n    comment = job held, too many fai\n\tled attempts to run", "too many failed attempts"),
        ("sge", "Eqw", "can't chdir to /scratch"),
        ("lsf", "EXIT", "EXIT"),
    ],
)
def test_jobs_that_die_without_a_trace_are_noticed(fleet_of, kind, state, words):
    with pytest.raises(FracrdError, match=rf"3 jobs in a row ended before a worker came; .*{words}.* wrote no log"):
        tend(fleet_of(kind, state=state))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("outage", [("cannot reach the server", 1), ("", 0), ("Maintenance at 10", 0)], ids=str)
def test_a_status_command_that_fails_or_makes_no_sense_cancels_nothing(site, fleet_of, kind, outage):
    tend(fleet_of(kind, outage=outage), 4)
    assert site.submitted() == ["101", "102"] and site.cancelled() == []


def test_a_job_that_is_unknown_for_a_moment_is_kept(site, fleet_of):
    fleet = fleet_of("lsf", outage=("Job <101> is not found", 255))
    tend(fleet, 2)
    site.behave("lsf", state="queued")
    tend(fleet, 2)
    assert site.cancelled() == []


@pytest.mark.parametrize(
    ("kind", "state"),
    [("slurm", "PENDING|short|PartitionTimeLimit"), ("pbs", "Q\n    comment = Can Never Run: too few ncpus")],
)
def test_that_a_job_will_never_start_is_believed_only_when_it_lasts(fleet_of, kind, state):
    fleet = fleet_of(kind, state=state)
    tend(fleet, 3)
    with pytest.raises(FracrdError, match=f"{kind} will never start job 101"):
        tend(fleet)


def test_one_partitions_limit_does_not_condemn_a_job_that_has_another(fleet_of):
    fleet = fleet_of("slurm", state="PENDING|main,short|PartitionTimeLimit")
    tend(fleet)
    assert "101 (PENDING: PartitionTimeLimit)" in fleet.explain()


def test_a_number_that_may_be_another_jobs_is_not_guessed_at(site, fleet_of):
    with pytest.raises(FracrdError, match="could mean the job 101 or 1500"):
        tend(fleet_of("slurm", answer="101\n1500", outage=("cannot reach the server", 1)))
    assert site.cancelled() == []


def give_it_a_worker(fleet):
    fleet.client = client_with(next(iter(fleet.jobs)))


def test_settings_that_have_worked_outlast_a_refusal_but_not_ten(site, fleet_of, monkeypatch, notes):
    monkeypatch.setattr(batch, "_RETRY_SECONDS", -1)
    fleet = fleet_of("slurm")
    fleet.proven = True
    site.behave("slurm", refusal="Socket timed out")
    tend(fleet, 2)
    site.behave("slurm", state="queued")
    tend(fleet, 1)
    assert site.submitted() == ["101", "102"] and notes.text.count("Socket timed out") == 1
    fleet.jobs.clear()
    site.behave("slurm", refusal="Allocation used up")
    with pytest.raises(FracrdError, match="Allocation used up; finished runs are kept"):
        tend(fleet)


def test_jobs_that_keep_failing_beside_one_that_works_are_reported_and_slowed(site, fleet_of, notes):
    fleet = fleet_of("slurm")
    fleet.adjust(1)
    give_it_a_worker(fleet)
    site.behave("slurm", state="gone")
    tend(fleet, 12)
    assert len(site.submitted()) == 4 and notes.text.count("3 jobs in a row ended before a worker came") == 1


def test_a_job_that_could_not_be_cancelled_is_named(site, fleet_of, notes):
    fleet = fleet_of("pbs")
    fleet.adjust(1)
    site.behave("pbs", outage=("cannot reach the server", 1))
    fleet.close()
    assert "did not cancel the job 101.head01.example" in notes.text


@pytest.mark.extended
def test_control_c_during_the_clean_up_does_not_cut_it_short(site, start, study_file):
    site.behave("pbs", state="queued", delay=2)
    driver = start("run", study_file, "--out", "out", "--cluster", site.file("pbs", wait="1s"))
    wait_for(
        lambda: any({"qdel", str(site.home)} <= set(p.info["cmdline"] or ()) for p in psutil.process_iter(["cmdline"]))
    )
    driver.press_control_c()
    assert "Traceback" not in driver.wait().err and site.cancelled() == ["101"]
    assert not Path("out/.fracrd/keys").exists()


def test_closing_during_a_submission_leaves_no_job(site, fleet_of):
    fleet = fleet_of("pbs", delay=0.5)
    watcher = threading.Thread(target=fleet.adjust, args=(2,))
    watcher.start()
    wait_for(site.submitted)
    fleet.close()
    watcher.join()
    assert site.submitted() == site.cancelled() == ["101"]


@pytest.mark.extended
def test_a_study_runs_on_nodes_that_lack_the_drivers_interface(site, start):
    Path("node").mkdir()
    Path("node/sitecustomize.py").write_text("import psutil\npsutil.net_if_addrs = dict\n")
    site.behave("lsf")
    settings = site.file("lsf", setup=[f"export PYTHONPATH={Path('node').resolve()}"])
    study = small_study(sweep={"initial_condition": ["A"]})
    start(
        "run", write_study("study.yaml", study), "--cluster", settings, "--out", "out", "--until", "gather"
    ).succeeds()
    assert_as_if_unbroken("out", study)
    assert site.submitted() == site.cancelled() == ["101"]
