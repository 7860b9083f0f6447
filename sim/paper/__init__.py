"""The figures, tables and claims of Chang, Wang, Weng, Lee and Su, measured anew."""

from .analysis import census, density_evolution, f_appendix, f_gaussian, j_gaussian
from .reproduce import PARTS, reproduce
from .setting import Setting

__all__ = [
    "PARTS",
    "Setting",
    "census",
    "density_evolution",
    "f_appendix",
    "f_gaussian",
    "j_gaussian",
    "reproduce",
]
