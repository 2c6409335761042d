"""The driver in a process of its own.

Snakemake changes the working directory and sets signal handlers, and Dask's workers import the `__main__` module
again. None of that may happen to a user's notebook or script.
"""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

from fracrd_core.errors import FracrdError, explain_os_error
from fracrd_core.pipeline.driver.interrupts import stopping_on_signals
from fracrd_core.pipeline.driver.request import Request

_ERROR_MARK = "\0"


def drive_in_child(asked: Request) -> Path:
    command = [sys.executable, "-P", "-u", "-X", "utf8", "-m", "fracrd_core.pipeline.driver.child_process"]
    # In a session of its own, it hears of Ctrl-C only from us, and only when it is ready for that.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True) as child:
        assert child.stdin and child.stdout
        error = ""
        try:
            pickle.dump(asked, child.stdin)
            child.stdin.flush()
            for line in child.stdout:
                if error or line.startswith(_ERROR_MARK.encode()):
                    error += line.decode()
                else:
                    print(line.decode(), end="")
        finally:
            child.stdin.close()  # which tells the child to stop, if it has not
            child.wait()
    if error or child.returncode:
        raise FracrdError(
            error.strip(_ERROR_MARK + "\n") or f"the driver ended with code {child.returncode}; run it again"
        )
    return asked.folder.path


def _stop_with_the_parent() -> None:
    os.read(0, 1)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


def _main() -> None:
    from fracrd_core.pipeline.driver.run import drive

    try:
        asked = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):  # the parent was stopped before it had said all
        return
    logging.getLogger("fracrd").addHandler(logging.StreamHandler(sys.stdout))
    try:
        with stopping_on_signals():
            threading.Thread(target=_stop_with_the_parent, daemon=True).start()
            drive(asked)
    except FracrdError as error:
        print(f"{_ERROR_MARK}{error}")
    except OSError as error:
        print(f"{_ERROR_MARK}{explain_os_error(error)}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    _main()
