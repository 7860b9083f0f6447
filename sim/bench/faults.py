"""Faults to plant in the gateware's source. The benches must catch every one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    name: str
    core: str  # which of `mutation.cores` shows it
    file: str  # under rtl/
    right: str
    wrong: str


FAULTS = [
    Fault(name, core, file, right, wrong)
    for core, rows in {
        "serial": [
            (
                "a tie between proposals goes up",
                "lookahead.py",
                "b.change.size > a.change.size",
                "b.change.size >= a.change.size",
            ),
            ("a committed edge keeps its residual", "lookahead.py", "op.last & ~op.peek", "0"),
            ("a peek clears an edge", "lookahead.py", "op.last & ~op.peek", "op.last"),
            (
                "a tie between variables goes up",
                "comparator.py",
                "(winner.key > Value.cast(best))",
                "(best.shape()(winner.key).metric >= best.metric)",
            ),
            (
                "V2C saturates one too low",
                "lane.py",
                ".any(), certain, size",
                ".any(), certain - 1, size",
            ),
            (
                "the input saturates one too high",
                "logic.py",
                "Mux(value < -limit, -limit, value)",
                "Mux(value < -limit, -limit - 1, value)",
            ),
            ("certainty is corrected too", "c2v.py", "a.all() | b.all()", "a.all() & b.all()"),
            (
                "the syndrome skips the last check",
                "syndrome.py",
                "& captured.parity",
                "& captured.parity & ~shapes.successor(captured.check)[1]",
            ),
            (
                "checks on 4-cycles report too soon",
                "serial.py",
                "settle = lane.latency + self.needs.lookahead if",
                "settle = 1 if",
            ),
            ("a walk stays at a metric of 0", "policies/paper.py", "(choice.metric == 0) | ", ""),
            ("a walk never jumps by period", "policies/paper.py", " | (steps == 0)", ""),
            (
                "a slot that a variable lacks is summed",
                "graph.py",
                "else last_slot >= slot",
                "else 1",
            ),
            (
                "the limit is one too high",
                "control.py",
                ">= settings.iterations",
                "> settings.iterations",
            ),
            ("old messages reach the next frame", "datapath.py", "slots=-1", "slots=-2"),
            (
                "a late tlast is not flagged",
                "loader.py",
                "beat.last != cursor.last",
                "beat.last & ~cursor.last",
            ),
            (
                "the output ignores tready",
                "unloader.py",
                "~o.valid | o.ready",
                "o.valid | ~o.valid",
            ),
            (
                "reset leaves valid flags set",
                "logic.py",
                "clocks, reset=True)",
                "clocks, reset=False)",
            ),
        ],
        "interleaved": [
            ("a tie between edges goes up", "committer.py", "b.size > a.size", "b.size >= a.size"),
            (
                "the tournament does not forward",
                "tournament.py",
                "bye | valid & (opponent == place)",
                "bye | valid & ~valid",
            ),
            (
                "γ is a little too high",
                "policies/paper.py",
                "(d < port.gamma)",
                "(d <= port.gamma + 8)",
            ),
            ("a commit meets a sweep", "datapath.py", "open_ & ~clash", "open_"),
        ],
        "layered": [
            (
                "the syndrome does not forward",
                "syndrome.py",
                "Mux(repeated, written,",
                "Mux(0, written,",
            ),
            (
                "a sweep reads a stale total",
                "scanner.py",
                "self.in_flight < distance",
                "self.in_flight <= distance + 6",
            ),
            ("a sweep runs past the codeword", "sweeper.py", "slack <= self.weight", "slack <= 0"),
            ("a flip toggles a check not yet captured", "syndrome.py", "valid & ~ahead", "valid"),
        ],
        "lazy": [
            ("a total of -6 is in doubt", "agenda.py", "total > -sure", "total >= -sure"),
            ("a listed check reads a stale total", "agenda.py", "self.in_flight == 0", "1"),
            ("a pass runs past the limit", "sweeper.py", " | self.due", ""),
        ],
        "multi-edge": [
            (
                "two walkers take one variable",
                "roster.py",
                "valid & ~known & ~self.full",
                "valid & ~self.full",
            ),
            (
                "a bank conflict drops a note",
                "refresher.py",
                "queue.o.ready.eq(ready[lane])",
                "queue.o.ready.eq(1)",
            ),
            (
                "the choice in a group is not random",
                "groups.py",
                "Cat(odd & prefer_odd, even & ~prefer_odd)",
                "Cat(0, even)",
            ),
        ],
        "one-walker": [
            (
                "the search reads a group before its last change",
                "groups.py",
                "self.selecting & pulse(m, self.selecting)",
                "self.selecting",
            ),
        ],
    }.items()
    for name, file, right, wrong in rows
]
