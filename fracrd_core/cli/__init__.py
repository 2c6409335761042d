"""The `fracrd` command. Each command imports what it needs, so that --help and --version are quick."""

import logging
import os
import sys

from fracrd_core.errors import FracrdError, WorkflowFailed, explain_os_error
from fracrd_core.pipeline.driver.interrupts import stopping_on_signals


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)  # looked up each time: the progress display swaps it


def main() -> None:
    logging.getLogger("fracrd").handlers = [_Notices()]
    logging.getLogger("fracrd").propagate = False
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")
    # Linear algebra is no part of a step, and its idle threads would count against an allocation.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with stopping_on_signals():
            from fracrd_core.cli.program import app

            app(prog_name="fracrd")
    except KeyboardInterrupt:
        sys.exit(130)
    except FracrdError as error:
        for problem in getattr(error, "problems", [error]):
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(1 if isinstance(error, WorkflowFailed) else 2)
    except OSError as error:
        print(f"error: {explain_os_error(error)}", file=sys.stderr)
        sys.exit(1)
