"""One run: all that decides its numbers, and the identity that follows from it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fracrd_core.expressions.tree import Node, canonical, evaluate
from fracrd_core.solver.problem import NUMERICS_VERSION, Method, Problem, Schedule
from fracrd_core.solver.schemes import SCHEMES
from fracrd_core.solver.space.grid import Axis, mesh, shape_of
from fracrd_core.study.model.noise import noise


@dataclass(frozen=True)
class StoredField:
    sha256: str
    values: np.ndarray = field(compare=False, repr=False)


@dataclass(frozen=True)
class Run:
    problem: Problem  # with its species sorted by name, so that their order in the file does not matter
    method: Method
    schedule: Schedule
    initial: tuple[Node | StoredField, ...]
    seed: int
    # Noise and files exist only on the study's own grid. A run on a finer one interpolates them from there.
    refined_from: tuple[Axis, ...] | None = None

    @cached_property
    def id(self) -> str:
        """`<family>-<times>`. Runs of one family differ only in their times, so one may continue another."""
        problem, method, values = self.problem, self.method, self.problem.parameters
        family = {
            "numerics": NUMERICS_VERSION,
            "axes": [(a.name, a.start, a.stop, a.points) for a in problem.axes],
            "species": [
                (s.name, s.diffusion, s.alpha, s.walls, canonical(s.reaction, values)) for s in problem.species
            ],
            "initial": [self.initial_identity(s) for s in range(len(self.initial))],
            "steps": (method.scheme, method.step, method.tolerance, method.max_step),
            "numerics_settings": (method.threshold, method.precision, method.dealias),
        }
        times = hashlib.sha256(np.array([self.schedule.end, len(self.schedule.snapshots)], "<f8").data)
        times.update(np.concatenate([self.schedule.snapshots, self.schedule.samples]).astype("<f8").data)
        return f"{digest_of(family)[:20]}-{times.hexdigest()[:12]}"

    def initial_identity(self, s: int) -> tuple[str, int | None, bool]:
        given = self.initial[s]
        if isinstance(given, StoredField):
            return given.sha256, None, bool(self.refined_from)
        random = given.random
        return (
            canonical(given, self.problem.parameters),
            self.seed if random else None,
            random and bool(self.refined_from),
        )

    def initial_field(self, s: int) -> np.ndarray:
        given = self.initial[s]
        coarse = self.refined_from if isinstance(given, StoredField) or given.random else None
        axes = coarse or self.problem.axes
        if isinstance(given, StoredField):
            values = given.values
        else:
            names = {**self.problem.parameters, **mesh(axes), "t": 0.0}
            values = evaluate(given, names, noise=lambda stream: noise(self.seed, stream, shape_of(axes)))
            values = np.broadcast_to(values, shape_of(axes))
        if coarse:
            from fracrd_core.solver.space.resampling import refine

            values = refine(values, self.problem.species[s].walls)
        with np.errstate(over="ignore"):
            return values.astype(self.method.precision, copy=False)

    def initial_state(self) -> np.ndarray:
        return np.stack([self.initial_field(s) for s in range(len(self.initial))])

    def with_half_the_step(self) -> "Run":
        """It is in float64 too, since a shorter step would only add to the rounding errors of float32."""
        method = self.method
        shorter = replace(
            method,
            precision="float64",
            step=method.step and method.step / 2,
            tolerance=method.tolerance and method.tolerance / 2 ** SCHEMES[method.scheme].order,
            max_step=method.max_step and method.max_step / 2,
        )
        return replace(self, method=shorter)

    def with_twice_the_points(self) -> "Run":
        axes = tuple(replace(axis, points=2 * axis.points) for axis in self.problem.axes)
        return replace(self, problem=replace(self.problem, axes=axes), refined_from=self.problem.axes)


def family_of(run_id: str) -> str:
    return run_id.partition("-")[0]


def digest_of(content: Mapping[str, Any] | list[Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
