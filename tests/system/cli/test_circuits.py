"""The commands count, compile and eval."""

import csv
import gzip
import io
import json
import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pytest

from .harness import output_of, weigh

STORED = Path(__file__).with_name("version-1.wgc")
# All three say "1 and 2, or not 1 and 3", and so have four models over three variables.
SDD = "c a comment\nsdd 5\nL 1 0 1\nL 2 2 2\nL 3 0 -1\nL 4 4 3\nD 0 1 2 1 2 3 4\n"
C2D = "nnf 7 6 3\nL 1\nL 2\nA 2 0 1\nL -1\nL 3\nA 2 3 4\nO 1 2 2 5\n"
D4 = "o 1 0\nt 2 0\n1 2 1 2 0\n1 2 -1 3 0\n"
ROWS = [[0.5, 0.25, 0.75], [1, 0, 0.5], [0.125, 1, 0]]
TABLE = "1,2,3\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
VALUES = [[a * b + (1 - a) * c] for a, b, c in ROWS]
COIN = """\
bias = param("bias", 0.5)
heads = sum(flip(bias) for _ in range(3))
observe(flip(param("honest", 0.9)) == (heads >= 2))
query(heads)
query(heads == 3, "all")
mean(heads - 2)
"""


@pytest.fixture(autouse=True)
def files(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("choice.sdd").write_text(SDD)
    Path("coin.wg").write_text(COIN)


def evaluate(circuit: str | Path, rows: str | bytes, *options: str) -> Any:
    Path("rows").write_bytes(rows.encode() if isinstance(rows, str) else rows)
    return json.loads(output_of("eval", circuit, "--inputs", "rows", "--json", *options))


def assert_refused(status: int, part: str, *arguments: str | Path, given: str = "") -> None:
    done = weigh(*arguments, model=given)
    assert (done.returncode, done.stdout) == (status, "")
    assert part in done.stderr


def npy(rows: Sequence[Sequence[float]], kind: str = "<f8", by_columns: bool = False) -> bytes:
    header = repr({"descr": kind, "fortran_order": by_columns, "shape": (len(rows), len(rows[0]))}).encode() + b"\n"
    numbers = [number for line in (zip(*rows, strict=True) if by_columns else rows) for number in line]
    code = {"f8": "d", "f4": "f", "i4": "i", "f2": "e"}[kind[1:]]
    body = struct.pack(f"{kind[0]}{len(numbers)}{code}", *numbers)
    return b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header + body


# ---- count ----


@pytest.mark.parametrize("text", [SDD, C2D, D4])
def test_each_format_counts_and_evaluates_alike(text: str) -> None:
    assert output_of("count", "-", model=text) == "4\n"
    Path("circuit.nnf.gz").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))
    assert evaluate("circuit.nnf.gz", TABLE)["values"] == VALUES


def test_counts_are_exact_beyond_any_double() -> None:
    answer = json.loads(output_of("count", "-", "--json", model="nnf 1 0 2000\nL -7\n"))
    assert (answer["count"], answer["weight"]) == (str(2**1999), None)
    assert answer["log10_weight"] == pytest.approx(1999 * math.log10(2))
    assert output_of("count", "-", model="f 1 0\n") == "0\n"


@pytest.mark.parametrize(
    "model",
    [
        "a  = flip(0.25)\nobserve(a)\n",
        "sdd = flip(0.25)\nobserve(sdd)\n",
        "p = 0.25\nobserve(flip(p))\n",
        "a = 1\nc = (1 if\n a else 0)\nobserve(flip(c / 4))\n",
    ],
)
def test_count_takes_a_model_on_standard_input(model: str) -> None:
    assert output_of("count", "-", model=model) == "0.25\n"


def test_the_header_tells_a_formula_or_a_circuit_on_standard_input(tmp_path: Path) -> None:
    assert "c s exact arb int 3" in output_of("count", "-", model="c a comment\n\np cnf 2 1\n1 2 0\n")
    output_of("compile", "-", "-o", tmp_path / "bare.wgc", model=C2D)
    (tmp_path / "bare.wgc").rename(tmp_path / "bare")
    assert output_of("count", tmp_path / "bare") == output_of("count", "-", model=C2D)
    assert_refused(1, "is a circuit, not a model", "run", "-", given=C2D)
    assert_refused(2, "--set is for models", "count", "-", "--set", "a=1", given=C2D)
    assert_refused(1, "holds no circuit", "count", "-", given="")


def test_comments_give_weights() -> None:
    weighted = "c p weight 1 0.25 0\nc p weight -1 1/3 0\n" + C2D
    assert output_of("count", "-", "--exact", model=weighted) == "7/6\n"
    answer = json.loads(output_of("count", "-", "--json", model=weighted))
    assert "count" not in answer
    assert answer["weight"] == pytest.approx(7 / 6)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("", "holds no circuit"),
        ("p cnf 1 1\n1 0\n", "1:1: error: this is a formula"),
        ("query(1)\n", "1:1: error: this is no circuit"),
        ("vtree 1\nL 0 1\n", "this is a vtree"),
        ("sdd 2\nT 0\nT 0\n", "3:3: error: the node 0 is defined twice"),
        ("sdd 2\nT 1\nD 0 1 1 1 5\n", "3:11: error: no earlier line defines the node 5"),
        ("sdd 2\nT 1\nD 0 1 1 1 0\n", "makes a cycle"),
        ("sdd 1\nT 1\nT 2\n", "promises only 1 nodes"),
        ("sdd 1\nL 0 0 0\n", "no literal 0"),
        ("sdd 1\nT 2000000000\n", "too short to have a node"),
        ("nnf 1 0 2\nL 3\n", "from 1 to 2"),
        ("nnf 1 0 2\nL 1 2\n", "expected the end of the line"),
        ("nnf 1 0 99999999999\n", "too large"),
        ("nnf 3 2 1\nL 1\nL -1\nA 2 0 1\n", "not decomposable"),
        ("nnf 3 2 1\nL 1\nA 0\nO 0 2 0 1\n", "not deterministic"),
        ("o 1 0\no 2 0\n1 2 1 0\n2 1 2 0\n", "4:3: error: this edge closes a cycle"),
        ("o 1 0\n1 2 1 0\n", "the node 2 is missing"),
        ("o 1 0\nt 2 0\n2 1 0\n", "is a constant"),
        ("o 1 0\no 2 0\nt 3 0\n2 3 1 0\n1 3 2 0\n", "may be cut short"),
        ("c p weight 1 much 0\n" + C2D, "expected a weight"),
    ],
)
def test_a_bad_circuit_is_refused_with_its_cause(text: str, part: str) -> None:
    assert_refused(1, part, "count", "-", "--format", "nnf", given=text)


def test_no_cut_gives_a_count() -> None:
    text = "nnf 12 11 11\n" + "".join(f"L {i}\n" for i in range(1, 12)) + "A 11 0 1 2 3 4 5 6 7 8 9 10\n"
    for length in range(len(text) - 8, len(text) - 1):
        assert_refused(1, "cut short", "count", "-", given=text[:length])
    assert_refused(1, "it has 3 of the 5 nodes", "count", "-", given=SDD[: SDD.index("L 4")])


# ---- eval ----


def test_gradients_follow_the_columns_of_the_file() -> None:
    answer = evaluate("choice.sdd", "3,-1,1,2\n0.75,2,0.5,0.25\n", "--gradient")
    assert answer["inputs"] == ["3", "-1", "1", "2"]
    assert answer["values"] == [[0.5 * 0.25 + 2 * 0.75]]
    assert answer["gradients"] == [[[2, 0.75, 0.25, 0.5]]]


def test_a_formulas_stored_circuit_is_smooth() -> None:
    """The library and Python evaluate a .wgc as it is."""
    Path("free.cnf").write_text("p cnf 3 1\n1 2 0\n")
    output_of("compile", "free.cnf", "-o", "plain.wgc")
    output_of("compile", "free.cnf", "-o", "smooth.wgc", "--smooth")
    assert Path("plain.wgc").read_bytes() == Path("smooth.wgc").read_bytes()
    assert evaluate("free.cnf", "1,2,3,-1,-2,-3\n1,1,1,1,1,1\n")["values"] == [[6]]


def test_a_disjunction_may_exceed_one_by_rounding() -> None:
    Path("three.pl").write_text("t(_)::a; t(_)::b; t(_)::c.\nnone :- \\+a, \\+b, \\+c.\nquery(none).\n")
    assert evaluate("three.pl", "a,b,c\n0.33333334,0.33333334,0.33333334\n")["values"] == [[0]]
    assert_refused(1, "exceed 1", "eval", "three.pl", "--inputs", "-", given="a,b,c\n0.334,0.334,0.334\n")


def test_each_semiring() -> None:
    assert evaluate("choice.sdd", TABLE, "--semiring", "mpe")["values"] == [[0.5 * 0.75 * 0.75], [0], [0.125]]
    assert evaluate("choice.sdd", TABLE, "--semiring", "godel")["values"] == [[0.5], [0], [0.125]]
    best = evaluate("choice.sdd", TABLE, "--semiring", "log_mpe")["values"]
    assert best == [[pytest.approx(math.log(0.5 * 0.75 * 0.75))], [None], [pytest.approx(math.log(0.125))]]
    answer = evaluate("choice.sdd", TABLE, "--semiring", "log", "--gradient", "--float32")
    assert answer["values"] == [[pytest.approx(math.log(0.5))], [None], [pytest.approx(math.log(0.125))]]
    assert answer["gradients"] == [[[-1, 1, 1]], [[0, 0, 0]], [[8, 1, 7]]]


def test_csv_output_names_its_columns() -> None:
    Path("pair.wg").write_text("query((flip(param('p', 0.5)), 1), 'pair')\n")
    text = output_of("eval", "pair.wg", "--inputs", "-", "--gradient", model="p\n0.25\n")
    header, row = csv.reader(io.StringIO(text))
    assert header == ["pair=[false, 1]", "pair=[true, 1]", "d(pair=[false, 1])/d(p)", "d(pair=[true, 1])/d(p)"]
    assert list(map(float, row)) == [0.75, 0.25, -1, 1]


@pytest.mark.parametrize(
    "rows",
    [
        ("Weights of March\n\n" + TABLE + "\n\n").encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(TABLE.encode()),
        b',"1","2","3"\n0,50%,2.5e-1,.75\n1,TRUE,FALSE,0.5\n2,0.125,1,0\n',
        TABLE.replace("1,2,3", "1.0,2.00E+00,+3").encode(),
        npy(ROWS),
        npy(ROWS, ">f4", by_columns=True),
        gzip.compress(npy([[*row, *(1 - weight for weight in row)] for row in ROWS])),
    ],
    ids=["title", "spreadsheet", "gzip", "spellings", "reformatted-header", "npy", "npy-columns", "npy-negations"],
)
def test_rows_as_programs_save_them(rows: bytes) -> None:
    assert evaluate("choice.sdd", rows)["values"] == VALUES


def test_every_digit_of_an_input_counts() -> None:
    numbers = [0.1, 1 / 3, -2 / 7, 1e-300, 123456789.12345679, 5e22, 9007199254740993.0, 2.2250738585072014e-308]
    Path("one.nnf").write_text("nnf 1 0 1\nL 1\n")
    assert evaluate("one.nnf", "\n".join(["1", *map(repr, numbers)]))["values"] == [[number] for number in numbers]
    assert evaluate("one.nnf", npy([[-3], [4]], "<i4"))["values"] == [[-3], [4]]


@pytest.mark.parametrize(
    ("rows", "part"),
    [
        (b"1,3\n0.5,0.5\n", "no column gives the weight of the variable 2"),
        (b"1,2,4\n0.5,0.5,0.5\n", "rows:1:5: error: the circuit has no input '4'"),
        (b"1,2,3,1\n0.5,0.5,0.5,0.5\n", "'1' names two columns"),
        (b"0.5,0.5,0.5\n", "the header must name its variables"),
        (b"1,2,3\n0.5,NaN,0.5\n", "rows:2:5: error: 'NaN' is a missing value or NaN"),
        (b"1,2,3\n0.5,inf,0.5\n", "not a finite number"),
        (b"1,2,3\n0.5,1e-999,0.5\n", "beyond the range of a double"),
        (b"1,2,3\n0.5,0.5\n", "this row has 2 cells"),
        (b"1,2,3\n0,0,0\n0.5,1.5,0.5\n", "row 2: the input '2' is 1.5, but must be at most 1"),
        (b"", "expected a header"),
        (npy([[0.5, math.nan, 0.5]]), "row 1: the input '2' is NaN"),
        (npy([[0.5, 0.5]]), "has 2 columns"),
        (npy(ROWS)[:-1], "cut short"),
        (npy(ROWS) + bytes(8), "more numbers than its shape says"),
        (npy(ROWS, "<f2"), "must be float64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_rows_are_refused_with_their_cause(rows: bytes, part: str) -> None:
    Path("rows").write_bytes(rows)
    assert_refused(1, part, "eval", "choice.sdd", "--inputs", "rows", "--semiring", "log")


def test_a_long_file_is_streamed() -> None:
    count = 150_000
    row = f"{0.5:.40f},{0.25:.40f},{0.75:.40f}\n"
    arguments = ("eval", "choice.sdd", "--inputs", "-", "--memory", "16M")
    assert output_of(*arguments, model="1,2,3\n" + row * count) == "root\n" + "0.5\n" * count
    done = weigh(*arguments[:4], model="A title\n1,2,3\n" + row * 30_000 + "0.5,?,0.5\n")
    assert (done.returncode, done.stderr.split(" ")[0]) == (1, "<stdin>:30003:5:")
    assert evaluate("choice.sdd", npy(ROWS * 40_000))["values"] == VALUES * 40_000


def test_a_full_disk_is_reported() -> None:
    with Path("/dev/full").open("w") as full:
        done = weigh("eval", "choice.sdd", "--inputs", "-", model=TABLE, stdout=full)
    assert (done.returncode, done.stderr) == (1, "weigh: error: cannot write the output: No space left on device\n")


def coin_answers(bias: float, honest: float) -> list[float]:
    weights = [math.comb(3, k) * bias**k * (1 - bias) ** (3 - k) * (honest if k >= 2 else 1 - honest) for k in range(4)]
    shares = [weight / sum(weights) for weight in weights]
    return [*shares, shares[3], sum(share * (k - 2) for k, share in enumerate(shares))]


@pytest.mark.parametrize("circuit", ["coin.wg", "coin.wgc", STORED], ids=["model", "compiled", "version-1"])
def test_a_model_and_its_stored_circuits_agree(circuit: str | Path) -> None:
    output_of("compile", "coin.wg", "-o", "coin.wgc")
    answer = evaluate(circuit, "bias\n0.3\n", "--gradient")
    assert answer["outputs"] == ["heads=0", "heads=1", "heads=2", "heads=3", "all", "mean(heads - 2)"]
    assert answer["values"] == [pytest.approx(coin_answers(0.3, 0.9))]
    above, below = coin_answers(0.3 + 1e-6, 0.9), coin_answers(0.3 - 1e-6, 0.9)
    assert answer["gradients"] == [[[pytest.approx((a - b) / 2e-6)] for a, b in zip(above, below, strict=True)]]
    arguments = ("eval", circuit, "--inputs", "-")
    assert_refused(3, "row 2: the evidence is impossible", *arguments, given="honest,bias\n1,1\n1,0\n")
    assert_refused(1, "did you mean 'honest'?", *arguments, given="honset\n1\n")
    assert_refused(1, "has no logarithm", *arguments, "--semiring", "log", given="bias\n0.1\n")
    assert_refused(2, "only the real and log semirings", *arguments, "--semiring", "mpe", given="bias\n0.1\n")


# ---- Labels ----

# version-2.wgc is this, with both queries observed.
WALK = """\
state = 0
for t in range(3):
    state = discrete([1 + (state * i + i * i + state) % 23 for i in range(16)])
    observe(flip(param(f"e{t}", [0.5] * 16)[state]))
query(state, "last")
query(["even", "odd"][state % 2], "parity")
"""
DICE = """\
a, b = discrete(param("a", [1, 1, 1])), flip(param("b", 0.5))
query(a + b, "total")
query(["no", "yes"][b], "word")
"""


def test_a_file_of_version_2_keeps_its_values() -> None:
    state = [1.0] + [0.0] * 15
    moves = [[1 + (before * i + i * i + before) % 23 for i in range(16)] for before in range(16)]
    for _ in range(3):
        state = [sum(p * row[i] / sum(row) for p, row in zip(state, moves, strict=True)) / 2 for i in range(16)]
    expected = [math.log(weight) for weight in (state[3] * 0.4, sum(state[::2]), sum(state) + state[3] * 0.8)]
    Path("walk.wg").write_text(WALK)
    Path("labels.csv").write_text("last,parity\n3,odd\n,even\n?,?\n")
    for circuit in (STORED.with_name("version-2.wgc"),), ("walk.wg", "--observed", "last,parity"):
        answer = evaluate(circuit[0], "e2[3]\n0.2\n0.2\n0.9\n", *circuit[1:], "--labels", "labels.csv")
        assert [value for (value,) in answer["values"]] == pytest.approx(expected)


def test_only_what_needs_version_2_is_written_in_it() -> None:
    Path("walk.wg").write_text(WALK.partition("query")[0])
    for version, *arguments in ("1", "coin.wg"), ("2", "coin.wg", "--observed", "all"), ("2", "walk.wg"):
        output_of("compile", *arguments, "-o", "made.wgc")
        assert Path("made.wgc").read_bytes()[8] == int(version)


def test_each_inference_takes_a_label_for_each_row() -> None:
    Path("dice.wg").write_text(DICE)
    Path("labels.json").write_text('{"total": [1, 3], "word": [null, "yes"]}')
    output_of("compile", "dice.wg", "--observed", "total", "--observed", "word", "-o", "dice.wgc")

    def infer(*options: str) -> Any:
        return evaluate("dice.wgc", "b,a[0]\n0.25,1\n0.5,2\n", "--labels", "labels.json", *options)

    weights = infer("--gradient")
    assert weights["values"] == [pytest.approx([math.log(p)]) for p in (1 / 3, 1 / 8)]
    assert weights["gradients"][1] == [pytest.approx([2, -0.25])]
    assert infer("--infer", "marginals")["values"] == [pytest.approx([0.25, 0.25]), pytest.approx([1, 0])]
    entropy = -0.25 * math.log(0.25) - 0.75 * math.log(0.75)
    assert infer("--infer", "entropy")["values"] == [pytest.approx([entropy]), pytest.approx([0])]
    assert infer("--infer", "argmax")["values"] == [[0, 0], [1, 0]]
    drawn = {str(infer("--infer", "sample", "--seed", str(seed))["values"]) for seed in range(12)}
    assert drawn == {"[[0.0, 0.0], [1.0, 0.0]]", "[[1.0, 1.0], [1.0, 0.0]]"}


def test_a_boolean_circuits_labels_are_its_variables() -> None:
    Path("labels.csv").write_text("1\n1\n0\n0\n")
    answer = evaluate("choice.sdd", TABLE, "--observed", "1", "--labels", "labels.csv")
    assert answer["values"] == [pytest.approx([math.log(0.125)]), [None], [None]]


@pytest.mark.parametrize(
    ("status", "part", "labels", "options"),
    [
        (3, "row 2: the evidence is impossible", "total\n1\n4\n", ["--infer", "argmax"]),
        (1, "row 2: the label of 'word' is 'yess'", "word\nno\nyess\n", []),
        (1, "row 2", "total\n1\n", []),
        (2, "did you mean 'total'", "totl\n1\n1\n", []),
        (2, "--infer is log_weight", "total\n1\n1\n", ["--infer", "mode"]),
        (2, "--semiring is for", "total\n1\n1\n", ["--semiring", "log"]),
    ],
)
def test_bad_labels_are_refused(status: int, part: str, labels: str, options: list[str]) -> None:
    Path("dice.wg").write_text(DICE)
    Path("labels.csv").write_text(labels)
    arguments = ("eval", "dice.wg", "--observed", "total,word", "--inputs", "-", "--labels", "labels.csv", *options)
    assert_refused(status, part, *arguments, given="b\n0.5\n0.5\n")


# ---- compile ----


def test_a_newer_or_damaged_file_is_refused() -> None:
    kept = STORED.read_bytes()
    damaged = {
        "version 3": kept[:8] + b"\3" + kept[9:],
        "cut short": kept[:-1],
        "checksum": kept[:40] + bytes([kept[40] ^ 1]) + kept[41:],
        "copied as text": kept.replace(b"\r\n", b"\n"),
    }
    for part, content in damaged.items():
        Path("damaged.wgc").write_bytes(content)
        assert_refused(1, part, "eval", "damaged.wgc", "--inputs", "-")


def test_circuits_convert_to_each_format() -> None:
    assert output_of("compile", "choice.sdd", "-o", "choice.wgc") == ""
    output_of("compile", "choice.wgc", "-o", "choice.nnf")
    assert output_of("count", "choice.nnf") == "4\n"
    output_of("compile", "choice.nnf", "-o", "choice.dot")
    assert Path("choice.dot").read_text().count("->") == 7


def test_an_nnf_of_a_model_counts_to_the_probability_of_its_root() -> None:
    output_of("compile", "coin.wg", "--query", "all", "-o", "all.nnf")
    assert output_of("count", "all.nnf", "--exact") == "9/80\n"


def test_a_failed_write_leaves_the_old_file_and_no_other() -> None:
    Path("old.nnf").write_text("kept")
    before = set(Path().iterdir())
    assert_refused(1, "cannot hold a model's answers", "compile", STORED, "-o", "old.nnf")
    assert_refused(1, "cannot write 'absent/new.wgc'", "compile", "choice.sdd", "-o", "absent/new.wgc")
    assert (Path("old.nnf").read_text(), set(Path().iterdir())) == ("kept", before)


def test_a_link_is_written_through() -> None:
    Path("real.nnf").write_text("old")
    Path("link.nnf").symlink_to("real.nnf")
    output_of("compile", "choice.sdd", "-o", "link.nnf")
    assert output_of("count", "real.nnf") == "4\n"


@pytest.mark.parametrize(
    ("status", "line", "part"),
    [
        (2, "compile coin.wg", "needs -o FILE"),
        (2, "compile coin.wg -o coin.txt", ".cnf, .wgc, .nnf or .dot"),
        (2, "eval coin.wg", "needs --inputs"),
        (2, "eval - --inputs -", "only one input"),
        (2, "eval coin.wg --inputs rows --semiring max", "real, log, mpe, log_mpe or godel"),
        (2, "run coin.wg --gradient", "goes only with 'weigh eval'"),
        (2, "count choice.sdd --set p=1", "is for models"),
        (1, "run choice.sdd", "is a circuit, not a model"),
        (1, "count coin.wg --format nnf", "this is no circuit"),
    ],
)
def test_a_wrong_command_says_what_to_do(status: int, line: str, part: str) -> None:
    assert_refused(status, part, *line.split())
