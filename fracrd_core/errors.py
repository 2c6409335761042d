"""The errors and warnings that are meant for users."""

import difflib
import errno
import os
from collections.abc import Iterable

_KERNEL_ENOTSUPP = 524  # meant to stay inside Linux, so libc has no words for it; Cray DVS and NFS let it out
_REMEDIES = {
    (errno.ENOSPC,): "free some space, and run again",
    (errno.EDQUOT,): "free some of your quota of bytes or of files, and run again",
    (errno.EFBIG,): "raise the limit on a file's size (ulimit -f), or use another file system",
    (errno.EACCES, errno.EPERM): "check the owner and permissions of it and its folders",
    (errno.EROFS,): "use a file system that this machine may write to",
    (errno.ENOENT,): "check the path, and that nothing moved or deleted it meanwhile",
    (errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ENOTEMPTY): "move away what is in its place, or use another path",
    (errno.ENAMETOOLONG, errno.ELOOP): "use a shorter, more direct path",
    (errno.EMFILE, errno.ENFILE): "raise the limit on open files (ulimit -n), or use fewer workers",
    (errno.ENOMEM,): "ask for more memory, or use fewer workers",
    (errno.EAGAIN,): "raise the limit on processes (ulimit -u), or use fewer workers",
    (errno.EIO, errno.ESTALE): "the file system is in trouble, so run again, and tell its administrators if it lasts",
    (errno.ENOSYS, errno.EOPNOTSUPP, _KERNEL_ENOTSUPP): "put the results folder on another file system",
    (errno.EADDRNOTAVAIL, errno.ENETUNREACH, errno.EHOSTUNREACH): "check the network, and cluster.interface",
    (errno.ECONNREFUSED, errno.ECONNRESET, errno.ETIMEDOUT): "check that the other machine is up, and run again",
}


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


def explain_os_error(error: OSError) -> str:
    """The file, if one is known, the cause, and the remedy that fits that cause."""
    cause = "Operation not supported" if error.errno == _KERNEL_ENOTSUPP else error.strerror or str(error)
    fitting = (remedy for numbers, remedy in _REMEDIES.items() if error.errno in numbers)
    remedy = next(fitting, "run again once that is put right")
    has_name = isinstance(error.filename, str | bytes | os.PathLike)  # it may also be a descriptor
    place = f"{os.fsdecode(error.filename)}: " if has_name else ""
    return f"{place}{cause or type(error).__name__}; {remedy}"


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
