"""Small tables of results, for a terminal or a Markdown page."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .intervals import Estimate


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return f"## {self.title}\n\n" + "".join(f"| {' | '.join(map(str, x))} |\n" for x in lines)


class Report(NamedTuple):
    """What a study found: to read, and as JSON holds it."""

    tables: list[Table]
    data: dict[str, Any]


def with_interval(estimate: Estimate | None, form: str) -> str:
    """Such as `0.21 (0.15 to 0.27)`, with numbers in the format `form`."""
    if estimate is None:
        return "none"
    return "{} ({} to {})".format(*(format(number, form) for number in estimate))
