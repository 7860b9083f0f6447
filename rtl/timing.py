"""An upper bound on the clocks that a frame can take."""

from .design import Design

# Longer than any way round the pipeline, at the largest degrees that a code may have.
_LOOP = 64


def most_clocks(design: Design, iterations: int, updates: int | None = None) -> int:
    """A bound on a frame's `clocks` while it has the core to itself, whatever its LLRs.

    It is loose: it lets every update and every check of a pass wait for the one before.
    """
    code, decoder = design.code, design.decoder
    degree = int(code.var_degrees.max())
    if updates is None:
        overshoot = decoder.n_p if design.multi_edge else max(degree, int(code.check_degrees.max()))
        updates = iterations * code.edges + overshoot
    per_update = 2 * _LOOP + 4 * degree
    if design.multi_edge:
        per_update += -(-(4 * decoder.n_g + code.n // 8) // decoder.n_p)
    passes = min(iterations, updates // code.edges) + 3
    return updates * per_update + passes * (code.m + 2) * _LOOP + 4 * code.n
