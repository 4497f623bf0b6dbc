"""The bound on what cut runs may add to a mean: it must hold by every route, and be found for the usual trials."""

import math
import re
from fractions import Fraction

import pytest

from .command import ROOT, weigh
from .judge import LIMIT

# `big` has the mean 1, all of it from runs that no loop would be unrolled for unless the envelope asks.
START = """\
import copy, functools, heapq, itertools, math, operator, random, statistics
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import NamedTuple
class Box:
  def __init__(self, v=0):
    self.v = v
n = 0
while flip(0.5):
  n += 1
rare = n == 70
big = 2**71 * rare
x = 0
"""

# Each leaves `big` in x.
ROUTES = (
    # Variables
    "def f():\n  global x\n  x = big\nf()",
    "def f():\n  y = 0\n  def g():\n    nonlocal y\n    y = big\n  g()\n  return y\nx = f()",
    "def f(k):\n  global x, y\n  y = 0\n  if k:\n    f(k - 1)\n    x = y\n  y = big\nf(1)",
    "def f():\n  global x\n  x = big\n  return 1\nassert x < f()",
    "assert x < 1 + (x := big)",
    "[(x := big) for _ in range(1)]",
    "def f(v):\n  return lambda: v\nx = [f(v) for v in (big, 0)][0]()",
    "def f(v, g):\n  return g() if g else lambda: v\nx = None\nfor v in (big, 0):\n  x = f(v, x)",
    "def f(k, g):\n  v = big\n  r = g() if k == 0 else f(k - 1, lambda: v)\n  v = 0\n  return r\nx = f(1, None)",
    "if rare:\n  abs = lambda v: 2**71\nx = abs(0)",
    "abs = lambda v: 0\ndel abs\nx = abs(big)",
    "if rare:\n  x = big\nelif n < 0:\n  raise ValueError",
    "match (big, 'a'):\n  case (v, 'a'):\n    x = v",
    # Arguments
    "x = (lambda *a: a[1])(0, big)",
    "x = (lambda **k: k['v'])(v=big)",
    "x = (lambda u, v=0: v)(*[0, big])",
    "x = (lambda u, v=0: v)(0, **{'v': big})",
    "x = (lambda u, v=0: v)(0, **{'V'.lower(): big})",
    "x = (lambda *a, v=big: v)(0, 0)",
    "x = (lambda *a: a[-1])(*[0] * 20, big)",
    "x = functools.partial(lambda u, v: v, v=big)(0)",
    "x = functools.cache(lambda k: big)(1)",
    "x = functools.reduce(operator.add, [0, big])",
    "def twice(f):\n  return lambda *a, **k: 2 * f(*a, **k)\n@twice\ndef f(v):\n  return v // 2\nx = f(big)",
    # Lists
    "xs = [0, 0]\nxs[:1] = [big]\nx = xs[0]",
    "xs = [0]\nxs[:] = [big]\nx = xs[0]",
    "xs = [big, 0]\nxs[:0] = [0]\nx = xs[1]",
    "xs = [0, big]\ndel xs[0]\nx = xs[0]",
    "xs = [0, big]\ndel xs[:1]\nx = xs[0]",
    "xs = [0, big]\nxs.pop(0)\nx = xs[0]",
    "xs = [-1, big]\nxs.remove(-1)\nx = xs[0]",
    "xs = [big]\nxs.insert(0, 0)\nx = xs[1]",
    "xs = [0, big]\nxs.reverse()\nx = xs[0]",
    "xs = [big, 0]\nxs.sort()\nx = xs[1]",
    "xs = [2 * big, 0]\nrandom.shuffle(xs)\nx = xs[1]",
    "xs = []\nxs.extend([big])\nx = xs[0]",
    "xs = ys = []\nxs += [big]\nx = ys[0]",
    "xs = ys = [big]\nxs *= 2\nx = ys[1]",
    "xs = []\nadd = xs.append\nadd(big)\nx = xs[0]",
    "xs = []\nlist.append(xs, big)\nx = xs[0]",
    "xs = []\nys = xs\nys.append(0)\nxs.append(0)\nx = big * (len(xs) - 1)",
    "xs = []\nxs.append(xs.append(0))\nx = big * (len(xs) - 1)",
    "xs = []\nif rare:\n  xs.append(0)\nx = 2**71 * len(xs)",
    "xs = [0]\nif rare:\n  xs.clear()\nx = 0 if xs else 2**71",
    "xs = []\nfor _ in range(n):\n  xs.append(0)\nx = 2**71 if len(xs) == 70 else 0",
    "xs = [0]\nfor v in xs:\n  x = v\n  if len(xs) < 2:\n    xs.append(big)",
    "xs = [0, 0]\nfor v in xs:\n  x = v\n  xs[1] = big",
    "x, _ = reversed((0, big))",
    "_, *xs = 0, big\nx = xs[0]",
    "x = [*(0,), *(big,)][1]",
    "x = random.sample([2 * big, 0], 2)[1]",
    "x = random.choices([2 * big, 0])[0]",
    "xs = [0]\nheapq.heappush(xs, -big)\nx = -heapq.heappop(xs)",
    "q = deque([0], maxlen=1)\nq.appendleft(big)\nx = q.popleft()",
    "q = deque([0, big])\nq.rotate()\nx = q[0]",
    "x = copy.deepcopy([[big]])[0][0]",
    "x = sum([[0], [big]], [])[1]",
    "x = list(zip(*[(0, big)]))[1][0]",
    # Dicts and sets
    "d = {'a': 0}\nd.update(a=big)\nx = d['a']",
    "d = {'a': 0}\nd |= {'a': big}\nx = d['a']",
    "d = {'a': 0}\nd['A'.lower()] = big\nx = d['a']",
    "d = {'a': big}\nx = d['A'.lower()]",
    "d = {}\nd.setdefault(1, []).append(big)\nx = d[1][0]",
    "x = {**{1: big}}.pop(1)",
    "x = dict([(1, big)]).get(1)",
    "x = {}.get(1, big)",
    "x = sum(v for k, v in {'a': big, 2: 0}.items())",
    "x = max({k: big for k in 'ab'}.values())",
    "d = {}\nd[n] = 0\nx = 2**71 * (max(d) == 70)",
    "d = defaultdict(lambda: big)\nx = d[0]",
    "d = defaultdict(int)\nif rare:\n  d[0]\nx = 2**71 * len(d)",
    "c = Counter()\nc.update({'a': big})\nx = c.total()",
    "d = OrderedDict(a=big)\nx = d.popitem()[1]",
    "s = set()\nif rare:\n  s.add(2**71)\nx = sum(s)",
    "s = {0}\nif rare:\n  s |= {1}\nx = 2**71 * (len(s) - 1)",
    # Classes
    "b = Box()\nb.v = big\nx = b.v",
    "b = Box()\nb.v += big\nx = b.v",
    "b = Box()\nsetattr(b, 'v', big)\nx = getattr(b, 'v')",
    "b = Box(big)\nx = vars(b)['v']",
    "b = Box()\nBox.w = big\nx = b.w",
    "b = Box()\nBox.v = big\ndel b.v\nx = b.v",
    "x = copy.copy(Box(big)).v",
    "class A:\n  v = big\nclass B(A):\n  v = 0\ndel B.v\nx = B().v",
    "class A:\n  v = big\nclass B(A):\n  pass\nif n < 0:\n  B.v = 0\nx = B.v",
    "class A(Box):\n  def append(self, v):\n    self.v = 2 * v\na = A()\na.append(big // 2)\nx = a.v",
    "class A(Box):\n  def __init__(self):\n    super().__init__(big)\nx = A().v",
    "class A(list):\n  def append(self, v):\n    super().append(big)\na = A()\na.append(0)\nx = a[0]",
    "class A:\n  @property\n  def v(self):\n    return big\nx = A().v",
    "class A(Box):\n  w = property(None, lambda self, v: setattr(self, 'v', big))\na = A()\na.w = 0\nx = a.v",
    "class A:\n  v = big\n  @classmethod\n  def f(cls):\n    return cls.v\nx = A.f()",
    "class A:\n  @staticmethod\n  def f(v):\n    return v\nx = A().f(big)",
    "class A:\n  def __getattr__(self, name):\n    return big\nx = A().v",
    "class A(Box):\n  def __setattr__(self, name, v):\n    super().__setattr__(name, big)\nx = A().v",
    "class A:\n  def __new__(cls):\n    return big\nx = A()",
    "class A(dict):\n  def __missing__(self, key):\n    return big\nx = A()[0]",
    "@dataclass\nclass A:\n  u: int\n  v: list = field(default_factory=lambda: [big])\nx = A(0).v[0]",
    "@dataclass(frozen=True)\nclass A:\n  v: int\nx = replace(A(0), v=big).v",
    "@dataclass\nclass A:\n  v: int\n  def __post_init__(self):\n    self.v = big\nx = A(0).v",
    "class A(NamedTuple):\n  u: int\n  v: int = 0\nx = A(0)._replace(v=big).v",
    "x = namedtuple('A', 'u v')(0, big).v",
    "class A(Enum):\n  U = 0\n  V = 2**71\nx = (A.V if rare else A.U).value",
    "class A(IntEnum):\n  U = 0\n  V = 2**71\nx = 0 + (A.V if rare else A.U)",
    "x = 2**71 * isinstance([] if rare else (), list)",
    "b = Box()\nif rare:\n  b.w = 0\nx = 2**71 * hasattr(b, 'w')",
    "a, b = [Box() for _ in range(2)]\nx = big if a is not b else 0",
    "class A(str, Enum):\n  U = ''\n  V = 'v'\nx = 2**71 * len((A.V if rare else A.U) * 1)",
    # Loops that only cut runs prolong
    "i = 0\nwhile i < 3 + 997 * rare:\n  i += 1\n  x += 1\nx = 2**71 * (x == 1000)",
    "b = Box()\nwhile b.v < 3 + 997 * rare and x == 0:\n  b.v += 1\nx = 2**71 * (b.v == 1000)",
    "xs = [0] * (1 + 19 * rare)\nwhile xs:\n  x += xs.pop() + 1\nx = 2**71 * (x == 20)",
    # Generators
    "g = (x for _ in range(1))\nx = big\nx = sum(g)",
    "def g():\n  yield 0\n  yield x\nfor y in g():\n  x = big\nx = y",
    "def g():\n  yield from [big]\nx = list(g())[0]",
    "def g():\n  if x == 0:\n    yield 0\n    yield x\nh = g()\nnext(h)\nx = big + 1\nx = next(h) - 1",
    "def g():\n  for v in xs:\n    yield v\nxs = [0, big]\nh = g()\nnext(h)\nxs = []\nx = sum(h)",
    "def g():\n  global x\n  x = big\n  yield 1\n0 in g()",
    "x = big * any(k == 2 for k in itertools.count())",
    "for i, v in enumerate(k for k in 'ab'):\n  x = i * big",
    "for u, v in zip(itertools.repeat(big), map(abs, [1])):\n  x = u * v",
    "h = iter([0, big])\nnext(h)\nx = next(h)",
    "x = max(iter([0, big]))",
    "x = list(itertools.accumulate([big, 0]))[1]",
    "x = next(filter(None, [big]), 0)",
    # Numbers
    "x = 2**71 * round(0.6 * rare)",
    "x = 2**71 * round(6 * rare, -1) // 10",
    "x = 2**71 * (1 + int(-1.5 + 0.75 * rare))",
    "x = 2**71 * math.ceil(rare / 2)",
    "x = math.isqrt(big * big)",
    "x = math.sqrt(big * big)",
    "x = 2**71 * math.log2(1 + rare)",
    "x = 2**71 * math.factorial(1 + rare) - 2**71",
    "x = 2**71 * math.comb(1 + rare, 1) - 2**71",
    "x = pow(2, 71 * rare) - 1 + rare",
    "x = min(math.inf, big)",
    "x = statistics.mean([2 * big, 0])",
    "x = 2**71 * ('a' * rare).count('a')",
    "x = 2**71 * len(''.join(['a'] * rare))",
    "x = expect(lambda r: 2**71 * r, rare)",
)

# Each of these calls the method, which leaves `big` in x.
SPECIALS = {
    "__add__": "a + 1",
    "__rmul__": "1 * a",
    "__isub__": "a -= 1",
    "__neg__": "-a",
    "__abs__": "abs(a)",
    "__int__": "int(a)",
    "__float__": "float(a)",
    "__round__": "round(a, 1)",
    "__index__": "[0, 0][a]",
    "__bool__": "any([a])",
    "__len__": "not a",
    "__call__": "a()",
    "__getitem__": "a[0]",
    "__setitem__": "a[0] = 0",
    "__delitem__": "del a[0]",
    "__contains__": "0 in a",
    "__eq__": "[[a]] == [[0]]",
    "__ne__": "a != 0",
    "__lt__": "sorted([(a,), (A(),)])",
    "__gt__": "0 < a",
}
CALLED = "class A:\n  def {}(self, *others):\n    global x\n    x = big\n    return 1\na = A()\n{}"


def assert_bounded(source: str, expected: float, tolerance: str) -> None:
    """A loop that is solved as a chain needs no bound, so it is also tried as it is written."""
    answer = weigh(source, ["--tolerance", tolerance]).answer()
    if "error_bound" not in answer:
        assert answer["queries"][0]["value"] == pytest.approx(expected, rel=1e-12)
        answer = weigh(source, ["--tolerance", tolerance, "--no-rewrite"]).answer()
    assert not [warning for warning in answer.get("warnings", []) if "no bound" in warning["message"]]
    value = answer["queries"][0]["value"]
    assert 0 < answer["error_bound"] <= float(tolerance)
    assert abs(value - expected) <= (answer["error_bound"] + 1e-12) * max(1, abs(value))


@pytest.mark.parametrize("route", [*ROUTES, *(CALLED.format(*pair) for pair in SPECIALS.items())])
def test_a_value_that_only_cut_runs_have_is_followed(route: str) -> None:
    assert_bounded(f"{START}{route}\nmean(x)", 1, "1e-3")


@pytest.mark.parametrize(
    "weighing",
    [
        "def g():\n  factor(1 + big)\n  yield 0\nlist(g())",
        "class A:\n  def __bool__(self):\n    factor(1 + big)\n    return True\nnot A()",
        "list(map(factor, [1 + big]))",
        "[0].sort(key=lambda v: factor(1 + big) or 0)",
        "functools.partial(factor, w=1 + big)()",
    ],
)
def test_a_factor_that_only_cut_runs_gain_by_is_followed(weighing: str) -> None:
    assert_bounded(f"{START}{weighing}\nmean(rare)", 1 / 2, "1e-3")


@pytest.mark.parametrize(
    "route",
    [
        "b = Box(big)\nx = getattr(b, 'V'.lower())",
        "b = Box()\nsetattr(b, 'V'.lower(), big)\nx = b.v",
        "def g(k):\n  yield big\n  if k:\n    yield from g(k - 1)\nx = max(g(1))",
        "x = big * math.gamma(1)",
        "def f(k):\n  return 2 * expect(f, k - 1) if k else 1\nx = f(71) * rare",
        "class A(Box):\n  def __lt__(self, other):\n    global x\n    x += big\n    return True\nmin(A(), A())",
    ],
)
def test_what_is_not_understood_is_right_or_warned_of(route: str) -> None:
    reply = weigh(f"{START}{route}\nmean(x)", ["--tolerance", "1e-3"])
    assert "no bound" in reply.errors + reply.output or reply.answer()["queries"][0]["value"] == pytest.approx(1, 1e-3)


@pytest.mark.parametrize(
    "growth",
    [
        "b = Box(1)\nfor _ in range(n):\n  b.v *= 3\nx = b.v",
        "def f():\n  global x\n  x = 3 * x + 1\nfor _ in range(n):\n  f()",
        "d = {0: 1}\nfor _ in range(n):\n  d.update({0: 3 * d[0]})\nx = d[0]",
        "x = math.prod(3 for _ in range(n))",
    ],
)
def test_an_infinite_mean_is_refused_however_it_grows(growth: str) -> None:
    assert weigh(f"{START}{growth}\nmean(x * (n > 40))").status == LIMIT


def trial(body: str, before: str = "") -> str:
    lines = "".join(f"  {line}\n" for line in body.split("\n"))
    return f"{START.split('class Box')[0]}{before}\ndef trial():\n{lines}query(mean(trial()))"


UNTIL_SIX = "while random.randint(1, 6) != 6:\n  "
PLAYER = "@dataclass\nclass Player:\n  name: str\n  hp: int = 3\n  log: list = field(default_factory=list)\n"
TRIALS = {
    "randint": (trial(f"n = 1\n{UNTIL_SIX}n += 1\nreturn n"), 6),
    "random": (trial("n = 0\nwhile random.random() < 0.25:\n  n += random.choice([1, 3])\nreturn n"), 2 / 3),
    "a generator of the module": (
        trial("n = 0\nwhile rng.random() < 0.5:\n  n += rng.randrange(3)\nreturn n", "rng = random.Random(1)"),
        1,
    ),
    "coupons": (
        trial("seen, n = set(), 0\nwhile len(seen) < 3:\n  seen.add(random.randrange(3))\n  n += 1\nreturn n"),
        5.5,
    ),
    "the coupons that are missing": (
        trial("s, n = set(), 0\nwhile not {'a', 'b'} <= s:\n  s |= {random.choice('ab')}\n  n += 1\nreturn n"),
        3,
    ),
    "a list of rolls": (
        trial("rolls = []\nwhile flip(0.25):\n  rolls.append(random.randint(0, 1))\nreturn len(rolls)"),
        1 / 3,
    ),
    "their sum": (
        trial("rolls = []\nwhile flip(0.25):\n  rolls.append(random.randint(0, 1))\nreturn sum(rolls)"),
        1 / 6,
    ),
    "shuffle": (trial("xs, n = [2, 1, 0], 0\nwhile xs != sorted(xs):\n  random.shuffle(xs)\n  n += 1\nreturn n"), 6),
    "a dict": (
        trial("d = {}\nwhile flip(0.5):\n  k = random.choice('ab')\n  d[k] = d.get(k, 0) + 1\nreturn sum(d.values())"),
        1,
    ),
    "a Counter": (trial("c = Counter()\nwhile flip(0.5):\n  c[random.choice('ab')] += 1\nreturn c['a']"), 1 / 2),
    "a Counter in each turn": (
        trial("n = 1\nwhile Counter(random.choices('ab', k=3)).most_common(1)[0][1] < 3:\n  n += 1\nreturn n"),
        4,
    ),
    "a defaultdict": (trial("d = defaultdict(int)\nwhile flip(0.5):\n  d[flip(0.5)] += 2\nreturn d[True]"), 1),
    "a deque": (
        trial("q, n = deque(maxlen=2), 0\nwhile list(q) != [1, 1]:\n  q.append(flip(0.5))\n  n += 1\nreturn n"),
        6,
    ),
    "a string": (
        trial("s, n = '', 0\nwhile not s.endswith('HT'):\n  s = s[-1:] + random.choice('HT')\n  n += 1\nreturn n"),
        4,
    ),
    "a class": (
        trial(
            "w = Walk()\nwhile not w.done:\n  w.step()\nreturn w.steps",
            "class Walk:\n  def __init__(self):\n    self.at = self.steps = 0\n  @property\n  def done(self):\n"
            "    return abs(self.at) == 2\n"
            "  def step(self):\n    self.at += random.choice((-1, 1))\n    self.steps += 1",
        ),
        4,
    ),
    "a dataclass": (
        trial("p, n = Player('a'), 0\nwhile p.hp > 0:\n  p.hp -= flip(0.5)\n  n += 1\nreturn n + p.hp", PLAYER),
        6,
    ),
    "an Enum": (
        trial(
            "s, n = Side.HEAD, 0\nwhile s is Side.HEAD:\n  s = random.choice(list(Side))\n  n += s.value\nreturn n",
            "class Side(Enum):\n  HEAD = 1\n  TAIL = 2",
        ),
        3,
    ),
    "a global": (trial(f"global n\n{UNTIL_SIX}n += 1\nreturn n", "n = 0"), 5),
    "a recursion": (trial("roll = random.randint(1, 6)\nreturn roll + trial() if roll == 6 else roll"), 4.2),
    "count": (trial("for n in itertools.count(1):\n  if flip(0.5):\n    return n"), 2),
    "a generator": (
        trial("return sum(rolls())", "def rolls():\n  while (roll := random.randint(0, 2)):\n    yield roll"),
        3,
    ),
    "next": (
        trial(
            "g, n = rolls(), 0\nwhile next(g):\n  n += 1\nreturn n", "def rolls():\n  while True:\n    yield flip(0.5)"
        ),
        1,
    ),
    "a list that is built again": (
        trial(
            "xs, total = [1] * 8, 0\nwhile flip(0.5):\n  new = []\n  for v in xs:\n    new.append(v)\n    total += v\n"
            "  xs = new\nreturn total"
        ),
        8,
    ),
    "geometric": (trial("return geometric(0.25)"), 4),
    "poisson": (trial("return math.floor(poisson(2)) + round(0.2)"), 2),
    "a sum over a count": (trial("return sum(random.randint(1, 3) for _ in range(poisson(2)))"), 4),
    "a root": (trial("return math.sqrt(geometric(0.5))"), sum(math.sqrt(k) / 2**k for k in range(1, 99))),
    "a logarithm": (trial("return math.log(geometric(0.5))"), sum(math.log(k) / 2**k for k in range(1, 99))),
    "a discount": (trial("return math.exp(-geometric(0.5))"), 1 / (2 * math.e - 1)),
    "something unknown aside": (trial(f"n = 0\n{UNTIL_SIX}n += math.gamma(3) > hash(1)\nreturn n"), 5),
    "a plan": (trial("n = 0\nwhile flip(0.5):\n  n += expect(lambda: random.randint(1, 2))\nreturn n"), Fraction(3, 2)),
}


@pytest.mark.parametrize("name", TRIALS)
def test_a_usual_trial_has_a_bound(name: str) -> None:
    source, expected = TRIALS[name]
    assert_bounded(source, float(expected), "1e-6")


def test_the_envelope_knows_each_special_method_that_the_machine_calls() -> None:
    """One that it did not know would be passed over in silence."""
    reader = ROOT / "src" / "read" / "wg"
    machine = "".join(path.read_text() for path in reader.glob("*.c"))
    envelope = "".join(path.read_text() for path in (reader / "envelope").glob("*.c"))
    called = set(re.findall(r'wgl_(?:try|call)_special\([^;"]*("_\w+")', machine))
    assert len(called) > 10
    assert not {name for name in called if name not in envelope}
