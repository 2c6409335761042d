"""python -m tests.releases.record NUMBER pins the code as it stands, in tests/data/release-NUMBER.

A pin is never made again: its worth is that the release itself wrote it.
"""

import contextlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from fracrd_core import bundled
from tests.releases import interface, studies
from tests.support import BIN, REPOSITORY, perform, prepare, run_here, small_study, stop_after, write_study

# What the examples do not use: other spellings, every kind of function, cases, and the seldom-used keys.
SPELLINGS = """\
x-grid: &grid {range: [0, 2*pi], points: 2^3}
parameters: {λ: 1e-3, K: "2×3", half: 1/2}
definitions: {wave: "sin(x)·cos(y) + sech(z) − atan2(x, 2) + ln(1 + x²)"}
species:
  u: {diffusion: half, α: 1.5, reaction: "λ*u*(1 - u/K)*(0 < t <= 1 or x > 3) + min(u, v, 1)"}
  v: {diffusion: 0, reaction: "where(u > 0, -u**2, mod(v, 2))", boundary: {y: absorbing}, signed: yes}
domain: {x: *grid, y: *grid, z: {<<: *grid, points: 4}}
boundary: {x: Periodic, y: [no-flux, dirichlet], z: reflecting}
initial_conditions:
  no: {u: wave, v: noise() + noise()}
time: {end: 2, scheme: ETD RK4, tolerance: 1e-4, max_step: 0.5, save: [0, 1/3, 2], statistics: {every: 0.3}}
numerics: {precision: single, dealias: true, threshold: 1e-6}
cases: [{name: marsh, K: 2}, {name: forest, K: 7/2}]
sweep: {seed: [0, 7], λ: {start: 0.1, stop: 0.3, num: 3}}
"""
# The steps after which a job is stopped: in a later run of the search, and in a later attempt at the accuracy.
STOPS = {"search": 200, "sample": 2, "accuracy": 12}


def unfinished_studies():
    """Every scheme, with fixed and adaptive steps. Some snapshots lie between steps."""
    times = {"end": 1.5, "save": [0, 0.1, 0.35, 0.5, 1.4], "statistics": {"every": 0.125}}
    one_step, starts = ["etd-cn", "etdrk2", "etdrk4"], {"initial_condition": ["A", "B"]}
    return {
        "fixed": small_study(time=times | {"step": 0.07}, sweep={"scheme": [*one_step, "etdab5"]} | starts),
        "adaptive": small_study(time=times | {"tolerance": 1e-3}, sweep={"scheme": one_step} | starts),
    }


def make_folders():
    """`finished` went through the whole workflow. The others stopped at checkpoints, and have unbroken twins."""
    study = small_study(sweep={"alpha": [1.5], "initial_condition": ["A"]})
    study["time"]["statistics"] = {"every": 0.25}
    study["species"] = {"u": {"diffusion": 1, "reaction": "u*(1 - u)"}}
    study["initial_conditions"] = {"A": {"u": "0.2 + 0.05*cos(pi*x/40)"}}
    subprocess.run([BIN / "fracrd", "verify", write_study("finished.yaml", study), "--out", "finished"], check=True)
    for name, study in unfinished_studies().items():
        plan = prepare(write_study(f"{name}.yaml", study), name)
        plan.batches, plan.steps_together = {task.run_id: [task] for task in plan.tasks()}, False
        plan.save()
        for number, batch in enumerate(plan.batches):
            # Two steps are within a multistep scheme's start, and eleven are past it.
            assert not stop_after(plan, batch, steps=11 if number % 2 else 2)
        run_here(study, "twin")
        shutil.move("twin/study.zarr", f"{name}-unbroken.zarr")
        shutil.rmtree("twin")


def make_folders_of_features():
    """Each is stored finished and analysed, and also stopped part of the way through its first job."""
    for name, study in studies.features().items():
        path = write_study(f"{name}.yaml", study)
        run_here(path, name, until="analyse")
        plan = prepare(path, f"{name}-stopped")
        if plan.packed:
            perform(plan, "simulate", next(iter(plan.batches)), 1)
        else:
            assert not stop_after(plan, next(iter(plan.batches)), steps=STOPS.get(name, 25))
    for name, study in studies.faulty().items():
        run_here(write_study(f"{name}.yaml", study), name, until="analyse")


def copy_the_users_files():
    """A user who adds a rule keeps a copy of the Snakefile and the rules, and `fracrd init` leaves one of a study."""
    Path("studies").mkdir()
    Path("studies/spellings.yaml").write_text(SPELLINGS, encoding="utf-8")
    for name, path in bundled.examples().items():
        shutil.copy(path, f"studies/{name}.yaml")
        for data in path.parent.glob(f"{path.stem}.csv"):
            shutil.copy(data, "studies")
    for name in ("workflow/rules", "profiles"):
        shutil.copytree(REPOSITORY / name, name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(REPOSITORY / name, name)


def without_this_machine(member):
    if Path(member.name).suffix == ".log" or not {".snakemake", "scratch"}.isdisjoint(Path(member.name).parts):
        return None
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


@contextlib.contextmanager
def archived_in(target):
    """Gives an empty working directory, and archives what is left in it."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        yield
        for plan in Path().glob("*/.fracrd/plan.json"):  # which names the files that it was made from
            plan.write_text(plan.read_text(encoding="utf-8").replace(f"{Path.cwd()}/", ""), encoding="utf-8")
        with tarfile.open(target, "w:xz") as archive:
            for path in sorted(Path().iterdir()):
                archive.add(path, filter=without_this_machine)


def record(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        pinned = {}
        for name, describe in interface.PARTS.items():
            found = describe()
            offers = {owner: sorted(set(facts)) for owner, facts in found.offers.items()}
            pinned[name] = {"offers": offers, "demands": found.demands}
    with archived_in(target / "files.tar.xz"):
        make_folders()
        copy_the_users_files()
        pinned["identities"] = {path.stem: interface.identities(path) for path in sorted(Path().glob("studies/*.yaml"))}
    with archived_in(target / "features.tar.xz"):
        make_folders_of_features()
    (target / "interface.json").write_text(json.dumps(pinned, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(REPOSITORY / "tests/data" / f"release-{int(sys.argv[1])}")
