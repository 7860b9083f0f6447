"""Equation (2): the messages that a check would send now."""

from .numbers import box_plus, compiled, enter, leave, shrink
from .state import State

UP, DOWN, OUT = range(3)


@compiled
def _sum_product(s: State, degree: int) -> None:
    """Leave-one-out box-plus over a binary tree, whose order is part of the fixed-point definition.

    Node i has the children 2i and 2i + 1. UP is all that lies below a node, DOWN all the rest.
    """
    t, leaves = s.scratch, 2
    while leaves < degree:
        leaves *= 2
    for i in range(leaves):
        t[UP, leaves + i] = enter(s, t[OUT, i] if i < degree else s.run.certain)
    for i in range(leaves - 1, 1, -1):
        t[UP, i] = box_plus(s, t[UP, 2 * i], t[UP, 2 * i + 1])
    t[DOWN, 2], t[DOWN, 3] = t[UP, 3], t[UP, 2]
    for i in range(4, leaves + degree):
        t[DOWN, i] = box_plus(s, t[DOWN, i >> 1], t[UP, i ^ 1])
    for i in range(degree):
        t[OUT, i] = leave(s, t[DOWN, leaves + i])


@compiled
def _min_sum(s: State, degree: int) -> None:
    t = s.scratch
    least = second = s.run.certain
    for i in range(degree):
        second = min(second, max(least, t[OUT, i]))
        least = min(least, t[OUT, i])
    for i in range(degree):
        t[OUT, i] = shrink(s, second if t[OUT, i] == least else least)


@compiled
def check_rule(s: State, m: int, min_sum: bool) -> None:
    """Leave the messages of check `m` in `s.scratch[OUT]`, in the order of its edges."""
    first = s.check_start[m]
    degree = int(s.check_start[m + 1]) - int(first)
    negative = False
    for i in range(degree):
        edge = s.edge[first + i]
        v2c = s.var[edge.var].total - edge.c
        s.scratch[OUT, i] = min(abs(v2c), s.run.certain)
        negative ^= v2c < 0
    if min_sum:
        _min_sum(s, degree)
    else:
        _sum_product(s, degree)
    for i in range(degree):
        edge = s.edge[first + i]
        s.scratch[OUT, i] *= 1 - 2 * (negative ^ (s.var[edge.var].total < edge.c))
