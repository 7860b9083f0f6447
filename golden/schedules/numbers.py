"""The few operations that differ between fixed and floating point.

Everything else in this package is written once. Numba picks a side here by the type of the number.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from .state import BELIEF, SHRINK, Number, State

Function = TypeVar("Function", bound=Callable[..., Any])

# Signed for arithmetic; unsigned for a look-up, which then needs no test for a negative index.
wide: Any = np.int64
unsigned: Any = np.uint32

# Nothing here allocates, and counting references to the state's arrays would cost most of the time.
_OPTIONS = {"_nrt": False, "forceinline": True, "error_model": "numpy", "no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    """Let compiled code call `function`."""
    return register_jitable(**_OPTIONS)(function)


def compiled_once(function: Function) -> Function:
    """As `compiled`, for a long function: its callers share one copy."""
    return register_jitable(**_OPTIONS | {"forceinline": False})(function)


def _either(fixed: Callable[..., Number], floating: Callable[..., Number]) -> Callable[..., Number]:
    def operation(s: State, *operands: Number) -> Number:
        raise TypeError("only compiled code can call this")

    @overload(operation, jit_options=_OPTIONS, strict=False)
    def choose(s: Any, *operands: Any) -> Callable[..., Number]:
        return floating if isinstance(operands[0], types.Float) else fixed

    return operation


def _same(s: State, x: Number) -> Number:
    return x


def _box_plus_fixed(s: State, a: int, b: int) -> int:
    return s.box_plus[unsigned(a), unsigned(b)]


# Floating point combines u = e^-|x|. That is as exact as tanh, and keeps its digits near certainty.
def _exponential(s: State, x: float) -> float:
    return math.exp(-x) if x < s.run.certain else 0.0


def _box_plus_float(s: State, a: float, b: float) -> float:
    return (a + b) / (1.0 + a * b)


def _logarithm(s: State, u: float) -> float:
    return min(abs(math.log(u)), s.run.certain) if u > 0 else s.run.certain


def _shrink_fixed(s: State, x: int) -> int:
    return s.tables[SHRINK, x]


def _shrink_float(s: State, x: float) -> float:
    return max(x * s.run.alpha - s.run.offset, 0.0)


def _belief_fixed(s: State, x: int) -> int:
    end = s.run.belief_end
    return s.tables[BELIEF, unsigned(min(max(x, -end), end) + end)]


def _belief_float(s: State, x: float) -> float:
    return math.copysign(1.0 / (1.0 + math.exp(-abs(x))) - 0.5, x)


def _group_fixed(s: State, d: int) -> int:
    return d * len(s.rounds.sizes) >> s.run.ci_bits


def _group_float(s: State, d: float) -> int:
    return min(int(d * len(s.rounds.sizes)), len(s.rounds.sizes) - 1)


enter = _either(_same, _exponential)  # a magnitude, in the form that `box_plus` takes
box_plus = _either(_box_plus_fixed, _box_plus_float)
leave = _either(_same, _logarithm)  # the inverse of `enter`
shrink = _either(_shrink_fixed, _shrink_float)  # normalises or offsets a minimum
belief = _either(_belief_fixed, _belief_float)  # p0(L) - 1/2
group_of = _either(_group_fixed, _group_float)  # floor(D · N_G)
