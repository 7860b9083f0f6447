"""From the exported files of the board example to a bitstream."""

import json
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from ...constraints import Target
from ...golden import ToolError
from ..synthesis import Synthesis, shortage
from ..tools import failure, require_tool, run_tool

# The slowest speed grade, so that the bitstream suits every ULX3S with this part.
_PART = Target("LFE5U-85F", "85k", speed=6)


def _place_and_route(folder: Path, board: str) -> Synthesis:
    device = [f"--{_PART.device}", "--package", _PART.package, "--speed", _PART.speed]
    inputs = ["--json", "netlist.json", "--lpf", f"{board}.lpf", "--seed", 1]
    outputs = ["--textcfg", "routed.config", "--report", "report.json"]
    succeeded, log = run_tool("nextpnr", [*device, *inputs, *outputs], folder)
    if not succeeded:
        if message := shortage(log, _PART):
            raise ToolError(message.replace("a larger --target, or ", ""))
        raise failure("nextpnr", log)
    report = json.loads((folder / "report.json").read_text())
    cells = ("TRELLIS_COMB", "TRELLIS_FF", "DP16KD", "MULT18X18D")
    luts, ffs, brams, multipliers = (report["utilization"][cell]["used"] for cell in cells)
    fmax = min(clock["achieved"] for clock in report["fmax"].values())
    return Synthesis(_PART.part, luts, ffs, brams, multipliers, round(fmax, 1))


def build_bitstream(
    files: Mapping[str, bytes], top: str, progress: Callable[[str], None]
) -> tuple[bytes, Synthesis]:
    """Fails if the design does not meet the board's clock."""
    board = f"{top}_ulx3s"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in (f"{top}.v", f"{board}.v", f"{board}.lpf"):
            (folder / name).write_bytes(files[name])
        progress("Synthesising with Yosys (which takes two minutes to get ready, once)")
        script = f"read_verilog {top}.v {board}.v; synth_ecp5 -top {board} -json netlist.json"
        require_tool("yosys", ["-p", script], folder)
        progress("Placing and routing with nextpnr")
        synthesis = _place_and_route(folder, board)
        progress("Packing the bitstream")
        require_tool("ecppack", ["--compress", "routed.config", "board.bit"], folder)
        return (folder / "board.bit").read_bytes(), synthesis
