"""Equation (2): the messages that a check would send now."""

from .numbers import box_plus, compiled, compiled_once, enter, leave, shrink, unsigned, wide
from .state import State

# A check of up to this degree gets a tree of constant size, which the compiler unrolls.
SMALL = 8


@compiled
def _tree(s: State, degree: int, leaves: int, outputs: int) -> None:
    """Leave-one-out box-plus over a binary tree, whose order is part of the fixed-point definition.

    Node i has the children 2i and 2i + 1. `up` is all that lies below a node, `down` all the rest.
    Spare leaves are certain, and change nothing however many they are.
    """
    t = s.scratch
    for i in range(leaves):
        t[leaves + i].up = enter(s, t[i].out if i < degree else s.run.certain)
    for i in range(leaves - 1, 1, -1):
        t[i].up = box_plus(s, t[2 * i].up, t[2 * i + 1].up)
    t[2].down, t[3].down = t[3].up, t[2].up
    for i in range(4, leaves + outputs):
        t[i].down = box_plus(s, t[i >> 1].down, t[i ^ 1].up)
    for i in range(degree):
        t[i].out = leave(s, t[leaves + i].down)


@compiled
def _sum_product(s: State, degree: int) -> None:
    if degree <= SMALL:
        _tree(s, degree, SMALL, SMALL)
        return
    leaves = 2 * SMALL
    while leaves < degree:
        leaves *= 2
    _tree(s, degree, leaves, degree)


@compiled
def _min_sum(s: State, degree: int) -> None:
    t = s.scratch
    least = second = s.run.certain
    for i in range(degree):
        second = min(second, max(least, t[i].out))
        least = min(least, t[i].out)
    for i in range(degree):
        t[i].out = shrink(s, second if t[i].out == least else least)


@compiled_once
def check_rule(s: State, m: int, min_sum: bool) -> None:
    """Leave the messages of check `m` in `s.scratch[i].out`, in the order of its edges."""
    edges, variables, t, certain = s.edge, s.var, s.scratch, s.run.certain
    first = s.check_start[m]
    degree = wide(s.check_start[m + 1] - first)
    negative = False
    for i in range(degree):
        edge = edges[unsigned(first + i)]
        v2c = variables[edge.var].total - edge.c
        t[i].out, t[i].sign = min(abs(v2c), certain), 1 - 2 * (v2c < 0)
        negative ^= v2c < 0
    if min_sum:
        _min_sum(s, degree)
    else:
        _sum_product(s, degree)
    for i in range(degree):
        t[i].out *= t[i].sign * (1 - 2 * negative)
