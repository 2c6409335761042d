"""All reactions written as one fused loop over the grid, and compiled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from fracrd_core.expressions.tree import Node
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.right_hand_side.source_writer import SourceWriter, define


@dataclass(frozen=True)
class ReactionLoop:
    """`react` turns w[:, start:stop] into f(w) times each species' gain. Its arguments are in `compile_reactions`."""

    react: Callable[..., None]
    constants: Sequence[Node]  # the terms that depend on parameters alone
    profiles: Sequence[Node]  # the terms that depend on space but do not evolve


@lru_cache(maxsize=64)
def compile_reactions(
    species: tuple[str, ...], reactions: tuple[Node | None, ...], precision: str, others: int = 0
) -> ReactionLoop:
    """A row whose reaction is None is left as it is. `others` is as for `SourceWriter`."""
    written = {s: tree for s, tree in enumerate(reactions) if tree}
    writer = SourceWriter(species, tuple(written.values()), at_point=False, others=others)
    lines = [
        "def function(w, start, stop, gains, peaks, thresholds, clock, delay, constants, profiles):",
        "t = min(max(clock[0] + delay, clock[1]), clock[2])",
    ]
    for s in range(len(species)):
        lines += [f"w{s} = w[{s}, start:stop]", f"gain{s} = gains[{s}]"]
    lines += [f"floor{s} = real(thresholds[{s}] * peaks[{s}])" for s in range(len(species) - others)]
    lines += [*writer.before, "for j in range(stop - start):"]
    lines += [f"    {line}" for line in writer.inside]
    lines += [f"    w{s}[j] = gain{s} * {result}" for s, result in zip(written, writer.results, strict=True)]
    react = compiled(define("\n    ".join(lines), precision, writer.series), allocates=False)
    return ReactionLoop(react, writer.constants, writer.profiles)
