"""What a worker is asked to do in a trial: describe its installation, and read and write in a folder."""

import os
import socket
import sys
import uuid
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from fracrd_core.errors import explain_os_error
from fracrd_core.storage.files import read_json, write_json
from fracrd_core.storage.provenance import COMMIT, versions

FAILED_SETUP = "FRACRD_FAILED_SETUP"  # the job script puts the last command of cluster.setup that failed in this


@dataclass(frozen=True)
class Sight:
    host: str
    installation: dict[str, str]
    read: str | None  # what the driver had written
    answer: str  # the name of the file that the worker copied it to
    trouble: str | None  # why the worker could not read or write
    failed_setup: str | None


def installation() -> dict[str, str]:
    # The prefix, since one environment's Python goes by several names.
    paths = {"the Python environment": Path(sys.prefix), "fracrd's code": Path(__file__).parents[1]}
    resolved = {name: str(path.resolve()) for name, path in paths.items()}
    software = {name: one for name, one in versions().items() if name != COMMIT}  # a node may have no git to ask
    return resolved | software | {"distributed": version("distributed")}


def look(question: str) -> Sight:
    """Copies the content of the file `question` to a new file beside it."""
    answer = Path(question).with_name(f"answer-{uuid.uuid4().hex}.json")
    read = trouble = None
    try:
        if read := read_json(Path(question)):
            write_json(answer, read)
    except OSError as error:
        trouble = explain_os_error(error)
    return Sight(socket.gethostname(), installation(), read, answer.name, trouble, os.environ.get(FAILED_SETUP))
