"""That what is swept or overridden matters. A name that nothing uses is most likely a slip."""

from collections.abc import Iterable, Mapping

from fracrd_core.errors import nearest
from fracrd_core.expressions.tree import Node
from fracrd_core.study.builders.case_columns import case_columns
from fracrd_core.study.builders.expression_names import is_sound
from fracrd_core.study.files.case_table import LABEL_COLUMNS
from fracrd_core.study.files.source import Key, Source
from fracrd_core.study.model.point import Point
from fracrd_core.study.model.study import Study
from fracrd_core.study.schema.keys import SETTING_AXES

_ALWAYS_USED = ("initial_condition", "step", "tolerance", "scheme")


def check_sweep_matters(source: Source, study: Study) -> None:
    columns, notes = study.sweep.columns, case_columns(study.keys)[1]
    swept = {name: one.key(name) for one in study.sweep.scanned.dimensions for name in one.columns if name not in notes}
    _report_unused(source, study, swept, columns.get("initial_condition", study.initial))
    for name in notes:
        if name not in LABEL_COLUMNS:
            remark = f"the column '{name}' of the cases is not a parameter, so it sets nothing and is kept as text"
            source.note((), remark, source.place(("cases",)))


def check_point_matters(source: Source, study: Study, point: Point) -> None:
    """It is enough that another initial condition uses a name, and a seed may always be given."""
    given = {name: point.keys[name] for name in point.values if name != "seed"}
    _report_unused(source, study, given, study.initial)


def check_overrides_matter(source: Source, study: Study, changed: Iterable[tuple[str, ...]]) -> None:
    """The sweep wins over a key's own value, so overriding that value would silently do nothing."""
    for key in changed:
        section, name = key[:-1], key[-1]
        sweepable = section == ("parameters",) or (section in ((), ("time",)) and name in SETTING_AXES)
        if not sweepable or key not in source.places:
            continue
        for dimension in study.sweep.scanned.dimensions:
            if name in dimension.columns:
                place = ".".join(map(str, dimension.key(name))).replace("search.vary", "search.between")
                remedy = "change the table of cases" if dimension.section == "cases" else f"use --set {place}=..."
                source.report(key, f"is swept, so this would change nothing; {remedy}")


def _report_unused(source: Source, study: Study, swept: Mapping[str, Key], conditions: Iterable[str]) -> None:
    fields = [field for name in conditions for field in study.initial.get(name, {}).values()]
    starts = [field for field in fields if isinstance(field, Node)]
    reactions = [*(species.reaction for species in study.species.values()), *study.changes]
    coefficients = [tree for species in study.species.values() for tree in (species.diffusion, species.alpha)]
    coefficients += [tree for event in study.events for tree in event.timing]
    if source.damaged("definitions", "parameters", "events") or not all(
        map(is_sound, [*starts, *reactions, *coefficients])
    ):
        return  # the expression with the problem may be the one that uses it
    if source.damaged("domain", "time"):
        return  # they refuse it with a better reason
    used = {*_ALWAYS_USED, *study.box_names}
    used.update(*(study.swept_in(tree) for tree in [*starts, *reactions]))
    used.update(*(tree.names for tree in [*coefficients, *study.settings.values()]))
    if study.search and study.search.zero_of:
        used.update(study.search.zero_of.names - {study.search.name})
    if any(tree.random for tree in starts):
        used.add("seed")
    for name, key in swept.items():
        if name not in used:
            how = {"sample": "sampled", "search": "searched"}.get(str(key[0]), "swept")
            source.report(key, f"is {how}, but nothing uses it; {_remedy(study, name)}")


def _remedy(study: Study, name: str) -> str:
    parameters = study.keys.parameters
    if name == "seed":
        return "put noise() in an initial condition, or remove it"
    if name == "alpha":
        return "every species sets its own, so remove it there or here"
    if name not in parameters and (match := nearest(name, [*SETTING_AXES, *parameters])):
        return f"did you mean '{match}'?"
    return "use it in a reaction, a diffusion coefficient or an initial condition, or remove it"
