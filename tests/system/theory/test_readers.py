"""What the three formats mean, and where their errors are."""

import math
from pathlib import Path

import pytest
from cli.harness import weigh

from .command import answer_of, marginals, run_on

DECLARATIONS = "t = {A, B}\nu = {C}\nP(t)\nQ(t)\nS(t)\nR(t, u)\n"
SENTENCE = "\\forall X: (P(X) | Q(X))\nV = 3\n"


def weight_of(folder: Path, rules: str) -> float:
    return float(answer_of(folder, "count", {"mln": DECLARATIONS + rules})["weight"])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1 !P(x) ^ Q(x) v S(x)", "1 ((!P(x)) ^ Q(x)) v S(x)"),
        ("1 P(x) => Q(x) => S(x)", "1 (P(x) ^ !Q(x)) v S(x)"),
        ("1 P(x) v Q(x) => S(x) <=> P(A)", "1 ((P(x) v Q(x)) => S(x)) <=> P(A)"),
        ("1 P(x) ^ // why\n  Q(x) /* and\n so */ v\n\n S(x)", "1 (P(x) ^ Q(x)) v S(x)"),
        ("1 P(v) v Q(v)", "1 P(x) v Q(x)"),
        ("6e-1 P(+x)", ".6 P(A)\n+0.6 P(B)"),
        ("1 *P(x) ^ Q(x) v *S(x)", "".join(f"1 {p}P(x) ^ Q(x) v {s}S(x)\n" for p in ("", "!") for s in ("", "!"))),
        ("1 forall x, y P(x) v Q(y)", "1 P(x) v Q(y)"),
        ("1 Exist x P(x) ^ Q(x)", "1 (P(A) ^ Q(A)) v (P(B) ^ Q(B))"),
        ("1 !(EXIST x P(x))", "1 !P(A) ^ !P(B)"),
        ("1 P(x) ^ (EXIST x Q(x))", "1 P(x) ^ (Q(A) v Q(B))"),
        ("1 P(x) ^ x = y", "1 P(x)"),
        ("1 P(x) ^ !(A = x) v A = B", "1 P(B)"),
        ("T(t!, t!)", "T(t, t)\nEXIST x, y T(x, y).\nT(x, y) ^ T(z, w) => x = z ^ y = w."),
    ],
)
def test_a_formula_means_what_a_plainer_one_does(written: str, meant: str, tmp_path: Path) -> None:
    assert weight_of(tmp_path, written) == pytest.approx(weight_of(tmp_path, meant), rel=1e-12)


def test_a_formula_is_one_feature_and_unused_atoms_count(tmp_path: Path) -> None:
    assert weight_of(tmp_path, "2 P(x) ^ Q(x)") == pytest.approx((3 + math.exp(2)) ** 2 * 2**4)


def test_a_database_closes_the_predicates_that_are_not_asked_for(tmp_path: Path) -> None:
    texts = {"mln": 'P(t)\nQ(t)\nP(x) => Q(x).\n1 Q("a b")', "db": "P(Ann) ?P(-7)\n!Q(Zoë)"}
    found = marginals(answer_of(tmp_path, "run", texts, "--query", "Q"))
    assert found == pytest.approx({'Q("a b")': 1 / (1 + math.exp(-1)), "Q(Ann)": 1, "Q(-7)": 2 / 3})


@pytest.mark.parametrize("engine", ["lifted", "bdd"])
def test_single_atoms_can_be_asked_for_and_given(engine: str, tmp_path: Path) -> None:
    texts = {"mln": DECLARATIONS + "P(x) => R(x, y)."}
    options = ["--query", "R(A, C),R(B,C),P(A)", "--evidence", "P(A)=true", "--engine", engine]
    found = marginals(answer_of(tmp_path, "run", texts, *options))
    assert found == pytest.approx({"R(A,C)": 1, "R(B,C)": 2 / 3, "P(A)": 1})


def test_an_included_file_is_found_beside_its_includer(tmp_path: Path) -> None:
    (tmp_path / "more.mln").write_text("P(x).")
    assert weight_of(tmp_path, '#include "more.mln"\nQ(x).') == 16


def test_an_implication_of_a_sentence_groups_to_the_left(tmp_path: Path) -> None:
    for sentence, count in {"a -> b -> c": 5, "a -> (b -> c)": 7, "~a & b | c": 5, "a | b -> c <-> a": 3}.items():
        assert answer_of(tmp_path, "count", {"wfomcs": f"{sentence} # no objects\nV = 0"})["count"] == str(count)


def test_named_objects_weights_and_constraints(tmp_path: Path) -> None:
    text = "ExactlyOne[A, B] & ~A(ann)\nd = {ann, bo, cy, di}\n0.5 3 A\n2 |A| - 0.5|B| >= 0.25\nB(di)"
    expected = sum(math.comb(2, a) * 0.5**a * 3 ** (4 - a) for a in range(3) if 2 * a - 0.5 * (4 - a) >= 0.25)
    assert answer_of(tmp_path, "count", {"wfomcs": text})["weight"] == pytest.approx(expected)


def test_the_most_probable_world_is_found_on_the_grounding(tmp_path: Path) -> None:
    answer = answer_of(tmp_path, "mpe", {"mln": "t = {A}\nP(t)\nQ(t)\n-1 P(x)\n3 P(x) ^ !Q(x)\n0.5 Q(x)"})
    assert answer["assignment"] == {"P(A)": True, "Q(A)": False}


MLN_ERRORS = [
    ("1 P(x) ^ R(y, x)", 1, "7:15: error: 'x' has the type u here, but t"),
    ("1 R(x, y) ^ x = y", 1, "7:13: error: 'y' has the type t here, but u"),
    ("1 P(x, y)", 1, "7:3: error: P takes 1 argument, not 2"),
    ("1 Pp(x)", 1, "7:3: error: there is no predicate 'Pp'"),
    ("1 P(f(x))", 1, "7:5: error: functions are not supported"),
    ("t Mother(t)", 1, "7:1: error: functions are not supported"),
    ("1 P(x) ^ x < y", 1, "7:10: error: arithmetic and comparisons"),
    ("T(t) 2 1", 1, "7:6: error: weights on a declaration"),
    ("1 P(x).", 1, "7:7: error: a formula has either a weight or a period"),
    ("P(x) v Q(x)", 1, "7:1: error: a formula needs a weight"),
    ("1 P(x) & Q(x)", 1, "7:8: error: expected an operator or the end of the line, but found '&'"),
    ("1 (P(x)", 1, "7:8: error: expected ')', but found the end of the file"),
    ("1 EXIST y P(x)", 1, "7:9: error: 'y' has no type"),
    ("1 P(x!)", 1, "7:5: error: only a declaration"),
    ("T(nobody)", 1, "7:3: error: the type nobody has no constants"),
    ("w = {a}", 1, "7:6: error: expected a constant"),
    ("w = {3, ..., 1}", 1, "7:14: error: this range ends before it starts"),
    ("w = {1, ..., 9999999999}", 4, "7:14: error: this range may have at most"),
    ("/* open", 1, "7:1: error: this comment never ends"),
    ('1 P("open', 1, "7:5: error: this string never ends"),
    ("1e9 P(x)", 4, "7:1: error: a weight may be at most"),
    ('#include "model.mln"', 1, "3:1: error: a formula needs a weight"),
    ('#include "code.cpp"', 1, "7:10: error: only .mln files"),
    ("1 " + "!" * 2000 + "P(x)", 4, "7:1003: error: the formula is nested more than 1000 deep"),
    ("P(x).\nQ(x).\n!P(x) v !Q(A).\nS(x).", 3, "9:1: error: the evidence is impossible"),
]
DATABASE_ERRORS = [
    ("P(A)\nP(A, B)", 1, "2:1: error: P takes 1 argument"),
    ("P(x)", 1, "1:3: error: 'x' is a variable"),
    ("0.5 P(A)", 1, "1:1: error: evidence with a number"),
    ("A = Mother(B)", 1, "1:1: error: functions are not supported"),
    ("P(A)\nQ(A) !P(A)", 3, "2:6: error: the evidence is impossible: P(A) is given as both"),
    (
        "P(A)\nQ(B)\n!Q(A)\nS(A)",
        3,
        "3:1: error: the evidence is impossible: the hard formulas leave no world once Q(A)",
    ),
]
SENTENCE_ERRORS = [
    ("\\forall X: (P(Y))\nV = 2", 1, "1:15: error: no quantifier binds Y"),
    ("\\forall X: (P(X) | P(X, X))\nV = 2", 1, "1:20: error: P takes 1 argument, not 2"),
    ("\\forall x: (P(x))\nV = 2", 1, "1:9: error: expected a variable"),
    ("\\forall X: (LEQ(X, X))\nV = 2", 1, "1:13: error: LEQ stands for an order"),
    ("P(zed)\nV = 2", 1, "1:3: error: the domain V has no object 'zed'"),
    ("\\forall X: (P(X))", 1, "1:18: error: expected an operator, or the domain"),
    ("\\exists_{=1.5} X: (P(X))\nV = 2", 1, "1:11: error: a number of objects is whole"),
    (SENTENCE + "1 2 Z", 1, "3:5: error: there is no predicate 'Z'"),
    (SENTENCE + "1 2 P\n3 4 P", 1, "4:5: error: P already has weights"),
    (SENTENCE + "|P| is 2", 1, "3:5: error: expected =, !="),
    (SENTENCE + "P(V3)", 1, "3:3: error: the domain V has no object 'V3'"),
    (SENTENCE + "|P| < 2\n|Q| < 2", 3, "4:1: error: the evidence is impossible: no world is left by this constraint"),
]


@pytest.mark.parametrize(
    ("texts", "status", "message"),
    [
        *(({"mln": DECLARATIONS + text}, status, "mln:" + message) for text, status, message in MLN_ERRORS),
        *(
            ({"mln": DECLARATIONS + "P(x) => Q(x).", "db": text}, status, "db:" + message)
            for text, status, message in DATABASE_ERRORS
        ),
        *(({"wfomcs": text}, status, "wfomcs:" + message) for text, status, message in SENTENCE_ERRORS),
    ],
)
def test_an_error_has_its_place(texts: dict[str, str], status: int, message: str, tmp_path: Path) -> None:
    done = run_on(tmp_path, "run", texts)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--query", "Z"], 1, "there is no predicate 'Z'"),
        (["--query", "P(Z)"], 1, "t has no object 'Z'"),
        (["--evidence", "P=true"], 1, "P needs its arguments"),
        (["--evidence", "P(A)=maybe"], 1, "true or false"),
        (["--exact"], 2, "no fraction"),
        (["--samples", "1"], 2, "from 2"),
        (["--samples", "10", "--engine", "bdd"], 2, "leave out --engine"),
    ],
)
def test_a_wrong_option_is_explained(options: list[str], status: int, message: str) -> None:
    done = weigh("run", "-", "--format", "mln", *options, model=DECLARATIONS + "1 P(x)")
    assert done.returncode == status
    assert message in done.stderr
