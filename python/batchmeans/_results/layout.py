"""How the series of a result are arranged and named."""

import itertools
import math
import operator
import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from batchmeans.text import printable

# One for all series, or one for each. It is in brackets if it was only an attribute.
Unit: TypeAlias = str | tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """The axes of the input other than the one that the series run along."""

    shape: tuple[int, ...] = ()
    labels: tuple[Hashable, ...] = ()  # one for each series, or none
    skipped: tuple[str, ...] = ()  # the names of a frame's columns that are not numbers
    unit: Unit = ""
    dims: tuple[str, ...] = ()  # the names of the axes, if they have any
    keys: tuple[Hashable, ...] = ()  # the names of the parts of a label, such as a group-by's keys
    seed: int | None = None  # of the replications, if `replicate` made them

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def arrange(self, values: NDArray[Any]) -> Any:
        """One value for each series, in the form that the user gets."""
        if not self.shape:
            return values.item()
        values = values.reshape(self.shape)
        return labelled(values, self) if self.labels else values

    def arrange_pairs(self, matrix: NDArray[Any]) -> Any:
        """A value for each pair of series."""
        return matrix

    def label(self, series: int) -> Hashable:
        if self.labels:
            return self.labels[series]
        index = tuple(map(int, np.unravel_index(series, self.shape)))
        return index[0] if len(index) == 1 else index

    def all_labels(self) -> Sequence[Hashable]:
        """What `label` gives for each series."""
        if self.labels or len(self.shape) == 1:
            return self.labels or range(self.size)
        return list(itertools.product(*map(range, self.shape)))

    def title(self) -> str:
        """The heading of the column of labels."""
        return ", ".join(printable(name) for name in self.keys if name is not None)

    def pandas_index(self) -> Any:
        pandas, labels = sys.modules["pandas"], list(self.all_labels())
        are_tuples = set(map(type, labels)) == {tuple}
        index = pandas.MultiIndex.from_tuples(labels) if are_tuples else pandas.Index(labels)
        return index.set_names(self.keys) if index.nlevels == len(self.keys) else index

    def unit_at(self, series: int) -> str:
        return self.unit if isinstance(self.unit, str) else self.unit[series]

    def unit_pairs(self, other: "Layout") -> list[tuple[str, str]]:
        """The units that meet when these series are paired with those."""
        count = 1 if isinstance(self.unit, str) and isinstance(other.unit, str) else self.size
        own, theirs = ([u] * count if isinstance(u, str) else u for u in (self.unit, other.unit))
        return list(dict.fromkeys(zip(own, theirs, strict=True)))

    def name(self, series: int) -> str:
        """The label as text that is safe to print."""
        label = self.label(series)
        return printable(label if isinstance(label, str) else f"series {label}")

    @cached_property
    def _places(self) -> dict[Hashable, list[int]]:
        places: dict[Hashable, list[int]] = {}
        for series, label in enumerate(self.labels):
            places.setdefault(label, []).append(series)
        return places

    def knows(self, label: object) -> bool:
        with suppress(TypeError):
            return label in self._places
        return False

    def find(self, label: Any) -> int:
        """The number of the series with this label or, failing that, at this position."""
        if not self.shape:
            raise TypeError("there is only one series, so it cannot be indexed")
        if self.knows(label):
            if len(self._places[label]) > 1:
                raise KeyError(f"more than one series is labelled {label!r}; use its position")
            return self._places[label][0]
        if isinstance(label, tuple) and len(label) > 2 and self.knows((*label[:-2], label[-2:])):
            return self.find((*label[:-2], label[-2:]))  # a group's key, and then q and a column
        if isinstance(label, str | float):
            if label in (spelt := list(map(str, self.labels))):
                return spelt.index(label)
            known = ", ".join(map(repr, self.labels[:8])) or "none: use a position"
            more = f" and {self.size - 8:,} more" if len(self.labels) > 8 else ""
            raise KeyError(f"no series is labelled {label!r}; the labels are {known}{more}")
        found = None
        with suppress(IndexError):
            found = np.arange(self.size).reshape(self.shape)[label]
        if found is None or found.ndim:
            raise IndexError(f"{label!r} is not one of the series, whose shape is {self.shape}")
        return int(found)

    def under(self, key: object) -> tuple[list[int], "Layout"]:
        """The series whose labels are pairs that begin with `key`, labelled by the rest."""
        pairs = [(at, label) for at, label in enumerate(self.labels) if isinstance(label, tuple)]
        found = {at: label[-1] for at, label in pairs if label[:-1] in (key, (key,))}
        return list(found), Layout((len(found),), tuple(found.values()), keys=self.keys[-1:])

    def order_for(self, other: "Layout") -> list[int]:
        """Where each series of `other` is, if these are the same ones in another order."""
        if not self.labels or (self.labels, self.dims) == (other.labels, other.dims):
            return []
        own: tuple[Any, ...] = self.labels
        if self.dims != other.dims and sorted(self.dims) == sorted(other.dims):
            turned = operator.itemgetter(*map(self.dims.index, other.dims))
            own = tuple(map(turned, own))
        places = dict(zip(map(str, own), itertools.count()))
        order = list(map(places.get, map(str, other.labels), itertools.repeat(-1)))
        is_same = sorted(order) == list(range(self.size))
        return order if is_same and (own is not self.labels or order != sorted(order)) else []

    def check_columns(self, other: "Layout", what: str) -> None:
        """Refuse to pair series by position if their names disagree."""
        if self.shape != other.shape:
            own, theirs = (str(("n", *each.shape)).replace("'", "") for each in (self, other))
            raise ValueError(f"{what} must have the same columns, got shapes {own} and {theirs}")
        # Dimensions may be called differently, but one name cannot be in two places.
        shared = set(self.dims) & set(other.dims)
        is_turned = any(self.dims.index(dim) != other.dims.index(dim) for dim in shared)
        first, second = (self.dims, other.dims) if is_turned else (self.labels, other.labels)
        # The first format of checkpoint has labels as text.
        if first and second and first != second and [*map(str, first)] != [*map(str, second)]:
            raise ValueError(
                f"{what} must have the same columns and dimensions, got {first[:20]} and "
                f"{second[:20]}; select or rename them so that they agree"
            )


def nested(keys: Sequence[Any], names: tuple[Hashable, ...], inner: Layout) -> Layout:
    """The layout of some series for each key, key by key. `names` are those of the keys' parts."""
    if not inner.shape:
        return Layout((len(keys),), tuple(keys), inner.skipped, keys=names)
    parts = [key if type(key) is tuple else (key,) for key in keys]
    own = inner.all_labels()
    labels = tuple([(*key, label) for key in parts for label in own])
    last = inner.keys[0] if len(inner.keys) == 1 else None
    return Layout((len(labels),), labels, inner.skipped, keys=names and (*names, last))


def plain_label(label: object) -> Hashable:
    """The label in a form that JSON can hold."""
    if isinstance(label, tuple | list):
        return tuple(map(plain_label, label))
    if isinstance(label, np.integer | np.floating | np.bool_):
        return plain_label(label.item())
    return label if isinstance(label, str | int | float | None) else str(label)


def unit_of_each(units: Sequence[str]) -> Unit:
    return tuple(units) if len(set(units)) > 1 else units[0]


@dataclass(frozen=True, eq=False)
class PandasLayout(Layout):
    index: Any = None

    def arrange(self, values: NDArray[Any]) -> Any:
        return sys.modules["pandas"].Series(values, index=self.index)

    def arrange_pairs(self, matrix: NDArray[Any]) -> Any:
        return sys.modules["pandas"].DataFrame(matrix, index=self.index, columns=self.index)


@dataclass(frozen=True, eq=False)
class XarrayLayout(Layout):
    template: Any = None

    def arrange(self, values: NDArray[Any]) -> Any:
        return self.template.copy(data=values.reshape(self.shape))


class Labelled(np.ndarray[Any, Any]):
    """An array whose elements can also be had by label. What is computed from it has no labels."""

    layout = Layout()

    def __getitem__(self, key: Any) -> Any:
        if self.layout.labels and (isinstance(key, str) or self.layout.knows(key)):
            return np.asarray(self).flat[self.layout.find(key)]
        return np.asarray(self)[key]

    def __iter__(self) -> Any:
        return iter(np.asarray(self))  # by position, though some labels may be integers

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __deepcopy__(self, memo: Any) -> "Labelled":
        return labelled(np.array(self), self.layout)

    def __copy__(self) -> "Labelled":
        return self.__deepcopy__(None)

    def __reduce__(self) -> tuple[Any, ...]:
        return labelled, (np.asarray(self), self.layout)


def labelled(values: NDArray[Any], layout: Layout) -> Labelled:
    array = values.view(Labelled)
    array.layout = layout
    return array
