"""Options that take several values: repeated, in a list, or as a range."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from ..golden import InputError

Value = TypeVar("Value")
_LONGEST_RANGE = 1000


def words(given: Iterable[str]) -> list[str]:
    return [word for each in given for word in each.replace(",", " ").split()]


def numbers(option: str, given: Iterable[str], kind: Callable[[str], Value]) -> list[Value]:
    """The values of words such as `1.5`, `1,2` and `1:2:0.25`. A range includes its end."""
    values: list[Value] = []
    for word in words(given):
        try:
            values += map(kind, _expand(option, word) if ":" in word else [word])
        except InputError:
            raise
        except ValueError as error:
            wanted = "whole numbers" if kind is int else "numbers"
            raise InputError(
                f"{option} has {word!r}: give {wanted}, or a range START:STOP:STEP"
            ) from error
    if not values:
        raise InputError(f"{option} is empty: give a value")
    return values


def _expand(option: str, word: str) -> list[str]:
    start, stop, step = map(float, word.split(":"))
    steps = (stop - start) / step + 1e-9 if step > 0 else 0
    # This also refuses MATLAB's order, which would quietly give one value.
    if not 1 <= steps < _LONGEST_RANGE:
        raise InputError(
            f"{option} has the range {word}: give START:STOP:STEP in that order, "
            f"ascending, with 2 to {_LONGEST_RANGE} values"
        )
    return [f"{round(start + i * step, 9) + 0:.12g}" for i in range(math.floor(steps) + 1)]
