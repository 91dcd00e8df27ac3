"""The Numba types of the streams, and the way from an object to compiled code and back."""

import ctypes
import threading
from contextlib import ExitStack
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import lower_constant
from numba.extending import NativeValue, box, models, register_model, typeof_impl, unbox

from batchmeans import _core
from batchmeans._numba.table import FUNCTIONS


class Handle(types.Type):
    def __init__(self, kind: str) -> None:
        # Cached code knows the layout of a buffer, so it is not used with another release.
        super().__init__(f"batchmeans.{kind}<{_core.VERSION}>")


class Counted(Handle):
    """A `Stream`."""


class Timed(Handle):
    """A `TimeWeightedStream`."""


COUNTED, TIMED = Counted("Stream"), Timed("TimeWeightedStream")


@typeof_impl.register(_core.Stream)
@typeof_impl.register(_core.TimedStream)
def type_of(stream: object, context: object = None) -> Handle:
    return COUNTED if isinstance(stream, _core.Stream) else TIMED


# They come with the object: an address baked into the code would be wrong in the next process.
_ADDRESSES = ("table", "stream", "buffer", "thread")


class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: Handle) -> None:
        owner = ("owner", types.MemInfoPointer(types.voidptr))  # keeps the object alive
        members = [owner, ("object", types.voidptr), *((each, types.uintp) for each in _ADDRESSES)]
        super().__init__(manager, kind, members)


register_model(Counted)(_Model)
register_model(Timed)(_Model)

_TABLE = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)(_core.C_TABLE, b"batchmeans._core.C_TABLE")
_STREAM, _TIMED_STREAM = (
    ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
        ctypes.cast(_TABLE, ctypes.POINTER(ctypes.c_void_p))[FUNCTIONS.index(name)]
    )
    for name in ("stream", "timed_stream")
)


def addresses(stream: _core.Stream | _core.TimedStream) -> tuple[int, int, int, int]:
    """For the calling thread. Without a buffer, the thread is 0, which is nobody's."""
    if isinstance(stream, _core.TimedStream):
        return _TABLE, _TIMED_STREAM(stream), 0, 0
    buffer = stream._buffer(thread := threading.get_ident())
    return _TABLE, _STREAM(stream), buffer, thread if buffer else 0


def _unbox(kind: Handle, stream: Any, c: Any) -> Any:
    builder, python = c.builder, c.pyapi
    handle = cgutils.create_struct_proxy(kind)(c.context, builder)
    failed = cgutils.alloca_once_value(builder, cgutils.true_bit)
    with ExitStack() as stack:
        function = python.unserialize(python.serialize_object(addresses))
        stack.enter_context(builder.if_then(cgutils.is_not_null(builder, function)))
        found = python.call_function_objargs(function, [stream])
        python.decref(function)
        stack.enter_context(builder.if_then(cgutils.is_not_null(builder, found)))
        for place, name in enumerate(_ADDRESSES):
            setattr(handle, name, c.unbox(types.uintp, python.tuple_getitem(found, place)).value)
        python.decref(found)
        handle.object = builder.bitcast(stream, cgutils.voidptr_t)
        handle.owner = python.nrt_meminfo_new_from_pyobject(handle.object, stream)
        builder.store(cgutils.false_bit, failed)
    return NativeValue(handle._getvalue(), is_error=builder.load(failed))


def _box(kind: Handle, value: Any, c: Any) -> Any:
    handle = cgutils.create_struct_proxy(kind)(c.context, c.builder, value=value)
    stream = c.builder.bitcast(handle.object, c.pyapi.pyobj)
    c.pyapi.incref(stream)
    c.context.nrt.decref(c.builder, kind, value)
    return stream


@lower_constant(Handle)
def _constant(context: Any, builder: Any, kind: Handle, stream: Any) -> Any:
    raise TypingError("compiled code cannot use a global stream; pass it as an argument")


for _kind in (Counted, Timed):
    unbox(_kind)(_unbox)
    box(_kind)(_box)
