"""Streams inside Numba's compiled functions.

`handle` is a stream as compiled code holds it, and `update` and `questions` are its methods. An
update tries the thread's `buffer`, then the C `table`, and last of all `python`, which has the
words for every error.
"""

from importlib import import_module


def init() -> None:
    """Numba calls this, through its entry point, before it compiles anything."""
    import_module("batchmeans._numba.update")
    import_module("batchmeans._numba.questions")


def type_of(stream: object) -> object:
    init()
    return import_module("batchmeans._numba.handle").type_of(stream)
