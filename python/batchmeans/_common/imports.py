"""Modules that are imported when they are first needed, and optional dependencies."""

import importlib
import os
import threading
from contextlib import suppress
from types import ModuleType

# A child that is forked while another thread imports a module would wait for that module for ever.
# So a fork waits for our imports, but only this many seconds: one may need a lock that it holds.
_LONGEST_WAIT = 10
_importing = threading.RLock()


def _release() -> None:
    with suppress(RuntimeError):  # the wait was given up
        _importing.release()


def _renew() -> None:
    global _importing
    _importing = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _importing.acquire(timeout=_LONGEST_WAIT),
        after_in_parent=_release,
        after_in_child=_renew,
    )


def load(module: str) -> ModuleType:
    """Import `module`, and keep the process from forking meanwhile."""
    with _importing:
        return importlib.import_module(module)


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say in one line which extra brings it."""
    try:
        return load(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if (error.name or "").partition(".")[0] != package:
            raise
        message = f"{purpose} needs {package}: install it, or the extra batchmeans[{extra}]"
        raise ModuleNotFoundError(message, name=package) from None
