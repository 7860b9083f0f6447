"""The paper's analysis, and the way from counts to figures and claims."""

import json

import numpy as np
import pytest
from cirbp.cli.app import run
from cirbp.golden import load_code
from cirbp.sim import paper
from cirbp.sim.paper import complexity
from cirbp.sim.paper.setting import floating
from cirbp.sim.rates import Point, sweep
from cirbp.sim.rates.tally import Tally

GAMMAS = np.arange(0, 0.4, 0.05)


def test_density_evolution_has_the_published_threshold():
    # Chung, Richardson and Urbanke: σ = 0.8747 for (3,6), or 1.163 dB.
    below, above = (paper.density_evolution(3, 6, level, 70)[-1] for level in (1.1, 1.23))
    assert below < 8 and above > 30


def test_the_gaussian_approximation_matches_a_simulation():
    code = load_code("gallager-n2000-dv4-dc8-s1")
    counts = paper.census(code, 2.0, GAMMAS, band=(0.38, 0.42), iterations=1, frames=300)
    _, mean, next_mean = paper.density_evolution(4, 8, 2.0, 2)
    j = paper.j_gaussian(GAMMAS, mean, next_mean)
    assert (np.diff(j) < 0).all()
    assert counts.right[0] / counts.wrong[0] == pytest.approx(j, rel=0.15)
    f = paper.f_gaussian(GAMMAS[:5], 0.4, mean, next_mean)
    assert counts.rising[0, :5] / counts.falling[0, :5] == pytest.approx(f, rel=0.2)


def test_f_exceeds_1_grows_and_ends_infinite():
    gammas = [*GAMMAS, 0.4, 0.9]
    for f in paper.f_gaussian(gammas, 0.4, 4, 4.5), paper.f_appendix(gammas, 0.4, 4.5):
        assert f[0] > 1
        assert (np.diff(f[:-2]) > 0).all()
        assert np.isinf(f[-2:]).all()


def test_on_a_regular_code_the_counts_are_the_formulas():
    (point,) = sweep("gallager-n200-dv3-dc6-s1", floating("lmd-cirbp", 2), 1.0, frames=3)
    assert complexity.formula(point.case.code, point.case.decoder) == (2, 10, 10, 11)
    assert complexity.measured(point) == pytest.approx((2, 10, 10, 11))


class KnownCurves:
    """Stands in for a runner: the FER falls a decade in 0.4 dB, and svnf-rbp is 0.2 dB behind."""

    def measure(self, cases):
        return [self.point(case) for case in cases]

    def point(self, case, frames=10**7):
        lead = case.ebn0_db - 0.2 * (case.decoder.schedule == "svnf-rbp")
        errors = round(frames * min(1, 10 ** ((0.3 - lead) / 0.4)))
        sums = dict.fromkeys(("updates", "steps", "steps_squared"), frames)
        sums |= dict.fromkeys(("fallbacks", "fallbacks_squared", "fallbacks_by_steps"), frames // 2)
        lists = {"frame_errors": errors, "codeword_errors": errors, "visits": frames}
        lists |= {"bit_errors": 10 * errors, "bit_errors_squared": 100 * errors}
        lists = {name: [count] * case.decoder.iterations for name, count in lists.items()}
        return Point(case, Tally(frames=frames, **sums, **lists))


def test_claims_find_a_known_gain(tmp_path):
    done = paper.reproduce(tmp_path, ["claims"], runner=KnownCurves())
    gains = [row for row in done.data["claims"]["rows"] if "gain" in row["what"]]
    assert len(gains) == 12
    for row in gains:
        expected = 0 if "dsvnf" in row["what"] else 0.2
        assert row["ours"]["value"] == pytest.approx(expected, abs=1e-3)
        agrees = expected and row["paper"].endswith("0.2")
        assert row["verdict"] == ("consistent" if agrees else "differs")


def test_each_kind_of_part_is_written(tmp_path):
    parts = ["figure-1", "figure-2", "figure-7", "table-2"]
    done = paper.reproduce(tmp_path, parts, paper.Setting(1, 1, 1), runner=KnownCurves())
    assert sorted(tmp_path.iterdir()) == sorted(done.files)
    assert len(done.files) == 8
    points = json.loads((tmp_path / "figure-7.json").read_text())["points"]
    assert len({point["label"] for point in points if point["iteration"] == 3}) == 5
    # 6966 edges, times 31/12 other checks of a mean variable.
    assert "| W-1944 | cirbp | 17,996 /" in (tmp_path / "table-2.md").read_text()


@pytest.mark.parametrize("words", [["figure-8"], ["--setting", "fast"], ["--seed", "-1"]])
def test_bad_input_makes_no_folder(tmp_path, capsys, words):
    assert run(["reproduce", *words, "--out", str(tmp_path / "out")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_whole_reproduction(tmp_path):
    done = paper.reproduce(
        tmp_path, setting=paper.Setting(wifi_frames=1, errors=1, claim_frames=64)
    )
    assert len(list(tmp_path.glob("figure-*.png"))) == 7
    kappas = [row for row in done.data["claims"]["rows"] if "κ" in row["what"]]
    assert [row["ours"]["value"] for row in kappas] == pytest.approx(
        [0.75, 0.75, 0.49, 0.51, 0.68, 0.66], abs=0.06
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("schedule", "n_p", "fer"),
    [
        ("lmd-cirbp", 27, 0.02),
        ("cirbp", 27, 0.30),
        ("lmdrbp", 27, 0.61),
        ("slmdrbp", 27, 0.85),
        ("svnf-rbp", 27, 0.96),
        ("rbp", 27, 1.0),
        ("me-lmd-cirbp", 27, 0.02),
        ("me-lmd-cirbp", 81, 0.045),
        ("me-cirbp", 27, 0.64),
    ],
)
def test_the_first_iteration_matches_an_independent_program(schedule, n_p, fer):
    (point,) = sweep("W-1944", floating(schedule, 1, n_p=n_p), 1.75, frames=800)
    ours = point.fer_codeword().value
    mean = (ours + fer) / 2  # the other program ran 200 frames
    assert abs(ours - fer) <= 3 * np.sqrt(mean * (1 - mean) * (1 / 200 + 1 / 800))
