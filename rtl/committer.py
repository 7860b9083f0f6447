"""Commits edges of one variable: the one with the largest residual, a given one, or all."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from .arbiter import mapped
from .logic import (
    Wire,
    choose,
    delay,
    either,
    fit,
    magnitude,
    pack,
    pulse,
    tree,
    tree_latency,
    wire,
)
from .sequencer import job_layout, locate
from .shapes import Commit, Shapes, Visit
from .vn_memory import VariableBank


def origin_layout(shapes: Shapes) -> StructLayout:
    """The tag of a job: what the visits that follow an update need to know of it."""
    return StructLayout({"frame": shapes.frame, "bank": shapes.bank, "slot": shapes.slot})


def visits_of(m: Module, shapes: Shapes, checks: Wire) -> Wire:
    """The stream of ops for a sequencer's stream of `checks`."""
    step, origin = checks.payload, checks.payload.tag
    op = pack(
        shapes.op,
        frame=origin.frame,
        check=step.check,
        last=step.last,
        around=1,
        bank=origin.bank,
        committed=step.slot == origin.slot,
        silent=step.early,
        stored=step.again,
    )
    return mapped(m, checks, op)


class Committer(wiring.Component):
    """Takes an `update` in any clock, and never waits.

    In the next clock it is `reading` one bank, whose words must come back on `heads`, `messages`
    and `pending`. The result is `writing` `latency` clocks after that read. A clock before the
    write, `job` names the checks to visit, or `finished` says that there are none.
    Only with `whole` can it commit all edges at once.
    """

    def __init__(self, shapes: Shapes, whole: bool) -> None:
        self._shapes, self._whole = shapes, whole
        slots, banks = shapes.graph.slots, len(shapes.banks)
        self._search = tree_latency(slots)
        self.latency = VariableBank.latency + 2 + self._search
        place = {"frame": shapes.frame, "bank": shapes.bank, "address": shapes.address}
        written = {"variable": shapes.variable, "count": shapes.count, "flips": 1, "slots": slots}
        super().__init__(
            {
                "valid": In(1),
                "update": In(shapes.update),
                "reading": Out(1),
                "place": Out(StructLayout(place)),
                "heads": In(shapes.head).array(banks),
                "messages": In(shapes.messages(slots)).array(banks),
                "pending": In(shapes.messages(slots)).array(banks),
                "visiting": Out(1),
                "finished": Out(1),
                "job": Out(job_layout(shapes, origin_layout(shapes))),
                "degree": Out(shapes.count),
                "writing": Out(1),
                "write": Out(StructLayout(place | written)),
                "new_head": Out(shapes.head),
                "new_messages": Out(shapes.messages(slots)),
            }
        )

    def _of_bank(self, bank: Wire, words: list[Wire], slot: int) -> Wire:
        sizes = [each.slots for each in self._shapes.banks]
        return choose(
            bank, [w[slot] if slot < n else None for w, n in zip(words, sizes, strict=True)]
        )

    def _best(self, m: Module, update: Wire, changes: list[Value]) -> Wire:
        """The slot to commit. The lower one wins a tie."""
        size = self._shapes.residual.width + 1
        layout = StructLayout(
            {
                "slot": self._shapes.slot,
                "hot": len(changes),
                "change": changes[0].shape(),
                "size": size,
            }
        )
        entrants = []
        for slot, change in enumerate(changes):
            named = (update.commit == Commit.SLOT) & (update.slot == slot)
            entrants.append(
                pack(
                    layout,
                    slot=slot,
                    hot=1 << slot,
                    change=change,
                    size=Cat(magnitude(change), named),
                )
            )
        return tree(m, entrants, lambda a, b: either(b.size > a.size, b, a))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shapes, slots = self._shapes, self._shapes.graph.slots
        column = locate(m, shapes, self.update.variable, self.valid)
        update = delay(m, self.update)
        place = pack(
            self.place.shape(),
            frame=update.frame,
            bank=column.bank,
            address=column.base + update.variable.k,
        )
        m.d.comb += [self.reading.eq(pulse(m, self.valid)), self.place.eq(place)]

        # The words arrive.
        bank = delay(m, column.bank, VariableBank.latency)
        present = delay(m, column.slots, VariableBank.latency)
        head = choose(bank, self.heads)
        old = [self._of_bank(bank, self.messages, slot) for slot in range(slots)]
        new = [wire(m, self._of_bank(bank, self.pending, slot)) for slot in range(slots)]
        changes = [delay(m, Mux(present[s], new[s] - old[s], 0)) for s in range(slots)]

        # Their changes compete.
        update = delay(m, update, VariableBank.latency + 1)
        best = self._best(m, update, changes)
        update = delay(m, update, self._search)
        present = delay(m, present, 1 + self._search)
        place, valid = delay(m, place, self.latency - 1), pulse(m, self.reading, self.latency - 1)
        hot = best.hot
        skips = (update.visit == Visit.OTHERS) & present[1:].any()
        tag = pack(origin_layout(shapes), frame=place.frame, bank=place.bank, slot=best.slot)
        job = pack(
            self.job.shape(), variable=update.variable, slots=present & ~Mux(skips, hot, 0), tag=tag
        )
        m.d.comb += [
            self.visiting.eq(valid & (update.visit != Visit.NONE)),
            self.finished.eq(valid & (update.visit == Visit.NONE)),
            self.job.eq(job),
            self.degree.eq(delay(m, column.degree, self.latency - 1)),
        ]

        # The winner is written.
        head, winner = delay(m, head, 2 + self._search), delay(m, best.slot)
        change = delay(m, best.change)
        count: Wire = Const(1)
        if self._whole:
            whole = update.commit == Commit.ALL
            change = Mux(delay(m, whole), delay(m, tree(m, changes, Value.__add__)), change)
            hot, count = Mux(whole, present, hot), delay(m, Mux(whole, self.degree, 1))
        total = wire(m, fit(head.total + change, shapes.total.width))
        place = delay(m, place)
        write = pack(
            self.write.shape(),
            frame=place.frame,
            bank=place.bank,
            address=place.address,
            variable=delay(m, update.variable),
            count=count,
            flips=total[-1] != head.total[-1],
            slots=delay(m, hot),
        )
        values = [delay(m, value, 1 + self._search) for value in new]
        if self._whole:
            values = [delay(m, value) for value in values]
        else:
            values = [wire(m, choose(winner, [delay(m, value) for value in values]))] * slots
        m.d.comb += [
            self.writing.eq(pulse(m, valid & (update.commit != Commit.NONE))),
            self.write.eq(write),
            self.new_head.eq(pack(shapes.head, total=total, channel=head.channel)),
            self.new_messages.eq(Cat(values)),
        ]
        return m
