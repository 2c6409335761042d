"""Four numbers that compiled loops treat as one, since Numba does not find such vectors in a Fourier transform.

Each lane is rounded as a plain number would be, so its result owes nothing to the other three, or to the processor.
Places in an array are counted in numbers, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 4
_INDEX = ir.IntType(32)
_instruction: Callable[[Any], Callable[..., Any]] = intrinsic  # callers leave out the first argument


def aligned_zeros(size: int, dtype: np.dtype) -> np.ndarray:
    """No vector in it straddles two lines of the cache."""
    spare = np.zeros(size + 64, dtype)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:size]


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [place])


@_instruction
def load(_: Any, array: Any, place: Any) -> Any:
    """The numbers from `place` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.bitcast(_address(context, builder, array, *args), pointer), align=4)

    return _Vector(array.dtype)(array, types.intp), emit


@_instruction
def store(_: Any, array: Any, place: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, *args[:2])
        builder.store(args[2], builder.bitcast(address, args[2].type.as_pointer()), align=4)

    return types.none(array, types.intp, vector), emit


@_instruction
def repeat(_: Any, array: Any, place: Any) -> Any:
    """The number at `place`, in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        number = builder.load(_address(context, builder, array, *args))
        vector = builder.insert_element(ir.VectorType(number.type, WIDTH)(ir.Undefined), number, _INDEX(0))
        return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))

    return _Vector(array.dtype)(array, types.intp), emit


@_instruction
def transposed(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The first lanes of all four, then the second lanes, and so on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def shuffled(two: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(*two, ir.VectorType(_INDEX, WIDTH)(lanes))

        pairs = [[shuffled(two, [i, i + 4, i + 2, i + 6]) for two in (args[:2], args[2:])] for i in (0, 1)]
        columns = [shuffled(pair, [i, i + 1, i + 4, i + 5]) for i in (0, 2) for pair in pairs]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(a, WIDTH)(a, b, c, d), emit


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @_instruction
    def apply(_: Any, a: Any, b: Any) -> Any:
        return a(a, b), lambda context, builder, signature, args: getattr(builder, instruction)(*args)

    @overload(symbol)
    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        return (lambda a, b: apply(a, b)) if isinstance(a, _Vector) and a == b else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
