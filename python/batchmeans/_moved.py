"""Modules that the pickles of earlier releases name, and where their contents are now."""

import sys
from importlib import import_module
from types import ModuleType

_HOMES = {
    "_covariance": "_results.covariance",
    "_curve": "_questions.variance_curve",
    "_frames": "_results.layout",
    "_layout": "_results.layout",
    "_likelihood": "_questions.likelihood",
    "_notes": "_results.notes",
    "_quantile": "_results.quantile",
    "_result": "_results.estimate",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that walk all modules must not load ours
            raise AttributeError(name)
        package, _, old = self.__name__.partition(".")
        return getattr(import_module(f"{package}.{_HOMES[old]}"), name)


def install() -> None:
    for old in _HOMES:
        sys.modules.setdefault(f"batchmeans.{old}", _Moved(f"batchmeans.{old}"))
