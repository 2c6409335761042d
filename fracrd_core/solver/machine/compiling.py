"""Compiling loops with Numba."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba


@cache
def compiled(loop: Callable[..., Any], reorder: bool = False) -> Callable[..., Any]:
    """`loop` as machine code that releases the GIL. It lives as long as the process: no disk cache to go stale.

    Only reductions may `reorder` arithmetic. Updates may not, so that vector and scalar code round alike.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": reorder, "no_cfunc_wrapper": True}
    return numba.njit(loop, **options)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, which can only be vectorised if they make no calls."""
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return numba.njit(function, forceinline=True, **options)
