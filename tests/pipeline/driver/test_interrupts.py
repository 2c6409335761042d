import contextlib
import os
import signal
import sys
import time
import weakref
from pathlib import Path

import pytest

from fracrd_core.pipeline.driver.interrupts import stopping_on_signals
from tests.support import slow_study, wait_for, write_study


def has_loaded(driver, library):
    return library in Path(f"/proc/{driver.process.pid}/maps").read_text()


MOMENTS = {
    "importing": lambda driver: has_loaded(driver, "numpy"),
    "starting its workers": lambda driver: driver.workers(),
}


@pytest.mark.extended
@pytest.mark.parametrize("moment", MOMENTS)
def test_control_c_during_start_up_gives_a_message_and_no_traceback(start, moment):
    driver = start("run", write_study("study.yaml", slow_study()))
    wait_for(lambda: MOMENTS[moment](driver))
    driver.press_control_c()
    result = driver.wait()
    assert result.code == 130 and result.err.startswith("Stopped. ") and len(result.err.splitlines()) <= 2
    wait_for(lambda: not driver.family(), 30)


def test_an_import_is_finished_first_and_the_innermost_block_has_the_word(monkeypatch, capsys):
    Path("slow_module.py").write_text("import os, time\nos.kill(os.getpid(), 2)\ntime.sleep(0.1)\nwhole = True\n")
    monkeypatch.syspath_prepend(Path.cwd())
    with pytest.raises(KeyboardInterrupt), stopping_on_signals(), stopping_on_signals(lambda: "Two are saved."):
        __import__("slow_module")
        time.sleep(30)
    assert sys.modules.pop("slow_module").whole and capsys.readouterr().err == "Stopped. Two are saved.\n"


def test_an_error_that_a_library_makes_of_it_is_still_an_interruption():
    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        try:
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(30)
        except KeyboardInterrupt as error:
            raise RuntimeError("failed to start") from error


@pytest.mark.extended
def test_a_script_that_catches_an_early_control_c_sees_no_traceback(start):
    call = f"fracrd_core.run_study({slow_study()!r})"
    Path("script.py").write_text(f"import fracrd_core\ntry:\n    {call}\nexcept KeyboardInterrupt:\n    pass\n")
    script = start("script.py", program="python")
    wait_for(script.process.children)
    script.press_control_c()
    assert "Traceback" not in script.succeeds().err


@pytest.mark.extended
def test_a_closed_terminal_lets_runs_checkpoint(start):
    driver = start("run", write_study("study.yaml", slow_study(steps=3_000_000, cluster={})), "--out", "out")
    wait_for(lambda: len(list(Path("out/.fracrd/running").glob("*.json"))) == 2)
    os.killpg(driver.process.pid, signal.SIGHUP)
    result = driver.wait()
    assert "2 will go on from a checkpoint" in result.err and "Traceback" not in result.err


def test_one_that_lands_in_a_callback_of_the_garbage_collector_is_not_lost(capsys):
    def interrupted(_):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(30)

    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        victim = set()
        _reference = weakref.ref(victim, interrupted)
        del victim
        time.sleep(30)
    assert capsys.readouterr().err == "Stopped. Nothing that was saved is lost.\n"


def test_one_that_is_swallowed_stops_the_work_before_it_begins():
    begun = []
    with pytest.raises(KeyboardInterrupt), stopping_on_signals():
        with contextlib.suppress(KeyboardInterrupt):
            os.kill(os.getpid(), signal.SIGINT)
            time.sleep(30)
        with stopping_on_signals():
            begun.append(True)
    assert not begun
