"""That what is swept or overridden makes a difference."""

from fracrd_core.errors import nearest
from fracrd_core.expressions.tree import Node
from fracrd_core.study.builders.names import is_sound
from fracrd_core.study.builders.sweep import case_columns
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.study import Study
from fracrd_core.study.model.sweep import Sweep
from fracrd_core.study.schema.keys import SETTING_AXES


def check_swept_names_are_used(source: Source, study: Study, one_point: bool = False) -> None:
    """A swept name that nothing uses is most likely a slip, and would make identical runs.

    For `one_point` of a study it is enough that another of its initial conditions uses the name.
    """
    if source.damaged("definitions", "parameters") or any(
        not is_sound(tree) for s in study.species.values() for tree in (s.reaction, s.diffusion, s.alpha)
    ):
        return  # the expression with the problem may be the one that uses it
    chosen = study.initial if one_point else study.sweep.columns.get("initial_condition", list(study.initial))
    starts = [tree for name in chosen for tree in study.initial.get(name, {}).values() if isinstance(tree, Node)]
    if not all(map(is_sound, starts)):
        return
    used = {name for tree in [*starts, *(s.reaction for s in study.species.values())] for name in study.swept_in(tree)}
    constants = [*study.settings.values(), *(tree for s in study.species.values() for tree in (s.diffusion, s.alpha))]
    used |= {name for tree in constants for name in tree.names} | {"initial_condition", "step", "tolerance", "scheme"}
    if one_point or any(tree.random for tree in starts):
        used.add("seed")
    for name in study.sweep.columns.keys() - used - set(case_columns(study.keys)[1]):
        remedy = "use it in a reaction, a diffusion coefficient or an initial condition, or remove it"
        if name == "seed":
            remedy = "put noise() in an initial condition, or remove it"
        elif name == "alpha":
            remedy = "every species sets its own, so remove it there or here"
        elif name not in study.keys.parameters and (match := nearest(name, [*SETTING_AXES, *study.keys.parameters])):
            remedy = f"did you mean '{match}'?"
        if not source.damaged("domain", "time"):  # which refuse it with a better reason
            source.report(
                ("sweep", name) if name in study.keys.sweep else ("cases", 0, name),
                f"is swept, but nothing uses it; {remedy}",
            )


def check_override_is_not_swept(source: Source, sweep: Sweep, key: tuple[str, ...]) -> None:
    """The sweep wins over a key's own value, so overriding that value would silently do nothing."""
    name = key[-1]
    if key[:-1] == ("parameters",) or (key[:-1] in ((), ("time",)) and name in SETTING_AXES):
        for dimension in (dimension for dimension in sweep.dimensions if name in dimension.columns):
            remedy = f"use --set sweep.{name}=..." if dimension.name == name else "change the table of cases"
            source.report(key, f"is swept, so this would change nothing; {remedy}")
