"""Vectors from and to arrays, which must be in C order. No index is checked, or counts backward.

An index that leaves out the last axis means a row of exactly `LANES` numbers. A whole index means
the numbers from there on: past the end of the last axis, lanes read zero and write nothing.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from stochorizon.lanes.vector import LANES, VectorType, as_vector, instruction, integers

_INDEX, _SHORT = ir.IntType(64), ir.IntType(32)
_CACHE_LINE = 64


@instruction
def load(_: Any, array: Any, *index: Any) -> Any:
    kind = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        place = _Place(context, builder, signature, given)
        if place.room is None:
            return place.read(place.pointer)
        place.fetch_ahead()
        spare = place.spare()
        with builder.if_then(place.is_short, likely=False):
            place.write(place.vector(None), spare)
            place.copy(place.pointer, spare)
        return place.read(builder.select(place.is_short, spare, place.pointer))

    return _checked(array, index) and (kind(array, types.StarArgTuple(index)), emit)


@instruction
def store(_: Any, value: Any, array: Any, *index: Any) -> Any:
    """The value is converted to the array's type."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        place = _Place(context, builder, signature, given)
        vector = as_vector(context, builder, given[0], value, VectorType(array.dtype))
        if place.room is None:
            place.write(vector, place.pointer)
            return
        place.fetch_ahead()
        spare = place.spare()
        place.write(vector, builder.select(place.is_short, spare, place.pointer))
        with builder.if_then(place.is_short, likely=False):
            place.copy(spare, place.pointer)

    return _checked(array, index) and (types.none(value, array, types.StarArgTuple(index)), emit)


@instruction
def pick(_: Any, array: Any, places: Any, offset: Any) -> Any:
    """array.flat[places + offset]. Single loads do it: many processors' own gather is slower."""
    kind = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        picked = context.get_value_type(kind)(ir.Undefined)
        for lane, pointer in enumerate(_pointers(context, builder, signature, given)):
            picked = builder.insert_element(picked, builder.load(pointer), _SHORT(lane))
        return picked

    return array.layout == "C" and (kind(array, places, types.int64), emit)


@instruction
def pick_four(_: Any, array: Any, places: Any, offset: Any) -> Any:
    """`pick` at four offsets in a row, in a third of the time: as blocks of 4 × 4, transposed."""
    kind = types.UniTuple(VectorType(array.dtype), 4)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        four = ir.VectorType(context.get_value_type(array.dtype), 4).as_pointer()
        rows = [
            builder.load(builder.bitcast(pointer, four), align=array.dtype.bitwidth // 8)
            for pointer in _pointers(context, builder, signature, given)
        ]
        while len(rows) > 4:  # Join the lanes that lie four apart, and then eight.
            joined = integers(range(2 * rows[0].type.count))
            pairs = [(row, row + 4) for row in range(len(rows)) if not row & 4]
            rows = [builder.shuffle_vector(rows[a], rows[b], joined) for a, b in pairs]
        for bit in 1, 2:  # Swap this bit of the row's number with that of the lane's.
            rows = [
                builder.shuffle_vector(
                    rows[row & ~bit],
                    rows[row | bit],
                    integers((i & ~bit | row & bit) + LANES * bool(i & bit) for i in range(LANES)),
                )
                for row in range(4)
            ]
        return context.make_tuple(builder, kind, rows)

    return array.layout == "C" and (kind(array, places, types.int64), emit)


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def on_stack(_: Any, count: Any) -> Any:
    """Room for a constant number of vectors of doubles. LLVM can keep them in registers."""
    kind = VectorType(types.float64)

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(kind), count.literal_value)

    return types.CPointer(kind)(count), emit


def _checked(array: Any, index: Any) -> bool:
    return bool(array.layout == "C" and array.ndim - len(index) in (0, 1))


def _pointers(context: Any, builder: Any, signature: Any, given: Any) -> list[Any]:
    start = builder.gep(
        context.make_array(signature.args[0])(context, builder, given[0]).data, [given[2]]
    )
    places = (builder.extract_element(given[1], _SHORT(lane)) for lane in range(LANES))
    return [builder.gep(start, [builder.zext(place, _INDEX)]) for place in places]


class _Place:
    """Where an index points. For a whole index, `room` counts the numbers left on the last axis."""

    def __init__(self, context: Any, builder: Any, signature: Any, given: Any) -> None:
        kind, kinds = signature.args[-2:]
        array = context.make_array(kind)(context, builder, given[-2])
        shape = cgutils.unpack_tuple(builder, array.shape)
        parts = zip(cgutils.unpack_tuple(builder, given[-1]), kinds, strict=True)
        index = [context.cast(builder, *part, types.int64) for part in parts]
        self.room = None
        if len(index) < len(shape):
            shape[-1], index = _INDEX(LANES), [*index, _INDEX(0)]
        else:
            self.room = builder.sub(shape[-1], index[-1])
            self.is_short = builder.icmp_signed("<", self.room, _INDEX(LANES))
        flat = index[0]
        for size, part in zip(shape[1:], index[1:], strict=True):
            flat = builder.add(builder.mul(flat, size), part)
        self.builder, self.pointer = builder, builder.gep(array.data, [flat])
        self.vector = context.get_value_type(VectorType(kind.dtype))
        self.itemsize = kind.dtype.bitwidth // 8

    def read(self, pointer: Any) -> Any:
        pointer = self.builder.bitcast(pointer, self.vector.as_pointer())
        return self.builder.load(pointer, align=self.itemsize)

    def write(self, vector: Any, pointer: Any) -> None:
        pointer = self.builder.bitcast(pointer, self.vector.as_pointer())
        self.builder.store(vector, pointer, align=self.itemsize)

    def spare(self) -> Any:
        return cgutils.alloca_once(self.builder, self.vector.element, LANES)

    def copy(self, source: Any, target: Any) -> None:
        cgutils.raw_memcpy(self.builder, target, source, self.room, self.itemsize)

    def fetch_ahead(self) -> None:
        """Ask for the next vector but one. A processor cannot follow hundreds of rows by itself."""
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _SHORT, _SHORT, _SHORT])
        prefetch = cgutils.get_or_insert_function(self.builder.module, shape, "llvm.prefetch.p0")
        start, size = self.builder.bitcast(self.pointer, cgutils.voidptr_t), LANES * self.itemsize
        for ahead in range(2 * size, 3 * size, _CACHE_LINE):
            line = self.builder.gep(start, [_INDEX(ahead)])
            self.builder.call(prefetch, [line, _SHORT(0), _SHORT(2), _SHORT(1)])
