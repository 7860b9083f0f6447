"""The hardware benchmark and `cirbp synth`, as far as they go without the FPGA tools."""

import re
from pathlib import Path

import pytest
from cirbp.cli.app import run
from cirbp.sim.rates.tables import Table
from cirbp.sim.studies import hardware

DOCS = Path(__file__).parents[1] / "docs"


def test_every_table_has_its_place_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    assert sorted(re.findall(r"<!-- hardware (\w+) -->", text)) == sorted(hardware.PARTS)


def test_a_table_replaces_only_itself(tmp_path, monkeypatch):
    (tmp_path / "plots").mkdir()
    page = tmp_path / "page.md"
    others = "<!-- end -->\ntext\n<!-- hardware lanes -->\nkept\n<!-- end -->\n"
    page.write_text(f"<!-- hardware race -->\nold\n{others}")
    monkeypatch.setitem(hardware.PARTS, "race", lambda study: Table("Title", ["a"], [[r"\1"]]))
    hardware.hardware(["race"], docs=tmp_path)
    assert page.read_text() == f"<!-- hardware race -->\n| a |\n| --- |\n| \\1 |\n{others}"


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("benchmark hardware speed", "choose from schedules"),
        ("synth N-500 --target ice40", "choose from ecp5-12k"),
        ("synth N-500 --keep .", "give a new one"),
        ("verify N-500 --frames 0", "from 1 to"),
        ("verify N-500 --ebn0 high", "give numbers"),
        ("verify N-500 --simulator xsim", "choose from verilator"),
        ("verify N-500 --stalls 1", "from 0 to 0.95"),
        ("verify N-500 --waves missing/run.vcd", "give another path"),
        ("mutate --only nothing-like-it", "leave --only out"),
    ],
)
def test_bad_input_is_refused_before_any_long_work(command, remedy, capsys):
    assert run(command.split()) == 2
    said = capsys.readouterr().err.splitlines()
    assert len(said) == 1
    assert remedy in said[0]
