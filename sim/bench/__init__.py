"""cocotb benches on the exported Verilog."""
