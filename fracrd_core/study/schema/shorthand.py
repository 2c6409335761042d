"""The forms that are allowed for convenience, rewritten into the one that the schema knows."""

import re
from typing import Any

from fracrd_core.expressions.spelling import plain
from fracrd_core.study.files.source import Source
from fracrd_core.study.schema.keys import StudyFile
from fracrd_core.study.schema.value_types import label

FILE_NAME = re.compile(
    r".+\.(np[yz]|nc4?|netcdf|h5|zarr/?|tiff?|mat|[ct]sv|txt|dat|asc|xyz|xls[xm]?|hdf5?|gz)", re.IGNORECASE
)
_HOW_TO_READ = ("dimensions", "fit", "no_data", "fill")
# The sections whose keys are names that expressions use.
_NAMED = [
    ("parameters",),
    ("definitions",),
    ("data",),
    ("species",),
    ("sweep",),
    ("sample", "vary"),
    ("analysis", "metrics"),
    ("analysis", "occupied"),
]


def expand_shorthand(source: Source) -> None:
    _drop_what_is_ignored(source.content)
    _normalise_names(source)
    _spell_out_alpha(source)
    _spell_out_the_search(source)
    _make_lists_of_single_values(source)
    _spell_out_files(source)
    _spell_out_data(source)
    _spell_out_events(source)


def _section(source: Source, *key: str) -> dict[str, Any]:
    """Empty if it is absent or is no mapping, which the schema reports."""
    found: Any = source.content
    for part in key:
        found = found.get(part) if isinstance(found, dict) else None
    return found if isinstance(found, dict) else {}


def _drop_what_is_ignored(content: dict[str, Any]) -> None:
    for name in list(content):
        left_empty = content[name] is None and name in StudyFile.model_fields
        if left_empty or name.startswith("x-") or name == "$schema":
            del content[name]


def _normalise_names(source: Source) -> None:
    for name in list(_section(source, "initial_conditions")):
        try:
            source.rename(("initial_conditions",), name, label(name))
        except ValueError as error:
            source.report(("initial_conditions", name), str(error))
    conditions = [("initial_conditions", name) for name in _section(source, "initial_conditions")]
    for at in [*_NAMED, *conditions]:
        for name in list(_section(source, *at)):
            source.rename(at, name, plain(name).strip())


def _spell_out_alpha(source: Source) -> None:
    sections: list[tuple[str, ...]] = [(), *(("species", name) for name in _section(source, "species"))]
    if not any("α" in _section(source, names) for names in ("parameters", "definitions", "species")):
        sections += [("sweep",), ("sample", "vary")]
    for at in sections:
        if "α" in _section(source, *at):
            source.rename(at, "α", "alpha")


def _spell_out_the_search(source: Source) -> None:
    search = _section(source, "search")
    if isinstance(search.get("vary"), str):
        name = plain(search["vary"]).strip()
        search["vary"] = "alpha" if name == "α" and name not in _section(source, "parameters") else name


def _make_lists_of_single_values(source: Source) -> None:
    sweep = _section(source, "sweep")
    for name, given in sweep.items():
        if isinstance(given, list | dict | None):
            continue
        sweep[name] = [given]
        source.places.setdefault(("sweep", name), source.label)  # a stored study has lists, so this one is not stored
        if re.fullmatch(r"[^()]*,[^()]*", str(given)) and given not in _section(source, "initial_conditions"):
            source.report(("sweep", name), f"put a list in brackets, as in [{given}], and write decimals with a point")
            source.replace(("sweep", name))


def _spell_out_files(source: Source) -> None:
    """One file may stand for a whole condition, and a file's name for {file: ...}."""
    conditions, species = _section(source, "initial_conditions"), _section(source, "species")
    for name, fields in conditions.items():
        if not isinstance(fields, dict):
            continue
        if "file" in fields and "file" not in species:
            of_the_file = ["file", "select", *(key for key in _HOW_TO_READ if key not in species)]
            shared = {key: fields.pop(key) for key in of_the_file if key in fields}
            conditions[name] = fields = {one: dict(shared) for one in species} | fields
        for one, field in fields.items():
            if isinstance(field, str) and FILE_NAME.fullmatch(field):
                fields[one] = {"file": field}
            elif isinstance(field, dict) and not isinstance(field.get("no_data"), list | None):
                field["no_data"] = [field["no_data"]]


def _spell_out_data(source: Source) -> None:
    data = _section(source, "data")
    for name, given in data.items():
        if isinstance(given, str):
            data[name] = {"file": given}
        elif isinstance(given, dict) and not isinstance(given.get("no_data"), list | None):
            given["no_data"] = [given["no_data"]]


def _spell_out_events(source: Source) -> None:
    """One event, or one time, may stand for a list of them."""
    if _section(source, "events"):
        source.content["events"] = [source.content["events"]]
    events = source.content.get("events")
    for i, event in enumerate(events if isinstance(events, list) else ()):
        if not isinstance(event, dict):
            continue
        if not isinstance(event.get("at"), list | dict | None):
            event["at"] = [event["at"]]
        for name in list(event["set"]) if isinstance(event.get("set"), dict) else ():
            source.rename(("events", i, "set"), name, plain(name).strip())
