"""The decoder core: streams in and out, around a datapath."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .datapath import Datapath
from .design import Design
from .loader import Loader, input_layout
from .logic import choose, delay, pack
from .multi_edge import MultiEdgeDatapath
from .policies import POLICIES, RoundPolicy
from .serial import SerialDatapath
from .shapes import STATUS, Shapes
from .trace import Trace
from .unloader import Unloader, output_layout


class Core(wiring.Component):
    """A decoder for your own Amaranth design, in the `sync` domain.

    Members
    -------
    llrs : In(stream)
        Beats with the fields `data` (an array of LLRs), `last`, `id`, and `user` (`iterations`,
        `stop`, `gamma`).
    results : Out(stream)
        Beats with the fields `data` (an array of decisions or totals), `last`, `id`, and `user`
        (`updates`, `clocks`, `success`, `misframed`).
    trace : Out(struct)
        Only if the design asks for it: `valid`, `id`, and arrays `variable`, `slot` and `value`.
    """

    def __init__(self, design: Design) -> None:
        self.design, self._shapes = design, Shapes(design)
        policy = POLICIES[design.decoder.schedule]
        self.datapath: Datapath = (
            MultiEdgeDatapath(self._shapes, policy)
            if isinstance(policy, RoundPolicy)
            else SerialDatapath(self._shapes, policy(self._shapes))
        )
        members = {
            "llrs": In(stream.Signature(input_layout(design))),
            "results": Out(stream.Signature(output_layout(design))),
        }
        self._trace = Trace(self.datapath) if design.hardware.trace else None
        if self._trace:
            members["trace"] = Out(self._trace.o.shape())
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.loader = loader = Loader(self._shapes)
        m.submodules.datapath = datapath = self.datapath
        m.submodules.unloader = unloader = Unloader(self._shapes)
        wiring.connect(m, wiring.flipped(self.llrs), loader.i)
        wiring.connect(m, unloader.o, wiring.flipped(self.results))
        if self._trace:
            m.submodules.tracer = self._trace
            m.d.comb += self.trace.eq(self._trace.o)

        exchange, controls = datapath.exchange, datapath.controls

        def finished(values: list[Any]) -> Any:
            """Of the frame that is being taken out. That takes long enough for two registers."""
            return delay(m, choose(exchange.frame, values))

        iterations = finished([control.port.iteration for control in controls])
        position = finished([control.position for control in controls])
        status = pack(
            STATUS,
            updates=delay(m, iterations * self.design.code.edges) + position,
            clocks=finished([control.clocks for control in controls]),
            success=finished([control.clean for control in controls]),
            misframed=finished([control.ticket.misframed for control in controls]),
        )
        m.d.comb += [
            [control.new_ticket.eq(loader.ticket) for control in controls],
            exchange.offered.eq(loader.full),
            loader.reading.eq(exchange.reading & loader.full),
            loader.address.eq(exchange.read_address),
            loader.release.eq(exchange.loaded),
            [a.eq(b) for a, b in zip(datapath.channel, loader.channel, strict=True)],
            exchange.accepted.eq(~unloader.busy),
            unloader.writing.eq(exchange.saving),
            unloader.address.eq(exchange.write_address),
            [a.eq(b) for a, b in zip(unloader.totals, datapath.totals, strict=True)],
            unloader.start.eq(exchange.unloaded),
            unloader.id.eq(finished([control.ticket.id for control in controls])),
            unloader.status.eq(status),
        ]
        return m
