"""A user's function of means, in the form in which the core calls it."""

import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from batchmeans._results.layout import Layout, labelled
from batchmeans._sources.numbers import as_numbers


class Function(NamedTuple):
    """`call` takes a number for each mean. `as_floats` lists any value of it that is no float."""

    call: Callable[..., Any]
    as_floats: Callable[[Any], list[float]]


def check_function(function: Any, count: int) -> None:
    if not (callable(function) and count):
        raise TypeError("pass a function of means and then the series, as in derived(f, x, y)")
    if isinstance(function, np.ufunc) and function.nin != count:
        raise TypeError(f"{function.__name__} takes {function.nin} series, but there are {count}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # a built-in may have none
        return
    try:
        signature.bind(*range(count))
    except TypeError:
        raise TypeError(
            f"function takes {signature}, but there are {count} series. Pass each apart, as in "
            "derived(f, x[0], x[1]) for the channels of a stream"
        ) from None


def with_one_value(function: Callable[..., Any]) -> Function:
    return Function(function, _one_number)


def _one_number(value: Any) -> list[float]:
    if value is None or np.ndim(value):
        given = "None" if value is None else f"shape {np.shape(value)}"
        raise TypeError(
            f"function must give one number, got {given}; for an array, pass joint=True"
        )
    return [float(as_numbers(value, "the function's value"))]


class JointFunction:
    """A function that takes all the means of each input as an array, and may give an array."""

    def __init__(self, function: Callable[..., Any], inputs: Sequence[Layout]) -> None:
        self._function, self._inputs = function, inputs
        self._starts = list(itertools.accumulate((each.size for each in inputs), initial=0))
        self.layout = Layout()  # of its value, once it has been called

    def for_core(self) -> Function:
        return Function(self._call, self._as_floats)

    def _call(self, *means: float) -> Any:
        arguments = []
        for layout, start in zip(self._inputs, self._starts, strict=False):
            own = np.array(means[start : start + layout.size]).reshape(layout.shape)
            # A pandas Series would align its slices by label, as in c[:-1] / c[1:].
            arguments.append(labelled(own, layout) if layout.labels else own[()])
        return self._function(*arguments)

    def _as_floats(self, value: Any) -> list[float]:
        labels = tuple(value.keys()) if hasattr(value, "keys") else ()
        listed = list(value.values()) if isinstance(value, Mapping) else value
        numbers = None if value is None else as_numbers(listed, "the function's value")
        if numbers is None or not numbers.size or (labels and numbers.shape != (len(labels),)):
            raise TypeError("function must give a number, an array of numbers or a dict of numbers")
        self.layout = Layout(numbers.shape, labels)
        floats: list[float] = numbers.astype(np.float64).ravel().tolist()
        return floats
