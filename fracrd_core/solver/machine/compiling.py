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
