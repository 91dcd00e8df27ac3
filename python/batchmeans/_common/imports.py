"""Optional dependencies."""

import importlib
from types import ModuleType


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say in one line which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if (error.name or "").partition(".")[0] != package:
            raise
        message = f"{purpose} needs {package}: install it, or the extra batchmeans[{extra}]"
        raise ModuleNotFoundError(message, name=package) from None
