"""The standards' codes, against the tables' sources and against py3gpp."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from cirbp.golden.codes import Code, catalogue, load_code
from cirbp.golden.codes.standards import LIFTING_SETS, WIFI

STANDARDS = Path(__file__).parents[2] / "shared" / "standards"


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("W-1944", (1944, 972, 972, 6966, 1944)),
        ("n-500", (520, 420, 100, 1970, 500)),
        ("N-1848", (1904, 1288, 616, 8848, 1848)),
        ("nr-bg1-z384", (26112, 17664, 8448, 121344, 25344)),
        ("nr-k500-n1000", (1280, 640, 500, 4288, 1000)),
    ],
)
def test_sizes(name, sizes):
    code = load_code(name)
    assert (code.n, code.m, code.k, code.edges, code.n_sent) == sizes


def test_the_catalogue_is_whole():
    assert len(set(catalogue())) == 3 + 12 + 2 * 51


@pytest.mark.parametrize("name", WIFI)
def test_wifi_has_its_rate_with_the_information_first(name):
    code = load_code(name)
    assert code.k * int(name[-1]) == code.n * int(name[-2])
    assert code.info[-1] == code.k - 1


@pytest.mark.skipif(not STANDARDS.is_dir(), reason="the standards' tables are not here")
@pytest.mark.parametrize("name", WIFI)
def test_wifi_matches_the_table(name):
    code, base = load_code(name), np.loadtxt(STANDARDS / f"{name.replace('-', '_')}.txt")
    assert code.digest == Code.from_base(base, code.z).digest


@pytest.mark.parametrize(
    ("k", "n", "systematic", "z"),
    [
        (192, 400, 10, 32),
        (193, 400, 10, 26),
        (292, 310, 10, 40),
        (293, 330, 22, 14),
        (560, 1200, 10, 72),
        (561, 1200, 10, 64),
        (641, 1300, 10, 72),
        (670, 1000, 10, 72),
        (671, 1000, 22, 32),
        (3825, 8000, 22, 176),
        (3840, 15360, 10, 384),
    ],
)
def test_the_choice_of_graph_and_lifting_size(k, n, systematic, z):
    code = load_code(f"nr-k{k}-n{n}")
    assert (code.z, code.n - code.m, code.k, code.n_sent) == (z, systematic * z, k, n)
    assert code.fillers.tolist() == list(range(k, systematic * z))
    assert code.m == 4 * z or code.sent.max() >= code.n - z


def test_repetition_goes_round_the_buffer():
    code = load_code("nr-k20-n400")
    assert code.sent.tolist() == ([*range(8, 20), *range(40, 208)] * 3)[:400]


def py3gpp_mother_word(bits, graph, z):
    # py3gpp's front door picks the wrong set of shifts for base graph 2 up to 640 bits.
    encoder = importlib.import_module("py3gpp.nrLDPCEncode")
    sets = importlib.import_module("py3gpp.nrDLSCHInfo").getZarray()
    index = next(i for i, sizes in enumerate(sets) if z in sizes)
    base = encoder._load_basegraph(index, graph)
    # Unreduced, the shift 105 at Z = 104 becomes -1 in py3gpp, which it takes for a zero block.
    return encoder._encode_thangaraj(np.where(base < 0, -1, base % z), z, bits)


@pytest.mark.parametrize("graph", [1, 2])
@pytest.mark.parametrize(
    "z", [z if 8 <= z < 16 else pytest.param(z, marks=pytest.mark.slow) for z in LIFTING_SETS]
)
def test_mother_codes_against_py3gpp(graph, z):
    pytest.importorskip("py3gpp")
    code = load_code(f"nr-bg{graph}-z{z}")
    bits = np.random.default_rng(z).integers(0, 2, code.k)
    assert np.array_equal(code.encode(bits), py3gpp_mother_word(bits, graph, z))


@pytest.mark.parametrize(
    ("k", "n"),
    [(12, 20), (40, 900), (500, 1000), (600, 1300), (900, 1000), (1000, 6000), (8000, 9001)],
)
def test_rate_matching_against_py3gpp(k, n):
    py3gpp = pytest.importorskip("py3gpp")
    choice = importlib.import_module("py3gpp.nrDLSCHInfo")
    graph = choice.getBGNInfo(k, k / n)["BGN"]
    block = choice.getCBSInfo(k, graph)
    bits = np.random.default_rng(k).integers(0, 2, k)
    word = py3gpp_mother_word(np.pad(bits, (0, block["F"])), graph, block["Zc"])
    word[k : block["K"]] = -1
    expected = py3gpp.nrRateMatchLDPC(word[2 * block["Zc"] :, None], n, 0, "BPSK", 1)
    code = load_code(f"nr-k{k}-n{n}")
    assert np.array_equal(code.encode(bits)[code.sent], expected)
