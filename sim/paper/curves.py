"""Following curves up the Eb/N0 axis for as long as there are errors to count."""

from collections.abc import Callable, Mapping

from ...golden import Decoder
from ..rates import Point, Runner
from .setting import Setting

# The first Eb/N0 of each code, and the step.
_LEVELS = {"W-1944": (0.85, 0.15), "N-500": (0.2, 0.4), "N-1848": (0.1, 0.2)}
_MOST_STEPS = 12

Curve = tuple[str, Decoder]


def follow(
    frames: Mapping[Curve, int],
    setting: Setting,
    runner: Runner,
    far_enough: Callable[[Point], bool] = lambda point: False,
) -> dict[Curve, list[Point]]:
    """The points of each curve, with at most so many `frames` at each."""
    curves: dict[Curve, list[Point]] = {curve: [] for curve in frames}
    going = list(curves)
    for step in range(_MOST_STEPS):
        levels = {code: round(first + step * rise, 6) for code, (first, rise) in _LEVELS.items()}
        points = runner.measure(setting.case(*c, levels[c[0]], frames[c]) for c in going)
        for curve, point in zip(list(going), points, strict=True):
            curves[curve].append(point)
            if 4 * point.tally.codeword_errors[-1] < setting.errors or far_enough(point):
                going.remove(curve)
    return curves
