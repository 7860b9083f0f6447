"""The cocotb test. It runs inside the simulator, and knows neither the model nor the code.

It sends the bursts of job.json, and leaves what came back in outcome.json.
"""

import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

PERIOD_NS = 10
RECEIVED = "received"


def _pauses(share: float, rng: random.Random) -> Iterator[bool]:
    """Mostly short stalls, and now and then a long one."""
    while True:
        yield from [rng.random() < share] * (rng.randrange(200) if rng.random() < 0.01 else 1)


class Bench:
    def __init__(self, dut: Any, stalls: float, seed: int) -> None:
        self.dut, self.stalls = dut, stalls
        options = {"reset": dut.aresetn, "reset_active_level": False, "byte_lanes": 1}
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, **options)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, **options)
        self.received: list[dict[str, Any]] = []
        if stalls:
            self.source.set_pause_generator(_pauses(stalls, random.Random(2 * seed)))
            self.sink.set_pause_generator(_pauses(stalls, random.Random(2 * seed + 1)))

    async def reset(self) -> None:
        """One clock long, which is the least that the core asks for."""
        await RisingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        await RisingEdge(self.dut.aclk)
        self.source.clear()
        self.sink.clear()
        self.dut.aresetn.value = 1

    async def send(self, frames: list[dict[str, Any]]) -> None:
        for frame in frames:
            # A source that waits on tready wakes Python in every clock, so only stall tests do.
            if not self.stalls:
                await self.source.wait()
                if not self.dut.s_axis_tready.value:
                    await RisingEdge(self.dut.s_axis_tready)
            # Only the first beat's sideband may count.
            later = len(frame["beats"]) - 1
            ids, users = ([x] + [x ^ 0xFFFF] * later for x in (frame["id"], frame["user"]))
            await self.source.send(AxiStreamFrame(frame["beats"], tid=ids, tuser=users))

    async def receive(self, count: int) -> None:
        for _ in range(count):
            frame = await self.sink.recv(compact=False)
            self.received.append(
                {"beats": list(frame.tdata), "ids": frame.tid, "users": frame.tuser}
            )
            print(RECEIVED, flush=True)

    async def burst(self, frames: list[dict[str, Any]], reset_after: int | None) -> None:
        sending = cocotb.start_soon(self.send(frames))
        if reset_after is None:
            await self.receive(len(frames))
        else:
            await Timer(reset_after * PERIOD_NS, "ns")
            sending.cancel()
            await self.reset()

    async def run(self, bursts: list[dict[str, Any]]) -> None:
        for burst in bursts:
            await self.burst(**burst)


@cocotb.test()
async def bursts(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    Clock(dut.aclk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await RisingEdge(dut.aclk)
    await Timer(1, "ns")
    dut.aresetn.value = 1
    bench = Bench(dut, job["stalls"], job["seed"])
    try:
        await with_timeout(bench.run(job["bursts"]), job["timeout"] * PERIOD_NS, "ns")
    except SimTimeoutError:
        pass  # The frames that are missing tell of it.
    await ClockCycles(dut.aclk, 2)
    outcome = {
        "received": bench.received,
        "clocks": int(dut.last_output.value) - int(dut.first_input.value) + 1,
        "unknown": bool(dut.unknown.value),
        "unsteady": bool(dut.unsteady.value),
        "surplus": not bench.sink.empty() or bool(dut.m_axis_tvalid.value),
    }
    Path("outcome.json").write_text(json.dumps(outcome))
