"""`cirbp info` and `cirbp codes`."""

from pathlib import Path
from typing import Any

from ..golden.codes import catalogue, describe, load_code
from ..golden.codes.names import PAPER
from ..golden.codes.standards import LIFTING_SETS, WIFI
from ..golden.files import draw_matrix, write_alist
from .common import CodeName, CodeOptions, Json, messages, print_json, print_table

_MOST_RUNS = 8
_FAMILIES = {
    "nr-bg1-zZ": "5G NR base graph 1: N = 68 Z, K = 22 Z, the first 2 Z bits punctured",
    "nr-bg2-zZ": "5G NR base graph 2: N = 52 Z, K = 10 Z, the first 2 Z bits punctured",
    "nr-kK-nN": "5G NR code block of K bits, rate-matched to N, such as nr-k500-n1000",
    "gallager-nN-dvV-dcC-sSEED": "random regular code, such as gallager-n8000-dv4-dc8-s1",
    "random-nN-mM-sSEED": "small irregular code for tests, such as random-n24-m12-s1",
}


def info(
    code: CodeName,
    *,
    draw: Path | None = None,
    alist: Path | None = None,
    source: CodeOptions | None = None,
    json: Json = False,
) -> None:
    """Describe a code.

    Parameters
    ----------
    draw
        Draw H into this .png, .svg or .pdf file.
    alist
        Write H into this alist file.
    """
    loaded = (source or CodeOptions()).load(code)
    facts = describe(loaded)
    if draw:
        draw_matrix(draw, loaded)
    if alist:
        write_alist(alist, loaded)
        if loaded.sent.tolist() != list(range(loaded.n)):
            messages.print("An alist holds only H, and not which bits are sent.", soft_wrap=True)
    if json:
        print_json(facts)
    else:
        print_table(_rows(facts))


def codes(*, json: Json = False) -> None:
    """List the codes that have a name."""
    if json:
        print_json({"codes": catalogue(), "aliases": PAPER, "families": _FAMILIES})
        return
    rows = []
    for code in map(load_code, (*PAPER, *WIFI)):
        note = f"the paper's name for {PAPER[code.name]}" if code.name in PAPER else "IEEE 802.11n"
        rows.append((code.name, code.n_sent, code.k, code.z, note))
    print_table(rows, ("name", "sent", "K", "Z", ""))
    print()
    print_table(_FAMILIES.items())
    print("\nZ of 5G NR:", *LIFTING_SETS)


def _rows(facts: dict[str, Any]) -> list[tuple[str, object]]:
    redundant = facts["m"] - facts["rank"]
    return [
        ("code", facts["name"]),
        ("columns N", facts["n"]),
        ("checks M", facts["m"]),
        ("rank", f"{facts['rank']} ({redundant} redundant)" if redundant else facts["rank"]),
        ("information bits K", facts["k"]),
        ("sent bits", facts["n_sent"]),
        ("rate", f"{facts['rate']:.4f}"),
        ("edges", facts["edges"]),
        ("circulant size Z", facts["z"] if facts["z"] > 1 else "none"),
        ("variable degrees", _degrees(facts["variable_degrees"])),
        ("check degrees", _degrees(facts["check_degrees"])),
        ("4-cycles", facts["four_cycles"]),
        ("components", facts["components"]),
        ("information columns", _runs(facts["info_columns"])),
        ("punctured columns", _runs(facts["punctured_columns"])),
        ("filler columns", _runs(facts["filler_columns"])),
    ]


def _degrees(counts: dict[str, int]) -> str:
    return ", ".join(f"{degree} (x{count})" for degree, count in counts.items())


def _runs(runs: list[list[int]]) -> str:
    shown = [f"{a}-{b - 1}" if b - a > 1 else str(a) for a, b in runs[:_MOST_RUNS]]
    more = " and more (--json lists all)" if len(runs) > _MOST_RUNS else ""
    return ",".join(shown) + more or "none"
