"""Which source code this installation is. The build reads this file too, so it imports only the standard library."""

import hashlib
import subprocess
from pathlib import Path

VERSION = "0.3.0"
PACKAGE = Path(__file__).parent
COMMIT_FILE = ".commit"  # within the package, where the build leaves it


def source_digest() -> str:
    """A digest of the package's own files, which changes with any edit. A wheel has that of its checkout."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*")):
        parts = path.relative_to(PACKAGE).parts
        if not any(part.startswith((".", "__pycache__", "_bundled")) for part in parts) and path.is_file():
            digest.update(f"{'/'.join(parts)}\0".encode() + path.read_bytes() + b"\0")
    return digest.hexdigest()[:16]


def commit() -> str | None:
    """The git commit that the package comes from, with "-modified" if it was edited since. None if it is unknown."""
    if (PACKAGE / COMMIT_FILE).is_file():
        return (PACKAGE / COMMIT_FILE).read_text(encoding="ascii")
    if not (PACKAGE.parent / ".git").exists():  # a repository further up would be the user's own
        return None
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "."]
    try:
        lines = subprocess.run(command, cwd=PACKAGE, capture_output=True, check=True, timeout=10).stdout.splitlines()
    except (OSError, subprocess.SubprocessError):
        return None
    return lines[0].split()[-1].decode() + "-modified" * any(not line.startswith(b"#") for line in lines)
