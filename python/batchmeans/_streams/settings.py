"""The JSON text in a checkpoint that says how its stream was made."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

import numpy as np

from batchmeans._common import checks
from batchmeans._methods import BY_NAME, Method
from batchmeans._results.layout import Layout, plain_label
from batchmeans._results.notes import Finding
from batchmeans.text import printable


def storable(layout: Layout) -> Layout:
    """The layout as a checkpoint will give it back: labels are numbers, text or tuples."""
    labels = tuple(map(plain_label, layout.labels))
    return Layout(layout.shape, labels, layout.skipped, layout.unit, layout.dims)


def encode(layout: Layout | None, is_declared: bool, skipped_updates: int, **others: object) -> str:
    shape, labels = (layout.shape, layout.labels) if layout else (None, ())
    others |= {
        name: each for name in ("skipped", "unit", "dims") if (each := getattr(layout, name, ()))
    }
    others |= {"declared": True} if is_declared else {}
    others |= {"skipped_updates": skipped_updates} if skipped_updates else {}
    return json.dumps({**others, "shape": shape, "labels": labels}, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, Method):
        options = {each.name: getattr(value, each.name) for each in fields(value)}
        return {"name": type(value).__name__.lower(), **options}
    return np.asarray(value).item()


def decode(text: str) -> dict[str, Any]:
    def method(record: dict[str, Any]) -> Any:
        return BY_NAME[record.pop("name")](**record) if "name" in record else record

    return dict(json.loads(text, object_hook=method))


def is_declared(settings: dict[str, Any]) -> bool:
    return settings.get("declared") is True


def skipped_updates(settings: dict[str, Any]) -> int:
    return checks.integer("skipped_updates", settings.get("skipped_updates", 0), 0)


def stored_findings(findings: Iterable[Finding]) -> dict[str, Any]:
    texts = {each.code: each.text() for each in findings}
    return {"findings": texts} if texts else {}


def findings(settings: dict[str, Any]) -> tuple[Finding, ...]:
    texts = dict(settings.get("findings", ()))
    return tuple(Finding(printable(text), code=printable(code)) for code, text in texts.items())


def layout_of(settings: dict[str, Any], channels: int) -> Layout | None:
    """The stored layout, which must fit the number of channels if there are observations."""
    if is_declared(settings):
        (width,) = settings["shape"]
        channels = channels or width
    elif not channels:
        return None
    shape = tuple(checks.integer("shape", each, 1) for each in settings["shape"])
    labels = tuple(map(plain_label, settings["labels"]))
    if math.prod(shape) != channels or len(labels) not in (0, channels) or len(shape) > 31:
        raise ValueError("its shape does not fit its channels")
    skipped, dims = (tuple(map(printable, settings.get(name, ()))) for name in ("skipped", "dims"))
    unit = settings.get("unit", "")
    if not isinstance(unit, str) and len(unit := tuple(map(str, unit))) != channels:
        raise ValueError("its units do not fit its channels")
    return Layout(shape, labels, skipped, unit, dims)


def as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise TypeError(f"data must be the bytes that to_bytes() gave, got a {type(data).__name__}")
    return bytes(data)


@contextmanager
def reading() -> Iterator[None]:
    """Turn whatever is wrong with the settings into one clear error."""
    try:
        yield
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        message = f"the checkpoint's settings are corrupted, or from a newer release: {error!r}"
        raise ValueError(message) from error
