"""Error rates by Monte Carlo: sweeps that resume, on all cores or on a cluster."""

from .case import Case, Effort
from .formats import to_csv, to_json, write_points
from .intervals import Estimate
from .plots import plot
from .point import Point
from .runner import Runner
from .sweep import sweep, variants

__all__ = [
    "Case",
    "Effort",
    "Estimate",
    "Point",
    "Runner",
    "plot",
    "sweep",
    "to_csv",
    "to_json",
    "variants",
    "write_points",
]
