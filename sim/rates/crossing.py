"""Where a measured curve reaches a given error rate."""

import math
from collections.abc import Sequence

import numpy as np

from .intervals import Estimate, Z, bursts, normal
from .point import Point

_NEAREST = 3


def _sample(point: Point, rate: str) -> tuple[float, float]:
    """The rate, and the events behind it. A frame error rate of 0 counts as half an error."""
    tally = point.tally
    if rate == "ber":
        return point.ber().value, bursts(tally.bit_errors[-1], tally.bit_errors_squared[-1])
    errors = (tally.frame_errors if rate == "fer" else tally.codeword_errors)[-1] or 0.5
    return errors / tally.frames, errors


def crossing(curve: Sequence[Point], rate: str, target: float) -> Estimate | None:
    """The Eb/N0 at which `rate` is `target`, or None if the points show no clear slope.

    A line is fitted to the logarithm of the three nearest rates, each weighted by its errors.
    """
    samples = [(point.case.ebn0_db, *_sample(point, rate)) for point in curve]
    rows = [(level, math.log(value / target), events) for level, value, events in samples if events]
    if len(rows) < 2:
        return None
    x, y, weights = np.array(sorted(rows, key=lambda row: abs(row[1]))[:_NEAREST]).T
    centre, height = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = weights @ (x - centre) ** 2
    slope = weights @ ((x - centre) * y) / spread
    if slope * math.sqrt(spread) > -Z:
        return None
    level = float(centre - height / slope)
    return normal(level, (1 / weights.sum() + (level - centre) ** 2 / spread) / slope**2)


def difference(a: Estimate, b: Estimate) -> Estimate:
    """a − b, taken as independent. Shared noise makes the true interval narrower."""
    return normal(a.value - b.value, sum(((e.high - e.value) / Z) ** 2 for e in (a, b)))
