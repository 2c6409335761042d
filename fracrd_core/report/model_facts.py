"""What the report says of the model and of how it was solved."""

from collections import Counter
from typing import Any

import numpy as np
import xarray as xr

from fracrd_core.formatting import show
from fracrd_core.solver.probing.rates import evenly
from fracrd_core.solver.space.grid import Axis
from fracrd_core.storage.datasets import method_variable
from fracrd_core.study.model.study import Study

_MOST_LABELS, _MOST_RUNS_TRIED = 12, 200


def model_facts(model: Study, study: xr.Dataset) -> dict[str, Any]:
    """`model` needs the content of its files, since the scheme of a run may depend on them."""
    return {
        "methods": _methods(model, study),
        "substitutes": _substitutes(model, study),
        "sweep": {one.name: _listing(one.labels) for one in model.sweep.dimensions if one.section != "sample"},
        "swept": set(model.sweep.columns),
        "walls": {name: _walls(model, name) for name in model.species},
        "in_a_divergence": _in_a_divergence(model),
        "sides": [(axis.name, _range_of(model, axis), axis.points) for axis in reversed(model.axes)],
    }


def _range_of(model: Study, axis: Axis) -> str:
    ends = getattr(model.keys.domain, axis.name).range if axis.name in model.ends else (axis.start, axis.stop)
    return ", ".join(f"{end:g}" if isinstance(end, float) else str(end) for end in ends)


def _methods(model: Study, study: xr.Dataset) -> Counter[str]:
    """Format 1 had only the one."""
    name = method_variable(model)
    return Counter(study[name].to_numpy().ravel().tolist() if name in study else ["spectral"] * model.sweep.size)


def _substitutes(model: Study, study: xr.Dataset) -> list[tuple[str, str]]:
    """Each scheme that was asked for, with the one that ran in its place. The positive method has steps of its own."""
    name = method_variable(model)
    spectral = np.flatnonzero(study[name].to_numpy().ravel() == "spectral") if name in study else np.empty(0, int)
    runs = (model.run(int(point)) for point in evenly(spectral, _MOST_RUNS_TRIED))
    pairs = {(run.settings.scheme, run.spectral_scheme) for run in runs}
    return sorted((asked, used) for asked, used in pairs if used != asked)


def _listing(labels: tuple[Any, ...]) -> str:
    shown = [show(label) for label in labels]
    return (
        ", ".join(shown)
        if len(shown) <= _MOST_LABELS
        else f"{', '.join(shown[:3])}, ... {shown[-1]} ({len(shown):,} values)"
    )


def _in_a_divergence(model: Study) -> list[str]:
    """The species whose diffusion varies from place to place, and so means div(D grad u)."""
    uneven = {*model.space, *model.species}
    varying = {name: species.varying_diffusion for name, species in model.species.items()}
    return [name for name, coefficient in varying.items() if coefficient and coefficient.names & uneven]


def _walls(model: Study, name: str) -> str:
    by_axis = {
        axis: "/".join(dict.fromkeys(pair)) for axis, pair in zip(model.space, model.species[name].walls, strict=True)
    }
    return (
        by_axis["x"]
        if len(set(by_axis.values())) == 1
        else ", ".join(f"{axis}: {by_axis[axis]}" for axis in sorted(by_axis))
    )
