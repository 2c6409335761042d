"""Compiling loops with Numba, and keeping them for later processes.

A loop is made with Numba's public interface alone. All that is private is confined to `_tune`, and is tried first
whenever the loop compiles.
"""

import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import FunctionType
from typing import Any, Literal

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

from fracrd_core import user_cache
from fracrd_core.fallback import optional, report_loss
from fracrd_core.solver.machine.fingerprint import fingerprint

_TUNING = "tuned and cached loops"
_compiling = threading.RLock()


@cache
def compiled(
    loop: Callable[..., Any], reorder: bool | Literal["sums"] = False, allocates: bool = True
) -> Callable[..., Any]:
    """`loop` as machine code that releases the GIL.

    Only reductions may `reorder` arithmetic. Updates may not, so that vector and scalar code round alike.
    A loop that must heed NaN reorders only its `"sums"`. One that never `allocates` counts no references to its arrays,
    which is most of the cost of a call on a short row.
    """
    if not can_compile():
        return _interpreted(loop)
    options = {"nogil": True, "fastmath": {"reassoc"} if reorder == "sums" else reorder}
    return _jitted(loop, options, {"_nrt": allocates}, kept=True)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, which can only be vectorised if they make no calls."""
    return _jitted(function, {}, {"no_cpython_wrapper": True, "forceinline": True}) if can_compile() else function


def called(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` for use within compiled loops, where it is too large to be worth a copy at each call."""
    return _jitted(function, {}, {"no_cpython_wrapper": True}) if can_compile() else function


@cache
def can_compile() -> bool:
    """False if the user has switched Numba off, as with NUMBA_DISABLE_JIT."""
    return bool(is_jitted(numba.njit(lambda: None)))


def _interpreted(loop: Callable[..., Any]) -> Callable[..., Any]:
    """`loop` with the arithmetic of compiled code: overflow and division by zero give inf or NaN, in silence."""

    def call(*arguments: Any) -> Any:
        report_loss("compiled loops", "NUMBA_DISABLE_JIT is set; unset it for runs that are many times faster")
        with np.errstate(all="ignore"):
            return _as_python(loop(*(np.float64(one) if type(one) is float else one for one in arguments)))

    return call


def _as_python(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_as_python, result))
    return result.item() if isinstance(result, np.generic) else result


def _jitted(function: Any, public: dict[str, Any], private: dict[str, Any], kept: bool = False) -> Any:
    """Numba's dispatcher for `function`. The `private` options may change its speed, and nothing else."""
    public, private = public | {"error_model": "numpy"}, private | {"no_cfunc_wrapper": True}
    # Machine code from several processes meets in one, so a function's name must say what its code is.
    digest = uuid.uuid4().hex
    with optional("the reuse of some compiled loops"):
        digest = fingerprint(function, repr(public | private))[:32]
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    copy.__module__, copy.__qualname__ = __name__, f"{function.__name__}_{digest}"
    dispatcher = numba.njit(copy, **public)
    with optional(_TUNING):
        _tune(dispatcher, public | private, kept)
    return dispatcher


def _tune(dispatcher: Any, options: dict[str, Any], kept: bool) -> None:
    """Has each compilation try `options` and, if `kept`, our cache. If that fails, it is done again without them."""
    compile_as_it_is, tuned = dispatcher.compile, numba.njit(dispatcher.py_func, **options)._compiler

    def compile_tuned(*arguments: Any, **keywords: Any) -> Any:
        usual = dispatcher._compiler, dispatcher._cache
        try:
            dispatcher._compiler = tuned
            if kept:
                dispatcher._cache = _Kept(dispatcher.py_func.__qualname__)
            return compile_as_it_is(*arguments, **keywords)
        finally:
            dispatcher._compiler, dispatcher._cache = usual

    def compile_either_way(*arguments: Any, **keywords: Any) -> Any:
        with _compiling:
            with optional(_TUNING):
                return compile_tuned(*arguments, **keywords)
            return compile_as_it_is(*arguments, **keywords)

    dispatcher.compile = compile_either_way


class _Kept:
    """In place of Numba's own cache, which goes by the times of source files and trusts what it reads."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core import compiler, runtime

        parts = None
        with suppress(Exception):  # as when it names a class of ours that has moved; it is then replaced
            if content := user_cache.fetch(self._key(signature, context)):
                parts = pickle.loads(content)
        if parts is None:
            return None
        runtime.rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core import serialize

        if not result.library.has_dynamic_globals:  # addresses in this process, as of a long series
            user_cache.keep(self._key(signature, result.target_context), serialize.dumps(result._reduce()))

    def _key(self, signature: Any, context: Any) -> str:
        software = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = tuple(sorted(item for item in os.environ.items() if _bears_on_code(item[0])))
        kinds = tuple((str(kind), getattr(kind, "fields", ())) for kind in signature)
        return fingerprint(self._name, kinds, context.codegen().magic_tuple(), software, settings)


def _bears_on_code(variable: str) -> bool:
    return variable.startswith("NUMBA_") and "THREAD" not in variable
