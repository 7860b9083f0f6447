"""What the serial and the multi-edge datapath share: the memory, and the blocks that write it."""

from abc import abstractmethod
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from .arbiter import gated, take_turns
from .committer import Committer
from .control import FrameControl
from .design import ID_BITS
from .exchange import Exchange
from .innovation import sum_latency
from .lane import Lane
from .logic import Wire, choose, delay, pack, pulse
from .shapes import Shapes
from .sweeper import Sweeper
from .syndrome import Syndrome
from .vn_memory import VariableBank


class Datapath(wiring.Component):
    """Decodes the frames that `exchange` puts in from `channel`, and takes out through `totals`.

    The first lane's read port is also the committer's and the exchange's. The write port is the
    committer's, the sweeper's and the exchange's, never two at once.
    """

    def __init__(
        self, shapes: Shapes, *, innovations: bool, whole_variables: bool, whole_checks: bool
    ) -> None:
        self.shapes, self._whole_checks = shapes, whole_checks
        banks, lanes = len(shapes.banks), shapes.design.hardware.lanes
        least = VariableBank.latency + 1 + sum_latency(shapes.graph.slots) if innovations else 0
        self.banks = [VariableBank(shapes, bank, lanes) for bank in range(banks)]
        self.lanes = [Lane(shapes, least) for _ in range(lanes)]
        self.committer = Committer(shapes, whole_variables)
        self.controls = [FrameControl(shapes, i, innovations) for i in range(shapes.frames)]
        self.exchange = Exchange(shapes)

        lane = self.lanes[0]
        # A sweep must be under way before a commit that would write with it: see `_admit`.
        least = self.committer.latency + 2 - lane.latency
        self.sweeps = whole_checks or shapes.decoder.sweeps > 0
        weights = [bank.slots for bank in shapes.banks] if whole_checks else [1]
        in_flight = 4 + (lane.latency + max(least, 2) if whole_checks else self.committer.latency)
        self.syndrome = Syndrome(shapes, weights, in_flight)
        self.sweeper = Sweeper(shapes, self.syndrome.slack_range, least) if self.sweeps else None

        self._events = max(banks * self.sweeps, shapes.graph.slots if whole_variables else 1)
        super().__init__(
            {
                "channel": In(shapes.message).array(banks),
                "totals": Out(shapes.total).array(banks),
                "trace": Out(self.trace_layout()),
            }
        )

    def trace_layout(self) -> StructLayout:
        """The updates of one clock. `slot` counts the checks of `variable`, in ascending order."""
        shapes, events = self.shapes, self._events
        return StructLayout(
            {
                "valid": events,
                "id": ID_BITS,
                "variable": ArrayLayout(range(max(shapes.design.code.n, 2)), events),
                "slot": ArrayLayout(shapes.slot, events),
                "value": shapes.messages(events),
            }
        )

    @abstractmethod
    def schedule(self, m: Module, scanned: Wire) -> list[tuple[Wire, Wire]]:
        """Drive the ports of the controls, the lanes' ops and holds, and the committer's `pending`.

        `scanned` is the stream of ops that the controls ask for. Returns, for each way in which a
        command other than a sweep ends, when one does, and its frame.
        """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, parts in {"bank": self.banks, "lane": self.lanes, "frame": self.controls}.items():
            for index, part in enumerate(parts):
                m.submodules[f"{name}{index}"] = part
        m.submodules.committer, m.submodules.syndrome = self.committer, self.syndrome
        m.submodules.exchange = self.exchange

        endings = self.schedule(m, self._admit(m))
        if self.sweeper:
            m.submodules.sweeper = self.sweeper
            wiring.connect(m, self.lanes[0].visit, self.sweeper.visit)
            endings.append((self.sweeper.finished, self.sweeper.result.op.frame))
        self._read(m)
        self._write(m)
        self._follow_syndrome(m)
        for index, control in enumerate(self.controls):
            self._inform(m, control, index, endings)
        if self.shapes.design.hardware.trace:
            self._trace(m)
        return m

    def _admit(self, m: Module) -> Wire:
        """Let the controls' commands in, while nothing stands against it. Returns their ops."""
        lane, committer = self.lanes[0], self.committer
        open_ = pulse(m, ~self.exchange.hold) & self.syndrome.roomy
        quiet = Cat(control.quiet for control in self.controls).all()
        m.d.comb += self.exchange.quiet.eq(pulse(m, quiet & pulse(m, self.exchange.hold)))
        clash: Wire = Const(0)
        if self.sweeper and not self._whole_checks and self.shapes.frames > 1:
            lead = lane.latency + self.sweeper.latency - committer.latency - 1
            clash = pulse(m, lane.reading & lane.read_op.sweep, lead)
        updates = take_turns(m, [control.updates for control in self.controls])
        m.d.comb += [
            updates.ready.eq(open_ & ~clash),
            committer.valid.eq(updates.valid & updates.ready),
            committer.update.eq(updates.payload),
        ]
        return gated(m, take_turns(m, [control.ops for control in self.controls]), open_)

    def _read(self, m: Module) -> None:
        committer, exchange, place = self.committer, self.exchange, self.committer.place
        for index, bank in enumerate(self.banks):
            for reader, lane in enumerate(self.lanes):
                link, port = lane.read_links[index], bank.r[reader]
                m.d.comb += bank.read(
                    lane.reading & link.used, lane.read_op.frame, link.address, reader
                )
                m.d.comb += [
                    lane.heads[index].eq(port.head),
                    lane.messages[index].eq(port.messages),
                ]
            with m.If(committer.reading):
                m.d.comb += bank.read(place.bank == index, place.frame, place.address)
            with m.Elif(exchange.reading):
                inside = exchange.read_address < self.shapes.banks[index].depth
                m.d.comb += bank.read(inside, exchange.frame, exchange.read_address)
            m.d.comb += [
                committer.heads[index].eq(bank.r[0].head),
                committer.messages[index].eq(bank.r[0].messages),
                self.totals[index].eq(bank.r[0].head.total),
            ]

    def _write(self, m: Module) -> None:
        shapes, committer, exchange = self.shapes, self.committer, self.exchange
        for index, (bank, size) in enumerate(zip(self.banks, shapes.banks, strict=True)):
            if not self._whole_checks:
                write = committer.write
                m.d.comb += bank.write(
                    en=committer.writing & (write.bank == index),
                    frame=write.frame,
                    address=write.address,
                    head=committer.new_head,
                    messages=Cat(list(committer.new_messages)[: size.slots]),
                    slots=write.slots,
                )
            if self.sweeper:
                result = self.sweeper.result
                link, values = result.links[index], result.values[index]
                with m.If(self.sweeper.finished | self._whole_checks):
                    m.d.comb += bank.write(
                        en=result.valid & link.used,
                        frame=result.op.frame,
                        address=link.address,
                        head=values.head,
                        messages=values.new.replicate(size.slots),
                        slots=1 << link.slot,
                    )
            channel = self.channel[index]
            with m.If(exchange.storing):
                m.d.comb += bank.write(
                    en=exchange.write_address < size.depth,
                    frame=exchange.frame,
                    address=exchange.write_address,
                    head=pack(shapes.head, total=channel, channel=channel),
                    messages=0,
                    slots=-1,
                )

    def _follow_syndrome(self, m: Module) -> None:
        syndrome, visit = self.syndrome, self.lanes[0].visit
        where = {"frame": visit.op.frame, "check": visit.op.check}
        m.d.comb += [
            syndrome.capturing.eq(visit.valid & visit.op.capture),
            syndrome.captured.eq(pack(syndrome.captured.shape(), parity=visit.parity, **where)),
            syndrome.restart.eq(Cat(control.restart_syndrome for control in self.controls)),
        ]
        if self.sweeper and self._whole_checks:
            sweeper, op = self.sweeper, self.sweeper.result.op
            flipping, weight = sweeper.result.valid & ~op.warm & sweeper.flips.any(), sweeper.weight
            variables = Cat(link.variable for link in sweeper.result.links)
            event = {"frame": op.frame, "bounded": op.capture, "check": op.check}
            event |= {"flips": sweeper.flips, "variables": variables}
            m.d.comb += [a.eq(b) for a, b in zip(sweeper.slack, syndrome.slack, strict=True)]
            m.d.comb += sweeper.resume.eq(Cat(control.scan_starts for control in self.controls))
        else:
            write = delay(m, self.committer.write)
            flipping, weight = pulse(m, self.committer.writing) & write.flips, 1
            event = {"frame": write.frame, "flips": 1, "variables": write.variable}
        m.d.comb += [
            syndrome.flipping.eq(flipping),
            syndrome.weight.eq(weight),
            syndrome.event.eq(pack(syndrome.event.shape(), **event)),
        ]

    def _inform(
        self, m: Module, control: FrameControl, index: int, endings: list[tuple[Wire, Wire]]
    ) -> None:
        """Tell a frame's control what has become of its commands."""
        syndrome, exchange, write = self.syndrome, self.exchange, self.committer.write
        m.d.comb += [
            control.retired.eq(Cat(ends & (frame == index) for ends, frame in endings).any()),
            control.syndrome_stirs.eq(syndrome.capturing & (syndrome.captured.frame == index)),
            control.syndrome_settled.eq(syndrome.settled[index]),
            control.clean.eq(syndrome.clean[index]),
            control.start.eq(exchange.loaded & (exchange.frame == index)),
            control.release.eq(exchange.unloaded & (exchange.frame == index)),
            exchange.free[index].eq(control.free),
            exchange.done[index].eq(control.done),
        ]
        if not self._whole_checks:
            m.d.comb += control.committing.eq(self.committer.writing & (write.frame == index))
            m.d.comb += control.committed.eq(write.count)
        if self.sweeper:
            result = self.sweeper.result
            with m.If(self.sweeper.finished):
                m.d.comb += control.committing.eq(result.valid & (result.op.frame == index))
                m.d.comb += control.committed.eq(result.degree)
        if self.sweeper and self._whole_checks:
            m.d.comb += control.halt.eq(self.sweeper.halts & (result.op.frame == index))
            m.d.comb += control.halt_at.eq(result.op.check)

    def _trace(self, m: Module) -> None:
        shapes, committer, write = self.shapes, self.committer, self.committer.write
        event, frame = Signal.like(self.trace), Signal(shapes.frame)

        def show(lane: int, valid: Wire, variable: Wire, slot: Wire, value: Wire) -> None:
            with m.If(valid):
                m.d.comb += [
                    event.valid[lane].eq(1),
                    event.variable[lane].eq(variable.column * shapes.graph.z + variable.k),
                    event.slot[lane].eq(slot),
                    event.value[lane].eq(value),
                ]

        for slot, value in enumerate(committer.new_messages):
            lane = slot if committer.whole else 0
            show(lane, committer.writing & write.slots[slot], write.variable, slot, value)
        m.d.comb += frame.eq(write.frame)
        if self.sweeper:
            result = self.sweeper.result
            for lane, (link, values) in enumerate(zip(result.links, result.values, strict=True)):
                show(lane, result.valid & link.used, link.variable, link.slot, values.new)
            with m.If(result.valid):
                m.d.comb += frame.eq(result.op.frame)
        ids = [control.ticket.id for control in self.controls]
        m.d.comb += event.id.eq(Mux(event.valid.any(), choose(frame, ids), 0))
        m.d.sync += self.trace.eq(event)
