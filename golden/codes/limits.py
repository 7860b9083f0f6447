"""How large a code may be. Readers ask before they allocate what a header claims."""

from ..errors import InputError

MAX_SIDE = 1 << 18
MAX_EDGES = 1 << 21
MAX_DEGREE = 128
# Rows of H that back-substitution leaves to dense elimination, whose time is cubic in them.
MAX_GAP = 1 << 14


def require_size(m: int, n: int, edges: int = 0) -> None:
    """Refuse a matrix that is empty or past the limits."""
    if m < 1 or n < 1:
        raise InputError(f"H has {m} rows and {n} columns: give at least one of each")
    if max(m, n) > MAX_SIDE:
        raise InputError(
            f"H reaches {m:,} by {n:,}, and the limit is {MAX_SIDE:,} rows or columns: "
            "check the sizes, or use a shorter code"
        )
    if edges > MAX_EDGES:
        raise InputError(
            f"H would have {edges:,} ones, and the limit is {MAX_EDGES:,}: use a sparser matrix"
        )
