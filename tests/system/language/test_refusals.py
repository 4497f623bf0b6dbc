"""Programs that must be refused: errors that a run reaches, impossible evidence, other Python and bad syntax."""

import ast

import pytest

from .command import ENGINES, weigh
from .compare import assert_agrees
from .judge import ANSWERED, BAD_INPUT, IMPOSSIBLE, judge

PRELUDE = "b = uniform(0, 3)\n"

RUN_ERRORS = {
    "floor division by zero": "query(6 // b)",
    "remainder by zero": "query(6 % b)",
    "real division by zero": "query(0.5 / b)",
    "zero to a negative power": "query(b ** -1)",
    "negative shift": "query(1 << b - 1)",
    "an error whose value is unused": "6 // b\nquery(b)",
    "an error times zero": "query(0 * (6 // b))",
    "an error before the evidence against it": "x = 6 // b\nobserve(b)\nquery(x)",
    "an error before impossible evidence": "x = 6 // b\nobserve(b > 5)\nquery(x)",
    "an error in a function": "def g(x):\n  return 6 // x\nquery(g(b))",
    "an error in a late turn of a loop": "while b < 9:\n  b += 2\n  assert b != 9\nquery(b)",
    "a very rare error": "if flip(1e-40):\n  assert b\nquery(b)",
    "index too large": "query([1, 2][b])",
    "index too small": "query([1, 2][-1 - b])",
    "write out of range": "xs = [0, 0]\nxs[b] = 1\nquery(xs)",
    "real index": "query([1, 2][b / 2])",
    "missing key": "query({0: 1, 1: 2}[b])",
    "write to a tuple": "xs = (0, 0)\nxs[0] = 1\nquery(xs)",
    "too few to unpack": "x, y, z = b, b\nquery(x)",
    "failed assert": "assert b < 2, 'too large'\nquery(b)",
    "unset in some runs": "if b:\n  x = 1\nquery(x)",
    "unset after an empty loop": "for i in range(b):\n  pass\nquery(i)",
    "unknown name": "query(bb)",
    "local read before it is set": "def g():\n  b += 1\ng()\nquery(b)",
    "None in arithmetic": "query((b or None) + 1)",
    "None in an order": "query((b or None) < 1)",
    "a string plus a number": "query('x' + b)",
    "calling a number": "query(b(1))",
    "missing argument": "def g(x):\n  return x\nquery(g())",
    "extra argument": "def g(x):\n  return x\nquery(g(1, 2))",
    "unknown keyword": "def g(x):\n  return x\nquery(g(1, y=2))",
    "argument given twice": "def g(x):\n  return x\nquery(g(1, x=2))",
    "minimum of nothing": "query(min(x for x in [1, 2] if x <= b))",
    "zero step": "for i in range(0, 3, 0):\n  pass\nquery(b)",
    "probability above one": "query(flip(b))",
    "negative probability": "query(flip(-0.1))",
    "empty uniform": "query(uniform(0, b))",
    "real bound": "query(uniform(0, 2.5))",
    "weights all zero": "query(discrete([b, 0]))",
    "negative weight": "query(discrete([b - 1, 5]))",
    "no values to choose": "query(choice([]))",
    "more values than weights": "query(choice([1, 2], [1]))",
    "negative trials": "query(binomial(b - 1, 0.5))",
    "negative factor": "factor(b - 1)\nquery(b)",
    "beta of zero": "query(beta(0, 1))",
    "dirichlet of reals": "query(dirichlet([0.5, 1]))",
    "mean of a string": "mean('x')",
    "a query under a random condition": "if b:\n  query(b)",
    "a query after a random return": "if b:\n  return 1\nquery(b)\nreturn 2",
    "data without a value": "query(data('n'))",
}

IMPOSSIBLE_EVIDENCE = {
    "constant": "observe(False)\nquery(b)",
    "the second of three": "observe(b < 5)\nobserve(b > 2)\nobserve(b > 3)\nquery(b)",
    "only together": "observe(b > 0)\nobserve(b * b < 1)\nquery(b)",
    "a zero factor": "factor(b // 3)\nquery(b)",
    "apart from the query": "observe(uniform(0, 4) ** 2 == 2)\nquery(b)",
    "before an error": "observe(b > 2)\nquery(1 // 0)",
}

# Valid Python that breaks a rule of the language: the program, the line at fault, and a word of the message.
BROKEN_RULES = {
    "iterator used twice": ("xs = zip([1], [b])\nys = list(xs)\nquery(list(xs))", 4, "once"),
    "weights in a dict": ("query(discrete({1: 0.9, 2: 0.1}))", 2, "dict"),
    "marginals of a dict": ("marginals({'x': b})", 2, "dict"),
    "observing a generator": ("observe(x for x in [b])", 2, "all"),
    "observing a list": ("observe([x > 0 for x in [b]])", 2, "all"),
    "observing a string": ("observe('b > 0')", 2, "condition"),
    "a prior as a condition": ("query(1 if beta(1, 1) else 0)", 2, "flip"),
    "a misspelt method": ("xs = [b]\nxs.push(1)\nquery(b)", 3, "push"),
    "a misspelt attribute": ("class A:\n  speed = 1\nquery(A().sped)", 4, "speed"),
    "a module that is not imported": ("query(math.floor(b))", 2, "import math"),
    "the library's own names": ("import random\nquery(random._this)", 3, "_this"),
    "the library's own built-ins": ("query(_new)", 2, "not defined"),
    "an error inside the library": ("import random\nx = 1\nquery(random.randint(1, b))", 4, "empty"),
    "a query of an instance": ("class A:\n  pass\nquery(A())", 4, "attributes"),
    "a change to a frozen dataclass": (
        "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass A:\n  x: int\nA(1).x = b",
        6,
        "frozen",
    ),
    "a raise that a run reaches": ("if b == 2:\n  raise ValueError('too many')\nquery(b)", 3, "too many"),
    "a list in a set": ("query({[b]})", 2, "key"),
    "the identity of numbers": ("query(b is 1)", 2, "=="),
    "the square of a real from random()": ("from random import random\nx = random()\nquery(x * x < 0.5)", 4, "grid"),
    "a factor of a product of reals, used again": (
        "from random import random\nx = random()\ny = x * random()\nquery((y < 0.5, x < 0.5))",
        5,
        "grid",
    ),
    "a product of reals with two thresholds": (
        "from random import random\nx = random()\nquery(x > 0.5 and x * random() > 0.25)",
        4,
        "poisson",
    ),
    "next() after runs have parted": (
        "xs = (x for x in [1, 2])\nif b:\n  next(xs)\nquery(next(xs))",
        5,
        "iter(list(",
    ),
}

# The program, a word that names the construct, and the text at which the error points.
UNSUPPORTED = [
    ("import os", "os", "os"),
    ("from numpy.random import poisson", "numpy.random", "numpy"),
    ("import builtins", "builtins", "builtins"),
    ("x = eval('1')", "eval", "eval"),
    ("x = __import__('os')", "__import__", "__import__"),
    ("x = open('file')", "open", "open"),
    ("try:\n  pass\nfinally:\n  pass", "try", "try"),
    ("with b:\n  pass", "with", "with"),
    ("def g():\n  x = yield 1", "yield", "yield"),
    ("async def g():\n  pass", "async", "async"),
    ("x = b @ b", "@", "@"),
    ("x = 2j", "complex", "2j"),
    ("x = b'1'", "bytes", "b'"),
    ("class A(metaclass=type):\n  pass", "metaclass", "metaclass"),
    ("class A(int):\n  pass", "inherit", "class"),
    ("class A:\n  def __del__(self):\n    pass", "__del__", "class"),
    ("import random\nx = random.gauss(0, 1)", "gauss", ".gauss"),
]

# A program that is refused, the code that the message offers, and the program with that code in it.
REMEDIES = [
    (
        "x, y = 6, b\ntry:\n  z = x / y\nexcept ZeroDivisionError:\n  z = 0",
        "x / y if y != 0 else 0",
        "x, y = 6, b\nz = HINT",
    ),
    (
        "class V(list):\n  def __matmul__(s, t):\n    return s[0] * t[0] + s[1] * t[1]\nz = V([1, b]) @ V([b, 3])",
        "sum(x * y for x, y in zip(a, b))",
        "a, b = [1, b], [b, 3]\nz = HINT",
    ),
    (
        "from decimal import Decimal\nz = Decimal('1.10') * b > 2",
        "from fractions import Fraction as Decimal",
        "HINT\nz = Decimal('1.10') * b > 2",
    ),
    (
        "from datetime import date, timedelta\nz = (date(2024, 1, 6) + timedelta(b)).weekday()",
        "weekday = (first_weekday + days) % 7",
        "first_weekday, days = 5, b\nHINT\nz = weekday",
    ),
    ("z = [1, 2, 3][slice(b, 2)]", "xs[start:stop]", "xs, start, stop = [1, 2, 3], b, 2\nz = HINT"),
    (
        "from collections import ChainMap\nfirst, last = {0: b}, {0: 5, 1: 6}\n"
        "z = sorted(ChainMap(first, last).items())",
        "{**last, **first}",
        "first, last = {0: b}, {0: 5, 1: 6}\nz = sorted(HINT.items())",
    ),
    (
        "class Base:\n  k = 2\nclass Other:\n  def walk(self):\n    return self.k * b\n"
        "class Both(Base, Other):\n  pass\nz = Both().walk()",
        "walk = Other.walk",
        "class Base:\n  k = 2\nclass Other:\n  def walk(self):\n    return self.k * b\n"
        "class Both(Base):\n  HINT\nz = Both().walk()",
    ),
    (
        "xs = (x for x in [1, 2])\nif b:\n  next(xs)\nz = next(xs)",
        "iter(list(",
        "xs = HINTx for x in [1, 2]))\nif b:\n  next(xs)\nz = next(xs)",
    ),
    ("xs = [1]\nys = xs if b else [1]\nz = id(xs) == id(ys)", "is", "xs = [1]\nys = xs if b else [1]\nz = xs HINT ys"),
]

# The program and the line at fault.
SYNTAX_ERRORS = {
    "missing colon": ("if b\n  pass", 2),
    "missing block": ("if b:\npass", 3),
    "unexpected indent": ("x = 1\n  y = 2", 3),
    "uneven dedent": ("if b:\n    x = 1\n  y = 2", 4),
    "open bracket": ("x = [1, 2", 2),
    "wrong bracket": ("x = (1, 2]", 2),
    "stray bracket": ("x = 1)", 2),
    "open string": ("x = 'abc\ny = 1", 2),
    "open long string": ("x = '''abc\ny = 1", 2),
    "missing operand": ("x = 1 +", 2),
    "missing operator": ("x = 1 2", 2),
    "missing else": ("x = 1 if b", 2),
    "stray character": ("x = 1 $ 2", 2),
    "stray else": ("else:\n  pass", 2),
    "leading zero": ("x = 012", 2),
    "bad digit": ("x = 0b12", 2),
    "assignment to a literal": ("1 = b", 2),
    "assignment to a call": ("abs(b) = 1", 2),
    "assignment to a keyword": ("None = 1", 2),
    "assignment as a condition": ("if b = 1:\n  pass", 2),
    "break outside a loop": ("break", 2),
    "continue in a function in a loop": ("for i in [1]:\n  def g():\n    continue", 4),
    "repeated parameter": ("def g(x, x):\n  pass", 2),
    "required after default": ("def g(x=1, y):\n  pass", 2),
    "positional after keyword": ("query(name='x', b)", 2),
    "nonlocal of nothing": ("def g():\n  nonlocal b", 3),
    "global after an assignment": ("def g():\n  b = 1\n  global b", 4),
    "yield outside a function": ("yield 1", 2),
    "return in a class": ("class A:\n  return 1", 3),
    "a decorator of nothing": ("@b\nx = 1", 3),
    "a parameter after **": ("def g(**k, x):\n  pass", 2),
    "a match without cases": ("match b:\n  pass", 3),
    "a sum as a pattern": ("match b:\n  case b + 1:\n    pass", 3),
    "open f-string field": ("x = f'{b'", 2),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", RUN_ERRORS)
def test_an_error_that_a_run_reaches_is_refused_at_its_line(name: str, engine: str) -> None:
    assert_agrees(PRELUDE + RUN_ERRORS[name], ["--engine", engine], BAD_INPUT)


@pytest.mark.parametrize("engine", ENGINES)
def test_an_error_states_the_probability_of_reaching_it(engine: str) -> None:
    assert "0.125" in weigh("query(1 // uniform(0, 8))", ["--engine", engine]).message()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", IMPOSSIBLE_EVIDENCE)
def test_impossible_evidence_is_refused(name: str, engine: str) -> None:
    assert_agrees(PRELUDE + IMPOSSIBLE_EVIDENCE[name], ["--engine", engine], IMPOSSIBLE)


@pytest.mark.parametrize("engine", ENGINES)
def test_impossible_evidence_names_the_first_observation_that_leaves_no_run(engine: str) -> None:
    source = "x = uniform(0, 9)\nobserve(x % 2)\nobserve(x > 2)\nobserve(x % 4 == 0)\nobserve(x == 1)\nquery(x)"
    reply = weigh(source, ["--engine", engine])
    assert (reply.status, reply.place()[0]) == (IMPOSSIBLE, 4)


@pytest.mark.parametrize("name", BROKEN_RULES)
def test_a_broken_rule_is_explained(name: str) -> None:
    source, line, word = BROKEN_RULES[name]
    reply = weigh(PRELUDE + source)
    assert (reply.status, reply.place()[0]) == (BAD_INPUT, line), reply.errors
    assert word in reply.message()


@pytest.mark.parametrize(("source", "word", "text"), UNSUPPORTED)
def test_other_python_is_refused_by_name(source: str, word: str, text: str) -> None:
    source = PRELUDE + source
    ast.parse(source)
    before = source[: source.index(text, len(PRELUDE))].split("\n")
    reply = weigh(source + "\nquery(b)")
    assert (reply.status, reply.place()) == (BAD_INPUT, (len(before), len(before[-1]) + 1)), reply.errors
    assert word in reply.message()


@pytest.mark.parametrize(("refused", "hint", "mended"), REMEDIES)
def test_what_is_missing_is_refused_with_code_that_does_the_same(refused: str, hint: str, mended: str) -> None:
    refused, mended = (f"{PRELUDE}{body}\nquery(z)" for body in (refused, mended.replace("HINT", hint)))
    reply = weigh(refused)
    assert reply.status == BAD_INPUT
    assert hint in reply.message()
    assert judge(mended).queries[0].distribution() == judge(refused).queries[0].distribution()
    assert_agrees(mended, [], ANSWERED)


@pytest.mark.parametrize("mended", ["list({}), {}", "{}, list({})"])
def test_a_zip_that_cannot_keep_step_is_mended_by_a_list(mended: str) -> None:
    program = "log = []\nxs = [i for i in range(3) if flip(0.5)]\nquery(list(zip({})))"
    sources = ("(x for x in xs)", "(log.append(k) or k for k in range(3))")
    refused, mended = program.format(", ".join(sources)), program.format(mended.format(*sources))
    reply = weigh(refused)
    assert (reply.status, reply.place()[0]) == (BAD_INPUT, 3)
    assert "make a list of one of them" in reply.message()
    assert judge(mended).queries[0].distribution() == judge(refused).queries[0].distribution()
    assert_agrees(mended, [], ANSWERED)


@pytest.mark.parametrize("name", SYNTAX_ERRORS)
def test_a_syntax_error_is_refused_at_its_line(name: str) -> None:
    source, line = SYNTAX_ERRORS[name]
    with pytest.raises(SyntaxError):
        compile(PRELUDE + source, name, "exec")
    reply = weigh(PRELUDE + source + "\n")
    assert (reply.status, reply.place()[0]) == (BAD_INPUT, line), reply.errors
    assert not reply.output


def test_a_column_counts_characters() -> None:
    assert weigh("x = 'éé✓' + missing\nquery(x)").place() == (1, 13)
