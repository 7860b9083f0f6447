"""Sends a finished frame while others are decoded."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed, unsigned
from amaranth.lib import stream, wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from .cursor import Cursor
from .design import ID_BITS, Design
from .logic import Wire, choose, delay
from .memory import Ram
from .shapes import STATUS, Shapes


def output_layout(design: Design) -> StructLayout:
    """One beat of decisions or totals. A frame's last beat is filled up with zeros."""
    lane = signed(design.output_lane_bits) if design.hardware.soft else unsigned(1)
    lanes = ArrayLayout(lane, design.hardware.outputs_per_beat)
    return StructLayout({"data": lanes, "last": 1, "id": ID_BITS, "user": STATUS})


class Unloader(wiring.Component):
    """Takes `totals` at `address` while `writing`. From `start` it sends one output per clock."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        super().__init__(
            {
                "writing": In(1),
                "address": In(shapes.address),
                "totals": In(shapes.total).array(len(shapes.banks)),
                "start": In(1),
                "id": In(ID_BITS),
                "status": In(STATUS),
                "busy": Out(1),
                "o": Out(stream.Signature(output_layout(shapes.design))),
            }
        )

    def _read(self, m: Module, cursor: Cursor) -> list[Wire | None]:
        """The buffer's word at the cursor, for each bank that holds an output."""
        shapes, soft = self._shapes, self._shapes.design.hardware.soft
        wanted = sorted({shapes.graph.place(variable)[0] for variable in shapes.design.outputs})
        word = ArrayLayout(shapes.total if soft else 1, len(wanted))
        kept = Cat(self.totals[bank] if soft else self.totals[bank][-1] for bank in wanted)
        m.submodules.buffer = buffer = Ram(word.size, shapes.graph.depth)
        m.d.comb += buffer.write(self.writing, self.address, kept)
        m.d.comb += buffer.read(cursor.advance, cursor.address)
        fields = dict(zip(wanted, word(buffer.r_data), strict=True))
        return [fields.get(bank) for bank in range(len(shapes.banks))]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        o, beat, lanes = self.o, self.o.payload, len(self.o.payload.data)
        m.submodules.cursor = cursor = Cursor(self._shapes, self._shapes.design.outputs)
        reading, moving = Signal(), ~o.valid | o.ready
        m.d.comb += cursor.advance.eq(reading & moving)
        with m.If(cursor.advance & cursor.last):
            m.d.sync += reading.eq(0)
        with m.If(o.valid & o.ready & beat.last):
            m.d.sync += self.busy.eq(0)
        with m.If(self.start):
            m.d.sync += [reading.eq(1), self.busy.eq(1), beat.id.eq(self.id)]
            m.d.sync += beat.user.eq(self.status)

        value = choose(delay(m, cursor.bank, enable=moving), self._read(m, cursor))
        value, last = delay(m, value, enable=moving), delay(m, cursor.last, 2, enable=moving)
        valid, lane = delay(m, reading, 2, enable=moving, reset=True), Signal(range(lanes + 1))
        fills = last | (lane == lanes - 1)
        with m.If(moving):
            m.d.sync += o.valid.eq(valid & fills)
            with m.If(valid):
                m.d.sync += [lane.eq(Mux(fills, 0, lane + 1)), beat.last.eq(last)]
                for i, place in enumerate(beat.data):
                    m.d.sync += place.eq(Mux(lane == i, value, Mux(lane == 0, 0, place)))
        return m
