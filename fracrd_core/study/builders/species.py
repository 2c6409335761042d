"""Each species' equation, from `species`."""

from fracrd_core.solver.space.walls import Walls
from fracrd_core.study.builders.expression_names import Names
from fracrd_core.study.files.source import Source
from fracrd_core.study.model.study import SpeciesModel
from fracrd_core.study.schema.keys import StudyFile

_FIXED_DIFFUSION = "the spectral method needs one coefficient for the whole domain and run, so make it a constant"


def build_species(source: Source, keys: StudyFile, names: Names, name: str, walls: tuple[Walls, ...]) -> SpeciesModel:
    given, key = keys.species[name], ("species", name)
    reaction = names.field(given.reaction, (*key, "reaction"))
    if reaction.random:
        source.report((*key, "reaction"), "noise() is for initial conditions; put it in a species that does not change")
    diffusion = names.constant(given.diffusion, (*key, "diffusion"), _FIXED_DIFFUSION)
    alpha = names.constants["alpha"] if given.alpha is None else names.constant(given.alpha, (*key, "alpha"))
    return SpeciesModel(diffusion, alpha, walls, reaction)
