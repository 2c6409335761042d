"""Doing without the parts of other libraries that are not public, and so may move in any release.

Every use of such a part lies within `optional`, and the code after it goes on in a slower way that needs none.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("fracrd")

_reported: set[str] = set()


@contextmanager
def optional(feature: str) -> Iterator[None]:
    """Skips the rest of the block if it raises, and says once in each process that `feature` is lost."""
    try:
        yield
    except Exception as error:
        report_loss(feature, f"a library has probably changed ({type(error).__name__}: {_first_line(error)})")


def report_loss(feature: str, cause: str) -> None:
    """Warns, the first time only, that the work goes on without `feature`."""
    if feature not in _reported:
        _reported.add(feature)
        log.warning("going on without %s, because %s", feature, cause)


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
