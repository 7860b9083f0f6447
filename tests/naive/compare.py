"""Running a naive frame beside the model's trace.

Fixed point has no tolerance: the naive frame makes every choice alone, and every bit must agree.

In floating point two correct decoders part at the first tie that rounding decides. So a value must
agree within 1e-9, and the naive frame then keeps the model's; and a choice must be within 1e-9 of
the maximum, and the naive frame then takes the model's. Which side of a threshold the model took
does not always show in its trace, so the comparison of a frame ends at a number too close to one.
"""

import numpy as np
from cirbp.golden import decode

from .arithmetic import TooClose
from .counters import counters
from .frame import Frame
from .schedules import TWINS


def _stops(f, ended_iteration):
    decoder = f.decoder
    if f.iteration >= decoder.iterations:
        return True
    if decoder.schedule.endswith("layered") and f.trace and f.iteration == 0:
        return False
    tested = {"early": True, "iteration": ended_iteration, "never": False}[decoder.stop]
    return tested and f.is_codeword()


def _run(f):
    """Decode, and return the number of sweeps that the warm start made."""
    decoder = f.decoder
    sweeps = (
        0 if decoder.schedule.endswith("layered") else min(decoder.warm_start, decoder.iterations)
    )
    f.recompute()
    for edges in f.of * sweeps:
        f.commit(edges)
    steps, before = TWINS[decoder.schedule](f), 0
    while not _stops(f, f.iteration > before):
        before = f.iteration
        f.commit(next(steps))
    return sweeps


def _compare_frame(f, decoded, i):
    expected = counters(f, _run(f))
    assert {name: getattr(decoded, name)[i] for name in expected} == expected
    totals = decoded.llrs[i] * f.arithmetic.one
    np.testing.assert_allclose(totals, f.L, rtol=0, atol=f.arithmetic.tolerance)
    assert decoded.codewords[i].tolist() == [f.decision(n) for n in f.variables]
    assert decoded.success[i] == f.is_codeword()


def compare(code, llrs, decoder):
    """Assert that the model decodes as the naive frame does. Counts the frames seen to the end."""
    decoded = decode(code, llrs, decoder, trace=True)
    followed = 0
    for i, frame in enumerate(llrs):
        try:
            _compare_frame(Frame(code, frame, decoder, decoded.traces[i].tolist()), decoded, i)
        except TooClose:
            continue
        followed += 1
    return followed
