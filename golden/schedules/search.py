"""The arg-max searches. A tie goes to the lowest variable, then to the lowest check."""

from .engine import NONE, degree, edges_of, edges_to, innovation, residual
from .numbers import compiled, wide
from .state import Number, State

# Loses to every candidate, whose metrics are never negative.
NO_METRIC = -1


@compiled
def beats(metric: Number, rank: int, best: Number, best_rank: int) -> bool:
    return (metric > best) | ((metric == best) & (rank < best_rank))


@compiled
def best_edge(s: State, n: int) -> int:
    """The edge to variable `n` with the largest residual."""
    best, chosen = NO_METRIC, 0
    for e in edges_to(s, n):
        if residual(s, e) > best:
            best, chosen = residual(s, e), e
    s.run.comparisons += degree(s, n) - 1
    return chosen


@compiled
def _offers(s: State, e: int, n: int) -> bool:
    """Whether a search around `n` sees edge `e`. A check of degree 1 has no other edge to offer."""
    edge = s.edge[e]
    return edge.var != n or s.check_start[edge.check + 1] - s.check_start[edge.check] == 1


@compiled
def skipped(s: State, e: int) -> int:
    """The edge whose check a walk leaves out after committing `e`: none at degree 1 (V-A)."""
    return NONE if degree(s, s.edge[e].var) == 1 else e


@compiled
def residual_around(s: State, n: int, but: int, unsatisfied_only: bool) -> int:
    """The edge with the largest residual from the checks of `n` to their other variables."""
    best, rank = NO_METRIC, 0
    s.run.comparisons -= 1
    for own in edges_to(s, n):
        m = s.edge[own].check
        if own != but and (s.parity[m] or not unsatisfied_only):
            for e in edges_of(s, m):
                if _offers(s, e, n):
                    s.run.comparisons += 1
                    if beats(residual(s, e), s.edge[e].rank, best, rank):
                        best, rank = residual(s, e), s.edge[e].rank
    return wide(s.var_edges[rank])


@compiled
def innovation_around(s: State, n: int, but: int) -> tuple[int, Number]:
    """The variable with the largest D in the set U(m*, n*), and that D."""
    best, chosen = NO_METRIC, 0
    s.run.comparisons -= 1
    for own in edges_to(s, n):
        if own != but:
            for e in edges_of(s, s.edge[own].check):
                if _offers(s, e, n):
                    j = s.edge[e].var
                    d = innovation(s, j)
                    s.run.comparisons += 1
                    chosen += (j - chosen) * beats(d, j, best, chosen)
                    best = max(best, d)
    return chosen, best


@compiled
def residual_anywhere(s: State) -> int:
    """The edge with the largest residual, by one scan: for the first step of a walk."""
    best, chosen = NO_METRIC, 0
    for e in s.var_edges:
        if residual(s, e) > best:
            best, chosen = residual(s, e), e
    return chosen


@compiled
def innovation_anywhere(s: State) -> tuple[int, Number]:
    """The variable with the largest D, and that D, by one scan: for the first step of a walk."""
    best, chosen = NO_METRIC, 0
    for n in range(len(s.var)):
        d = innovation(s, n)
        if d > best:
            best, chosen = d, n
    return chosen, best


@compiled
def next_in_turn(s: State) -> int:
    """The next variable of a cyclic pointer."""
    n = s.run.pointer
    s.run.pointer = 0 if n + 1 == len(s.var) else n + 1
    return n


@compiled
def jump_is_due(s: State) -> bool:
    """Count a step, and tell whether it is one of the periodic jumps."""
    s.run.steps += 1
    return s.run.steps & s.run.jump_mask == 0


@compiled
def must_jump(s: State, metric: Number) -> bool:
    """Whether a walk gives up its choice. Among metrics of 0 the tie rule would circle for ever."""
    return jump_is_due(s) or metric <= s.run.zero
