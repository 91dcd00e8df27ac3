"""Calls through the C table of batchmeans.h."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# The table's members, each as wide as a pointer.
FUNCTIONS = (
    "version",
    "message",
    "stream",
    "push",
    "push_values",
    "push_rows",
    "count",
    "is_precise",
    "timed_stream",
    "timed_push",
    "timed_push_values",
    "timed_push_rows",
    "timed_duration",
    "timed_is_precise",
    "renew_buffer",
    "is_quantile_precise",
    "timed_is_quantile_precise",
)
AUTO = -1.0  # as a warm-up


def call(builder: Any, handle: Any, name: str, arguments: list[Any]) -> Any:
    """Emit a call of the function with this name, and give its code."""
    arguments = [builder.inttoptr(handle.stream, cgutils.voidptr_t), *arguments]
    function = ir.FunctionType(cgutils.int32_t, [each.type for each in arguments]).as_pointer()
    table = builder.inttoptr(handle.table, function.as_pointer())
    place = builder.gep(table, [cgutils.int32_t(FUNCTIONS.index(name))])
    return builder.call(builder.load(place), arguments)


def on_stack(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """The address and the count of a number, a tuple or a contiguous array, as doubles."""
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        return array.data, array.nitems
    is_tuple = isinstance(kind, types.BaseTuple)
    numbers = cgutils.unpack_tuple(builder, value, len(kind)) if is_tuple else [value]
    first = cgutils.alloca_once(builder, ir.DoubleType(), size=len(numbers))
    for place, (number, own) in enumerate(zip(numbers, kind if is_tuple else [kind], strict=True)):
        double = context.cast(builder, number, own, types.float64)
        builder.store(double, builder.gep(first, [cgutils.int32_t(place)]))
    return first, cgutils.intp_t(len(numbers))


def _function(name: str, out: Any = None) -> Any:
    """`f(stream, arguments)` for compiled code: whether all went well, and any value put `out`.

    Among the arguments, a tuple or an array stands for the address of its doubles.
    """

    def typed(typing: Any, stream: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            handle = cgutils.create_struct_proxy(stream)(context, builder, value=values[0])
            given = [
                value
                if isinstance(kind, types.Number)
                else on_stack(context, builder, kind, value)[0]
                for kind, value in zip(
                    arguments, cgutils.unpack_tuple(builder, values[1]), strict=True
                )
            ]
            if out is None:
                return cgutils.is_null(builder, call(builder, handle, name, given))
            slot = cgutils.alloca_once(builder, context.get_value_type(out), zfill=True)
            is_done = cgutils.is_null(builder, call(builder, handle, name, [*given, slot]))
            return context.make_tuple(builder, result, [is_done, builder.load(slot)])

        result = types.boolean if out is None else types.Tuple([types.boolean, out])
        return result(stream, arguments), emit

    typed.__name__ = typed.__qualname__ = name
    return intrinsic(typed)


push_values = _function("push_values")
push_rows = _function("push_rows")
count = _function("count", types.int64)
is_precise = _function("is_precise", types.int32)
timed_push_values = _function("timed_push_values")
timed_push_rows = _function("timed_push_rows")
timed_is_precise = _function("timed_is_precise", types.int32)
is_quantile_precise = _function("is_quantile_precise", types.int32)
timed_is_quantile_precise = _function("timed_is_quantile_precise", types.int32)
