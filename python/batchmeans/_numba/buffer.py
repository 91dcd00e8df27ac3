"""The writer's side of a thread's buffer. rust/bindings/src/streams/buffer.rs has the rules."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from batchmeans._numba import table

_CAPACITY = 2048
_LARGEST = 1e307
_DOUBLE = ir.DoubleType()
_BUFFER = ir.LiteralStructType([cgutils.intp_t, cgutils.intp_t, ir.ArrayType(_DOUBLE, _CAPACITY)])


def _is_own(context: Any, builder: Any, handle: Any) -> Any:
    """Whether this thread is the buffer's writer. In a `prange`, the others have the handle too."""
    kind = ir.FunctionType(context.get_value_type(types.ulong), [])
    ident = cgutils.get_or_insert_function(builder.module, kind, "PyThread_get_thread_ident")
    # It needs no GIL. These let the call be moved out of the user's loop; llvmlite lists only some.
    set.update(ident.attributes, ("nounwind", "readnone", "speculatable", "willreturn"))
    thread = context.cast(builder, builder.call(ident, []), types.ulong, types.uintp)
    return builder.icmp_unsigned("==", thread, handle.thread)


def _is_small(builder: Any, value: Any) -> Any:
    """By its bits, since `fastmath` lets a comparison of doubles assume that there is no NaN."""
    bits = ir.IntType(64)
    without_sign = builder.shl(builder.bitcast(value, bits), bits(1))
    limit = builder.shl(builder.bitcast(_DOUBLE(_LARGEST), bits), bits(1))
    return builder.icmp_unsigned("<", without_sign, limit)


def emit_put(context: Any, builder: Any, handle: Any, first: Any, count: Any) -> Any:
    """Whether a number or a row went in: it must be finite, of the right length, and find room."""
    went_in = cgutils.alloca_once_value(builder, cgutils.false_bit)
    end = builder.append_basic_block("put.end")

    def only_if(condition: Any) -> None:
        with builder.if_then(builder.not_(condition), likely=False):
            builder.branch(end)

    only_if(_is_own(context, builder, handle))
    buffer = builder.inttoptr(handle.buffer, _BUFFER.as_pointer())
    filled_at, width_at = (cgutils.gep_inbounds(builder, buffer, 0, each) for each in (0, 1))
    word = context.get_abi_sizeof(cgutils.intp_t)
    filled = builder.load(filled_at)
    only_if(builder.icmp_signed("==", builder.load_atomic(width_at, "unordered", word), count))
    only_if(builder.icmp_signed("<=", filled, builder.sub(count.type(_CAPACITY), count)))
    with cgutils.for_range(builder, count) as loop:
        value = builder.load(builder.gep(first, [loop.index]), align=1)
        only_if(_is_small(builder, value))
        place = builder.add(filled, loop.index)
        builder.store(value, cgutils.gep_inbounds(builder, buffer, 0, 2, place))
    builder.store_atomic(builder.add(filled, count), filled_at, "release", word)
    builder.store(cgutils.true_bit, went_in)
    builder.branch(end)
    builder.position_at_end(end)
    return builder.load(went_in)


def emit_restate(context: Any, builder: Any, handle: Any) -> None:
    """Store `filled` as it is. After a call, this lets the compiler know it on every way round the
    user's loop, and so keep it in a register: reading it back at each update doubles the cost."""
    with builder.if_then(_is_own(context, builder, handle)):
        buffer = builder.inttoptr(handle.buffer, _BUFFER.as_pointer())
        filled_at = cgutils.gep_inbounds(builder, buffer, 0, 0)
        word = context.get_abi_sizeof(cgutils.intp_t)
        builder.store_atomic(builder.load(filled_at), filled_at, "release", word)


@intrinsic
def put(typing: Any, stream: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        handle = cgutils.create_struct_proxy(stream)(context, builder, value=arguments[0])
        first, count = table.on_stack(context, builder, values, arguments[1])
        return emit_put(context, builder, handle, first, count)

    return types.boolean(stream, values), emit


@intrinsic
def renew(typing: Any, stream: Any) -> Any:
    """Hand over what this thread's buffer holds, and start it afresh."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        handle = cgutils.create_struct_proxy(stream)(context, builder, value=arguments[0])
        with builder.if_then(_is_own(context, builder, handle)):
            thread = context.cast(builder, handle.thread, types.uintp, types.uint64)
            table.call(builder, handle, "renew_buffer", [thread])
        return context.get_dummy_value()

    return types.none(stream), emit
