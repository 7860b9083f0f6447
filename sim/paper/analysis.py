"""Section III-A: J(γ) and F(γ), by the Gaussian approximation and by simulation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...golden import Code, decode, transmit
from ...golden.channel import noise_variance
from .setting import floating

Floats = NDArray[np.float64]
_BATCH_BITS = 1 << 20
# The range of means in which Φ is integrated. Above it Φ falls as e^(−mean/4).
_NOTHING, _ASYMPTOTIC = 1e-9, 500


def _p0(llr: ArrayLike) -> Floats:
    from scipy.special import expit

    return expit(llr)


def _llr(p0: ArrayLike) -> Floats:
    """The inverse of `_p0`: infinite at 0 and 1, and beyond them."""
    from scipy.special import logit

    return logit(np.clip(p0, 0, 1))


def _tails(low: Floats, high: Floats, mean: float) -> tuple[Floats, Floats]:
    """The chances that a consistent Gaussian, N(mean, 2·mean), is above `high`, and below `low`."""
    from scipy.special import ndtr

    deviation = np.sqrt(2 * mean)
    return ndtr((mean - high) / deviation), ndtr((low - mean) / deviation)


def _odds(rising: Floats, falling: Floats) -> Floats:
    return np.divide(rising, falling, out=np.full_like(rising, np.inf), where=falling > 0)


def _consistent(mean: float) -> tuple[Floats, Floats]:
    """Values and weights of N(mean, 2·mean), on a grid that has a cell boundary at 0."""
    reach = mean + 10 * np.sqrt(2 * mean)
    x = (np.arange(-4000, 4000) + 0.5) * reach / 4000
    weights = np.exp(-((x - mean) ** 2) / (4 * mean))
    return x, weights / weights.sum()


def _phi(mean: float) -> float:
    """Chung, Richardson and Urbanke's Φ: 1 − E[tanh(L/2)]."""
    x, weights = _consistent(mean)
    return float(weights @ (2 * _p0(-x)))


def _check_mean(variable: float, dc: int) -> float:
    """The mean of what a check sends, from the mean of what it gets."""
    from scipy.optimize import brentq

    if variable > _ASYMPTOTIC:
        return variable - 4 * np.log(dc - 1)
    value = -np.expm1((dc - 1) * np.log1p(-_phi(variable)))
    if value >= _phi(_NOTHING):
        return _NOTHING
    return brentq(lambda mean: np.log(_phi(mean) / value), _NOTHING, 2 * variable)


def density_evolution(dv: int, dc: int, ebn0_db: float, iterations: int) -> list[float]:
    """The mean of L in a regular ensemble after 0 to `iterations` of flooding (appendix A)."""
    channel = 2 / noise_variance(1 - dv / dc, ebn0_db)
    checks = [0.0]
    for _ in range(iterations):
        checks.append(_check_mean(channel + (dv - 1) * checks[-1], dc))
    return [channel + dv * check for check in checks]


def _moves(llr: Floats, gamma: Floats, step: float) -> tuple[Floats, Floats]:
    """The chances that P0 rises, and that it falls, by γ or more, if ΔL has the mean `step`."""
    p0 = _p0(llr)
    return _tails(_llr(p0 - gamma) - llr, _llr(p0 + gamma) - llr, step)


def j_gaussian(gammas: ArrayLike, mean: float, next_mean: float) -> Floats:
    """J(γ) from the means of L and L~. The integral runs over L, which needs no Jacobian."""
    x, weights = _consistent(mean)
    gamma = np.asarray(gammas, float)[:, None]
    chance = np.where(gamma > 0, np.add(*_moves(x, gamma, next_mean - mean)), 1) * weights
    return chance[:, x > 0].sum(1) / chance[:, x < 0].sum(1)


def f_gaussian(gammas: ArrayLike, p0: float, mean: float, next_mean: float) -> Floats:
    """F(γ) at one P0, with L~ = L + ΔL as in appendix A. It is infinite from γ = P0 on."""
    return _odds(*_moves(_llr(p0), np.asarray(gammas, float), next_mean - mean))


def f_appendix(gammas: ArrayLike, p0: float, next_mean: float) -> Floats:
    """F(γ) as appendix B has it, which takes L~ to be independent of L."""
    gamma = np.asarray(gammas)
    return _odds(*_tails(_llr(p0 - gamma), _llr(p0 + gamma), next_mean))


class Census(NamedTuple):
    """Bits with D ≥ γ, as [iteration, γ]. J is right / wrong, and F is rising / falling."""

    right: Floats
    wrong: Floats
    rising: Floats  # these two among the bits whose P0 lies in the given band
    falling: Floats


def census(
    code: Code,
    ebn0_db: float,
    gammas: ArrayLike,
    *,
    band: tuple[float, float] = (0, 0.5),
    iterations: int = 3,
    frames: int = 100,
    seed: int = 0,
) -> Census:
    """Count by flooding, where L~ is the next iteration's L. P0 is the belief in the bit sent."""
    random, batch = np.random.default_rng(seed), max(1, _BATCH_BITS // code.n)
    counts = np.zeros((4, iterations, np.size(gammas)))
    for start in range(0, frames, batch):
        words, llrs = transmit(code, ebn0_db, min(batch, frames - start), random)
        decoders = (floating("flooding", i + 1, stop="never") for i in range(iterations + 1))
        beliefs = [_p0(decode(code, llrs, each).llrs * (1.0 - 2 * words)) for each in decoders]
        for i in range(iterations):
            now, rise = beliefs[i], beliefs[i + 1] - beliefs[i]
            inside = (band[0] <= now) & (now < band[1])
            kinds = now >= 0.5, now < 0.5, inside & (rise >= 0), inside & (rise < 0)
            for count, kind in zip(counts, kinds, strict=True):
                count[i] += kind.sum() - np.searchsorted(np.sort(abs(rise[kind])), gammas)
    return Census(*counts)
