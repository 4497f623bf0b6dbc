"""Counting DIMACS files: the dialects, the competition's output, and bad input."""

import gzip
import itertools
import json
import math
import random
from fractions import Fraction
from pathlib import Path
from typing import Any

import pytest
from cli.harness import output_of, weigh

from .judge import Formula, read_dimacs

EITHER = "p cnf 3 1\n1 2 0\n"


def answer_of(text: str, *options: str) -> Any:
    return json.loads(output_of("count", "-", "--format", "cnf", "--json", *options, model=text))


def count_of(text: str, *options: str) -> Fraction:
    return Fraction(answer_of(text, "--exact", *options)["weight_fraction"])


def random_formula(seed: int) -> Formula:
    chooser = random.Random(seed)
    variables = range(1, chooser.randint(1, 14) + 1)
    clauses = [
        [chooser.choice(variables) * chooser.choice((1, -1)) for _ in range(chooser.choice((1, 2, 3, 3, 3, 4, 6)))]
        for _ in range(chooser.randint(0, 2 * len(variables)))
    ]
    formula = Formula(len(variables), clauses)
    if seed % 4 > 0:
        least = -3 if seed % 4 == 3 else 0
        formula.weights = {s * v: Fraction(chooser.randint(least, 12), 7) for v in variables for s in (1, -1)}
    if seed % 3 == 0:
        formula.shown = {variable for variable in variables if chooser.random() < 0.6}
    return formula


def spelled(formula: Formula) -> str:
    lines = [f"p cnf {formula.variable_count} {len(formula.clauses)}"]
    lines += [f"c p weight {literal} {weight} 0" for literal, weight in formula.weights.items()]
    lines += [" ".join(map(str, [*clause, 0])) for clause in formula.clauses]
    if formula.shown is not None:
        lines.append(" ".join(map(str, ["c p show", *formula.shown, 0])))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("seed", range(72))
def test_random_formulas_count_as_the_judge_does(seed: int, tmp_path: Path) -> None:
    formula = random_formula(seed)
    truth, text = formula.count(), spelled(formula)
    assert answer_of(text)["weight"] == pytest.approx(float(truth), rel=1e-11, abs=0)
    plain = formula.shown is None and min(formula.weights.values(), default=0) >= 0
    for engine in ("search", "bdd", "table") if plain else ("search",):
        assert count_of(text, "--engine", engine) == truth
    output_of("compile", "-", "--format", "cnf", "-o", tmp_path / "out.cnf", model=text)
    assert read_dimacs((tmp_path / "out.cnf").read_text()).count() == truth
    for circuit in ("out.nnf", "out.wgc"):
        output_of("compile", "-", "--format", "cnf", "-o", tmp_path / circuit, model=text)
        assert Fraction(output_of("count", tmp_path / circuit, "--exact")) == truth


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("p cnf 0 0", "1"),
        ("p cnf 2 1\n0\n", "0"),
        ("p cnf 100 0\n", str(2**100)),
        ("c remark\np cnf 3 2 7\n1\n 2 0 -1\t\r\n3", "4"),
        (EITHER + "%\n0\n", "6"),
        (EITHER + "c p weight 1 0.25 0", "5/2"),
        ("c p weight 1 1e1\nc p weight -1 -3/2 0\n" + EITHER, "37"),
        ("c t mc\nc p weight 1 0.25 0\nc p show 1 0\n" + EITHER, "6"),
        ("c p show 1 0\n" + EITHER + "c p show 3", "4"),
        ("c p show 0\n" + EITHER, "1"),
        ("c p show 1 0\nc p weight 2 0.1 0\n" + EITHER, "2"),
        ("c ind 1 2 0\n" + EITHER, "3"),
        ("c individual weights are remarks\nc weights follow\nc ind ex\n" + EITHER, "6"),
        ("p cnf 3 9\nw\t1\t0.25\nw 2 -1\n1 2 0\n", "5/4"),
        ("c weights 2 3 5 7 1 0\n" + EITHER, "39"),
        ("p wcnf 2 1\nw 1 2 0\nw -1 3 0\n1 2 0\n", "7"),
        ("p wcnf 2 1\nw 1 0.4 0\n1 2 0\n", "9/5"),
        ("p wcnf 2 1\n1 2 0\nw -2 7 0\n", "9"),
        ("w -1 0 0\np wcnf 2 1\n1 2 0\n", "2"),
        ("p wcnf 2 1\n-1 2 0\n", "3"),
        ("c t mc\np wcnf 2 1\n1 2 0\n", "3"),
        ("p pcnf 3 1 1\nvp 2 0\n1 2 0\n", "2"),
        ("p wpcnf 3 1\nvp 2 0\nw 2 5 0\n1 2 0\n", "6"),
        ("c weights 2 files merged\nc weights - none\nc ind 3 of them are free\n" + EITHER, "6"),
    ],
)
def test_a_dialect(text: str, count: str) -> None:
    assert count_of(text) == Fraction(count)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (EITHER, "SATISFIABLE|type mc|log10-estimate 0.778151250383644|exact arb int 6"),
        ("p cnf 1 2\n1 0 -1 0", "UNSATISFIABLE|type mc|log10-estimate -inf|exact arb int 0"),
        ("c p show 1 0\n" + EITHER, "SATISFIABLE|type pmc|log10-estimate 0.301029995663981|exact arb int 2"),
        (
            "p cnf 1 1\n1 0\nc p weight 1 -0.01 0\nc p weight -1 1 0",
            "SATISFIABLE|type wmc|neglog10-estimate -2|exact double prec-sci -1.000000000000000e-02",
        ),
        (
            "p cnf 1 1\n1 0\nc p weight 1 0 0\nc p weight -1 1 0",
            "SATISFIABLE|type wmc|log10-estimate -inf|exact arb int 0",
        ),
        (
            "p cnf 1 1\n1 0\nc p weight 1 1e-500 0",
            "SATISFIABLE|type wmc|log10-estimate -500|exact double prec-sci 1e-500",
        ),
    ],
)
def test_the_lines_of_the_competition(text: str, lines: str) -> None:
    assert output_of("count", "-", "--format", "cnf", model=text) == "s " + lines.replace("|", "\nc s ") + "\n"


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("", "1:1", "no header"),
        ("1 2 0\n", "1:1", "expected the header"),
        ("p dnf 1 1\n", "1:3", "expected 'cnf'"),
        ("p cnf 1\n", "1:8", "the number of clauses"),
        ("p cnf -1 1\n", "1:7", "the number of variables"),
        ("p wcnf 2 1 10\n", "1:12", "MaxSAT"),
        ("p wcnf 3 2\n2 1 -3 0\n1 -2 0\n", "1:1", "MaxSAT"),
        ("p wcnf 3 2\n2 1 -3 0\n10 -2 0\n", "3:1", "MaxSAT"),
        ("c\nh 1 2 0\n3 -1 0\n", "2:1", "MaxSAT"),
        ("3 -1 0\nh 1 2 0\n", "1:1", "MaxSAT"),
        (EITHER + EITHER, "3:1", "second header"),
        (EITHER + "3 0\n", "3:1", "declares 1 clauses, but the file has 2"),
        ("p cnf 3 2\n1 0\n", "1:1", "declares 2 clauses, but the file has 1"),
        ("p cnf 3 1\n1 -4 0\n", "2:3", "-4 is out of range"),
        ("p cnf 3 1\n1 99999999999999999999999 0\n", "2:3", "out of range"),
        ("p cnf 3 1\n1 x 0\n", "2:3", "expected a literal, not 'x'"),
        ("c p show 4 0\n" + EITHER, "1:10", "4 is out of range"),
        (EITHER + "c p weight 1 0,5 0\n", "3:14", "expected a weight"),
        (EITHER + "c p weight 1 1/0 0\n", "3:14", "expected a weight"),
        (EITHER + "c p weight 1 nan 0\n", "3:14", "expected a weight"),
        (EITHER + "c p weight 1 -2 0\n", "3:12", "-1 needs a weight too"),
        (EITHER + "c p weight 1 0.5 0\nc p weight 1 0.4 0\n", "4:12", "another weight"),
        ("c t amc-complex\n" + EITHER, "1:5", "mc, wmc, pmc or pwmc"),
        (EITHER + "c weights 1 2 3\n", "3:16", "need 6"),
    ],
)
def test_bad_input_gives_its_place(text: str, place: str, message: str) -> None:
    done = weigh("count", "-", "--format", "cnf", model=text)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"<stdin>:{place}: error: ")
    assert message in done.stderr


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (EITHER + "c weights 1 2 nan 4 5 6\n", "3:15: warning: this is not a number"),
        (
            "p pcnf 3 1 2\nvp 1 1 0\n1 2 0\n",
            "1:1: warning: the header declares 2 projected variables, but the file lists 1",
        ),
        ("p pcnf 3 1\n1 2 0\n", "1:1: warning: the header declares a projection"),
    ],
)
def test_a_line_that_may_be_lost_gets_a_warning(text: str, warning: str) -> None:
    done = weigh("count", "-", "--format", "cnf", model=text)
    assert done.returncode == 0
    assert warning in done.stderr


@pytest.mark.parametrize("extension", ["wcnf", "pcnf", "dimacs"])
def test_other_extensions_are_cnf_too(tmp_path: Path, extension: str) -> None:
    (tmp_path / f"f.{extension.upper()}.gz").write_bytes(gzip.compress(EITHER.encode()))
    lines = output_of("-", "--format", "cnf", model=EITHER)
    assert (
        output_of(tmp_path / f"f.{extension.upper()}.gz")
        == output_of("-", "--format", extension, model=EITHER)
        == lines
    )


def test_a_formula_on_standard_input_is_told_from_a_circuit() -> None:
    done = weigh("count", "-", model=EITHER)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "c s exact arb int 6")


def method_and_count(formula: Formula, *options: str) -> tuple[str, int]:
    done = weigh("count", "-", "--format", "cnf", "--stats", *options, model=spelled(formula))
    return done.stderr.split("method")[1].split()[0], int(done.stdout.split()[-1])


def test_colours_in_bits_are_searched_on_bitsets() -> None:
    """Seven pairs, each joined to all the others. With eight colours, at most one pair can take two."""
    vertices = range(14)

    def differs_from(vertex: int, colour: int) -> list[int]:
        return [(3 * vertex + bit + 1) * (-1 if colour >> bit & 1 else 1) for bit in range(3)]

    edges = [(a, b) for a in vertices for b in range(a) if a // 2 != b // 2]
    clauses = [differs_from(a, colour) + differs_from(b, colour) for a, b in edges for colour in range(8)]
    count = math.factorial(8) * (1 + 7)
    assert method_and_count(Formula(3 * len(vertices), clauses), "--threads", "1") == ("bitsets", count)


def test_a_projection_is_counted_from_the_bottom_up() -> None:
    """Output i is a parity of three hidden bits, and no two hidden ones are neighbours."""
    length, reach, clauses = 100, 4, []
    for i in range(1, length + 1):
        bit = length + i
        clauses.append([-bit - reach + 1, -bit - reach])
        for signs in itertools.product((1, -1), repeat=3):
            clauses.append([-math.prod(signs) * i, signs[0] * bit, signs[1] * (bit + 2), signs[2] * (bit + reach)])
    windows = frozenset(itertools.product((0, 1), repeat=reach))
    strings = {windows: 1}  # by the values that the last hidden bits may have
    for _ in range(length):
        longer: dict[frozenset[tuple[int, ...]], int] = {}
        for (last, number), output in itertools.product(strings.items(), (0, 1)):
            grown = ((*window, window[0] ^ window[2] ^ output) for window in last)
            if values := frozenset(bits[1:] for bits in grown if not bits[-1] & bits[-2]):
                longer[values] = longer.get(values, 0) + number
        strings = longer
    formula = Formula(2 * length + reach, clauses, shown=set(range(1, length + 1)))
    assert method_and_count(formula, "--threads", "1") == ("diagrams", sum(strings.values()))
    assert method_and_count(formula, "--threads", "3")[1] == sum(strings.values())


@pytest.mark.parametrize("limit", [("--timeout", "0.2"), ("--memory", "200K")])
def test_a_limit_gives_no_partial_count(limit: tuple[str, str]) -> None:
    chooser = random.Random(0)
    clauses = [[v * chooser.choice((1, -1)) for v in chooser.sample(range(1, 3001), 3)] for _ in range(6000)]
    done = weigh("count", "-", "--format", "cnf", *limit, model=spelled(Formula(3000, clauses)))
    assert (done.returncode, done.stdout) == (4, "s UNKNOWN\n")


def test_variables_can_be_observed_and_asked_about() -> None:
    assert count_of(EITHER, "--evidence", "1=false") == 2
    asked = output_of("-", "--format", "cnf", "--query", "1,3", "--json", "--exact", model=EITHER)
    assert [query["fraction"] for query in json.loads(asked)["queries"]] == ["2/3", "1/2"]
    assert weigh("count", "-", "--format", "cnf", "--evidence", "4=true", model=EITHER).returncode == 1
