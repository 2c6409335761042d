"""The transforms of `space/transforms.py` for many short lines, where ducc0 spends half its time between lines.

The n values of a line, in a suitable order, are taken for n/2 complex numbers. Each coefficient is then a mixture of
two terms of their Fourier transform (for cosines: Makhoul 1980). The way back is the transpose of all that.
"""

from functools import cache, partial

import numpy as np

from fracrd_core.solver.batch.short_line_loops import Tables, transform
from fracrd_core.solver.machine.alignment import aligned_zeros
from fracrd_core.solver.machine.compiling import compiled
from fracrd_core.solver.machine.threads import Call
from fracrd_core.solver.machine.vectors import HALF, WIDTH
from fracrd_core.solver.space import transforms
from fracrd_core.solver.space.walls import DIRICHLET, NEUMANN, PERIODIC, Walls, of_waves

# Half of each length, as a product.
_RADICES = {8: [4], 12: [2, 3], 16: [2, 4], 24: [3, 4], 32: [4, 4], 48: [2, 3, 4], 64: [2, 4, 4], 96: [3, 4, 4]}
_RADICES[128] = [4, 4, 4]


def can_take(shape: tuple[int, ...], walls: tuple[Walls, ...]) -> bool:
    return set(shape) <= _RADICES.keys() and set(map(of_waves, walls)) <= {PERIODIC, NEUMANN, DIRICHLET}


def bind(flat: np.ndarray, places: np.ndarray, walls: tuple[Walls, ...], forward: bool) -> list[Call]:
    """`places` says where in `flat` the points of each field are, as (lane, species, z, y, x). Lanes come in fours."""
    calls: list[Call] = []
    for axis, pair in enumerate(walls, 2):
        n, starts = places.shape[axis], places.take(0, axis)
        stride = int(places.take(1, axis).flat[0] - starts.flat[0])
        tables, work = _tables(n, of_waves(pair), forward, flat.dtype), aligned_zeros(2 * n * WIDTH, flat.dtype)
        # Four lines that are left over fill both halves of a vector.
        groups = np.append(starts, starts.ravel()[-HALF:][: starts.size % WIDTH]).reshape(-1, WIDTH)
        calls.append(partial(compiled(transform, allocates=False), flat, groups, stride, tables, work))
    return calls


@cache
def verify(dtype: np.dtype) -> None:
    """Raises unless the loop compiles for this precision and agrees with ducc0."""
    shape, walls = (HALF, 1, 8, 12), (NEUMANN, PERIODIC)
    ours = np.random.default_rng(0).random(shape).astype(dtype)
    theirs, places = ours.copy(), np.arange(ours.size).reshape(ours.shape)
    for call in [*bind(ours.ravel(), places, walls, True), *transforms.bind(theirs, walls, 2, True)]:
        call()
    if not np.abs(ours - theirs).max() < 100 * np.finfo(dtype).eps * np.abs(theirs).max():
        raise ArithmeticError("the compiled transform is wrong")


@cache
def _tables(n: int, walls: Walls, forward: bool, dtype: np.dtype) -> Tables:
    half, j = n // 2, np.arange(n)
    if walls == PERIODIC:
        order, waves, factors = j, (j + 1) // 2, np.where((j > 0) & (j % 2 == 0), -1j, 1)
        weights = np.where(waves % half, 2.0, 1.0)
    else:
        order, waves = np.where(j % 2, n - 1 - j // 2, j // 2), j[::-1] if walls == DIRICHLET else j
        factors, weights = 2 * _turn(waves, 4 * n), np.where(waves, 1.0, 0.5)

    # Four coefficients at a time come from the two parts of two terms.
    made, used = (np.argsort(np.minimum(k % half, -k % half) % (half // 2)).reshape(-1, 4) for k in (waves, j // 2))
    made, used = np.sort(made), np.sort(used)
    k, term, part = waves[made][:, :, None], used[:, None] // 2, np.where(used[:, None] % 2, 1j, 1)
    own, mirrored = part * (term == k % half), part.conj() * (term == -k % half)
    mixtures = (factors[made][:, :, None] * (own + mirrored - 1j * _turn(k, n) * (own - mirrored)) / 2).real

    if forward:
        into, out_of, rows = order, j, np.hstack([used, made])
    else:  # exchanging real and imaginary parts, before and after, reverses a Fourier transform
        into, out_of, rows = j, order ^ 1, np.hstack([made, used ^ 1])
        mixtures = (mixtures * weights[made][:, :, None]).swapaxes(1, 2)
    indices = ((WIDTH * one).astype(np.uint32) for one in (into, out_of, rows))
    numbers = (
        one.astype(dtype).ravel() for one in (mixtures, _turn(j[:half], half).view(float), np.sqrt([0.25, 0.75]))
    )
    return Tables._make([*indices, *numbers, np.array(_RADICES[n]), forward, walls == DIRICHLET])


def _turn(k: np.ndarray, n: int) -> np.ndarray:
    """exp(-2 pi i k/n). It is exact at quarter turns, so a uniform field has no waves, not even of round-off."""
    quarters = np.round(4 * k / n).astype(int)
    return np.array([1, -1j, -1, 1j])[quarters % 4] * np.exp(-0.5j * np.pi * (4 * k - quarters * n) / n)
