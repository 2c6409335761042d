"""A digest of all that decides what a loop is compiled to: its code, and everything that the code refers to."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

_PLAIN = (bool, int, float, complex, str, bytes, np.generic, np.ufunc, BuiltinFunctionType, type(None), type(...))


def fingerprint(*things: Any) -> str:
    """A digest that is the same in every process. It raises TypeError if it cannot see into one of the things."""
    return hashlib.sha256(repr(list(_parts(things))).encode()).hexdigest()


def _parts(thing: Any) -> Iterator[object]:
    if isinstance(thing, _PLAIN):
        yield type(thing).__name__, thing
    elif isinstance(thing, tuple):
        yield [list(_parts(item)) for item in thing]
    elif isinstance(thing, np.ndarray):
        yield thing.dtype.str, thing.shape, hashlib.sha256(thing.tobytes()).hexdigest()
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, type):
        yield thing.__module__, thing.__qualname__, getattr(thing, "_fields", ())
    elif isinstance(thing, CodeType):
        yield thing.co_code, thing.co_argcount, thing.co_names, list(map(_constant, thing.co_consts))
    elif isinstance(thing, FunctionType):
        cells = tuple(cell.cell_contents for cell in thing.__closure__ or ())
        named = tuple(thing.__globals__.get(name) for name in _names_in(thing.__code__))
        yield from _parts((thing.__code__, thing.__defaults__, cells, named))
    elif is_jitted(thing):
        yield thing.py_func.__qualname__  # which `compiling.py` has made from its own fingerprint
    elif hasattr(thing, "__wrapped__"):  # as an intrinsic is; what it emits may depend on anything in its module
        yield thing.__wrapped__.__qualname__, inspect.getsource(sys.modules[thing.__wrapped__.__module__])
    else:
        raise TypeError(f"a compiled loop refers to a {type(thing).__name__}, which has no fingerprint")


def _constant(value: object) -> object:
    """Which kinds of value Python folds into code changes between releases. All are literals, which show in full."""
    if isinstance(value, CodeType):
        return list(_parts(value))
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
