"""95% confidence intervals."""

import math
from typing import NamedTuple

Z = 1.959964  # standard deviations on each side
_TAIL = 0.025


class Estimate(NamedTuple):
    """A measured value, and the ends of its 95% interval."""

    value: float
    low: float
    high: float


def normal(value: float, variance: float) -> Estimate:
    margin = Z * math.sqrt(max(variance, 0))
    return Estimate(value, value - margin, value + margin)


def proportion(events: float, trials: int) -> Estimate:
    """Clopper and Pearson's interval, which holds for few events too."""
    from scipy.special import betaincinv

    low = betaincinv(events, trials - events + 1, _TAIL) if events > 0 else 0
    high = betaincinv(events + 1, trials - events, 1 - _TAIL) if events < trials else 1
    return Estimate(events / trials, float(low), float(high))


def bursts(errors: int, squares: int) -> float:
    """So many frames, each with as many wrong bits, would give the same sum and sum of squares."""
    return errors * errors / squares if errors else 0.0


def bit_proportion(errors: int, squares: int, frames: int, bits: int) -> Estimate:
    """Wrong bits come in bursts, so the interval counts bursts. With none, a burst is a frame."""
    share = squares / errors / bits if errors else 1.0
    _, low, high = proportion(bursts(errors, squares), frames)
    return Estimate(errors / (frames * bits), low * share, high * share)


def ratio(x: int, y: int, xx: int, xy: int, yy: int) -> Estimate:
    """The share Σx / Σy of independent pairs (x, y), from their sums and sums of products."""
    value, low, high = normal(x / y, (xx * y * y - 2 * xy * x * y + yy * x * x) / y**4)
    return Estimate(value, max(low, 0.0), min(high, 1.0))
