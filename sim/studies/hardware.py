"""The hardware figures of the manual. Clocks are at 2.0 dB, on W-1944 unless a row says else."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

from ...golden import SCHEDULES, Decoder, FixedPoint, InputError, load_code
from ...golden.errors import require_choice
from ...golden.storage import write_text
from ...rtl import Design, Hardware
from ..bench.simulators import Progress
from ..rates import Runner, sweep
from ..rates.plots import new_figure, save
from ..rates.tables import Table
from .measure import area, clocks

EBN0_DB = 2.0
MODEL_FRAMES = 500
# (N_P, N_G, lanes)
ROUNDS = [(9, 4, 1), (27, 16, 1), (27, 16, 2), (27, 16, 4)]
WIDTHS = [(2, 6, 7, 8), (3, 7, 8, 6), (3, 7, 8, 8), (4, 8, 9, 8)]
# For each code: Eb/N0 for the cost, Eb/N0 for the error rate, and the cheapest warm start.
RACES = {"W-1944": (2.0, 1.25, 2), "N-500": (2.2, 1.5, 4), "N-1848": (1.3, 0.7, 5)}


def _design(code: str = "W-1944", lanes: int = 1, interleave: int = 1, **decoder: Any) -> Design:
    return Design(load_code(code), Decoder(**decoder), Hardware(lanes=lanes, interleave=interleave))


class Study:
    """Each public method makes one table."""

    def __init__(self, runner: Runner, progress: Progress, plots: Path | None) -> None:
        self._runner, self._progress, self._plots = runner, progress, plots

    def _costs(self, design: Design) -> list[Any]:
        """FER after 1, 2 and 3 iterations, updates, clocks per update and per frame, LUTs, RAMs."""
        (point,) = sweep(
            design.code, design.decoder, EBN0_DB, frames=MODEL_FRAMES, runner=self._runner
        )
        run, size = clocks(design, 3, EBN0_DB, self._progress), area(design, self._progress)
        updates, pace = point.summary()["mean_updates"], sum(run.frame_clocks) / run.updates
        errors = [f"{point.fer(iteration).value:.3f}" for iteration in (1, 2, 3, 0)]
        return [
            *errors,
            round(updates),
            f"{pace:.2f}",
            round(pace * updates),
            size.luts,
            size.brams,
        ]

    _COSTS = (
        *("FER at 1", "at 2", "at 3", "at 20", "Updates", "Clocks per update"),
        *("Clocks per frame", "LUT4s", "Block RAMs"),
    )

    def schedules(self) -> Table:
        rows = [[f"`{name}`", *self._costs(_design(schedule=name))] for name in SCHEDULES]
        return Table("Schedules", ("Schedule", *self._COSTS), rows)

    def lanes(self) -> Table:
        rows = [["serial", 1, *self._costs(_design())]]
        for n_p, n_g, lanes in ROUNDS:
            design = _design(schedule="me-lmd-cirbp", n_p=n_p, n_g=n_g, lanes=lanes)
            rows.append([f"{n_p}, {n_g}", lanes, *self._costs(design)])
        if self._plots:
            _plot_lanes(rows, self._plots / "lanes.png")
        return Table("Multi-edge rounds and lanes", ("N_P, N_G", "Lanes", *self._COSTS), rows)

    def throughput(self) -> Table:
        rows = []
        for schedule, interleave, sweeps, frames in [
            ("lmd-cirbp", 1, 0, 3),
            ("lmd-cirbp", 8, 0, 48),
            ("lmd-cirbp", 8, 2, 48),
            ("layered", 1, 0, 48),
        ]:
            design = _design(schedule=schedule, interleave=interleave, warm_start=sweeps)
            run = clocks(design, frames, EBN0_DB, self._progress)
            rows.append(
                [
                    *(f"`{schedule}`", interleave, sweeps, frames, round(run.clocks / frames)),
                    f"{run.clocks / run.visits:.2f}",
                    round(mean(run.frame_clocks)),
                    f"{80 * design.code.k * frames / run.clocks:.1f}",
                ]
            )
        header = ("Schedule", "Interleave", "Warm start", "Frames", "Clocks per frame")
        return Table(
            "Throughput", (*header, "per visit", "Latency, clocks", "Mb/s at 80 MHz"), rows
        )

    def race(self) -> Table:
        rows = []
        for code, (easy, hard, sweeps) in RACES.items():
            for name, decoder in {
                "`layered`, 50 iterations": Decoder(schedule="layered", iterations=50),
                f"`--warm-start {sweeps}`": Decoder(warm_start=sweeps),
                f"`--warm-start {sweeps} --commit variable`": Decoder(
                    warm_start=sweeps, commit="variable"
                ),
            }.items():
                cost, rate = sweep(
                    code, decoder, [easy, hard], frames=MODEL_FRAMES, runner=self._runner
                )
                visits, errors = round(cost.mean_visits()), rate.after()["frame_errors"]
                rows.append([code, name, f"{visits} at {easy} dB", f"{errors} at {hard} dB"])
        header = ("Code", "Decoder", "Visits per frame", f"Frame errors in {MODEL_FRAMES}")
        return Table("Against layered", header, rows)

    def widths(self) -> Table:
        sizes = [area(_design(widths=FixedPoint(*each)), self._progress) for each in WIDTHS]
        rows = [[*each, size.luts, size.brams] for each, size in zip(WIDTHS, sizes, strict=True)]
        header = ("Fraction bits", "Channel bits", "Message bits", "CI bits", "LUT4s", "Block RAMs")
        return Table("Word lengths", header, rows)

    def _routed(self, title: str, designs: dict[str, Design]) -> Table:
        sizes = {name: area(each, self._progress, route=True) for name, each in designs.items()}
        rows = [[f"`{name}`", s.luts, s.ffs, s.brams, s.fmax_mhz] for name, s in sizes.items()]
        return Table(title, ("Core", "LUT4s", "Flip-flops", "Block RAMs", "Fmax, MHz"), rows)

    def routed(self) -> Table:
        design = _design(interleave=8, warm_start=2)
        return self._routed("Routed", {"W-1944 --interleave 8 --warm-start 2": design})

    def large(self) -> Table:
        designs = {code: _design(code) for code in ("N-500", "N-1848")}
        designs["W-1944 --schedule me-lmd-cirbp --lanes 4"] = _design(
            schedule="me-lmd-cirbp", lanes=4
        )
        return self._routed("Larger cores, routed", designs)


PARTS: dict[str, Callable[[Study], Table]] = {
    name: part for name, part in vars(Study).items() if not name.startswith("_")
}


def _plot_lanes(rows: list[list[Any]], path: Path) -> None:
    figure, ((by_area, by_errors),) = new_figure(1, 2)
    for name, lanes, first, *_, per_frame, luts, _ in rows:
        label = name if name == "serial" else f"({name}), {lanes} lane{'s' * (lanes > 1)}"
        by_area.plot(luts, per_frame, "o", label=label)
        by_errors.plot(float(first), per_frame, "o")
    by_area.set(xlabel="LUT4s", ylabel="clocks per frame", xlim=0, ylim=0)
    by_errors.set(xlabel="FER after one iteration", ylim=0)
    figure.suptitle(f"me-lmd-cirbp (N_P, N_G) on W-1944 at {EBN0_DB} dB")
    save(figure, path)


def _insert(docs: Path, part: str, table: Table) -> None:
    """Replace what stands between the part's two comments, in whichever page has them."""
    pattern = re.compile(rf"(<!-- hardware {part} -->\n).*?(<!-- end -->)", re.S)
    body = table.markdown().partition("\n\n")[2]
    for page in docs.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if pattern.search(text):
            write_text(page, pattern.sub(lambda found: found[1] + body + found[2], text))


def hardware(
    parts: Sequence[str] = (),
    *,
    docs: Path | None = None,
    runner: Runner | None = None,
    progress: Progress = lambda text: None,
) -> list[Table]:
    """Measure `parts`, or all. With `docs`, write the tables and the plot into that manual."""
    for part in parts:
        require_choice("part", part, tuple(PARTS))
    if docs and not (docs / "plots").is_dir():
        raise InputError(f"{docs} has no folder plots: give the checkout's docs folder")
    study, tables = Study(runner or Runner(), progress, docs and docs / "plots"), []
    for part in parts or PARTS:
        tables.append(PARTS[part](study))
        if docs:
            _insert(docs, part, tables[-1])
    return tables
