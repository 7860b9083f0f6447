"""The devices that `cirbp synth` knows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    part: str
    # nextpnr-ecp5's name for the device. Without one, there is only Yosys's estimate.
    device: str | None = None
    package: str = "CABGA381"
    speed: int = 8


TARGETS = {
    "ecp5-12k": Target("LFE5U-12F", "12k"),
    "ecp5-25k": Target("LFE5U-25F", "25k"),
    "ecp5-45k": Target("LFE5U-45F", "45k"),
    "ecp5-85k": Target("LFE5U-85F", "85k"),
    "xilinx-7": Target("Xilinx 7-series"),
}
