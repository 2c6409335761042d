"""The dimensions of the sweep, from `sweep` and `cases`."""

import math
import re
from typing import Any

import numpy as np

from fracrd_core.errors import suggest
from fracrd_core.expressions.parser import NUMBER
from fracrd_core.formatting import show
from fracrd_core.study import limits
from fracrd_core.study.builders.names import Names
from fracrd_core.study.builders.reserved_names import name_problem
from fracrd_core.study.files.case_table import LABEL_COLUMNS
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.round_numbers import tidy
from fracrd_core.study.model.sweep import Dimension, Sweep
from fracrd_core.study.schema import value_types
from fracrd_core.study.schema.keys import SETTING_AXES, Range, StudyFile


def case_columns(keys: StudyFile) -> tuple[list[str], list[str]]:
    """The columns that set something, and those that only describe a case in words."""
    rows = keys.cases if isinstance(keys.cases, list) else []
    setting, notes = list[str](), list[str]()
    for name in dict.fromkeys(name for row in rows for name in row):
        numeric = all(re.fullmatch(rf"[-+]?{NUMBER}(?:/{NUMBER})?", row[name]) for row in rows if name in row)
        sets = name in SETTING_AXES or name in keys.parameters or (numeric and name not in LABEL_COLUMNS)
        (setting if sets and name != "case" else notes).append(name)
    return setting, notes


def build_sweep(source: Source, keys: StudyFile, names: Names) -> Sweep:
    dimensions = []
    for name, given in keys.sweep.items():
        key = ("sweep", name)
        if not _may_sweep(source, keys, name, key):
            continue
        texts = _spread(source, given, key, names) if isinstance(given, Range) else given
        column = tuple(_value(source, keys, names, name, text, (*key, i)) for i, text in enumerate(texts))
        _check_distinct(source, column, key)
        dimensions.append(Dimension(name, column, {name: column}))
    if isinstance(keys.cases, list) and keys.cases:
        order = [section for section in source.content if section in ("cases", "sweep")]
        dimensions.insert(0 if order[0] == "cases" else len(dimensions), _cases(source, keys, names, keys.cases))
    sweep = Sweep(tuple(dimensions))
    if sweep.size > limits.RUNS:
        source.report(("sweep",), f"makes {sweep.size:,} runs, past the limit of {limits.RUNS:,}; split the study")
    return sweep


def _may_sweep(source: Source, keys: StudyFile, name: str, key: Key) -> bool:
    problem = None
    fixed = ("points", "range", "domain", "end", "save", "time", "x", "y", "z")
    if name not in keys.parameters and name.split(".")[0] in fixed:
        problem = "would change the grid or the saved times, which all runs share; make a study for each value"
    elif name in keys.species or name in keys.definitions:
        problem = f"'{name}' is a species or a definition; sweep a parameter, and use that in it"
    elif name == "case" and keys.cases:
        problem = "'case' is the dimension that 'cases' makes; rename this one"
    elif name not in SETTING_AXES:
        problem = name_problem(name, swept=True)
    if problem:
        source.report(key, problem)
    return not problem


def _spread(source: Source, given: Range, key: Key, names: Names) -> list[Any]:
    start, stop = (names.number(getattr(given, end), (*key, end), "the sweep itself") for end in ("start", "stop"))
    if math.isnan(start + stop):
        return []
    if given.scale == "linear":
        return [tidy(value, max(abs(start), abs(stop))) for value in np.linspace(start, stop, given.num).tolist()]
    if not (min(start, stop) > 0 or max(start, stop) < 0):
        source.report(key, "a log scale cannot reach or cross 0; give the values themselves, as in start: 1e-3")
        return []
    return [tidy(value, 10 * abs(value)) for value in np.geomspace(start, stop, given.num).tolist()]


def _value(source: Source, keys: StudyFile, names: Names, name: str, text: Any, key: Key) -> Any:
    try:
        if name == "scheme":
            return value_types.scheme(text)
        if name == "initial_condition":
            text = value_types.label(text)
            if text not in keys.initial_conditions and not source.damaged("initial_conditions"):
                raise ValueError(f"there is no initial condition '{text}'; {suggest(text, keys.initial_conditions)}")
            return text
        given = value_types.real(text)
        value = names.number(given, key, "the sweep itself") if isinstance(given, str) else given
        if name != "seed" or math.isnan(value):
            return float(value)
        if value != int(value) or not 0 <= value < 2**63:
            raise ValueError(f"a seed of {value} is not a whole number from 0 up; correct it")
        return int(value)
    except ValueError as error:
        source.report(key, str(error))
        return math.nan


def _check_distinct(source: Source, column: tuple[Any, ...], key: Key) -> None:
    seen = set()
    for i, value in enumerate(column):
        if value in seen and value == value:
            source.report((*key, i), f"the value {show(value)} is repeated; remove one")
        seen.add(value)


def _cases(source: Source, keys: StudyFile, names: Names, rows: list[dict[str, str]]) -> Dimension:
    setting, notes = case_columns(keys)
    label = next((name for name in LABEL_COLUMNS if name in notes), None)
    columns = {}
    for name in [*setting, *filter(None, [label])]:
        for i, row in enumerate(rows):
            if name not in row:
                source.report(("cases", i), f"has no value for '{name}'; fill it in")
    for name in setting:
        if name in keys.sweep:
            source.report(("sweep", name), "is also a column of 'cases'; set it in one of the two")
        elif _may_sweep(source, keys, name, ("cases", 0, name)):
            cells = enumerate(row.get(name) for row in rows)
            columns[name] = tuple(
                _value(source, keys, names, name, c, ("cases", i, name)) if c else math.nan for i, c in cells
            )
    if not setting:
        source.report(("cases",), f"no column sets anything; name one after a parameter or {', '.join(SETTING_AXES)}")
    for name in notes:
        if name != label and _may_sweep(source, keys, name, ("cases", 0, name)):
            columns[name] = tuple(row.get(name, "") for row in rows)
    labels = tuple(row.get(label, i) if label else i for i, row in enumerate(rows, 1))
    _check_distinct(source, labels, ("cases",))
    return Dimension("case", labels, columns)
