"""The vector and its arithmetic, for compiled code alone.

Operators, `abs`, `min`, `max` and `math.sqrt` act on each lane, and a plain number stands for all
lanes. LLVM fits a vector to the processor's registers, which changes no bit. Loops that it has to
vectorise by itself are about half as fast, and take three times as long to compile.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

# In annotations: lanes of numbers, and of truth values.
Vector = Any
Mask = Any


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(VectorType)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def instruction(define: Callable[..., Any]) -> Callable[..., Any]:
    """From the types of its arguments, `define` gives a signature and what emits the code."""
    return intrinsic(define)  # type: ignore[no-any-return]


def integers(values: Any) -> Any:
    """An LLVM constant of 32-bit integers."""
    values = list(values)
    return ir.Constant(ir.VectorType(ir.IntType(32), len(values)), values)


def as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: VectorType) -> Any:
    """A number or a vector as a vector of another type. Numbers convert as in C."""
    target = context.get_value_type(wanted)
    if not isinstance(kind, VectorType):
        number = context.cast(builder, value, kind, wanted.dtype)
        first = builder.insert_element(target(ir.Undefined), number, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, integers([0] * LANES))
    if kind == wanted:
        return value
    was_float, is_float = (isinstance(one.dtype, types.Float) for one in (kind, wanted))
    is_signed = getattr(kind.dtype, "signed", False)
    is_longer = getattr(kind.dtype, "bitwidth", 1) < wanted.dtype.bitwidth
    if was_float:
        name = ("fpext" if is_longer else "fptrunc") if is_float else "fptosi"
    elif is_float:
        name = "sitofp" if is_signed else "uitofp"
    else:
        name = ("sext" if is_signed else "zext") if is_longer else "trunc"
    return getattr(builder, name)(value, target)


@instruction
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    kind = VectorType(number)
    return kind(number), lambda c, builder, _, given: as_vector(c, builder, given[0], number, kind)


@instruction
def lane_numbers(_: Any) -> Any:
    """0, 1, 2, ..., as 32-bit integers."""
    return VectorType(types.int32)(), lambda *_: integers(range(LANES))


@instruction
def convert(_: Any, vector: Any, dtype: Any) -> Any:
    """The same values in another type. A float must fit the integer that it is cut to."""
    kind = VectorType(dtype.dtype)
    return kind(vector, dtype), lambda c, b, _, given: as_vector(c, b, given[0], vector, kind)


@instruction
def reinterpret(_: Any, vector: Any, dtype: Any) -> Any:
    """The same bits as another type."""
    kind = VectorType(dtype.dtype)
    return kind(vector, dtype), lambda c, b, _, given: b.bitcast(given[0], c.get_value_type(kind))


@instruction
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    kind = _common_type(chosen, other) or VectorType(chosen)

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        both = zip(given[1:], (chosen, other), strict=True)
        return builder.select(given[0], *(as_vector(context, builder, *one, kind) for one in both))

    return kind(mask, chosen, other), emit


@instruction
def any_lane(_: Any, mask: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        bits = builder.bitcast(given[0], ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), emit


@instruction
def sum_lanes(_: Any, vector: Any) -> Any:
    """The sum of floats, half onto half, in the same order on every processor."""

    def emit(_: Any, builder: Any, __: Any, given: Any) -> Any:
        total, half = given[0], LANES // 2
        while half:
            partners = integers(lane ^ half for lane in range(LANES))
            total = builder.fadd(total, builder.shuffle_vector(total, total, partners))
            half //= 2
        return builder.extract_element(total, ir.IntType(32)(0))

    return vector.dtype(vector), emit


@instruction
def polynomial(_: Any, coefficients: Any, x: Any) -> Any:
    """Horner's rule, for a tuple of numbers or of vectors that starts with the highest power."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        terms = zip(cgutils.unpack_tuple(builder, given[0]), coefficients, strict=True)
        total, *lower = (as_vector(context, builder, *term, x) for term in terms)
        for term in lower:
            total = builder.fadd(builder.fmul(total, given[1]), term)
        return total

    return x(coefficients, x), emit


def _common_type(*kinds: Any) -> VectorType | None:
    """The type of the vectors among these, if there are some and they agree."""
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    kind = vectors.pop() if len(vectors) == 1 else None
    return kind if isinstance(kind, VectorType) else None


def _define(function: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    """Teach Numba a function of vectors. `emit` takes a builder, a lane's type and the values."""

    def result_type(first: Any, second: Any = None) -> VectorType | None:
        kind = _common_type(first, second or first)
        return VectorType(types.boolean) if kind and gives_mask else kind

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind: Any = _common_type(*signature.args)
        arguments = zip(given, signature.args, strict=True)
        return emit(
            builder, kind.dtype, *(as_vector(context, builder, *a, kind) for a in arguments)
        )

    type_callable(function)(lambda _: result_type)
    number, vector = types.Number, VectorType
    for kinds in (vector,), (vector, vector), (vector, number), (number, vector):
        lower_builtin(function, *kinds)(lower)


def _by_type(on_floats: str, on_signed: str, on_unsigned: str, *first: str) -> Callable[..., Any]:
    """One of three methods of LLVM's builder."""

    def emit(builder: Any, dtype: Any, *values: Any) -> Any:
        on_integers = on_signed if getattr(dtype, "signed", False) else on_unsigned
        name = on_floats if isinstance(dtype, types.Float) else on_integers
        return getattr(builder, name)(*first, *values)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    on_floats = "fcmp_unordered" if sign == "!=" else "fcmp_ordered"
    return _by_type(on_floats, "icmp_signed", "icmp_unsigned", sign)


def _extreme(sign: str) -> Callable[..., Any]:
    """As in Python, the first value stands unless the second beats it."""
    beats = _comparison(sign)
    return lambda builder, dtype, a, b: builder.select(beats(builder, dtype, b, a), b, a)


def _on_floats(name: str) -> Callable[..., Any]:
    def emit(builder: Any, dtype: Any, value: Any) -> Any:
        shape, label = ir.FunctionType(value.type, [value.type]), f"v{LANES}f{dtype.bitwidth}"
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{label}")
        return builder.call(function, [value])

    return emit


def _define_all() -> None:
    for name, methods in {
        "add": ("fadd", "add", "add"),
        "sub": ("fsub", "sub", "sub"),
        "mul": ("fmul", "mul", "mul"),
        "truediv": ("fdiv", "", ""),
        "and": ("", "and_", "and_"),
        "or": ("", "or_", "or_"),
        "xor": ("", "xor", "xor"),
        "lshift": ("", "shl", "shl"),
        "rshift": ("", "ashr", "lshr"),
    }.items():
        for form in f"__{name}__", f"__i{name}__":
            _define(getattr(operator, form), _by_type(*methods))
    for name, sign in {
        "lt": "<",
        "le": "<=",
        "gt": ">",
        "ge": ">=",
        "eq": "==",
        "ne": "!=",
    }.items():
        _define(getattr(operator, name), _comparison(sign), gives_mask=True)
    _define(operator.neg, _by_type("fneg", "neg", "neg"))
    _define(min, _extreme("<"))
    _define(max, _extreme(">"))
    for function, name in (abs, "fabs"), (math.sqrt, "sqrt"), (math.floor, "floor"):
        _define(function, _on_floats(name))


_define_all()
