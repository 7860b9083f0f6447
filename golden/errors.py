"""The failures that a user can mend. Their messages name the cause and the remedy."""

from numbers import Integral, Real


class InputError(ValueError):
    """A file, option or array that cannot be used. Commands exit with status 2."""


class ToolError(RuntimeError):
    """An outside tool is missing or has failed. Commands exit with status 1."""


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant."""


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse an option that lies outside `low..high`, or is NaN."""
    if not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}: give a number from {low} to {high}")
    if not low <= value <= high:
        raise InputError(f"{name} is {value}: give a value from {low} to {high}")


def require_count(name: str, value: int, low: int, high: int) -> None:
    """`require_range`, for a whole number."""
    if not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}: give a whole number from {low} to {high}")
    require_range(name, value, low, high)


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    """Refuse an option that is none of `choices`."""
    if value not in choices:
        raise InputError(f"unknown {name} {value!r}: choose from {', '.join(map(str, choices))}")
