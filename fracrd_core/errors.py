"""The errors and warnings that are meant for users."""

import difflib
from collections.abc import Iterable


class FracrdError(Exception):
    """Something the user can mend. The message names the place, the cause and the remedy."""


class StudyError(FracrdError, ValueError):
    """A study that cannot be run as written. `problems` holds one message for each fault."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class WorkflowFailed(FracrdError):
    """A job failed for a reason that is not the study's, such as a full disk. Finished runs are kept."""


class RunWarning(UserWarning):
    """A run diverged or failed, or its numbers are in doubt."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_fold = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:80], by_fold, n=1)
    return by_fold[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: its nearest match, or else the choices."""
    names = list(known)
    if match := nearest(word, names):
        return f"did you mean '{match}'?"
    if not names:
        return "remove it"
    return "choose from " + ", ".join(names[:25]) + (", ..." if len(names) > 25 else "")
