"""The schedules with a fixed order."""

from .engine import NONE, commit_check, commit_variable, running, visit, visit_all, visit_around
from .numbers import compiled
from .search import next_in_turn
from .state import State


@compiled
def flooding(s: State) -> None:
    """All checks, then all variables."""
    while running(s):
        visit_all(s)
        for n in range(len(s.var)):
            commit_variable(s, n)


@compiled
def layered(s: State) -> None:
    """Check by check. The first sweep runs whole: the gateware learns the syndrome from it."""
    m = 0
    while 0 < s.run.updates < len(s.edge) or running(s):
        visit(s, m)
        commit_check(s, m)
        m = 0 if m + 1 == len(s.parity) else m + 1


@compiled
def shuffled(s: State) -> None:
    """Variable by variable."""
    visit_all(s)
    while running(s):
        n = next_in_turn(s)
        commit_variable(s, n)
        visit_around(s, n, NONE)
