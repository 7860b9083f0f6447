"""How many frames a reproduction spends, and the decoders that the paper compares."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...golden import Decoder, load_code
from ..rates import Case, Effort

# A code whose frames take longer gets fewer.
_SHARES = {"W-1944": 1, "N-500": 4, "N-1848": 0.375}


@dataclass(frozen=True)
class Setting:
    """A longer setting with the same seed reuses every frame of a shorter one."""

    wifi_frames: int  # at each plotted point of W-1944, at most
    errors: int  # a point ends at so many
    claim_frames: int  # at each point behind a claim, at most
    seed: int = 0

    def frames(self, code: str) -> int:
        return math.ceil(self.wifi_frames * _SHARES[code])

    def case(self, code: str, decoder: Decoder, ebn0_db: float, frames: int = 0) -> Case:
        """A point that stops on errors as the paper counts them: any wrong bit of the codeword."""
        effort = Effort(frames or self.frames(code), self.errors, codeword=True)
        case = Case(load_code(code), decoder, ebn0_db, effort, self.seed)
        whole = max(1, round(effort.frames / case.block_size)) * case.block_size
        return replace(case, effort=replace(effort, frames=whole))

    def exact_case(self, code: str, decoder: Decoder, ebn0_db: float, frames: int) -> Case:
        """A point that takes all its frames."""
        case = self.case(code, decoder, ebn0_db, frames)
        return replace(case, effort=Effort(case.effort.frames))


SETTINGS = {
    "quick": Setting(wifi_frames=128, errors=10, claim_frames=1_500),
    "medium": Setting(wifi_frames=384, errors=25, claim_frames=10_000),
    "full": Setting(wifi_frames=128_000, errors=200, claim_frames=1_000_000),
}

EARLY, CONVERGED = 3, 50  # the paper's two iteration limits


def floating(schedule: str, iterations: int, **options: Any) -> Decoder:
    """The paper knows no fixed point."""
    return Decoder(schedule=schedule, arithmetic="float", iterations=iterations, **options)
