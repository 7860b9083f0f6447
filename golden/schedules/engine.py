"""The step that all schedules share: commit an edge, visit the checks that it disturbs."""

from collections.abc import Iterable

from numba import njit

from ..settings import STOPS
from .check_rule import check_rule
from .numbers import belief, compiled, unsigned, wide
from .state import Number, State

EARLY, ITERATION = STOPS.index("early"), STOPS.index("iteration")
# In place of an edge or a variable: none.
NONE = -1


# Indices are stored narrow and passed wide: each further type would compile its callees again.
@compiled
def check_of(s: State, e: int) -> int:
    return wide(s.edge[e].check)


@compiled
def variable_of(s: State, e: int) -> int:
    return wide(s.edge[e].var)


@compiled
def edges_of(s: State, m: int) -> Iterable[int]:
    return range(wide(s.check_start[m]), wide(s.check_start[m + 1]))


# Without reference counts a function cannot return an array, so this one is expanded in place.
@njit(inline="always")
def edges_to(s: State, n: int) -> Iterable[int]:
    return s.var_edges[s.var_start[n] : s.var_start[n + 1]]


@compiled
def degree(s: State, n: int) -> int:
    return s.var_start[n + 1] - s.var_start[n]


@compiled
def residual(s: State, e: int) -> Number:
    """Equation (4)."""
    return abs(s.edge[e].pre - s.edge[e].seen)


@compiled
def innovation(s: State, n: int) -> Number:
    """Equation (9)."""
    var = s.var[n]
    s.run.ci_updates += 1
    return abs(belief(s, var.total) - belief(s, var.total + var.ahead))


@compiled
def visit(s: State, m: int) -> None:
    """Recompute the C~ of check `m`, and with them the L~ of its variables."""
    check_rule(s, m, s.run.min_sum | s.run.rank_by_min_sum)
    edges, variables, t = s.edge, s.var, s.scratch
    for i, e in enumerate(edges_of(s, m)):
        edge, new = edges[unsigned(e)], t[i].out
        variables[edge.var].ahead += new - edge.pre
        edge.pre = new
    s.run.visits += 1


@compiled
def visit_all(s: State) -> None:
    for m in range(len(s.parity)):
        visit(s, m)


@compiled
def visit_around(s: State, n: int, but: int) -> None:
    """Visit the checks of variable `n`, except that of edge `but`."""
    for e in edges_to(s, n):
        if e != but:
            m = check_of(s, e)
            visit(s, m)
            s.run.pre_updates += s.check_start[m + 1] - s.check_start[m] - 1


@compiled
def message(s: State, e: int) -> Number:
    """What edge `e` would commit: its C~, unless that was only min-sum's estimate."""
    if not s.run.rank_by_min_sum:
        return s.edge[e].pre
    m = check_of(s, e)
    check_rule(s, m, s.run.min_sum)
    return s.scratch[e - int(s.check_start[m])].out


@compiled
def commit_value(s: State, e: int, value: Number) -> None:
    """One update. The syndrome follows the decision."""
    edge = s.edge[e]
    var = s.var[edge.var]
    decision = var.total < 0
    var.total += value - edge.c
    var.ahead -= edge.pre - edge.seen
    edge.c, edge.seen = value, edge.pre
    if decision != (var.total < 0):
        for each in edges_to(s, edge.var):
            m = s.edge[each].check
            s.parity[m] ^= 1
            s.run.unsatisfied += 1 if s.parity[m] else -1
    if len(s.batch.trace):
        s.batch.trace[s.run.updates, 0], s.batch.trace[s.run.updates, 1] = e, value
    s.run.updates += 1


@compiled
def commit(s: State, e: int) -> None:
    commit_value(s, e, message(s, e))


@compiled
def commit_variable(s: State, n: int) -> None:
    for e in edges_to(s, n):
        commit(s, wide(e))


@compiled
def commit_check(s: State, m: int) -> None:
    for e in edges_of(s, m):
        commit(s, e)


@compiled
def update(s: State, e: int) -> None:
    """Commit edge `e`, and make every C~ current again."""
    commit(s, e)
    visit_around(s, variable_of(s, e), e)


@compiled
def score(s: State, iteration: int) -> None:
    """Count the errors for the simulator. No schedule reads them."""
    batch, frame = s.batch, s.run.frame
    if len(batch.history):
        information = codeword = 0
        for n in range(len(s.var)):
            wrong = (s.var[n].total < 0) != batch.truth[frame, n]
            codeword += wrong
            information += wrong & batch.is_info[n]
        batch.history[frame, iteration, 0] = information
        batch.history[frame, iteration, 1] = codeword
        batch.history[frame, iteration, 2] = s.run.visits


@compiled
def count_iteration(s: State) -> bool:
    """Tell whether the last step has completed an iteration."""
    if s.run.updates < (s.run.iteration + 1) * len(s.edge):
        return False
    score(s, s.run.iteration)
    s.run.iteration += 1
    s.run.crossed = True
    return True


@compiled
def running(s: State) -> bool:
    """The paper's stopping condition, negated. Every schedule asks it before each step."""
    run = s.run
    count_iteration(s)
    tested = run.stop == EARLY or (run.stop == ITERATION and run.crossed)
    run.crossed = False
    return run.iteration < run.limit and not (tested and run.unsatisfied == 0)
