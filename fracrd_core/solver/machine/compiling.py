"""Compiling loops with Numba."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba

_WITHIN_LOOPS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}


@cache
def compiled(loop: Callable[..., Any], reorder: bool = False) -> Callable[..., Any]:
    """`loop` as machine code that releases the GIL. It lives as long as the process: no disk cache to go stale.

    Only reductions may `reorder` arithmetic. Updates may not, so that vector and scalar code round alike.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": reorder, "no_cfunc_wrapper": True}
    return numba.njit(loop, **options)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, which can only be vectorised if they make no calls."""
    return numba.njit(function, forceinline=True, **_WITHIN_LOOPS)


def called(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, where it is too large to be worth a copy at each call."""
    return numba.njit(function, **_WITHIN_LOOPS)
