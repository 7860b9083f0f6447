"""Receives the next frame while others are decoded."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from .cursor import Cursor
from .design import ADDING_CLOCKS, ID_BITS, Design
from .logic import Wire, choose, delay, fit, pulse, saturate
from .memory import Ram
from .shapes import SETTINGS, TICKET, Shapes


def input_layout(design: Design) -> StructLayout:
    """One beat of LLRs. `id` and `user` count in a frame's first beat."""
    llrs = ArrayLayout(signed(design.llr_lane_bits), design.hardware.llrs_per_beat)
    return StructLayout({"data": llrs, "last": 1, "id": ID_BITS, "user": SETTINGS})


class Loader(wiring.Component):
    """Stores one LLR per clock, in the order of the banks, until it is `full`.

    Then `channel` gives the values at `address`, 2 clocks after `reading`, until `release`.
    A frame whose `last` comes early is filled with zeros; one whose `last` comes late is cut.
    """

    def __init__(self, shapes: Shapes) -> None:
        self._shapes, self._sent = shapes, shapes.design.code.sent.tolist()
        super().__init__(
            {
                "i": In(stream.Signature(input_layout(shapes.design))),
                "full": Out(1),
                "ticket": Out(TICKET),
                "reading": In(1),
                "address": In(shapes.address),
                "channel": Out(shapes.message).array(len(shapes.banks)),
                "release": In(1),
            }
        )

    def _receive(self, m: Module, cursor: Cursor) -> tuple[Value, Value]:
        """Returns the LLR for the cursor's variable, and whether the frame has ended."""
        i, lanes = self.i, len(self.i.payload.data)
        beat, lane = Signal.like(i.payload, reset_less=True), Signal(range(lanes + 1))
        holding, begun, padding, dropping, ended = (Signal() for _ in range(5))
        spent = holding & ((lane == lanes - 1) | cursor.last)
        more = ~holding | spent & ~beat.last & ~cursor.last
        m.d.comb += [
            i.ready.eq(more & ~padding & ~ended),
            cursor.advance.eq(holding | padding),
        ]
        with m.If(holding):
            m.d.sync += [lane.eq(Mux(spent, 0, lane + 1)), holding.eq(~spent)]
        with m.If(spent):
            m.d.sync += [
                ended.eq(beat.last & cursor.last),
                padding.eq(beat.last & ~cursor.last),
                dropping.eq(~beat.last & cursor.last),
                self.ticket.misframed.eq(beat.last != cursor.last),
            ]
        with m.If(padding & cursor.last):
            m.d.sync += [padding.eq(0), ended.eq(1)]
        with m.If(i.valid & i.ready):
            m.d.sync += [beat.eq(i.payload), holding.eq(~dropping), begun.eq(1)]
            with m.If(~begun):
                m.d.sync += [
                    self.ticket.id.eq(i.payload.id),
                    self.ticket.settings.eq(i.payload.user),
                ]
            with m.If(dropping & i.payload.last):
                m.d.sync += [dropping.eq(0), ended.eq(1)]
        with m.If(self.release):
            m.d.sync += [ended.eq(0), begun.eq(0)]
        return Mux(holding, choose(lane, list(beat.data)), 0), ended

    def _buffer(self) -> Ram:
        """Punctured bits and fillers are never written: they keep their first contents."""
        shapes, code = self._shapes, self._shapes.design.code
        init = [0] * shapes.graph.depth if len(code.punctured) + len(code.fillers) else []
        for bank, address in map(shapes.graph.place, code.fillers.tolist()):
            init[address] |= shapes.widths.message_max << bank * shapes.message.width
        return Ram(shapes.messages(len(shapes.banks)), shapes.graph.depth, init)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        shapes = self._shapes
        m.submodules.cursor = cursor = Cursor(shapes, self._sent)
        received, ended = self._receive(m, cursor)
        llr: Wire = delay(m, saturate(delay(m, received), shapes.widths.channel_max))
        repeats = len(set(self._sent)) < len(self._sent)
        if repeats:
            so_far = choose(delay(m, cursor.bank, 2), self.channel)
            llr = saturate(
                llr + Mux(delay(m, cursor.repeat, 2), so_far, 0), shapes.widths.message_max
            )
        llr, writing = (
            delay(m, fit(llr, shapes.message.width)),
            pulse(m, cursor.advance, ADDING_CLOCKS),
        )
        target, address = (
            delay(m, cursor.bank, ADDING_CLOCKS),
            delay(m, cursor.address, ADDING_CLOCKS),
        )
        m.submodules.buffer = buffer = self._buffer()
        m.d.comb += [
            buffer.write(Mux(writing, 1 << target, 0), address, llr.replicate(len(shapes.banks))),
            buffer.read(self.reading, self.address),
            [
                port.eq(delay(m, word))
                for port, word in zip(self.channel, buffer.r_data, strict=True)
            ],
        ]
        if repeats:
            with m.If(cursor.advance):
                m.d.comb += buffer.read(1, cursor.address)
        m.d.comb += self.full.eq(ended & ~writing & pulse(m, ended, 2))
        return m
