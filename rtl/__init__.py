"""The gateware: the core as an Amaranth component, as Verilog, and through synthesis."""

from .core import Core
from .design import Design, Hardware
from .ship import export
from .synthesis import Synthesis, synthesise
from .verilog import verilog

__all__ = ["Core", "Design", "Hardware", "Synthesis", "export", "synthesise", "verilog"]
