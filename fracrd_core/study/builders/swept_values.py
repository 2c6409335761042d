"""Which names may differ from run to run, and what their values mean."""

import math
from typing import Any

from fracrd_core.errors import suggest
from fracrd_core.study.builders.case_columns import case_columns
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.builders.reserved_names import name_problem
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.schema import value_types
from fracrd_core.study.schema.keys import SETTING_AXES, StudyFile


def may_sweep(source: Source, keys: StudyFile, name: str, key: Key) -> bool:
    problem = None
    section = "" if name in keys.parameters else name.split(".")[0]
    if section in ("range", "domain", "x", "y", "z") and not name.endswith("points"):
        problem = "is not a parameter; to vary the box, write one in its range, as in [0, L], and vary that"
    elif section in ("points", "domain", "end", "save", "time", "x", "y", "z"):
        problem = "would change the grid or the saved times, which all runs share; make a study for each value"
    elif name in keys.species or name in keys.definitions:
        problem = f"'{name}' is a species or a definition; sweep a parameter, and use that in it"
    elif name == "case" and keys.cases:
        problem = "'case' is the dimension that 'cases' makes; rename this one"
    elif name == "sample" and keys.sample:
        problem = "'sample' is the dimension that 'sample' makes; rename this one"
    elif name not in SETTING_AXES:
        problem = name_problem(name, swept=True)
    if problem:
        source.report(key, problem)
    return not problem


def may_vary_smoothly(source: Source, keys: StudyFile, name: str, key: Key) -> bool:
    """For a name that is sampled or searched."""
    if name in ("initial_condition", "scheme", "seed"):
        source.report(key, f"'{name}' has no values in between; list those that you want under 'sweep'")
        return False
    others = {"sweep": keys.sweep, "cases": [column for kind in case_columns(keys) for column in kind]}
    others["sample"] = list(keys.sample.vary) if keys.sample and key[0] != "sample" else []
    if twice := next((section for section, names in others.items() if name in names), None):
        source.report(key, f"'{name}' is also set by '{twice}'; vary it in one of the two")
        return False
    return may_sweep(source, keys, name, key)


def swept_value(source: Source, keys: StudyFile, names: Names, name: str, text: Any, key: Key) -> Any:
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
