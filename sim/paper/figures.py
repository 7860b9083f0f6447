"""Figures 2 to 7: error rates against Eb/N0 and against iterations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...golden import Decoder
from ..rates import Point, Runner, to_json, variants
from ..rates.plots import draw, new_figure, save
from .curves import follow
from .setting import CONVERGED, EARLY, Setting, floating

_BASE = floating("cirbp", CONVERGED)
_SINGLE_EDGE = variants(
    _BASE,
    ("lmd-cirbp", "cirbp", "lmdrbp", "slmdrbp", "svnf-rbp", "dsvnf-rbp", "rd-rbp", "rbp"),
    gamma=(0.1, 0.15),
)
THRESHOLDS = variants(_BASE, ["cirbp"], gamma=(0, 0.05, 0.1, 0.15, 0.2))
THRESHOLD_LEVELS = {"W-1944": (1.5, 1.75), "N-500": (2.0, 2.2)}


def _multi_edge(single: str) -> list[Decoder]:
    return variants(_BASE, (single, f"me-{single}"), n_p=(27, 81), n_g=(4, 16))


@dataclass(frozen=True)
class Comparison:
    """Part (a) runs over Eb/N0 at 3 iterations, and part (b) over iterations at `level`."""

    code: str
    decoders: Sequence[Decoder]
    level: float


COMPARISONS = {
    3: Comparison("W-1944", _SINGLE_EDGE, 1.75),
    4: Comparison("N-500", _SINGLE_EDGE, 2.2),
    5: Comparison("N-1848", _SINGLE_EDGE, 1.3),
    6: Comparison("W-1944", _multi_edge("cirbp"), 1.75),
    7: Comparison("W-1944", _multi_edge("lmd-cirbp"), 1.75),
}


def figure_2(setting: Setting, runner: Runner, path: Path) -> dict[str, Any]:
    """cirbp under five thresholds."""
    figure, grid = new_figure(2, 2)
    points: list[Point] = []
    for row, (code, levels) in zip(grid, THRESHOLD_LEVELS.items(), strict=True):
        for axes, level in zip(row, levels, strict=True):
            panel = runner.measure(setting.case(code, each, level) for each in THRESHOLDS)
            draw(axes, panel, "fer_codeword", "iterations")
            axes.set_title(f"{code}, {level:g} dB")
            points += panel
    save(figure, path)
    return to_json(points)


def comparison(number: int, setting: Setting, runner: Runner, path: Path) -> dict[str, Any]:
    """One of figures 3 to 7."""
    plan = COMPARISONS[number]
    frames = setting.frames(plan.code)
    wanted = {(plan.code, replace(each, iterations=EARLY)): frames for each in plan.decoders}
    early = [point for curve in follow(wanted, setting, runner).values() for point in curve]
    late = runner.measure(
        setting.case(plan.code, each, plan.level, 2 * frames) for each in plan.decoders
    )
    figure, grid = new_figure(2, 2)
    for (left, right), rate in zip(grid, ("fer_codeword", "ber"), strict=True):
        draw(left, early, rate, "snr")
        draw(right, late, rate, "iterations")
    grid[0, 0].set_title(f"{plan.code}, {EARLY} iterations")
    grid[0, 1].set_title(f"{plan.code}, {plan.level:g} dB")
    save(figure, path)
    return to_json(early + late)
