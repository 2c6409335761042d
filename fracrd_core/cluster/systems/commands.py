"""Running a batch system's commands, which sites wrap in scripts of their own, and which may fail or hang."""

import re
import subprocess
from collections.abc import Sequence

from fracrd_core.errors import FracrdError

_PATIENCE_SECONDS = 60


class Refused(Exception):
    """The system did not take a job. The message is what it said."""


def submitted(command: Sequence[str], forms: Sequence[str], script: str = "") -> list[re.Match[str]]:
    """What may name the new job: a banner can look like a bare number. `forms` are its patterns, the surest first."""
    try:
        done = _run(command, script)
    except FileNotFoundError:
        raise FracrdError(f"cluster.kind: '{command[0]}' is not on the PATH; run this on a login node") from None
    except subprocess.TimeoutExpired:
        raise Refused(f"{command[0]} gave no answer in {_PATIENCE_SECONDS} s") from None
    said = " ".join(f"{done.stdout} {done.stderr}".split())
    if done.returncode:
        raise Refused(said or f"{command[0]} ended with code {done.returncode}")
    for form in forms:
        if found := list(re.finditer(form, done.stdout, re.MULTILINE)):
            return found
    raise FracrdError(
        f"cluster.directives: {command[0]} did not name the job (it said '{said}'), so it cannot be watched or "
        "cancelled; remove any directive that silences it, and look in the queue for the job"
    )


def succeeds(*command: str) -> bool:
    try:
        return not _run(command).returncode
    except (OSError, subprocess.TimeoutExpired):
        return False


def output_of(*command: str) -> str:
    """All that a command printed. Its exit code is no guide: one unknown job among many makes it fail."""
    try:
        done = _run(command)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return f"{done.stdout}\n{done.stderr}"


def _run(command: Sequence[str], script: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        input=script,
        capture_output=True,
        errors="replace",
        timeout=_PATIENCE_SECONDS,
        start_new_session=True,  # Ctrl-C must not come between a job's acceptance and our hearing its number
        check=False,
    )
