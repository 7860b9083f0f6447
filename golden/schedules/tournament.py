"""Global maxima that are kept current. Node 1 is the winner; node i is the better of 2i, 2i + 1."""

from collections.abc import Callable

from .engine import edges_of, edges_to, innovation
from .numbers import compiled, wide
from .search import NO_METRIC, beats
from .state import INNOVATIONS, RESIDUALS, Number, State

Metric = Callable[[State, int], Number]


@compiled
def _play(s: State, tree: int, node: int) -> bool:
    """Replay the match at `node`, and tell whether its result has changed."""
    left, right = s.trees[tree, 2 * node], s.trees[tree, 2 * node + 1]
    winner = s.trees[tree, 2 * node + beats(right.metric, right.rank, left.metric, left.rank)]
    old = s.trees[tree, node]
    changed = (old.metric != winner.metric) | (old.rank != winner.rank)
    old.metric, old.rank = winner.metric, winner.rank
    return changed


@compiled
def _climb(s: State, tree: int, node: int) -> None:
    while node > 1:
        node >>= 1
        s.run.comparisons += 1
        if not _play(s, tree, node):
            break


@compiled
def _enter_check(s: State, m: int, metric: Metric) -> int:
    best, rank = NO_METRIC, 0
    for e in edges_of(s, m):
        value = metric(s, e)
        if beats(value, s.edge[e].rank, best, rank):
            best, rank = value, s.edge[e].rank
    node = len(s.parity) + m
    s.trees[RESIDUALS, node].metric, s.trees[RESIDUALS, node].rank = best, rank
    return node


@compiled
def rank_edges(s: State, metric: Metric) -> None:
    """Build the tournament of edges. A leaf is the best edge of one check."""
    for m in range(len(s.parity)):
        _enter_check(s, m, metric)
    for node in range(len(s.parity) - 1, 0, -1):
        _play(s, RESIDUALS, node)


@compiled
def rerank_edges(s: State, n: int, metric: Metric) -> None:
    """Bring it up to date after a change at variable `n`."""
    for e in edges_to(s, n):
        m = s.edge[e].check
        s.run.comparisons += s.check_start[m + 1] - s.check_start[m] - 1
        _climb(s, RESIDUALS, _enter_check(s, m, metric))


@compiled
def top_edge(s: State) -> int:
    return wide(s.var_edges[s.trees[RESIDUALS, 1].rank])


@compiled
def _enter_variable(s: State, n: int) -> int:
    node = len(s.var) + n
    s.trees[INNOVATIONS, node].metric, s.trees[INNOVATIONS, node].rank = innovation(s, n), n
    return node


@compiled
def rank_variables(s: State) -> None:
    """Build the tournament of conditional innovations."""
    for n in range(len(s.var)):
        _enter_variable(s, n)
    for node in range(len(s.var) - 1, 0, -1):
        _play(s, INNOVATIONS, node)


@compiled
def rerank_variables(s: State, e: int) -> None:
    """Bring it up to date after an update of edge `e`, for the receiver too."""
    n = s.edge[e].var
    _climb(s, INNOVATIONS, _enter_variable(s, n))
    for own in edges_to(s, n):
        if own != e:
            for other in edges_of(s, s.edge[own].check):
                if other != own:
                    _climb(s, INNOVATIONS, _enter_variable(s, s.edge[other].var))


@compiled
def top_variable(s: State) -> tuple[int, Number]:
    return s.trees[INNOVATIONS, 1].rank, s.trees[INNOVATIONS, 1].metric
