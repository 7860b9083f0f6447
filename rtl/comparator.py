"""The CI comparator tree: the best candidate of a neighbour set. It ranks residuals as well."""

from typing import Any

from amaranth import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from .logic import Wire, bits_for, delay, either, fit, pack, pulse, tree, tree_latency
from .shapes import Shapes


def key_layout(
    shapes: Shapes, metric: ShapeLike, *, edges: bool, checks: bool, proposals: bool = False
) -> StructLayout:
    """A candidate. Read as a number it sorts by the model's tie rule, for the indices are inverted.

    So the winner depends neither on the banks nor on the order of visits. A key of 0 stands for
    no candidate: nothing is smaller. A proposal only rides along, and `present` keeps the last
    variable's from losing a tie with no candidate.
    """
    return StructLayout(
        {
            "proposal": shapes.proposal.size if proposals else 0,
            "present": int(proposals),
            "check": shapes.check.size if checks else 0,
            "not_slot": shapes.slot if edges else 0,
            "not_variable": shapes.variable.size,
            "metric": metric,
        }
    )


def _rank(entry: Wire) -> Value:
    return Value.cast(entry)[len(entry.proposal) :]


def _beats(a: Wire, b: Wire) -> Value:
    return _rank(a) > _rank(b)


def key(
    layout: StructLayout,
    link: Wire,
    metric: Wire,
    eligible: Wire,
    proposal: Wire = 0,
    check: Wire = 0,
) -> Wire:
    inverted = {"not_slot": ~link.slot, "not_variable": ~Value.cast(link.variable)}
    rank = _rank(pack(layout, metric=metric, check=check, present=1, **inverted))
    return layout(Cat(fit(proposal, layout["proposal"].width), Mux(eligible, rank, 0)))


class Choice:
    """A key, read back."""

    def __init__(self, shapes: Shapes, winner: Wire) -> None:
        self.metric = winner.metric
        self.variable = shapes.variable(~winner.not_variable)
        self.slot = ~winner.not_slot
        self.check = winner.check
        self.proposal = shapes.proposal(fit(winner.proposal, shapes.proposal.size))


class ComparatorTree(wiring.Component):
    """For each frame, the `best` of all `keys` since its `clear`, `latency` clocks after them.

    Keys that reach `best` in the clock of a `clear` still belong to the set before.
    """

    def __init__(self, layout: StructLayout, width: int, frames: int) -> None:
        # The running maximum is one more level. It gets a clock to itself where that is free.
        self._spare = 2 - bits_for(width) % 2
        self.latency = tree_latency(width, self._spare) + 1
        super().__init__(
            {
                "valid": In(1),
                "frame": In(range(max(frames, 2))),
                "keys": In(layout).array(width),
                "clear": In(frames),
                "best": Out(layout).array(frames),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        winner = tree(m, self.keys, lambda a, b: either(_beats(b, a), b, a), self._spare)
        valid, frame = (
            pulse(m, self.valid, self.latency - 1),
            delay(m, self.frame, self.latency - 1),
        )
        for index, best in enumerate(self.best):
            empty = Signal(init=1, name=f"empty{index}")
            arrives = valid & (frame == index)
            m.d.sync += empty.eq(self.clear[index] | empty & ~arrives)
            with m.If(arrives & (empty | _beats(winner, best))):
                m.d.sync += best.eq(winner)
        return m
