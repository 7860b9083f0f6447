"""The export: a folder with the core and all that goes with it, and a board example."""

from .description import Description, read_description
from .package import Export, export

__all__ = ["Description", "Export", "export", "read_description"]
