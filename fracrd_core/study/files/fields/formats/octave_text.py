"""The text that Octave's `save` writes by default, even into a file called .mat."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fracrd_core.study.files.fields.formats.matlab import matlab_layer
from fracrd_core.study.files.fields.layer import Layer
from fracrd_core.study.files.fields.request import FieldError, Request, check_fits_in_memory

_START = re.compile(r"^[#%] name: (.+)\n[#%] type: (?:global )?(.+)\n", re.MULTILINE)
_ARRAY = re.compile(r"(?:(?:bool|float|u?int\d+|sparse|sparse bool) )?matrix|(?:double_)?range")
_SINGLE_NUMBER = re.compile(r"(?:\w+ )*scalar|bool")


@dataclass(frozen=True)
class _Record:
    name: str
    kind: str
    text: str  # up to the next record, which may be a member of this one

    def count(self, key: str) -> int:
        found = re.search(rf"^[#%] {key}: (\d+)$", self.text, re.MULTILINE)
        return int(found[1]) if found else 0

    @property
    def shape(self) -> tuple[int, ...]:
        found = re.search(r"^[#%] ndims: \d+\n(.+)", self.text, re.MULTILINE)
        return tuple(map(int, found[1].split())) if found else (self.count("rows"), self.count("columns"))


def is_octave_text(text: str) -> bool:
    return bool(_START.search(text[:1000]))


def read_octave_text(text: str, request: Request) -> Layer:
    parts = _START.split(text)[1:]
    records = map(_Record, parts[::3], parts[1::3], parts[2::3])
    found = {name: member for record in records for name, member in _variables(record, records)}
    kinds = {name: "double" if _ARRAY.fullmatch(record.kind) else record.kind for name, record in found.items()}
    return matlab_layer(request, kinds, lambda name: _values(found[name]))


def _variables(record: _Record, rest: Iterator[_Record]) -> list[tuple[str, _Record]]:
    """The record or, for a struct, its members, without single numbers. What lies within it is taken from `rest`."""
    holds = {"cell": math.prod(record.shape)} | dict.fromkeys(
        ("scalar struct", "struct", "class", "function handle"), record.count("length")
    )
    members = [member for _ in range(holds.get(record.kind, 0)) for member in _variables(next(rest), rest)]
    if record.kind == "scalar struct":
        return [(f"{record.name}.{name}", member) for name, member in members]
    is_single = _SINGLE_NUMBER.fullmatch(record.kind) or (record.kind.endswith("matrix") and max(record.shape) < 2)
    return [] if is_single else [(record.name, record)]


def _values(record: _Record) -> np.ndarray:
    numbers = np.array(re.sub(r"(?m)^[#%].*", "", record.text).replace("NA", "nan").split(), float)
    if record.kind.endswith("range"):
        base, limit, increment = numbers[:3]
        count = math.floor((limit - base) / increment + 1e-9) + 1
        check_fits_in_memory(count)
        return (base + increment * np.arange(count))[None]
    shape, dimensions, is_sparse = record.shape, record.count("ndims"), record.kind.startswith("sparse")
    numbers = numbers[dimensions:]
    if numbers.size != (expected := 3 * record.count("nnz") if is_sparse else math.prod(shape)):
        raise FieldError(f"has {numbers.size:,} numbers for '{record.name}', where {expected:,} belong; save it again")
    if not is_sparse:
        return numbers.reshape(shape, order="F" if dimensions else "C")
    check_fits_in_memory(math.prod(shape))
    rows, columns, entries = numbers.reshape(-1, 3).T
    full = np.zeros(shape)
    full[rows.astype(int) - 1, columns.astype(int) - 1] = entries
    return full
