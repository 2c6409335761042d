"""Raw content to schema objects.

Each fault is reported and then patched over, so that the later checks still run and the user gets all problems at once.
"""

import re
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fracrd_core.errors import nearest, suggest
from fracrd_core.expressions.parser import plain
from fracrd_core.study import values
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.schema import StudyFile

Model = TypeVar("Model", bound=BaseModel)

_AXIS: dict[str | int, Any] = {"range": [0, 1], "points": 2}
_STAND_INS: dict[str | int, Any] = {
    **_AXIS,
    "x": _AXIS,
    "domain": {"x": _AXIS},
    "species": {"_": {"diffusion": 0}},
    "diffusion": 0,
    "initial_conditions": {"_": {}},
    "time": {"end": 1, "step": 1},
    "end": 1,
}
_EXPECTED = {
    "dict_type": "expected 'key: value' pairs; indent them below this key, or put them in {...}",
    "list_type": "expected a list; write it as [a, b, ...]",
    "int_parsing": "expected a whole number; write one, with digits only",
    "bool_parsing": "expected true or false; write one of them",
    "string_type": "expected text; write it on the same line",
}
_EXPECTED |= {"model_type": _EXPECTED["dict_type"], "int_type": _EXPECTED["int_parsing"]}
_FILE_NAME = re.compile(r".+\.(npy|nc4?|netcdf|h5|zarr/?)", re.IGNORECASE)


def check_study(source: Source) -> StudyFile:
    _expand_shorthand(source)
    return check(source, StudyFile)


def check(source: Source, model: type[Model], at: Key = ()) -> Model:
    for _ in range(100):
        try:
            return model.model_validate(_find(source.content, at))
        except ValidationError as failure:
            # Unknown keys go first: a misspelt key is also a missing one, which needs no second message.
            errors = [error for error in failure.errors() if error["type"] == "extra_forbidden"] or failure.errors()
        for error in errors:
            _mend(source, model, at, error)
    source.finish()
    raise AssertionError("validation failed without a problem to report")


def _find(content: Any, key: Key) -> Any:
    for part in key:
        content = content[part]
    return content


def _mend(source: Source, model: type[BaseModel], at: Key, error: ErrorDetails) -> None:
    inner = tuple(part for part in error["loc"] if part not in ("<mapping>", "<list>", "<other>"))
    key = (*at, *inner)
    try:
        section = _find(source.content, key[:-1])
    except (KeyError, IndexError, TypeError):
        return  # went with an earlier fault
    if error["type"] == "extra_forbidden":
        name, known = str(key[-1]), _keys_of(model, inner[:-1])
        source.report(key, f"unknown key; {suggest(name, known)}")
        if (meant := nearest(name, known)) and meant not in section:
            _rename(source, key[:-1], name, meant)
        else:
            del section[name]
        return
    source.report(key, _describe(error, model, inner))
    # A list goes as a whole, and so does a mapping that lacks a key for which there is no stand-in.
    while not isinstance(section, dict) or (key[-1] not in section and key[-1] not in _STAND_INS):
        key = key[:-1]
        section = _find(source.content, key[:-1])
    source.replace(key)
    if key[:-1] in (("parameters",), ("definitions",)):
        section[key[-1]] = 1
    elif key[:-1] == ("species",):
        section[key[-1]] = {"diffusion": 0}
    elif key[-1] in section:
        del section[key[-1]]
    else:
        section[key[-1]] = _STAND_INS[key[-1]]


def _describe(error: ErrorDetails, model: type[BaseModel], key: Key) -> str:
    if error["type"] == "missing":
        meaning = _keys_of(model, key[:-1]).get(str(key[-1])) or ""
        return f"missing; add it ({meaning[:1].lower()}{meaning[1:].rstrip('.')})"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    text = error["msg"].replace("Input should", "should").replace(" after validation", "")
    return _EXPECTED.get(error["type"], f"{text[:1].lower()}{text[1:]}; correct it")


def _keys_of(model: type[BaseModel], key: Key) -> dict[str, str | None]:
    """The keys allowed in the section at `key`, with their meanings."""

    def section_in(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(section_in, get_args(annotation))), None)

    parts = list(key)
    while parts:
        annotation = model.model_fields[str(parts.pop(0))].annotation
        model = section_in(annotation) or model
        while getattr(annotation, "__origin__", None) is dict and parts:  # skip the names that the user chose
            annotation = get_args(annotation)[1]
            parts.pop(0)
    return {name: field.description for name, field in model.model_fields.items()}


def _rename(source: Source, at: Key, old: str, new: str) -> None:
    section = _find(source.content, at)
    if old == new:
        return
    if new in section:
        source.report((*at, old), f"is the same name as '{new}'; keep one of them")
        del section[old]
        return
    entries = [(new if name == old else name, value) for name, value in section.items()]
    section.clear()
    section.update(entries)
    for key, place in list(source.places.items()):
        if key[: len(at) + 1] == (*at, old):
            source.places[*at, new, *key[len(at) + 1 :]] = place


def _expand_shorthand(source: Source) -> None:
    """Rewrites the forms that are allowed for convenience into the one that the schema knows."""
    content = source.content

    def section(*key: str) -> dict[str, Any]:
        found: Any = content
        for part in key:
            found = found.get(part) if isinstance(found, dict) else None
        return found if isinstance(found, dict) else {}

    for name in list(content):
        if name.startswith("x-") or name == "$schema" or (content[name] is None and name in StudyFile.model_fields):
            del content[name]
    for name in list(section("initial_conditions")):
        try:
            _rename(source, ("initial_conditions",), name, values.label(name))
        except ValueError as error:
            source.report(("initial_conditions", name), str(error))
    named = [
        ("parameters",),
        ("definitions",),
        ("species",),
        ("sweep",),
        ("analysis", "metrics"),
        ("analysis", "occupied"),
    ]
    for at in named + [("initial_conditions", name) for name in section("initial_conditions")]:
        for name in list(section(*at)):
            _rename(source, at, name, plain(name).strip())
    own_alpha = any("α" in section(names) for names in ("parameters", "definitions", "species"))
    for at in [(), *(("species", name) for name in section("species")), *([] if own_alpha else [("sweep",)])]:
        if "α" in section(*at):
            _rename(source, at, "α", "alpha")

    for name, given in section("sweep").items():
        if not isinstance(given, list | dict | None):
            content["sweep"][name] = [given]
            if re.fullmatch(r"[^()]*,[^()]*", str(given)) and given not in section("initial_conditions"):
                source.report(
                    ("sweep", name), f"put a list in brackets, as in [{given}], and write decimals with a point"
                )
                source.replace(("sweep", name))
    for name, fields in section("initial_conditions").items():
        if isinstance(fields, dict) and "file" in fields and "file" not in section("species"):
            shared = {key: fields.pop(key) for key in ("file", "select") if key in fields}
            content["initial_conditions"][name] = {species: dict(shared) for species in section("species")} | fields
        for species, field in section("initial_conditions", name).items():
            if isinstance(field, str) and _FILE_NAME.fullmatch(field):
                content["initial_conditions"][name][species] = {"file": field}
