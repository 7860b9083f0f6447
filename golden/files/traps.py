"""Decoding users' LLRs, and noticing when they are not what the decoder takes them for."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arithmetic import FLOAT_CHANNEL_MAX
from ..codes import Code
from ..decoder import Decoded, decode
from ..errors import InputWarning, require_range
from ..settings import Decoder
from .frames import read_llrs
from .layout import Raw
from .source import Place

_SIGN_TRIALS = 4


def decode_file(
    code: Code,
    place: Place,
    decoder: Decoder | None = None,
    *,
    negate: bool = False,
    scale: float = 1.0,
    raw: Raw | None = None,
) -> Decoded:
    """Read, scale and decode LLRs, with an `InputWarning` for each finding of `diagnose`."""
    require_range("--scale", scale, 1e-30, 1e30)
    gain = -scale if negate else scale
    with np.errstate(over="ignore"):
        llrs = read_llrs(place, code, raw=raw) * gain
    decoded = decode(code, llrs, decoder)
    for finding in diagnose(code, llrs, decoded, decoder, gain=gain):
        warnings.warn(finding, InputWarning, stacklevel=2)
    return decoded


def diagnose(
    code: Code,
    llrs: ArrayLike,
    decoded: Decoded,
    decoder: Decoder | None = None,
    *,
    gain: float = 1.0,
) -> list[str]:
    """What seems wrong with `llrs`, which gave `decoded` and had been multiplied by `gain`."""
    decoder = decoder or Decoder()
    frames = np.atleast_2d(np.asarray(llrs, np.float64))
    if not frames.size:
        return []
    if finding := _not_llrs(frames, gain):
        return [finding]
    findings = _range(frames, decoder, abs(gain)), _sign(code, frames, decoded, decoder, gain < 0)
    return [finding for finding in findings if finding]


def _not_llrs(frames: NDArray[np.float64], gain: float) -> str | None:
    if not frames.any():
        return "every LLR is 0, which says nothing of any bit; if these are bits, give 4 - 8 * bit"
    if np.isin(frames, (0, gain)).all():
        return "every value is 0 or 1, so these look like bits and not LLRs: give 4 - 8 * bit"
    if frames.min() >= min(gain, 0) and frames.max() <= max(gain, 0):
        return "every value lies in 0..1; if these are probabilities, give ln(P(0) / P(1))"
    return None


def _range(frames: NDArray[np.float64], decoder: Decoder, scale: float) -> str | None:
    # Zeros and infinities are erasures and known bits, which no scale would change.
    magnitudes = np.abs(frames[np.isfinite(frames) & (frames != 0)])
    if not magnitudes.size:
        return None
    fixed, widths = decoder.arithmetic == "fixed", decoder.widths
    top = widths.channel_max / widths.one if fixed else FLOAT_CHANNEL_MAX
    median = float(np.quantile(magnitudes, 0.5, method="lower"))
    remedy = f"try --scale {scale * _true_median(magnitudes, median, top) / median:.2g}"
    if median > top:
        return (
            f"{np.mean(magnitudes > top):.0%} of the LLRs saturate at ±{top:g}, which loses their "
            f"reliability: if they are not in natural units, {remedy}"
        )
    if median < 0.25:
        return (
            f"half of the LLRs are smaller than {median:.2g}, which says almost nothing: if they "
            f"are not in natural units, {remedy}"
        )
    return None


def _true_median(magnitudes: NDArray[np.float64], median: float, top: float) -> float:
    """The median that true LLRs of this shape have over AWGN, or the most that suits `top`."""
    # The second and fourth moments give mean and variance, and an LLR's variance is twice its mean.
    squares = (np.minimum(magnitudes, 16 * median) / median) ** 2
    mean = max((3 * squares.mean() ** 2 - (squares**2).mean()) / 2, 0.01) ** 0.25
    variance = max(squares.mean() - mean**2, 1e-9)
    return float(min(max(2 * mean / variance, 1), 0.75 * top))


def _sign(
    code: Code, frames: NDArray[np.float64], decoded: Decoded, decoder: Decoder, negated: bool
) -> str | None:
    failed = np.flatnonzero(~decoded.success)
    if 2 * failed.size <= len(frames):
        return None
    rescued = decode(code, -frames[failed[:_SIGN_TRIALS]], decoder).success
    if 2 * rescued.sum() < rescued.size:
        return None
    return (
        f"{rescued.sum()} of {rescued.size} failed frames that were tried again decode with the "
        "opposite sign. Here a positive LLR means bit 0, and in Sionna bit 1: "
        f"{'leave out' if negated else 'add'} --negate"
    )
