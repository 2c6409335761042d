"""Studies, and ways of running them, that many tests share."""

import contextlib
import io
import json
import logging
import os
import signal
import sys
import tempfile
import time
import tracemalloc
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import psutil
import xarray as xr

import fracrd_core
from fracrd_core import cli
from fracrd_core.cluster.stopping import Interrupted
from fracrd_core.pipeline.driver.planning import plan_and_check, put_in_place
from fracrd_core.pipeline.driver.request import request
from fracrd_core.pipeline.driver.stale_receipts import withdraw_stale
from fracrd_core.pipeline.shared.stages import wanted
from fracrd_core.pipeline.worker import entry, pacing
from fracrd_core.solver.solving import solver_for
from fracrd_core.study.loading import load_point

REPOSITORY = Path(__file__).parents[1]
BIN = Path(sys.executable).parent


def equation(reaction, start, *, diffusion=1, domain=None, boundary="neumann", alpha=2, extra=None, **time):
    """A study of one species, u. `domain` maps an axis to (low, high, points)."""
    return {
        "species": {"u": {"diffusion": diffusion, "reaction": reaction}},
        "alpha": alpha,
        "domain": {
            name: {"range": [low, high], "points": n} for name, (low, high, n) in (domain or {"x": (0, 1, 16)}).items()
        },
        "boundary": boundary,
        "initial_conditions": {"start": {"u": start}},
        "time": time,
    } | (extra or {})


def by(method, study, **numerics):
    return study | {"numerics": {"space": method, **numerics}}


def small_study(**changes):
    """Four quick runs of a predator and its prey."""
    return {
        "name": "small",
        "parameters": {"c": 0.6},
        "species": {
            "v": {"diffusion": 0.5, "reaction": "2*v*u/(0.4 + u) - c*v"},
            "u": {"diffusion": 1, "reaction": "u*(1 - u) - v*u/(0.4 + u)"},
        },
        "domain": {"x": {"range": [0, 40], "points": 48}},
        "initial_conditions": {
            "A": {"u": "0.2 + 0.05*cos(pi*x/40)", "v": 0.45},
            "B": {"u": 0.3, "v": "0.4 + 0.1*cos(pi*x/20)"},
        },
        "time": {"end": 4, "step": 0.05, "save": {"every": 1}},
        "sweep": {"alpha": [2, 1.5], "initial_condition": ["A", "B"]},
    } | changes


def slow_study(steps=60_000, **changes):
    """Two runs of a few seconds each, with checkpoints five times a second."""
    time = {"end": steps / 1000, "step": 0.001, "save": {"every": steps / 10_000}}
    sweep = {"alpha": [2, 1.5], "initial_condition": ["A"]}
    return small_study(time=time, sweep=sweep, cluster={"checkpoint_every": "0.2s"}) | changes


def write_study(path, study):
    Path(path).write_text(json.dumps(study), encoding="utf-8")
    return Path(path)


def quietly(study, **point):
    """For a run whose warnings are beside the point."""
    with warnings.catch_warnings(action="ignore", category=fracrd_core.RunWarning):
        return fracrd_core.simulate(study, **point)


def run_of(study, point):
    single, chosen = load_point(study, point)
    return single.run_at(chosen.values)


def solved(run):
    """Its solver, at the end. No snapshot is kept."""
    with contextlib.closing(solver_for(run.problem, run.method, run.schedule, run.aim, run.starts)) as solver:
        solver.start(run.initial_state(), lambda state: None)
        solver.run(lambda state: None)
    return solver


def peak_memory(work, *arguments):
    """Any loop that it compiles counts too."""
    tracemalloc.start()
    work(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measured(value):
    """A figure that docs/validation.md quotes. `pytest -rP` shows it."""
    print(f"measured: {value:.6g}")
    return value


def relative_error(found, exact):
    return float((((found - exact) ** 2).sum() / (exact**2 + 0 * found).sum()) ** 0.5)


def assert_as_if_unbroken(folder, study):
    """Every run in the folder equals, bit for bit, one made in this process in one go."""
    stored = xr.open_zarr(Path(folder, "study.zarr"))
    sweep = stored["status"].dims
    for point in stored["status"].stack(run=sweep)["run"].to_numpy():
        point = dict(zip(sweep, point, strict=True))
        expected = quietly(study, **point)
        for name in expected.data_vars:
            found, wanted = stored[name].sel(point).to_numpy(), expected[name].to_numpy()
            assert found.tolist() == wanted.tolist() or found.tobytes() == wanted.tobytes(), (name, point)


def prepare(study, out="out", **changes):
    """Puts a plan in place, as the driver does."""
    asked = replace(request(study, out), **changes)
    with asked.folder.claimed():
        plan, pending = plan_and_check(asked)
        withdraw_stale(plan, pending)
        put_in_place(plan)
    return plan


def perform(plan, *arguments, must_stop=lambda: False):
    entry.perform([arguments[0], str(plan.folder.path), *map(str, arguments[1:])], must_stop, 1)


def stop_after(plan, batch, steps):
    """Lets a run take so many steps, and then tells it to stop. Returns whether it finished."""
    answers = iter([False] * steps)
    try:
        with mock.patch.object(pacing, "LOOK_EVERY", -1):
            perform(plan, "simulate", batch, 1, must_stop=lambda: next(answers, True))
    except Interrupted:
        return False
    return True


def run_here(study, out="out", until="gather", **changes):
    """The real jobs, one after another in this process. Starting a cluster for every test would take too long."""
    plan = prepare(study, out, **changes)
    for batch in [] if plan.partial else plan.batches:
        perform(plan, "simulate", batch, 1)
    for stage in wanted(plan, until):
        for block in range(len(plan.blocks) * (stage.name == "analyse")):
            perform(plan, "measure", block)
        perform(plan, stage.name)
    return plan


@dataclass
class Result:
    code: int
    out: str
    err: str


def call(*arguments):
    """`fracrd` in this process, for commands that start no cluster."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.object(logging.getLogger("fracrd"), "handlers", []),  # which `main` replaces
        mock.patch("sys.argv", ["fracrd", *map(str, arguments)]),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            return Result(stop.code or 0, out.getvalue(), err.getvalue())


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return value


def checkpoints(out="out"):
    return list(Path(out).glob("runs/*/checkpoint.npz"))


def logs(out="out"):
    return "".join(path.read_text() for path in Path(out).glob("logs/*.log") if path.name != "snakemake.log")


def run_files(out="out"):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in Path(out).glob("runs/*/*")}


class Command:
    """A program in a session of its own, so that all of its descendants can be found."""

    def __init__(self, *arguments, program="fracrd", **options):
        self.files = [tempfile.TemporaryFile("w+") for _ in range(2)]  # noqa: SIM115
        self.process = psutil.Popen(
            [BIN / program, *map(str, arguments)],
            stdout=self.files[0],
            stderr=self.files[1],
            start_new_session=True,
            **options,
        )

    def wait(self, seconds=240):
        code = self.process.wait(seconds)
        for file in self.files:
            file.seek(0)
        return Result(int(code), *(file.read() for file in self.files))

    def succeeds(self):
        result = self.wait()
        assert result.code == 0, result.err
        return result

    def family(self):
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(OSError, psutil.Error):
                if os.getsid(process.pid) == self.process.pid and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found

    def workers(self):
        """They have the command line of the server that forked them."""
        forked = [process for process in self.family() if "forkserver" in " ".join(process.cmdline())]
        return [process for process in forked if process.ppid() in {other.pid for other in forked}]

    def press_control_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def destroy(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        for file in self.files:
            file.close()
