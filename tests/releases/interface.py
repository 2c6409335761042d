"""The public interface of the code as it stands, in a form that can be stored and compared.

`offers` lists facts that users may rely on, and a later release may only add to them. `demands` lists what users must
supply, and a later release may only ask for less.
"""

import csv
import enum
import inspect
import json
import typing
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import typer.main
import xarray as xr

import fracrd_core
from fracrd_core import analysis, bundled
from fracrd_core.cli.program import app
from fracrd_core.expressions.operations import FUNCTIONS, OPERATORS, SYNONYMS
from fracrd_core.study.loading import load
from tests.releases import studies
from tests.support import REPOSITORY, call, equation, quietly, run_here


@dataclass
class Interface:
    offers: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    demands: dict[str, list[str]] = field(default_factory=dict)


def commands():
    found, program = Interface(), typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        owner = f"fracrd {name}".strip()
        types = typing.get_type_hints(inspect.unwrap(command.callback))
        positional = [one for one in command.params if one.param_type_name == "argument"]
        found.demands[owner] = []
        for one in command.params:
            spellings = [f"argument {positional.index(one) + 1}"] if one in positional else one.opts
            found.offers[owner] += [f"{spelling} {fact}" for spelling in spellings for fact in _option(one, types)]
            if one.required:
                found.demands[owner].append(spellings[0])
    found.offers["fracrd init"] += [f"writes {name}" for name in bundled.examples()]
    return found


def _option(option, types):
    yield "is a switch" if getattr(option, "is_flag", False) else "takes a value"
    if option.multiple:
        yield "may be repeated"
    if not option.required:
        yield "may be left out" if option.default is None else f"defaults to '{option.default}'"
    if isinstance(kind := types.get(option.name), enum.EnumType):
        yield from (f"may be {choice.value}" for choice in kind)


def keys():
    found, schema = Interface(), json.loads(call("schema").out)

    def visit(node, path):
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for choice in [*node.get("anyOf", ()), *node.get("oneOf", ())]:
            visit(choice, path)
        if node.get("type", "null") != "null":
            found.offers[path].append(f"may be of type {node['type']}")
        found.offers[path] += [f"may be {choice}" for choice in node.get("enum", ())]
        if not isinstance(node.get("default"), dict | None):
            found.offers[path].append(f"defaults to {node['default']}")
        if "properties" in node:
            found.demands[path] = node.get("required", [])
        for name, inner in node.get("properties", {}).items():
            visit(inner, f"{path}.{name}")
        if isinstance(node.get("additionalProperties"), dict):
            visit(node["additionalProperties"], f"{path}.NAME")

    visit(schema, "study")
    found.offers["expressions"] += [f"{name} of {one.arity}" for name, one in (OPERATORS | FUNCTIONS).items()]
    found.offers["expressions"] += [f"{name} means {meaning}" for name, meaning in SYNONYMS.items()]
    return found


def signatures():
    found = Interface()
    for module in (fracrd_core, analysis):
        for name in module.__all__:
            owner, public = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(public):
                found.offers[owner] += [f"is a {base.__name__}" for base in public.__mro__]
                continue
            found.demands[owner] = []
            for position, one in enumerate(inspect.signature(public).parameters.values(), 1):
                found.offers[owner] += _parameter(one, position)
                if one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
                    found.demands[owner].append(one.name)
    return found


def _parameter(one, position):
    if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
        yield f"takes {one.name} in place {position}"
    if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD):
        yield f"takes {one.name} by name"
    if one.kind == one.VAR_KEYWORD:
        yield "takes any other name"
    if one.default is not one.empty:
        yield f"{one.name} defaults to {one.default!r}"


def results():
    """Runs a study that has every optional variable, in the working directory. Its second case diverges."""
    study = equation("r*u^2", "1 + 0.01*noise()", domain={"x": (0, 4, 8), "y": (0, 3, 6)}, end=0.8, save={"every": 0.4})
    study |= {
        "parameters": {"r": 1},
        "sweep": {"alpha": [2, 1.5], "step": [0.1, 0.05, 0.025], "seed": [1, 2]},
        "cases": [{"case": "decay", "r": -1, "site": "north"}, {"case": "blow-up", "r": 1000, "site": "south"}],
        "analysis": {"metrics": {"square": "mean(u^2)"}},
    }
    run_here(study, "variables", until="analyse", verify=([0], 0.01))
    datasets = {path.name: xr.open_zarr(path) for path in sorted(Path("variables").glob("*.zarr"))}
    datasets["simulate"] = quietly(study, case="blow-up", step=0.1)
    datasets["stability"] = analysis.stability(study)

    return _described(datasets, {"summary.csv": Path("variables/summary.csv")})


def designs():
    """Runs a search, a sample and a study with an accuracy, in the working directory."""
    chosen = {name: study for name, study in studies.features().items() if name in ("search", "sample", "accuracy")}
    datasets = {}
    for name, study in chosen.items():
        run_here(study, name, until="analyse")
        datasets |= {str(path): xr.open_zarr(path) for path in sorted(Path(name).glob("*.zarr"))}
    return _described(datasets, {f"{name}/summary.csv": Path(name, "summary.csv") for name in chosen})


def _described(datasets, tables):
    found = Interface()
    for owner, dataset in datasets.items():
        found.offers[owner] += [f"has the attribute {name}" for name in dataset.attrs]
        for name, variable in dataset.variables.items():
            kind = "text" if variable.dtype.kind in "OUT" else variable.dtype.name
            role = "coordinate" if name in dataset.coords else "variable"
            found.offers[owner].append(f"has the {role} {name}({', '.join(variable.dims)}) of {kind}")
        for name in {"metric", "statistic", "side"} & set(dataset.dims):
            found.offers[owner] += [f"has the {name} {label}" for label in dataset[name].to_numpy()]
    for owner, path in tables.items():
        with path.open(encoding="utf-8-sig") as table:
            found.offers[owner] += [f"has the column {name}" for name in next(csv.reader(table))]
    return found


PARTS = {part.__name__: part for part in (commands, keys, signatures, results, designs)}
RELEASES = sorted(REPOSITORY.glob("tests/data/release-*"))


def pinned_by(release):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))


def identities(path, *overrides):
    """The identities of the first runs of a study file, by their points."""
    study = load(path, overrides)
    return {study.sweep.describe(index): study.run(index).id for index in range(min(study.sweep.size, 32))}
