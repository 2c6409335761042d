"""Results filled in from a formula, so that a metric can be tried on a known answer with no solver in between."""

import numpy as np

from fracrd_core.solver.space.grid import mesh, shape_of
from fracrd_core.solver.space.probes import probe_indices
from fracrd_core.storage.datasets import study_of
from tests.support import equation, quietly


def results_of(formula, domain, *, end=1, every=None, samples=200, boundary="neumann", **extra):
    """What `simulate` would give if u were `formula(t, x, ...)`."""
    time = {"end": end, "step": every or end, "save": {"every": every or end}, "statistics": {"every": end / samples}}
    run = quietly(equation(0, 0, diffusion=0, domain=domain, boundary=boundary, extra=extra, **time))
    axes = study_of(run).axes
    space = [mesh(axes)[name] for name in domain]

    def fields(times):
        return np.array([np.broadcast_to(formula(t, *space), shape_of(axes)) for t in times], float)

    rows = fields(run["statistics_time"].to_numpy()).reshape(samples + 1, -1)
    volume = np.prod([axis.length for axis in axes])
    series = [rows.mean(1), rows.min(1), rows.max(1), rows.std(1), rows.mean(1) * volume]
    last_change = np.diff(fields([end * (1 - 1e-7), end]), axis=0) / (end * 1e-7)
    run["u"][:] = fields(run["time"].to_numpy())
    run["statistics"][:, 0] = np.transpose(series)
    run["fracrd_probes"][:, 0] = rows[:, probe_indices(axes)]
    run["final_rate"][:] = np.sqrt(np.mean(last_change**2))
    return run


def edge(inside):
    """From 0 to 1 as `inside`, a signed distance, turns positive."""
    return (1 + np.tanh(inside)) / 2


def reading(found, metric):
    return found[metric].item(), found[f"{metric}_note"].item()
