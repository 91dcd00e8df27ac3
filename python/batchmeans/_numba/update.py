"""`update`: a few instructions in the user's loop, and a call for whatever they do not take."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, bound_function
from numba.extending import infer_getattr, lower_builtin, overload

from batchmeans import _core
from batchmeans._numba import buffer, python, table
from batchmeans._numba.handle import Counted, Handle

_REAL = (types.Integer, types.Float, types.Boolean)
_LISTS = (types.List, types.ListType)


def _axes(kind: Any) -> int | None:
    """How many a value of this type has, if it is made of real numbers."""
    if isinstance(kind, _REAL):
        return 0
    if isinstance(kind, types.BaseNamedTuple):
        return None  # Python matches its names to the channels
    if isinstance(kind, types.BaseTuple):
        return 1 if len(kind) and all(isinstance(each, _REAL) for each in kind) else None
    if isinstance(kind, (types.Array, *_LISTS)) and isinstance(kind.dtype, _REAL):
        return getattr(kind, "ndim", 1) or None
    return None


def _is_ready(kind: Any) -> bool:
    """Whether real numbers of this type can be read as they are."""
    if isinstance(kind, types.Array):
        return bool(kind.dtype == types.float64 and kind.layout == "C" and kind.aligned)
    return not isinstance(kind, _LISTS)


def _doubles(values: Any) -> Any:
    """A tuple, or a contiguous array of float64: what the table can be given."""


@overload(_doubles)
def _doubles_of(values: Any) -> Callable[..., Any]:
    def number(values: Any) -> Any:
        return (values,)

    def same(values: Any) -> Any:
        return values

    def listed(values: Any) -> Any:
        return np.array([np.float64(each) for each in values])

    def converted(values: Any) -> Any:
        return np.ascontiguousarray(values.astype(np.float64))

    if isinstance(values, types.Array):
        return same if _is_ready(values) else converted
    return number if isinstance(values, _REAL) else listed if isinstance(values, _LISTS) else same


def _flat(stream: Any, values: Any) -> None:
    buffer.renew(stream)  # as a rule, it was only full
    flat = _doubles(values)
    if not (buffer.put(stream, flat) or table.push_values(stream, (flat, len(flat)))):
        python.call(stream, python.UPDATE, (values,))


def _rows(stream: Any, values: Any) -> None:
    if not table.push_rows(stream, (_doubles(values), len(values), values.shape[1])):
        python.call(stream, python.UPDATE, (values,))


def _other(stream: Any, values: Any) -> None:
    python.call(stream, python.UPDATE, (values,))


def _timed_flat(stream: Any, times: Any, values: Any) -> None:
    arguments = (_doubles(times), _doubles(values), len(times))
    if not (len(times) == len(values) and table.timed_push_values(stream, arguments)):
        python.call(stream, python.UPDATE, (times, values))


def _timed_row(stream: Any, times: Any, values: Any) -> None:
    if not table.timed_push_rows(stream, ((times,), _doubles(values), 1, len(values))):
        python.call(stream, python.UPDATE, (times, values))


def _timed_rows(stream: Any, times: Any, values: Any) -> None:
    arguments = (_doubles(times), _doubles(values), len(times), values.shape[1])
    if not (len(times) == len(values) and table.timed_push_rows(stream, arguments)):
        python.call(stream, python.UPDATE, (times, values))


def _timed_other(stream: Any, times: Any, values: Any) -> None:
    python.call(stream, python.UPDATE, (times, values))


def _skip(stream: Any) -> None:
    python.call(stream, python.SKIP, ())


# By the axes of the arguments.
_CALLS: dict[object, Callable[..., None]] = {
    (0,): _flat,
    (1,): _flat,
    (2,): _rows,
    (0, 1): _timed_row,
    (1, 1): _timed_flat,
    (1, 2): _timed_rows,
}


@infer_getattr
class _Update(AttributeTemplate):
    key = Handle

    @bound_function("batchmeans.update")
    def resolve_update(self, stream: Any, arguments: Any, keywords: Any) -> Any:
        kind = _core.Stream if isinstance(stream, Counted) else _core.TimedStream
        parameters = inspect.signature(kind().update)
        given = parameters.bind(*arguments, **keywords).args
        return types.none(*map(types.unliteral, given)).replace(pysig=parameters)


@lower_builtin("batchmeans.update", Handle, types.VarArg(types.Any))
def _update(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """An overload would be simpler, but would count references to the stream at every update."""
    stream, *kinds = signature.args
    axes = tuple(map(_axes, kinds))
    handle = cgutils.create_struct_proxy(stream)(context, builder, value=arguments[0])
    went_in = cgutils.false_bit
    if axes in ((0,), (1,), (0, 0), (0, 1)) and _is_ready(kinds[-1]):
        first, count = table.on_stack(context, builder, kinds[-1], arguments[-1])
        if isinstance(stream, Counted):
            went_in = buffer.emit_put(context, builder, handle, first, count)
        else:
            time, one = table.on_stack(context, builder, kinds[0], arguments[1])
            name, shape = (
                ("timed_push_rows", [one, count])
                if axes == (0, 1)
                else ("timed_push_values", [one])
            )
            went_in = cgutils.is_null(
                builder, table.call(builder, handle, name, [time, first, *shape])
            )
    with builder.if_then(builder.not_(went_in), likely=False):
        function = _CALLS.get(axes, _other if isinstance(stream, Counted) else _timed_other)
        _call_out_of_line(context, builder, function, signature, arguments)
        if isinstance(stream, Counted):
            buffer.emit_restate(context, builder, handle)
    return context.get_dummy_value()


def _call_out_of_line(
    context: Any, builder: Any, function: Any, signature: Any, arguments: Any
) -> None:
    """Emit a call of `function`, and pass its error on. In a `prange` the update is skipped
    instead, and the stream's answers say so.

    Numba drops the counting of references around a call only if it sees that every other way out
    raises. It marks its own `raise` for that, but not an error that is passed on.
    """
    status = _call_alone(context, builder, function, signature.args, arguments)
    convention = context.call_conv
    done = builder.append_basic_block("update.done")
    with builder.if_then(status.is_error, likely=False):
        with builder.if_then(builder.not_(convention.check_try_status(builder).in_try)):
            with builder.if_then(builder.and_(status.is_user_exc, _is_in_prange(builder))):
                _call_alone(context, builder, _skip, signature.args[:1], arguments[:1])
                builder.branch(done)
            raised = builder.store(status.excinfoptr, builder.function.args[1])
            raised.set_metadata(
                "numba_exception_output", builder.module.add_metadata([cgutils.true_bit])
            )
            builder.ret(status.code)
        convention.return_status_propagate(builder, status)
    builder.branch(done)
    builder.position_at_end(done)


def _call_alone(context: Any, builder: Any, function: Any, kinds: Any, arguments: Any) -> Any:
    """Emit a call that is never inlined, and give its status. An error is not passed on."""
    signature = types.none(*kinds)
    described = context.compile_subroutine(builder, function, signature).fndesc
    status, _ = context.call_internal_no_propagate(builder, described, signature, arguments)
    builder.module.get_global(described.mangled_name).attributes.add("noinline")
    return status


def _is_in_prange(builder: Any) -> Any:
    """Whether an error would be lost, and with it the rest of this thread's share of the loop.

    The body of a `prange` is compiled as a function with a name of its own. In a function that the
    body calls, a worker is known by being a thread that Python has no state for.
    """
    if "numba_parfor_gufunc" in builder.function.name:
        return cgutils.true_bit
    kind = ir.FunctionType(cgutils.voidptr_t, [])
    state = cgutils.get_or_insert_function(builder.module, kind, "PyGILState_GetThisThreadState")
    return cgutils.is_null(builder, builder.call(state, []))
