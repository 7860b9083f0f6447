"""How many frames a reproduction spends, and the decoders that the paper compares."""

from dataclasses import dataclass, replace
from typing import Any

from ...golden import Decoder, load_code
from ..rates import Case, Effort


@dataclass(frozen=True)
class Setting:
    """A longer setting with the same seed reuses every frame of a shorter one."""

    work: int  # frames times edges at each plotted point, at most
    errors: int  # a point ends at so many
    claim_frames: int  # at each point behind a claim, at most
    seed: int = 0

    def frames(self, code: str) -> int:
        return max(1, self.work // load_code(code).edges)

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
    "quick": Setting(work=1_000_000, errors=10, claim_frames=1_500),
    "medium": Setting(work=3_000_000, errors=25, claim_frames=10_000),
    "full": Setting(work=1_000_000_000, errors=200, claim_frames=1_000_000),
}

EARLY, CONVERGED = 3, 50  # the paper's two iteration limits


def floating(schedule: str, iterations: int, **options: Any) -> Decoder:
    """The paper knows no fixed point."""
    return Decoder(schedule=schedule, arithmetic="float", iterations=iterations, **options)
