"""Libraries whose private parts have moved, and Numba switched off.

A part is moved by rewriting the library's source as it is imported, so that the library still agrees with itself.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracrd_core import open_study
from tests.support import REPOSITORY, by, equation, write_study

pytestmark = pytest.mark.extended

REWRITING = """
import re
from importlib.machinery import SourceFileLoader

CHANGES = {changes!r}
usual = SourceFileLoader.get_code

def get_code(loader, name):
    if own := CHANGES.get(name.partition(".")[0]):
        source = changed = loader.get_source(name)
        for old, new in own.items():
            changed = re.sub(old, new, changed)
        if changed != source:
            return compile(changed, loader.path, "exec", dont_inherit=True)
    return usual(loader, name)

SourceFileLoader.get_code = get_code
"""
TUNING, TRANSFORM, REUSE = "tuned and cached loops", "the quick transform", "the reuse of some compiled loops"


def renamed(*names):
    return {rf"\b({'|'.join(names)})\b": r"\1_moved"}


def changed(**libraries):
    """The environment of a process, and of all its workers, that has these libraries changed."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(REWRITING.format(changes=libraries))
    return os.environ | {"PYTHONPATH": str(Path("site").absolute())}


def growing_wave():
    """Four runs, which make their steps together."""
    study = equation("r*u", "2 + cos(x)", domain={"x": (0, "pi", 16)}, end=1, step=0.02, scheme="etdrk4")
    del study["alpha"]
    return study | {"name": "wave", "sweep": {"alpha": [2, 1.5], "r": [0.25, 0.5]}}


def assert_exact(result):
    exact = np.exp(result.r * result.time) * (2 + np.cos(result.x) * np.exp(-result.time))
    assert result.time[-1] == 1 and abs(result.u - exact).max(skipna=False) < 1e-8


def in_python(call, study, environment):
    """The result, and what was said meanwhile."""
    script = f"import fracrd_core; fracrd_core.{call}({study!r})[['u']].drop_attrs().to_netcdf('u.nc')"
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return xr.load_dataset("u.nc"), done.stderr


@pytest.mark.parametrize(
    ("numba", "lost"),
    [
        ({}, []),
        (renamed("_Intrinsic", "_defn", "NullCache"), []),
        (renamed("_cache", "_compiler", "rtsys", "PrimitiveModel"), [TUNING, TRANSFORM]),
        (renamed("_nrt", "no_cfunc_wrapper", "make_array"), [TUNING, TRANSFORM]),
        (
            {
                r"(load_overload\((self, )?sig)": r"\1, _new",
                r"= self._cache.load_overload\(sig, _new": "= self._cache.load_overload(sig, 0",
            }
            | {r"functools.update_wrapper\(self, defn\)": "self.__name__ = name"},
            [TUNING, REUSE],
        ),
    ],
    ids=["as it is", "names that we do not need", "attributes and classes", "options", "signatures"],
)
def test_a_sweep_is_right_whatever_has_moved_in_numba(numba, lost):
    result, said = in_python("simulate_sweep", growing_wave(), changed(numba=numba) | {"FRACRD_CACHE": "cache"})
    assert_exact(result)
    assert said.count("going on without") == len(lost) and all(feature in said for feature in lost), said


def test_a_kept_loop_that_numba_can_no_longer_load_is_compiled():
    script = "from tests.solver.machine.test_compiling import *; print(scaling(2.0)(5.0))"
    cache = {"FRACRD_CACHE": str(Path("cache").absolute())}
    for environment, notes in ((os.environ, 0), (changed(numba=renamed("_rebuild")), 1)):
        options = {"env": environment | cache, "cwd": REPOSITORY, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-c", script], **options)
        assert (done.stdout, done.stderr.count(TUNING)) == ("11.0\n", notes), done.stderr


def test_a_study_is_right_when_parts_of_dask_and_snakemake_have_moved(start):
    inner = ("get_current_task", "worker_kwargs", "pre_spawn_env", "executor_wait", "allowed_failures", "get_ip")
    environment = changed(
        dask={r"(?<![.\w])cpu_count\(": "count_cores("},
        distributed=renamed(*inner),
        snakemake=renamed("omit_prioritize_by_temp_and_input"),
    )
    result = start("run", write_study("study.yaml", growing_wave()), "--workers", 1, env=environment).succeeds()
    assert_exact(open_study("results/wave"))
    for feature in ("cancelled jobs", "freed memory", "extra time", "share of the cores", "choice of jobs"):
        assert feature in result.err
    assert "Traceback" not in result.err


def test_without_compiling_a_study_is_right_up_to_its_report(start):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    study = write_study("study.yaml", growing_wave())
    start("check", study, env=environment).succeeds()
    result = start("run", study, "--workers", 1, env=environment).succeeds()
    assert_exact(open_study("results/wave"))
    assert Path("results/wave/report.html").exists()
    assert result.err.count("going on without") == 1 and "NUMBA_DISABLE_JIT" in result.err


@pytest.mark.parametrize("method", ["spectral", "positive"])
def test_without_compiling_adaptive_steps_follow_logistic_growth(method):
    study = by(method, equation("u*(1 - u)", 0.1, end=2, tolerance=1e-8))
    result, _ = in_python("simulate", study, os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert abs(result.u - 1 / (1 + 9 * np.exp(-result.time))).max(skipna=False) < 1e-6
