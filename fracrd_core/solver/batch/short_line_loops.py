"""The loops of `short_lines.py`. They take eight lines at a time, one in each lane of a vector.

`work` has two halves, from one of which each pass reads while it writes to the other, as in Stockham's algorithm.
"""

from typing import Any, NamedTuple

import numpy as np

from fracrd_core.solver.machine.compiling import inlined
from fracrd_core.solver.machine.vectors import HALF, WIDTH, load, load_halves, repeat, store, store_halves, transposed

_COMPLEX = 2 * WIDTH


class Tables(NamedTuple):
    into: np.ndarray  # where in the work each value of a line goes
    out_of: np.ndarray  # and where it comes from at the end
    rows: np.ndarray  # for each mixture, the four places that it reads and the four that it writes
    mixtures: np.ndarray
    turns: np.ndarray  # the roots of unity
    third: np.ndarray  # the magnitudes of the two parts of the third root
    radices: np.ndarray
    forward: bool
    sines: bool


def transform(flat: np.ndarray, starts: np.ndarray, stride: int, tables: Tables, work: np.ndarray) -> None:
    """Each row of `starts` has eight lines. If `stride` is not 1, each four of them lie side by side."""
    into, out_of, rows, mixtures, turns, third, radices, forward, sines = tables
    n = into.size
    size = n * WIDTH
    for group in range(len(starts)):
        a, b, c, d = starts[group, 0], starts[group, 1], starts[group, 2], starts[group, 3]
        e, f, g, h = starts[group, 4], starts[group, 5], starts[group, 6], starts[group, 7]
        if stride > 1:
            for j in range(n):
                store(work, into[j], load_halves(flat, a + j * stride, e + j * stride))
        else:
            for i in range(n // HALF):
                j = HALF * i
                first, second = load_halves(flat, a + j, e + j), load_halves(flat, b + j, f + j)
                columns = transposed(first, second, load_halves(flat, c + j, g + j), load_halves(flat, d + j, h + j))
                for k in range(HALF):
                    store(work, into[j + k], columns[k])

        old = 0
        for stage in range(3):
            stage = stage if forward else 2 - stage
            if stage == 0 and sines:  # every other point changes its sign
                for j in range(old + size // 2, old + size):
                    work[np.uint64(j)] = -work[np.uint64(j)]
            elif stage == 1:
                span = 1
                for r in range(radices.size):
                    if radices[r] == 4:  # by far the most usual, so it gets code of its own
                        _pass(work, old, size, 4, span, turns, third)
                    else:
                        _pass(work, old, size, min(radices[r], 3), span, turns, third)
                    old, span = size - old, span * radices[r]
            elif stage == 2:
                _mix(work, old, size - old, rows, mixtures)
                old = size - old

        if stride > 1:
            for j in range(n):
                store_halves(flat, a + j * stride, e + j * stride, load(work, old + out_of[j]))
        else:
            for i in range(n // HALF):
                j = HALF * i
                first, second = load(work, old + out_of[j]), load(work, old + out_of[j + 1])
                lines = transposed(first, second, load(work, old + out_of[j + 2]), load(work, old + out_of[j + 3]))
                store_halves(flat, a + j, e + j, lines[0])
                store_halves(flat, b + j, f + j, lines[1])
                store_halves(flat, c + j, g + j, lines[2])
                store_halves(flat, d + j, h + j, lines[3])


@inlined
def _get(work: np.ndarray, place: int) -> tuple[Any, Any]:
    return load(work, place), load(work, place + WIDTH)


@inlined
def _put(work: np.ndarray, place: int, real: Any, imaginary: Any, turns: np.ndarray, turn: int) -> None:
    if turn:
        cosine, sine = repeat(turns, 2 * turn), repeat(turns, 2 * turn + 1)
        real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    store(work, place, real)
    store(work, place + WIDTH, imaginary)


@inlined
def _pass(work: np.ndarray, old: int, size: int, radix: int, span: int, turns: np.ndarray, third: np.ndarray) -> None:
    """`span` is the product of the radices before this one."""
    apart, near = size // radix, span * _COMPLEX
    for block in range(apart // near):
        turn = block * span
        for j in range(span):
            at, to = old + block * near + j * _COMPLEX, size - old + radix * block * near + j * _COMPLEX
            (ar, ai), (br, bi) = _get(work, at), _get(work, at + apart)
            if radix == 4:
                (cr, ci), (dr, di) = _get(work, at + 2 * apart), _get(work, at + 3 * apart)
                ar, ai, cr, ci = ar + cr, ai + ci, ar - cr, ai - ci
                br, bi, dr, di = br + dr, bi + di, br - dr, bi - di
                _put(work, to + near, cr + di, ci - dr, turns, turn)
                _put(work, to + 2 * near, ar - br, ai - bi, turns, 2 * turn)
                _put(work, to + 3 * near, cr - di, ci + dr, turns, 3 * turn)
            elif radix == 3:
                (cr, ci), cosine, sine = _get(work, at + 2 * apart), repeat(third, 0), repeat(third, 1)
                br, bi, cr, ci = br + cr, bi + ci, sine * (br - cr), sine * (bi - ci)
                dr, di = ar - cosine * br, ai - cosine * bi
                _put(work, to + near, dr + ci, di - cr, turns, turn)
                _put(work, to + 2 * near, dr - ci, di + cr, turns, 2 * turn)
            else:
                _put(work, to + near, ar - br, ai - bi, turns, turn)
            _put(work, to, ar + br, ai + bi, turns, 0)


@inlined
def _mix(work: np.ndarray, old: int, new: int, rows: np.ndarray, mixtures: np.ndarray) -> None:
    for row in range(len(rows)):
        a, b = load(work, old + rows[row, 0]), load(work, old + rows[row, 1])
        c, d = load(work, old + rows[row, 2]), load(work, old + rows[row, 3])
        for k in range(4):
            at = 16 * row + 4 * k
            first = a * repeat(mixtures, at) + b * repeat(mixtures, at + 1)
            store(work, new + rows[row, 4 + k], first + (c * repeat(mixtures, at + 2) + d * repeat(mixtures, at + 3)))
