"""The kinds of value that the schema is built from, each with the spellings that people use for it."""

import math
import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator

from fracrd_core.errors import suggest
from fracrd_core.expressions.parser import NUMBER, plain
from fracrd_core.solver.schemes import SCHEMES

_WALLS = {"neumann": "neumann", "dirichlet": "dirichlet", "periodic": "periodic"}
_WALLS |= dict.fromkeys(("no-flux", "zero-flux", "reflecting", "reflective"), "neumann") | {"absorbing": "dirichlet"}
_ZERO_WALLS = "the sine and cosine series need a zero value or a zero flux at each wall, so other walls cannot be done"


def choose(value: Any, spellings: dict[str, str]) -> str:
    """The choice that `value` spells, whatever its case, spaces and dashes."""

    def squeezed(text: str) -> str:
        return re.sub(r"[\s_-]", "", plain(text).casefold())

    for spelling, choice in spellings.items():
        if squeezed(spelling) == squeezed(str(value)):
            return choice
    raise ValueError(f"'{str(value)[:60]}' is not known; {suggest(str(value), spellings)}")


def one_of(*choices: str, **synonyms: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, {choice: choice for choice in choices} | synonyms))


def real(value: Any) -> float | str:
    """A number, or the text of an expression."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("expected a number or an expression; write one, such as 0.5 or 1/24")
    if isinstance(value, str):
        text = plain(value).strip()
        if not re.fullmatch(rf"[-+]?{NUMBER}", text) or len(text) > 100:
            return value.strip()
        value = int(text) if re.fullmatch(r"[-+]?[0-9_]+", text) else float(text)
    if not abs(value) < 1.79e308:
        raise ValueError("not a finite number (the limit is about 1e308); give a finite one")
    return value


def label(value: Any) -> str:
    if isinstance(value, list | dict) or value is None or not str(value).strip():
        raise ValueError("expected a name; write one")
    text = unicodedata.normalize("NFC", str(value).strip())
    if len(text) > 200 or re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError("a name is one line of at most 200 characters; shorten it")
    return text


def scheme(value: Any) -> str:
    return choose(value, {name: name for name in SCHEMES})


def _wall(value: Any) -> str:
    if isinstance(value, dict | int | float) or re.search(r"[0-9=:(]|robin", str(value).casefold()):
        raise ValueError(f"{_ZERO_WALLS}; write neumann or dirichlet, and solve for u minus its wall value")
    return choose(value, _WALLS)


def _walls(value: Any) -> str | list[str]:
    if not isinstance(value, list):
        return _wall(value)
    pair = [_wall(wall) for wall in value]
    if len(pair) != 2 or pair.count("periodic") == 1:
        raise ValueError("give one wall for both ends, or [low, high]; periodic goes for both ends or neither")
    return pair


def _boundary(value: Any) -> Any:
    if not isinstance(value, dict):
        return _walls(value)
    if unknown := [axis for axis in value if axis not in ("x", "y", "z")]:
        raise ValueError(f"'{unknown[0]}' is not an axis; write {{x: ..., y: [low, high]}}. Note that {_ZERO_WALLS}")
    return {axis: _walls(walls) for axis, walls in value.items()}


def seconds(value: Any) -> float:
    """12:00:00, 1-12:00:00, or a number with its unit."""
    text = str(value).strip().casefold()
    total = math.nan
    if clock := re.fullmatch(r"(?:([0-9]+)-)?([0-9]+):([0-5][0-9]):([0-5][0-9])", text):
        total = sum(float(part or 0) * unit for part, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True))
    elif amount := re.fullmatch(rf"({NUMBER}) *(s|sec|seconds?|m|min|minutes?|h|hours?|d|days?)", text):
        total = float(amount[1]) * {"s": 1, "m": 60, "h": 3600, "d": 86400}[amount[2][0]]
    if not 0 < total < 1e9:
        raise ValueError(
            f"'{text[:40]}' is not a clear length of time; write HH:MM:SS, or a unit as in 90s, 10min or 2h"
        )
    return total


def size_in_bytes(value: Any) -> int:
    found = re.fullmatch(rf"({NUMBER}) *([kmgt])(i?b)?", str(value).strip().casefold())
    if not found or not 0 < float(found[1]) < 1e15:
        raise ValueError(f"'{str(value)[:40]}' is not an amount of memory; give its unit, as in 4GB or 500MiB")
    return int(float(found[1]) * (1000 if found[3] == "b" else 1024) ** ("kmgt".index(found[2]) + 1))


def _checked_by(parse: Any) -> PlainValidator:
    def check(value: Any) -> str:
        parse(value)
        return str(value)

    return PlainValidator(check, json_schema_input_type=str)


def _word(value: Any) -> str:
    if not re.fullmatch(r"[\w.@:,+=/-]+", str(value)):
        raise ValueError("this goes into a job script, so it may hold only letters, digits and _.@:,+=/-; correct it")
    return str(value)


def _lines(value: Any) -> Any:
    return value.splitlines() if isinstance(value, str) else value


_Wall = Literal["neumann", "dirichlet", "periodic", "no-flux"]
_Walls = _Wall | tuple[_Wall, _Wall]

Real = Annotated[Any, PlainValidator(real, json_schema_input_type=float | str)]
Label = Annotated[str, PlainValidator(label, json_schema_input_type=str | float)]
SchemeName = Annotated[str, PlainValidator(scheme, json_schema_input_type=Literal[tuple(SCHEMES)])]
Boundary = Annotated[
    Any, PlainValidator(_boundary, json_schema_input_type=_Walls | dict[Literal["x", "y", "z"], _Walls])
]
Duration = Annotated[str, _checked_by(seconds)]
Memory = Annotated[str, _checked_by(size_in_bytes)]
Word = Annotated[str, PlainValidator(_word, json_schema_input_type=str | int)]
Lines = Annotated[list[str], BeforeValidator(_lines, json_schema_input_type=str | list[str])]
