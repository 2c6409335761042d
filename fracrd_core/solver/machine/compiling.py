"""Compiling loops with Numba, and keeping them for later processes."""

import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any, Literal

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, runtime, serialize

from fracrd_core import user_cache
from fracrd_core.solver.machine.fingerprint import fingerprint


@cache
def compiled(
    loop: Callable[..., Any], reorder: bool | Literal["sums"] = False, allocates: bool = True
) -> Callable[..., Any]:
    """`loop` as machine code that releases the GIL.

    Only reductions may `reorder` arithmetic. Updates may not, so that vector and scalar code round alike.
    A loop that must heed NaN reorders only its `"sums"`. One that never `allocates` counts no references to its arrays,
    which is most of the cost of a call on a short row.
    """
    dispatcher = _jitted(loop, nogil=True, _nrt=allocates, fastmath={"reassoc"} if reorder == "sums" else reorder)
    dispatcher._cache = _Kept(dispatcher.py_func.__qualname__)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, which can only be vectorised if they make no calls."""
    return _jitted(function, no_cpython_wrapper=True, forceinline=True)


def called(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, where it is too large to be worth a copy at each call."""
    return _jitted(function, no_cpython_wrapper=True)


def _jitted(function: Any, **options: Any) -> Any:
    """Machine code from several processes meets in one, so a function's name must say what its code is."""
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    copy.__module__ = __name__
    copy.__qualname__ = f"{function.__name__}_{fingerprint(function, repr(options))[:32]}"
    return numba.njit(copy, **options)


class _Kept(caching.NullCache):
    """In place of Numba's own cache, which goes by the times of source files and trusts what it reads."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # it is compiled instead
            if content := user_cache.fetch(self._key(signature, context)):
                runtime.rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            if not result.library.has_dynamic_globals:  # addresses in this process, as of a long series
                user_cache.keep(self._key(signature, result.target_context), serialize.dumps(result._reduce()))

    def _key(self, signature: Any, context: Any) -> str:
        software = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = tuple(sorted(item for item in os.environ.items() if _bears_on_code(item[0])))
        kinds = tuple((str(kind), getattr(kind, "fields", ())) for kind in signature)
        return fingerprint(self._name, kinds, context.codegen().magic_tuple(), software, settings)


def _bears_on_code(variable: str) -> bool:
    return variable.startswith("NUMBA_") and "THREAD" not in variable
