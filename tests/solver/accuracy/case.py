"""A study together with its true solution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from tests.solver.accuracy.references import saved_points


@dataclass(frozen=True)
class Case:
    """`exact()` gives each species at the saved times and points, as (time, [z, y,] x).

    `exact(1.5)` works it out again with half as many points more and tighter steps, which shows how good it is.
    """

    study: dict
    exact: Callable[[], dict[str, np.ndarray]]


def study_of(species, start, domain, save, *, boundary="neumann", alpha=2, **extra):
    """`domain` maps an axis to (low, high, points), and `save` runs from 0 to the end."""
    return {
        "species": species,
        "alpha": alpha,
        "domain": {name: {"range": [low, high], "points": n} for name, (low, high, n) in domain.items()},
        "boundary": boundary,
        "initial_conditions": {"start": start},
        "time": {"end": save[-1], "save": save},
    } | extra


def case_of(study, start, solve):
    """`solve(finer)` gives (time, species, ...). Its first snapshot gives way to `start` itself, which may be rough."""

    @cache
    def exact(finer=1):
        fields = np.array(solve(finer))
        fields[0] = start(*saved_points(study))
        fields.flags.writeable = False
        return {name: fields[:, index] for index, name in enumerate(study["species"])}

    return Case(study, exact)
