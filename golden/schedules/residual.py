"""Residual belief propagation, and the variants that the paper compares itself with."""

from .engine import (
    NONE,
    check_of,
    commit_check,
    edges_of,
    edges_to,
    residual,
    running,
    update,
    variable_of,
    visit_all,
    visit_around,
)
from .numbers import compiled
from .search import NO_METRIC, next_in_turn, residual_around
from .state import DECAY, Number, State
from .tournament import Metric, rank_edges, rerank_edges, top_edge


@compiled
def rbp(s: State) -> None:
    """Casado et al.: the largest residual anywhere."""
    visit_all(s)
    rank_edges(s, residual)
    while running(s):
        e = top_edge(s)
        update(s, e)
        rerank_edges(s, s.edge[e].var, residual)


@compiled
def nw_rbp(s: State) -> None:
    """Casado et al.: every edge of the check that holds the largest residual."""
    visit_all(s)
    rank_edges(s, residual)
    while running(s):
        m = check_of(s, top_edge(s))
        commit_check(s, m)
        for e in edges_of(s, m):
            visit_around(s, variable_of(s, e), e)
        for e in edges_of(s, m):
            rerank_edges(s, s.edge[e].var, residual)


@compiled
def _tallied(s: State, metric: Metric, forgets: bool) -> None:
    """`rbp` on a metric that counts each edge's updates, and is ranked anew in each iteration."""
    visit_all(s)
    ranked = NONE
    while running(s):
        if ranked != s.run.iteration:
            ranked = s.run.iteration
            if forgets:
                for edge in s.edge:
                    edge.tally = 0
            rank_edges(s, metric)
        e = top_edge(s)
        update(s, e)
        s.edge[e].tally += 1
        rerank_edges(s, s.edge[e].var, metric)


@compiled
def _within_quota(s: State, e: int) -> Number:
    return residual(s, e) if s.edge[e].tally < s.run.quota + s.run.iteration else NO_METRIC


@compiled
def quota_rbp(s: State) -> None:
    """Lee et al.: an edge may be updated `quota` times, and once more for each iteration."""
    _tallied(s, _within_quota, False)


@compiled
def _decayed(s: State, e: int) -> Number:
    return residual(s, e) * s.tables[DECAY, min(s.edge[e].tally, s.run.decay_end)]


@compiled
def rd_rbp(s: State) -> None:
    """Zhang and Chen: a residual counts β^k times, after k updates in this iteration."""
    _tallied(s, _decayed, True)


@compiled
def svnf_rbp(s: State) -> None:
    """Lee et al.: each variable in turn passes its news on, by its checks' largest residual."""
    visit_all(s)
    while running(s):
        update(s, residual_around(s, next_in_turn(s), NONE, False))


@compiled
def _lowest_unvisited(s: State) -> int:
    while s.run.pointer < len(s.var) and s.var[s.run.pointer].mark:
        s.run.pointer += 1
    if s.run.pointer == len(s.var):
        s.run.pointer = 0
        for var in s.var:
            var.mark = 0
    return s.run.pointer


@compiled
def dsvnf_rbp(s: State) -> None:
    """Aslam et al.: as svnf-rbp, but unsatisfied checks first, and on to an unvisited receiver."""
    visit_all(s)
    p = NONE
    while running(s):
        if p == NONE or s.var[p].mark:
            p = _lowest_unvisited(s)
        s.var[p].mark = 1
        unsatisfied = 0
        for own in edges_to(s, p):
            unsatisfied += s.parity[s.edge[own].check]
        e = residual_around(s, p, NONE, unsatisfied > 0)
        update(s, e)
        p = s.edge[e].var
