"""Bytes to text, however the file was saved."""

import codecs
import logging
from pathlib import Path

from fracrd_core.errors import StudyError

log = logging.getLogger("fracrd")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int) -> str:
    """The file's text, with Unix line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise StudyError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > limit:
        raise StudyError(f"{path}: larger than the limit of {limit:,} bytes; check that it is the right file")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise StudyError(f"{path}: not a text file in a known encoding; save it as plain text (UTF-8)")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if data.count(0) > len(data) // 4:  # UTF-16 without its mark
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        log.warning("%s is not UTF-8 and was read as Windows-1252; save it as UTF-8 if names look wrong", path)
        return data.decode("cp1252", errors="replace")
