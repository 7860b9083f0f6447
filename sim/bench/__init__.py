"""cocotb benches on the exported Verilog."""

from .drive import Bench
from .verification import Verification, verify

__all__ = ["Bench", "Verification", "verify"]
