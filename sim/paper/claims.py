"""The numbers in the paper's text, beside ours."""

import math
from typing import NamedTuple

from ..rates import Estimate, Point, Runner
from ..rates.crossing import crossing, difference
from .curves import Curve, follow
from .setting import EARLY, Setting, floating


class Claim(NamedTuple):
    what: str
    paper: str
    span: tuple[float, float]  # the values that the paper's words cover
    ours: Estimate | None  # None: too few errors to tell

    @property
    def verdict(self) -> str:
        if self.ours is None:
            return "too few errors"
        apart = self.ours.high < self.span[0] or self.ours.low > self.span[1]
        return "differs" if apart else "consistent"


class _Gain(NamedTuple):
    code: str
    schedule: str
    over: str
    rate: str
    target: float
    paper: str
    span: tuple[float, float]


# Section V-A. A span is half a unit of the last digit to each side.
_FER = "fer_codeword"
_GAINS = (
    _Gain("W-1944", "lmd-cirbp", "svnf-rbp", _FER, 1e-3, "about 0.2", (0.15, 0.25)),
    _Gain("W-1944", "cirbp", "svnf-rbp", _FER, 1e-3, "about 0.2", (0.15, 0.25)),
    _Gain("W-1944", "lmd-cirbp", "dsvnf-rbp", _FER, 1e-3, "about 0.2", (0.15, 0.25)),
    _Gain("W-1944", "cirbp", "dsvnf-rbp", _FER, 1e-3, "about 0.2", (0.15, 0.25)),
    _Gain("N-500", "lmd-cirbp", "svnf-rbp", _FER, 1e-2, "0.5", (0.45, 0.55)),
    _Gain("N-500", "lmd-cirbp", "svnf-rbp", "ber", 1e-3, "0.35", (0.345, 0.355)),
    _Gain("N-500", "cirbp", "svnf-rbp", _FER, 1e-2, "0.4 to 0.5", (0.35, 0.55)),
    _Gain("N-500", "cirbp", "svnf-rbp", "ber", 1e-3, "0.4 to 0.5", (0.35, 0.55)),
    _Gain("N-1848", "lmd-cirbp", "svnf-rbp", _FER, 1e-2, "0.2", (0.15, 0.25)),
    _Gain("N-1848", "lmd-cirbp", "svnf-rbp", "ber", 1e-4, "below 0.1", (0, 0.1)),
    _Gain("N-1848", "cirbp", "svnf-rbp", _FER, 1e-2, "0.2", (0.15, 0.25)),
    _Gain("N-1848", "cirbp", "svnf-rbp", "ber", 1e-4, "0.2", (0.15, 0.25)),
)
# Section V-B.
_KAPPAS = (
    ("W-1944", 1.5, 0.75),
    ("W-1944", 1.75, 0.75),
    ("N-500", 2.0, 0.49),
    ("N-500", 2.2, 0.51),
    ("N-1848", 1.1, 0.68),
    ("N-1848", 1.3, 0.66),
)


def _first_iteration(setting: Setting, runner: Runner) -> Claim:
    decoder = floating("lmd-cirbp", 1, stop="iteration")
    (point,) = runner.measure([setting.exact_case("N-500", decoder, 2.2, setting.claim_frames)])
    what = "N-500, 2.2 dB: FER of lmd-cirbp after 1 iteration"
    return Claim(what, "about 0.005", (4.5e-3, 5.5e-3), point.fer_codeword())


def _kappas(setting: Setting, runner: Runner) -> list[Claim]:
    decoder = floating("cirbp", EARLY, stop="iteration")
    points = runner.measure(
        setting.exact_case(code, decoder, level, 1 + setting.frames(code) // 2)
        for code, level, _ in _KAPPAS
    )
    return [
        Claim(f"{code}, {level} dB: κ", str(kappa), (kappa - 0.005, kappa + 0.005), point.kappa())
        for (code, level, kappa), point in zip(_KAPPAS, points, strict=True)
    ]


def _near_targets(point: Point) -> bool:
    gains = (gain for gain in _GAINS if gain.code == point.case.code.name)
    return all(getattr(point, gain.rate)().value <= 1.5 * gain.target for gain in gains)


def _curves(setting: Setting, runner: Runner) -> dict[Curve, list[Point]]:
    # A frame of N-1848 costs several times what the others do.
    frames = {
        (gain.code, floating(schedule, EARLY)): math.ceil(
            setting.claim_frames / (5 if gain.code == "N-1848" else 1)
        )
        for gain in _GAINS
        for schedule in (gain.schedule, gain.over)
    }
    return follow(frames, setting, runner, _near_targets)


def _gain(gain: _Gain, curves: dict[Curve, list[Point]]) -> Claim:
    ours, theirs = (
        crossing(curves[gain.code, floating(schedule, EARLY)], gain.rate, gain.target)
        for schedule in (gain.schedule, gain.over)
    )
    at = f"{gain.rate[:3].upper()} {gain.target:.0e}".replace("e-0", "e-")
    what = f"{gain.code}, {at}: dB gain of {gain.schedule} over {gain.over}"
    return Claim(what, gain.paper, gain.span, difference(theirs, ours) if ours and theirs else None)


def claims(setting: Setting, runner: Runner) -> tuple[list[Claim], list[Point]]:
    """Measure every claim. Returns them, and the points behind the gains."""
    first = [_first_iteration(setting, runner), *_kappas(setting, runner)]
    curves = _curves(setting, runner)
    points = [point for curve in curves.values() for point in curve]
    return first + [_gain(gain, curves) for gain in _GAINS], points
