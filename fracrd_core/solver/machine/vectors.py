"""Eight numbers that compiled loops treat as one, since Numba does not find such vectors in a Fourier transform.

Each lane is rounded as a plain number would be, so its result owes nothing to the others, or to the processor.
Places in an array are counted in numbers, and are not checked.

This reaches into Numba's code generation, so it may only be imported and used within `fallback.optional`.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH, HALF = 8, 4  # a processor with narrower registers takes two for a vector
_INDEX = ir.IntType(32)
_instruction: Callable[[Any], Callable[..., Any]] = intrinsic  # callers leave out the first argument


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), WIDTH))


def _address(context: Any, builder: Any, kind: Any, array: Any, place: Any, count: int = 0) -> Any:
    """Of a number, or of so many."""
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [place])
    return (
        builder.bitcast(address, ir.VectorType(context.get_value_type(kind.dtype), count).as_pointer())
        if count
        else address
    )


def _shuffled(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INDEX, len(lanes))(list(lanes)))


@_instruction
def load(_: Any, array: Any, place: Any) -> Any:
    """The numbers from `place` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, args[0], args[1], WIDTH), align=4)

    return _Vector(array.dtype)(array, types.intp), emit


@_instruction
def store(_: Any, array: Any, place: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, args[0], args[1], WIDTH), align=4)

    return types.none(array, types.intp, vector), emit


@_instruction
def load_halves(_: Any, array: Any, first: Any, second: Any) -> Any:
    """From two places."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        low, high = (builder.load(_address(context, builder, array, args[0], at, HALF), align=4) for at in args[1:])
        return _shuffled(builder, low, high, range(WIDTH))

    return _Vector(array.dtype)(array, types.intp, types.intp), emit


@_instruction
def store_halves(_: Any, array: Any, first: Any, second: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for place, lanes in zip(args[1:3], (range(HALF), range(HALF, WIDTH)), strict=True):
            half = _shuffled(builder, args[3], args[3], lanes)
            builder.store(half, _address(context, builder, array, args[0], place, HALF), align=4)

    return types.none(array, types.intp, types.intp, vector), emit


@_instruction
def repeat(_: Any, array: Any, place: Any) -> Any:
    """The number at `place`, in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        number = builder.load(_address(context, builder, array, *args))
        vector = builder.insert_element(ir.VectorType(number.type, WIDTH)(ir.Undefined), number, _INDEX(0))
        return _shuffled(builder, vector, vector, [0] * WIDTH)

    return _Vector(array.dtype)(array, types.intp), emit


@_instruction
def transposed(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Within each half: the first lanes of all four, then the second lanes, and so on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def shuffled(two: Any, lanes: list[int]) -> Any:
            return _shuffled(builder, two[0], two[1], [*lanes, *(lane + HALF for lane in lanes)])

        pairs = [[shuffled(two, [i, i + 8, i + 2, i + 10]) for two in (args[:2], args[2:])] for i in (0, 1)]
        columns = [shuffled(pair, [i, i + 1, i + 8, i + 9]) for i in (0, 2) for pair in pairs]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(a, HALF)(a, b, c, d), emit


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
