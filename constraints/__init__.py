"""FPGA targets, clock constraints and a board example, shipped as package data."""

from .targets import TARGETS, Target

__all__ = ["TARGETS", "Target"]
