"""Ctrl-C during work that Python cannot interrupt."""

import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any, TypeVar

Result = TypeVar("Result")

_BRIEF = 1 << 20  # values whose FFT takes well under a second


def interruptibly(work: Callable[[], Result], values: int) -> Result:
    """`work()`, which releases the GIL, on a thread that is left to finish if Ctrl-C comes."""
    if values < _BRIEF:
        return work()
    outcome: list[Any] = []

    def attempt() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=copy_context().run, args=(attempt,), daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    result: Result = outcome[0]
    return result
