"""The way back to a stream's Python methods, for what the C table refuses or does not know."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable

_VALUE_ERROR, _TYPE_ERROR = -1, -2
_KEYWORDS = ("half_width", "relative", "confidence_level", "warmup", "quantile")
UPDATE, IS_PRECISE, COUNT, SKIP = range(4)


def attempt(stream: Any, method: int, arguments: tuple[Any, ...]) -> tuple[int, str]:
    """The method's result as a number, or else the code of its error and the message."""
    try:
        if method == UPDATE:
            stream.update(*arguments)
            return 0, ""
        if method == IS_PRECISE:
            return int(stream.is_precise(**dict(zip(_KEYWORDS, arguments, strict=True)))), ""
        if method == SKIP:
            stream._skipped_updates(1)
            return 0, ""
        return stream.n, ""
    except ValueError as error:
        return _VALUE_ERROR, str(error)
    except TypeError as error:
        return _TYPE_ERROR, str(error)


@intrinsic
def _attempt(typing: Any, call: Any) -> Any:
    """`attempt(*call)`, with the GIL. Any other exception, such as Ctrl-C, goes to the caller."""
    result = types.Tuple([types.int64, types.unicode_type])

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()

        def unless_raised(made: Any) -> Any:
            with builder.if_then(cgutils.is_null(builder, made), likely=False):
                python.gil_release(gil)
                context.call_conv.return_exc(builder)
            return made

        function = unless_raised(python.unserialize(python.serialize_object(attempt)))
        context.nrt.incref(builder, call, arguments[0])  # boxing takes a reference away
        boxed = python.from_native_value(call, arguments[0], context.get_env_manager(builder))
        outcome = python.call(function, unless_raised(boxed))
        python.decref(boxed)
        python.decref(function)
        native = python.to_native_value(result, unless_raised(outcome))
        python.decref(outcome)
        python.gil_release(gil)
        return native.value

    return result(call), emit


@register_jitable
def call(stream: Any, method: int, arguments: tuple[Any, ...]) -> int:
    """Errors are raised anew, so that compiled code can catch them."""
    outcome, message = _attempt((stream, method, arguments))
    if outcome == _VALUE_ERROR:
        raise ValueError(message)
    if outcome == _TYPE_ERROR:
        raise TypeError(message)
    return int(outcome)
