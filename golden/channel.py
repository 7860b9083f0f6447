"""BPSK over additive white Gaussian noise."""

import numpy as np
from numpy.typing import NDArray

from .codes import Code
from .errors import require_count, require_range


def noise_variance(rate: float, ebn0_db: float) -> float:
    """σ² for symbols of ±1."""
    require_range("--ebn0", ebn0_db, -50, 100)
    return 1 / (2 * rate * 10 ** (ebn0_db / 10))


def transmit(
    code: Code, ebn0_db: float, frames: int, seed: int | np.random.Generator = 0
) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
    """Send random codewords. Returns them (N bits each) and the LLRs of their transmitted bits."""
    variance = noise_variance(code.rate, ebn0_db)
    require_count("--frames", frames, 0, 1 << 40)
    if not isinstance(seed, np.random.Generator):
        require_count("--seed", seed, 0, 2**63)
    random = np.random.default_rng(seed)
    codewords = code.encode(random.integers(0, 2, (frames, code.k), dtype=np.uint8))
    llrs = random.standard_normal((frames, code.n_sent))
    llrs *= variance**0.5
    llrs += 1 - 2 * codewords[:, code.sent].view(np.int8)
    llrs *= 2 / variance
    return codewords, llrs
