"""The kinds of wall, and the waves that fit between each pair of them.

A kind of wall that sines or cosines cannot describe also needs a linear part of its own, in `solver/linear/`.
"""

from dataclasses import dataclass

KINDS = ("neumann", "dirichlet", "periodic")

Walls = tuple[str, str]  # at the low and the high end of one axis

NEUMANN: Walls = ("neumann", "neumann")
DIRICHLET: Walls = ("dirichlet", "dirichlet")
PERIODIC: Walls = ("periodic", "periodic")


@dataclass(frozen=True)
class Waves:
    """The eigenfunctions of the Laplacian along a bounded axis."""

    transform: str
    forward_type: int
    inverse_type: int
    longest: float  # how many half waves the first of them has


BOUNDED = {
    NEUMANN: Waves("dct", 2, 3, longest=0.0),
    DIRICHLET: Waves("dst", 2, 3, longest=1.0),
    ("neumann", "dirichlet"): Waves("dct", 4, 4, longest=0.5),
    ("dirichlet", "neumann"): Waves("dst", 4, 4, longest=0.5),
}
