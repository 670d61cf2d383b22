"""Vectors of 16 numbers as a Numba type, so that a kernel reads like scalar code.

Each lane is one path. Operators act on all lanes at once, and a plain number is spread over them.
LLVM maps the vectors to the widest instructions that the processor has, so nothing here depends on
the auto-vectoriser. The lanes keep their own precision: a Python float never widens them.
"""

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model, type_callable

from . import Array
from .compiling import compiled

WIDTH = 16
Lanes = Any
Function = TypeVar("Function", bound=Callable[..., Any])
_INDEX = ir.IntType(32)

# Kernels allocate nothing, so they run without reference counts.
KERNEL_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return compiled(nogil=True, **KERNEL_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a part of a kernel."""
    options: Any = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return njit(**options, **KERNEL_OPTIONS)(function)


def formula(function: Function) -> Function:
    """Let kernels call a plain function on lanes. It may use arithmetic, `where`, `sqrt`, `exp` and `log`."""
    return register_jitable(forceinline=True, **KERNEL_OPTIONS)(function)  # pyright: ignore[reportReturnType]


def lane_array(*shape: int, dtype: Any) -> Array:
    """Zeros of shape (*shape, WIDTH), aligned so that no vector straddles a cache line."""
    size = int(np.prod(shape)) * WIDTH * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(*shape, WIDTH)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    if isinstance(given, LanesType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _common(*operands: Any) -> Any:
    """The one lanes type among operands that are otherwise plain numbers, or None."""
    found = {operand for operand in operands if not isinstance(operand, types.Number | types.Boolean)}
    return found.pop() if len(found) == 1 and isinstance(next(iter(found)), LanesType) else None


def _define(functions: list[Any], on_floats: Any, on_integers: Any, compares: bool = False) -> None:
    def typer(a: Any, b: Any) -> Any:
        lanes = _common(a, b)
        return LanesType(types.boolean) if lanes and compares else lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _common(*signature.args)
        a, b = (_spread(context, builder, *pair, lanes) for pair in zip(values, signature.args, strict=True))
        return (on_floats if isinstance(lanes.dtype, types.Float) else on_integers)(builder, a, b)

    for function in functions:
        type_callable(function)(lambda context: typer)
        for pair in (LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType):
            lower_builtin(function, *pair)(lower)


def _instruction(name: str, *first: str, **options: Any) -> Any:
    return lambda builder, a, b: getattr(builder, name)(*first, a, b, **options)


for _name, _float, _integer in [
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", "sdiv"),
    ("and", "", "and_"),
    ("or", "", "or_"),
    ("xor", "", "xor"),
    ("lshift", "", "shl"),
    ("rshift", "", "ashr"),
]:
    _forms = [getattr(operator, f"__{_name}__"), getattr(operator, f"__i{_name}__")]
    _define(_forms, _instruction(_float, flags=["contract"]), _instruction(_integer))

for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _tests = _instruction("fcmp_ordered", _sign), _instruction("icmp_signed", _sign)
    _define([getattr(operator, _name)], *_tests, compares=True)


def _primitive(definition: Any) -> Callable[..., Any]:
    return intrinsic(definition)


def _dtype(like: Any) -> Any:
    return like.instance_type if isinstance(like, types.NumberClass) else like.dtype


def _call(builder: Any, name: str, returns: Any, *values: Any) -> Any:
    signature = ir.FunctionType(returns, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    start = context.make_array(array)(context, builder, values[0]).data
    vectors = builder.bitcast(start, context.get_value_type(LanesType(array.dtype)).as_pointer())
    return builder.gep(vectors, [context.cast(builder, values[1], signature.args[1], types.intp)])


@_primitive
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array of shape (rows, WIDTH)."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return LanesType(array.dtype)(array, row), lower


@_primitive
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _spread(context, builder, values[2], value, LanesType(array.dtype))
        builder.store(lanes, _address(context, builder, signature, values), align=4)

    return types.none(array, row, value), lower


def _places(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[Any]:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    base = builder.gep(data, [context.cast(builder, values[1], signature.args[1], types.intp)])
    return (builder.gep(base, [builder.extract_element(values[2], _INDEX(index))]) for index in range(WIDTH))


@_primitive
def gather(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    """The elements `start + offsets` of a contiguous array, counted as if it were flat."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for index, place in enumerate(_places(context, builder, signature, values)):
            lanes = builder.insert_element(lanes, builder.load(place), _INDEX(index))
        return lanes

    return LanesType(array.dtype)(array, start, offsets), lower


@_primitive
def gather_four(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    """`gather` at `start` and at each of the next three places, with one load for each lane."""
    found = types.UniTuple(LanesType(array.dtype), 4)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pick(pair: Any, places: Iterable[int]) -> Any:
            chosen = list(places)
            return builder.shuffle_vector(*pair, ir.Constant(ir.VectorType(_INDEX, len(chosen)), chosen))

        four = ir.VectorType(context.get_value_type(array.dtype), 4).as_pointer()
        places = _places(context, builder, signature, values)
        rows = [builder.load(builder.bitcast(place, four), align=4) for place in places]
        # Row r holds the lanes r, r + 4, r + 8 and r + 12. Transposing each 4 × 4 block needs only cheap shuffles.
        halves = [pick((rows[r + half], rows[r + half + 4]), range(8)) for r in range(4) for half in (0, 8)]
        rows = [pick(halves[2 * r : 2 * r + 2], range(WIDTH)) for r in range(4)]
        blocks = range(0, WIDTH, 4)
        low, high = ([b + i + k + WIDTH * side for b in blocks for k in (0, 1) for side in (0, 1)] for i in (0, 2))
        pairs = [(pick(rows[:2], order), pick(rows[2:], order)) for order in (low, high)]
        orders = [[b + i + k + WIDTH * side for b in blocks for side in (0, 1) for k in (0, 1)] for i in (0, 2)]
        return context.make_tuple(builder, found, [pick(pair, order) for pair in pairs for order in orders])

    return found(array, start, offsets), lower


@_primitive
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch an element, counted as in `gather`, from memory. Any index is safe."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), ir.IntType(8).as_pointer())
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), place, *map(_INDEX, (0, 3, 1)))

    return types.none(array, types.int64), lower


@_primitive
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return lanes.dtype(lanes, index), lambda context, builder, _, values: builder.extract_element(*values)


@_primitive
def lane_numbers(_: Any) -> Any:
    """0 to 15, as int32."""
    numbers = ir.Constant(ir.VectorType(_INDEX, WIDTH), list(range(WIDTH)))
    return LanesType(types.int32)(), lambda *_: numbers


@_primitive
def convert(_: Any, value: Any, like: Any) -> Any:
    """A number or lanes, as lanes of the element type of `like`: a NumPy type, an array or lanes."""
    wanted = LanesType(_dtype(like))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not isinstance(value, LanesType) or value == wanted:
            return _spread(context, builder, values[0], value, wanted)
        if not isinstance(value.dtype, types.Float):
            cast = builder.sitofp
        elif not isinstance(wanted.dtype, types.Float):
            cast = builder.fptosi
        else:
            cast = builder.fpext if wanted.dtype.bitwidth == 64 else builder.fptrunc
        return cast(values[0], context.get_value_type(wanted))

    return wanted(value, like), lower


@_primitive
def reinterpret(_: Any, lanes: Any) -> Any:
    """Floats as the integers with the same bits, and back."""
    other = "int" if isinstance(lanes.dtype, types.Float) else "float"
    wanted = LanesType(getattr(types, f"{other}{lanes.dtype.bitwidth}"))
    return wanted(lanes), lambda context, builder, _, values: builder.bitcast(values[0], context.get_value_type(wanted))


def where(mask: Any, yes: Any, no: Any) -> Any:
    """NumPy's, and the same on lanes."""
    return np.where(mask, yes, no)


type_callable(where)(lambda context: lambda mask, yes, no: _common(yes, no))


@lower_builtin(where, LanesType, types.Any, types.Any)
def _select(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    choices = (_spread(context, builder, values[i], signature.args[i], signature.return_type) for i in (1, 2))
    return builder.select(values[0], *choices)


@_primitive
def bits(_: Any, mask: Any) -> Any:
    """A comparison as a number, with a bit for each lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), lower


@_primitive
def count_bits(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@inlined
def count(mask: Lanes) -> int:
    """The number of lanes in which a comparison holds."""
    return count_bits(bits(mask))


@_primitive
def total(_: Any, lanes: Any) -> Any:
    """The sum over the lanes in float64, taken in halves so that its order is fixed."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = builder.fpext(values[0], ir.VectorType(ir.DoubleType(), WIDTH))
        while (half := sums.type.count // 2) > 0:
            parts = (ir.Constant(ir.VectorType(_INDEX, half), list(range(i, i + half))) for i in (0, half))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, part) for part in parts))
        return builder.extract_element(sums, _INDEX(0))

    return types.float64(lanes), lower


def sqrt(lanes: Any) -> Any:
    return np.sqrt(lanes)


type_callable(sqrt)(lambda context: lambda lanes: _common(lanes))


@lower_builtin(sqrt, LanesType)
def _sqrt(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    name = f"llvm.sqrt.v{WIDTH}f{signature.return_type.dtype.bitwidth}"
    return _call(builder, name, values[0].type, values[0])
