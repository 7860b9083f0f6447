"""Passes over the checks of one frame, in order."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .logic import either
from .memory import lookup
from .shapes import Shapes

# More commands of one frame than this are never in the pipeline together.
MOST_IN_FLIGHT = 63


class Scanner(wiring.Component):
    """From `start` on, offers checks until the last has gone, or until it is told to `halt`.

    A `careful` pass holds a check back while an earlier one that shares a variable is among the
    frame's commands `in_flight`. After a `halt` the next pass goes on from the check that follows
    `halt_at`; after `rewind`, which also ends a pass, from the first.
    """

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        super().__init__(
            {
                "start": In(1),
                "careful": In(1),
                "in_flight": In(range(MOST_IN_FLIGHT + 1)),
                "halt": In(1),
                "halt_at": In(shapes.check),
                "rewind": In(1),
                "busy": Out(1),
                "checks": Out(stream.Signature(shapes.check)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shapes, check = self._shapes, self.checks.payload
        following, last = shapes.successor(check)
        taken = self.checks.valid & self.checks.ready
        upcoming = Signal(shapes.check)
        with m.If(self.halt):
            m.d.comb += upcoming.eq(shapes.successor(self.halt_at)[0])
        with m.Elif(~self.rewind):
            m.d.comb += upcoming.eq(either(taken, following, check))
        ends = self.halt | self.rewind | taken & last
        m.d.sync += [check.eq(upcoming), self.busy.eq(self.start | self.busy & ~ends)]

        spacing = [min(distance, MOST_IN_FLIGHT) for distance in shapes.graph.spacing]
        distance = lookup(m, self.in_flight.shape(), spacing, upcoming.row)
        # The checks of one row share nothing, so the k before this one are no danger either.
        clear = (self.in_flight < distance) | (self.in_flight <= check.k)
        m.d.comb += self.checks.valid.eq(self.busy & (clear | ~self.careful))
        return m
