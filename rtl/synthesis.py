"""Area and speed: Yosys, and for ECP5 parts nextpnr."""

import json
import re
import shutil
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..constraints import TARGETS, Target
from ..golden import InputError, ToolError
from ..golden.errors import require_choice, require_range
from .design import Design
from .tools import failure, run_tool
from .verilog import verilog

# The last step of synth_ecp5, which only names the cells, is slow.
ECP5_FLOW = "synth_ecp5 -top {top} -run :check; blackbox =A:whitebox; write_json core.json"
_XILINX_FLOW = "synth_xilinx -top {top} -flatten -noiopad"
# The LUTs that each of these 7-series cells takes.
_XILINX_LUTS = {"RAM32M": 4, "RAM64M": 4, "RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1D": 4, "INV": 1}
_XILINX_LUTS |= {"SRL16E": 1, "SRLC32E": 1} | {f"LUT{inputs}": 1 for inputs in range(1, 7)}
_SMALLER = "fewer --lanes, a smaller --interleave or narrower words"
_RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "distributed RAMs",
    "DP16KD": "block RAMs",
    "MULT18X18D": "multipliers",
}


@dataclass(frozen=True)
class Synthesis:
    """`luts` counts those in carry chains and distributed RAM too; `brams` are of 18 kbit."""

    part: str
    luts: int
    ffs: int
    brams: int
    multipliers: int
    fmax_mhz: float | None = None  # only after routing
    critical_path: list[str] = field(default_factory=list)  # its nets, each with its arrival time
    lut_sites: int | None = None  # `luts`, and those that the packer adds to feed carry chains


def map_cells(folder: Path, files: Sequence[str], top: str, target: Target) -> Synthesis:
    """Run Yosys on the Verilog `files` in `folder`, and count what it makes of them."""
    flow = (ECP5_FLOW if target.device else _XILINX_FLOW).format(top=top)
    script = f"read_verilog {' '.join(files)}; {flow}; tee -q -o cells.json stat -json"
    succeeded, said = run_tool("yosys", ["-q", "-l", "synthesis.log", "-p", script], folder)
    if not succeeded:
        # A failed assertion reaches only the log.
        log = folder / "synthesis.log"
        raise failure("yosys", said or log.read_text(errors="replace"))
    cells = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]

    def total(weights: dict[str, int]) -> int:
        return sum(weight * cells.get(name, 0) for name, weight in weights.items())

    return Synthesis(
        target.part,
        luts=total(
            {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6} if target.device else _XILINX_LUTS
        ),
        ffs=total(dict.fromkeys(("TRELLIS_FF", "FDRE", "FDSE", "FDCE", "FDPE"), 1)),
        brams=total({"DP16KD": 1, "PDPW16KD": 1, "RAMB18E1": 1, "RAMB36E1": 2}),
        multipliers=total({"MULT18X18D": 1, "DSP48E1": 1}),
    )


def shortage(log: str, target: Target) -> str | None:
    """What nextpnr's `log` says that the part has too little of."""
    usage = re.findall(r"(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log)
    short = [
        f"{used} {_RESOURCES.get(name, name)}, and there are {available}"
        for name, used, available in usage
        if int(used) > int(available)
    ]
    if not short:
        return None
    return f"the core does not fit an {target.part}: it needs {'; '.join(short)}"


def _critical_path(report: dict) -> list[str]:
    clocked = [
        p for p in report["critical_paths"] if "posedge" in p["from"] and "posedge" in p["to"]
    ]
    steps, arrival, path = [], 0.0, clocked[0]["path"] if clocked else []
    for step in path:
        arrival += step["delay"]
        if step["type"] == "routing":
            # The nets between named ones have only Yosys's serial numbers.
            if not step["net"].startswith("$") or step is path[-2]:
                steps.append(f"{arrival:5.1f} ns  {step['net']}")
    return steps


def place_and_route(
    folder: Path,
    target: Target,
    options: Sequence[object],
    estimate: Synthesis,
    remedy: str = _SMALLER,
) -> Synthesis:
    """Route the netlist that `map_cells` has left. `remedy` is for one that does not fit."""
    device = [f"--{target.device}", "--package", target.package, "--speed", target.speed]
    files = ["--json", "core.json", "--report", "report.json"]
    succeeded, log = run_tool("nextpnr", [*device, *options, *files], folder)
    if not succeeded:
        message = shortage(log, target)
        raise ToolError(f"{message}. Take {remedy}") if message else failure("nextpnr", log)
    report = json.loads((folder / "report.json").read_text())
    return replace(
        estimate,
        fmax_mhz=round(min(clock["achieved"] for clock in report["fmax"].values()), 1),
        critical_path=_critical_path(report),
        lut_sites=report["utilization"]["TRELLIS_COMB"]["used"],
    )


def synthesise(
    design: Design,
    target: str = "ecp5-85k",
    *,
    route: bool = True,
    mhz: float = 100.0,
    seed: int = 1,
    keep: Path | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Synthesis:
    """Synthesise a core by itself, without pins. `keep` is a new folder for the tools' files."""
    require_choice("target", target, tuple(TARGETS))
    require_range("--mhz", mhz, 1, 1000)
    require_range("--seed", seed, 0, 2**31 - 1)
    if keep and (keep.exists() or not keep.parent.is_dir()):
        raise InputError(f"cannot make the folder {keep}: give a new one inside one that exists")
    device = TARGETS[target]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            progress("Writing the Verilog")
            (folder / "core.v").write_text(verilog(design), encoding="utf-8")
            progress("Synthesising with Yosys (which takes two minutes to get ready, once)")
            estimate = map_cells(folder, ["core.v"], design.hardware.name, device)
            if not (route and device.device):
                return estimate
            progress(f"Placing and routing {estimate.luts} LUTs with nextpnr")
            options = ["--out-of-context", "--timing-allow-fail", "--freq", mhz, "--seed", seed]
            remedy = f"a larger --target, or {_SMALLER}"
            return place_and_route(folder, device, options, estimate, remedy)
        finally:
            if keep:
                shutil.copytree(folder, keep)
