import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fracrd_core import user_cache
from fracrd_core.solver.machine.compiling import compiled, inlined
from fracrd_core.solver.machine.fingerprint import fingerprint


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FRACRD_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / f"loops-{os.getuid()}"


def scaling(factor):
    """A new loop at each call, as in a new process."""
    scale = inlined(lambda x: x * factor)
    return compiled(lambda x: scale(x) + 1)


def was_compiled(loop):
    return bool(loop.stats.cache_misses)


def test_a_loop_is_compiled_once_and_told_from_one_that_differs_only_in_what_it_calls():
    loops = [scaling(factor) for factor in (2.0, 3.0, 2.0, 3.0)]
    assert [loop(5.0) for loop in loops] == [11, 16, 11, 16]
    assert list(map(was_compiled, loops)) == [True, True, False, False]


def test_the_fingerprint_sees_globals_and_the_values_of_arrays():
    def reading(table):
        return eval("lambda i: table[i]", {"table": table})

    zeros = np.zeros(5000)
    assert fingerprint(reading(zeros)) == fingerprint(reading(zeros.copy()))
    others = (np.eye(1, 5000, 2500)[0], zeros.view(int), (0.0,), (0,))
    assert len({fingerprint(reading(table)) for table in (zeros, *others)}) == 5


@pytest.mark.parametrize("template", ["a[1:{}]", "a[:, ::{}]", "a in {{'x', 'y', {}}}", "a + {}", "(a, (..., {}j))"])
def test_the_fingerprint_sees_whatever_python_folds_into_constants(template):
    first, again, other = (fingerprint(eval(f"lambda a: {template.format(n)}")) for n in (2, 2, 3))
    assert first == again != other


def test_a_loop_that_refers_to_what_has_no_fingerprint_is_never_taken_for_another():
    def slicing(part):
        return compiled(lambda values: values[part].sum())

    assert [slicing(part)(np.arange(5)) for part in (slice(2), slice(4))] == [1, 6]


@pytest.mark.parametrize("spoil", [lambda b: b"", lambda b: b[:-100], lambda b: b[:2000] + b"\xff" * 64 + b[2064:]])
def test_a_damaged_entry_is_compiled_again_and_mended(cache, spoil):
    scaling(2.0)(1.0)
    (entry,) = cache.iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    second, third = scaling(2.0), scaling(2.0)
    assert (second(5.0), third(5.0), was_compiled(second), was_compiled(third)) == (11, 11, True, False)


def test_an_entry_under_another_name_is_not_taken(cache):
    scaling(2.0)(1.0), scaling(3.0)(1.0)
    first, second = cache.iterdir()
    second.write_bytes(first.read_bytes())
    assert (scaling(2.0)(5.0), scaling(3.0)(5.0)) == (11, 16)


def test_another_release_of_the_compiler_has_its_own_entries(monkeypatch):
    scaling(2.0)(1.0)
    monkeypatch.setattr("llvmlite.__version__", "0.0")
    loop = scaling(2.0)
    assert loop(5.0) == 11
    assert was_compiled(loop)


@pytest.mark.extended
def test_processes_share_entries_at_the_same_time_but_processors_do_not(cache):
    script = "from tests.solver.machine.test_compiling import *; f = scaling(2.0); print(f(5.0), was_compiled(f))"

    def start(**variables):
        options = {"cwd": Path(__file__).parents[3], "env": os.environ | variables, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", script], text=True, **options)

    assert [one.communicate()[0].split()[0] for one in [start(), start()]] == ["11.0"] * 2
    later = [start(), start(NUMBA_CPU_NAME="generic")]
    assert [one.communicate()[0] for one in later] == ["11.0 False\n", "11.0 True\n"]
    assert len(list(cache.iterdir())) == 2


def test_a_folder_that_others_can_write_in_is_not_used(cache):
    user_cache.keep("key", b"code")
    assert user_cache.fetch("key") == b"code"
    cache.chmod(0o777)
    assert user_cache.fetch("key") is None


@pytest.mark.parametrize("place", ["off", "a-file/cache"])
def test_loops_work_without_a_cache(place, monkeypatch):
    Path("a-file").touch()
    monkeypatch.setenv("FRACRD_CACHE", place)
    assert scaling(2.0)(5.0) == 11
    assert [path.name for path in Path().iterdir()] == ["a-file"]


def test_the_cache_stays_small(cache, monkeypatch):
    monkeypatch.setattr(user_cache, "_MOST_ENTRIES", 10)
    for number in range(35):
        user_cache.keep(str(number), b"code")
    assert 5 <= len(list(cache.iterdir())) <= 10
