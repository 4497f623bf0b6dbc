"""expect(), against dynamic programmes in plain Python and closed forms."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path
from subprocess import run
from typing import Any

import pytest

from .command import WEIGH, weigh
from .judge import BAD_INPUT, IMPOSSIBLE, LIMIT

SIXTH = Fraction(1, 6)


def fractions(source: str) -> list[Fraction]:
    answer = weigh(source, ["--exact"]).answer()
    assert "warnings" not in answer
    return [Fraction(query["fraction"]) for query in answer["queries"]]


def numbers(source: str) -> list[float]:
    return [query.get("value", query.get("probability")) for query in weigh(source).answer()["queries"]]


def close(*expected: float) -> object:
    return pytest.approx(list(expected), rel=1e-11, abs=1e-13)


# ---- Games that end ----


@pytest.mark.parametrize("score", ["sum(dice)", "dice[0] == dice[-1]", "len(set(dice))"])
def test_rerolls(score: str) -> None:
    @cache
    def value(kept: tuple[int, ...], rolls: int) -> Fraction:
        total = Fraction(0)
        for new, ways in Counter(
            tuple(sorted(n)) for n in itertools.product(range(1, 7), repeat=4 - len(kept))
        ).items():
            dice = sorted(kept + new)
            holds = {hold for size in range(5) for hold in itertools.combinations(dice, size)}
            total += ways * (max(value(hold, rolls - 1) for hold in holds) if rolls > 1 else eval(score))
        return total * SIXTH ** (4 - len(kept))

    assert fractions(f"""
def play(kept, rolls):
    dice = sorted(list(kept) + [uniform(1, 7) for _ in range(4 - len(kept))])
    if rolls == 1:
        return {score}
    holds = [tuple(d for i, d in enumerate(dice) if mask >> i & 1) for mask in range(16)]
    return max(expect(play, hold, rolls - 1) for hold in holds)
mean(play((), 3))
""") == [value((), 3)]


SECRETARY = """
def see(k):
    if k > N:
        return 0
    go_on = expect(see, k + 1)
    return max(k / N, go_on) if flip(1 / k) else go_on
mean(expect(see, 1))
"""


def secretary(n: int) -> Fraction:
    value = Fraction(0)
    for k in range(n, 0, -1):
        value += (max(Fraction(k, n), value) - value) / k
    return value


def test_secretary() -> None:
    assert fractions("N = 300" + SECRETARY) == [secretary(300)]
    assert numbers("N = 1000" + SECRETARY) == close(float(secretary(1000)))


def test_a_deep_chain() -> None:
    value = 0.0
    for left in range(1, 100_001):
        value = max(value, 1 / (1 + left % 7)) / 1000 + value * 0.998
    assert numbers("""
def play(left):
    if left == 0:
        return 0
    later = expect(play, left - 1)
    return max(later, 1 / (1 + left % 7)) if flip(0.001) else later * 0.998 / 0.999
mean(expect(play, 100000))
""") == close(value)


def test_blackjack() -> None:
    cards = [min(card, 10) for card in range(1, 14)]

    def total(hard: int, ace: bool) -> int:
        return hard + 10 if ace and hard <= 11 else hard

    @cache
    def stand(mine: int, hard: int, ace: bool) -> Fraction:
        his = total(hard, ace)
        if his >= 17:
            return Fraction(1 if his > 21 else (mine > his) - (mine < his))
        return sum((stand(mine, hard + c, ace or c == 1) for c in cards), Fraction(0)) / 13

    @cache
    def best(hard: int, ace: bool, up: int) -> Fraction:
        if hard > 21:
            return Fraction(-1)
        hit = sum((best(hard + c, ace or c == 1, up) for c in cards), Fraction(0)) / 13
        return max(stand(total(hard, ace), up, up == 1), hit)

    deals = itertools.product(cards, repeat=3)
    assert fractions("""
import random
def card():
    return min(random.randint(1, 13), 10)
def total(hand):
    return sum(hand) + 10 if 1 in hand and sum(hand) <= 11 else sum(hand)
def stand(mine, up):
    hand = [up]
    while total(hand) < 17:
        hand.append(card())
    return 1 if total(hand) > 21 or mine > total(hand) else -1 if mine < total(hand) else 0
def best(hard, ace, up):
    def hit():
        c = card()
        return best(hard + c, ace or c == 1, up)
    return -1 if hard > 21 else max(expect(stand, hard + 10 * (ace and hard <= 11), up), expect(hit))
a, b = card(), card()
mean(best(a + b, a == 1 or b == 1, card()))
""") == [sum((best(a + b, 1 in (a, b), up) for a, b, up in deals), Fraction(0)) / 13**3]


@cache
def bandit(arms: tuple[tuple[int, int], ...], left: int) -> Fraction:
    best = Fraction(0)
    for i, (wins, losses) in enumerate(arms if left else ()):
        p = Fraction(wins, wins + losses)
        won, lost = ((*arms[:i], arm, *arms[i + 1 :]) for arm in ((wins + 1, losses), (wins, losses + 1)))
        best = max(best, p * (1 + bandit(won, left - 1)) + (1 - p) * bandit(lost, left - 1))
    return best


BANDITS = {
    "priors as arguments": """
def pull(arms, i, left):
    return flip(arms[i]) + best(arms, left - 1)
def best(arms, left):
    return max(expect(pull, arms, i, left) for i in range(2)) if left else 0
mean(best([beta(1, 1), beta(1, 2)], 8))
""",
    "global priors": """
arms = [beta(1, 1), beta(1, 2)]
def pull(i, left):
    return flip(arms[i]) + best(left - 1)
def best(left):
    return max(expect(pull, i, left) for i in range(2)) if left else 0
mean(best(8))
""",
    "global counts": """
counts = [[1, 1], [1, 2]]
def pull(i, left):
    won = flip(counts[i][0] / sum(counts[i]))
    counts[i][not won] += 1
    return won + best(left - 1)
def best(left):
    return max(expect(pull, i, left) for i in range(2)) if left else 0
mean(best(8))
""",
    "methods": """
class Arm:
    def __init__(self, wins, losses):
        self.wins, self.losses = wins, losses
class Casino:
    def __init__(self):
        self.arms = {"a": Arm(1, 1), "b": Arm(1, 2)}
        self.left = 8
    def pull(self, name):
        arm = self.arms[name]
        won = flip(arm.wins / (arm.wins + arm.losses))
        arm.wins += won
        arm.losses += not won
        self.left -= 1
        return won + self.best()
    def best(self):
        return max(expect(self.pull, name) for name in self.arms) if self.left else 0
casino = Casino()
mean(casino.best())
""",
}


@pytest.mark.parametrize("spelling", BANDITS)
def test_bandit(spelling: str) -> None:
    assert fractions(BANDITS[spelling]) == [bandit(((1, 1), (1, 2)), 8)]


def test_shut_the_box() -> None:
    @cache
    def chance(tiles: frozenset[int]) -> Fraction:
        if not tiles:
            return Fraction(1)
        subsets = [set(s) for size in (1, 2) for s in itertools.combinations(tiles, size)]
        rolls = (a + b for a in range(1, 7) for b in range(1, 7))
        best = (max((chance(tiles - s) for s in subsets if sum(s) == r), default=Fraction(0)) for r in rolls)
        return sum(best, Fraction(0)) / 36

    assert fractions("""
def turn(tiles):
    if not tiles:
        return 1
    roll = uniform(1, 7) + uniform(1, 7)
    moves = [{a, b} for a in tiles for b in tiles if a <= b]
    return max((expect(turn, tiles - move) for move in moves if sum(move) == roll), default=0)
mean(expect(turn, frozenset(range(1, 8))))
""") == [chance(frozenset(range(1, 8)))]


# ---- What the function reads, and what stays inside ----

EXACT: dict[str, tuple[str, list[Any]]] = {
    "Monty Hall": (
        """
def wins(door, opened):
    car = uniform(0, 3)
    observe(choice([d for d in range(3) if d != 0 and d != car]) == opened)
    return car == door
opened = uniform(1, 3)
mean(expect(wins, 3 - opened, opened))
mean(opened)
""",
        ["2/3", "3/2"],
    ),
    "factors": ("def f():\n  x = uniform(1, 4)\n  factor(x)\n  return x\nmean(expect(f))", ["7/3"]),
    "a built-in": ("n = uniform(1, 4)\nmean(expect(uniform, 0, n) ** 2)", ["5/12"]),
    "a random function": ("f = choice([lambda: flip(0.5), lambda: uniform(0, 5)])\nmean(expect(f) ** 2)", ["17/8"]),
    "a random global": ("p = choice([0.1, 0.5])\nmean(expect(lambda: flip(p)) ** 2)", ["13/100"]),
    "a random default": (
        "p = choice([0.1, 0.5])\ndef f(q=p):\n  return flip(q)\nmean(expect(lambda: f()) ** 2)",
        ["13/100"],
    ),
    "a global that changes": ("def f():\n  return uniform(0, n)\nfor n in (3, 5, 3):\n  mean(expect(f))", [1, 2, 1]),
    "a list that changes": (
        "xs = [[1, 3]]\ndef g():\n  return xs[0]\nf = lambda: choice(g())\n"
        "mean(expect(f))\nxs[0].append(8)\nmean(expect(f))",
        [2, 4],
    ),
    "a list that changes in one arm": (
        "xs = [1, 3]\nf = lambda: choice(xs)\nif flip(0.5):\n  xs[0] = 5\n  a = expect(f)\nelse:\n  a = expect(f)\n"
        "mean(a * expect(f))",
        [10],
    ),
    "a class attribute that changes": (
        "class A:\n  n = 3\nf = lambda: uniform(0, A.n)\nmean(expect(f))\nA.n = 5\nmean(expect(f))\n"
        "A.n = choice([1, 7])\nmean(expect(f) ** 2)",
        [1, 2, "9/2"],
    ),
    "a nonlocal that changes": (
        "def make():\n  n = 1\n  def up():\n    nonlocal n\n    n += 2\n  return up, lambda: uniform(0, n)\n"
        "up, f = make()\nmean(expect(f))\nup()\nmean(expect(f))",
        [0, 1],
    ),
    "a write to a global is undone": (
        "n = 0\ndef f(k):\n  global n\n  n += flip(0.5)\n  return expect(f, k - 1) if k else n * n\n"
        "mean(expect(f, 2))\nmean(n)",
        [3, 0],
    ),
    "a write to a list is undone": (
        "deck = [1, 2, 6]\ndef f(k):\n  return deck.pop(uniform(0, len(deck))) * (expect(f, k - 1) if k else 1)\n"
        "mean(expect(f, 1))\nmean(sum(deck))",
        ["20/3", 9],
    ),
    "a write to a dict is undone": (
        "urn = {'a': 2, 'b': 1}\ndef f(k):\n  c = choice(list(urn), list(urn.values()))\n  urn[c] -= 1\n"
        "  return (c == 'a') * (expect(f, k - 1) if k else 1)\nmean(expect(f, 1))\nmean(urn['a'])",
        ["1/3", 2],
    ),
    "a write in a run that is dropped": (
        "xs = [1]\ndef f(k):\n  if flip(0.5):\n    xs.extend([5] * 99)\n    observe(False)\n  return k + sum(xs)\n"
        "mean(expect(f, uniform(0, 9)))\nif flip(0.5):\n  xs.append(2)\nmean(sum(xs))",
        [5, 2],
    ),
    "an argument that is a global too": (
        "xs = [0]\ndef f(ys):\n  ys[0] = 4\n  return xs[0]\nmean(expect(f, xs))\nmean(xs[0])",
        [4, 0],
    ),
    "one list twice": (
        "def f(a, b):\n  a.append(1)\n  return len(b)\nxs = []\nmean(expect(f, xs, xs))\nmean(expect(f, [], []))",
        [1, 0],
    ),
    "the identity of a function": (
        "def g():\n  pass\ndef f(h):\n  return h == g\nmean(expect(f, g))\nmean(expect(lambda: expect(f, g)))",
        [1, 1],
    ),
    "strings and None": (
        "def f(s):\n  return 0 if s is None else len(s) if len(s) > 2 else expect(f, s + choice(['x', 'yyy']))\n"
        "mean(expect(f, choice(['a', None])))\nmean(choice(['ax', 'b']) == 'a' + 'x')",
        [2, "1/2"],
    ),
    "a tuple of random length": (
        "xs = tuple(x for x in (1, 2, 4) if flip(0.5))\nmean(expect(lambda t: choice(t) if t else 0, xs))",
        ["49/24"],
    ),
    "a list of random length": (
        "xs = [x for x in (1, 2, 4) if flip(0.5)]\nmean(expect(lambda: choice(xs) if xs else 0))",
        ["49/24"],
    ),
    "random keys": (
        "d = {}\nfor _ in range(2):\n  d[uniform(0, 3)] = 1\nmean(expect(lambda: list(d)[0] * len(d)))",
        ["5/3"],
    ),
    "values far apart": ("x = choice([1 / 3, 10**30, -7])\nmean(expect(lambda y: y + flip(0.5), x) - x)", ["1/2"]),
    "values that no run takes": ("x = 2 * uniform(0, 3)\nmean(expect(lambda y: 3 / (y - 1), x))", ["1/3"]),
    "values that evidence rules out": (
        "def f(n):\n  return 1 if n == 0 else expect(f, n - 2)\n"
        "x = uniform(0, 9)\nobserve(x % 2 == 0)\nmean(expect(f, x))",
        [1],
    ),
    "a call that no run makes": (
        "def f(n):\n  x = 2 * uniform(0, 3)\n  return expect(f, n + 1) if x == 1 + 2 * flip(0.5) else x\n"
        "mean(expect(f, 0))",
        [2],
    ),
    "a loop with a bound": (
        "def f():\n  n = 0\n  while n < 40 and flip(0.5):\n    n += 1\n  return n\nmean(expect(f))",
        [1 - Fraction(1, 2**40)],
    ),
    "too wide to push forward": (
        "def f():\n  x = uniform(0, 10**12)\n  observe(x >= 10**11)\n  return x\nmean(expect(f))",
        [Fraction(10**12 - 1 + 10**11, 2)],
    ),
    "arguments too wide to push forward": ("mean(expect(flip, (uniform(0, 10**12) % 4) / 4) ** 2)", ["7/32"]),
}


@pytest.mark.parametrize("name", EXACT)
def test_exact(name: str) -> None:
    source, expected = EXACT[name]
    assert fractions(source) == [Fraction(value) for value in expected]


# ---- Fixed points and loops ----


def test_pig() -> None:
    goal = 20
    wins = {(i, j, k): 0.0 for i in range(goal) for j in range(goal) for k in range(goal - i)}
    for total in range(2 * goal, -1, -1):
        part = [state for state in reversed(wins) if state[0] + state[1] == total]
        for _ in range(80):
            for i, j, k in part:
                roll = (1 - wins[j, i, 0] + sum(wins.get((i, j, k + d), 1) for d in range(2, 7))) / 6
                wins[i, j, k] = max(roll, 1 - wins[j, i + k, 0] if k else 0)
    assert numbers(f"""
def win(me, you, turn):
    if me + turn >= {goal}:
        return 1
    def roll():
        d = uniform(1, 7)
        return 1 - expect(win, you, me, 0) if d == 1 else expect(win, me, you, turn + d)
    return max(expect(roll), 1 - expect(win, you, me + turn, 0) if turn else 0)
mean(win(0, 0, 0))
""") == close(wins[0, 0, 0])


def test_gambler() -> None:
    """Bold play is best in an unfair game.  A stake of 0 makes the equations hold of too high a value as well."""

    def bold(money: int, depth: int = 80) -> float:
        if money in (0, 100) or depth == 0:
            return money / 100
        return 0.4 * bold(2 * money, depth - 1) if money < 50 else 0.4 + 0.6 * bold(2 * money - 100, depth - 1)

    assert numbers("""
def bet(money, stake):
    return expect(best, money + stake if flip(0.4) else money - stake)
def best(money):
    if money in (0, 100):
        return money == 100
    return max(expect(bet, money, stake) for stake in range(min(money, 100 - money) + 1))
mean(best(67))
mean(best(1))
query(expect(bet, 51, 1) == expect(bet, 51, 49))
""") == close(bold(67), bold(1), 1)


CHOOSERS = {
    "max": "return pick([expect(act, s, a) for a in range(len(moves[s]))])",
    "if": """best = None
    for a in range(len(moves[s])):
        v = expect(act, s, a)
        if best is None or pick(v, best) != best:
            best = v
    return best""",
    "key": "return act(s, pick(range(len(moves[s])), key=lambda a: expect(act, s, a)))",
}


@pytest.mark.parametrize("seed", range(30))
def test_random_decision_processes(seed: int) -> None:
    """In half of them every other state belongs to an opponent."""
    rng = random.Random(seed)
    size = rng.randint(2, 25)
    moves = [
        [(rng.randint(-9, 9), rng.choices(range(size), k=rng.randint(1, 3))) for _ in range(rng.randint(1, 3))]
        for _ in range(size)
    ]
    opposed = seed % 2
    values = [0.0] * size
    for _ in range(400):
        for s in range(size):
            worths = [reward + 0.9 * sum(values[t] for t in targets) / len(targets) for reward, targets in moves[s]]
            values[s] = min(worths) if opposed and s % 2 else max(worths)
    assert numbers(f"""
moves = {moves}
def act(s, a):
    reward, targets = moves[s][a]
    return reward + (expect(value, choice(targets)) if flip(0.9) else 0)
def value(s):
    pick = min if {opposed} and s % 2 else max
    {list(CHOOSERS.values())[seed % 3]}
for s in range({size}):
    mean(expect(value, s))
""") == close(*values)


def test_inventory() -> None:
    demand = [math.exp(-3) * 3**k / math.factorial(k) for k in range(12)]
    values = [0.0] * 13
    for _ in range(700):
        after = [
            sum(p * (5 * k + 0.95 * values[n - k]) for k, p in enumerate(demand[:n]))
            + (1 - sum(demand[:n])) * (5 * n + 0.95 * values[0])
            for n in range(13)
        ]
        values = [max(after[n] - 2 * (n - s) - 4 * (n > s) for n in range(s, 13)) for s in range(13)]
    assert numbers("""
def order(stock, more):
    sold = min(stock + more, poisson(3))
    return 5 * sold - 2 * more - 4 * (more > 0) + 0.95 * expect(value, stock + more - sold)
def value(stock):
    return max(expect(order, stock, more) for more in range(13 - stock))
mean(value(0))
""") == close(values[0])


SIX = "def f():\n  return 1 if uniform(1, 7) == 6 else 1 + expect(f)\n"
LOOP = "def f():\n  n = 1\n  while uniform(1, 7) != 6:\n    n += 1\n  return n\n"

LIMITS = {
    "until a six": (SIX + "mean(expect(f) == 6)", 1),
    "a loop until a six": (LOOP + "mean(expect(f) == 6)", 1),
    "a recursion until a six": ("def f():\n  return 1 if flip(1 / 6) else 1 + f()\nmean(expect(f))", 6),
    "evidence in a loop": (
        "def f():\n  n = 1\n  while (d := uniform(1, 7)) != 6:\n    observe(d % 2 == 0)\n    n += 1\n  return n\n"
        "mean(expect(f))",
        1.5,
    ),
    "a result that grows fast": ("mean(expect(lambda: 1.5 ** geometric(0.5)))", 3),
    "an endless draw": ("mean(expect(lambda rate: poisson(rate) ** 2, choice([1, 20])))", 211),
    "a rare end": ("def f():\n  return 1 if flip(1e-6) else 1 + expect(f)\nmean(expect(f))", 1e6),
    "a long walk": (
        "def f(x):\n  return 0 if x in (0, 2000) else 1 + expect(f, x + choice([-1, 1]))\nmean(expect(f, 700))",
        700 * 1300,
    ),
    "a tiny chance": (
        "def f(x):\n  return x == 200 if x in (0, 200) else expect(f, x + (1 if flip(1 / 3) else -1))\n"
        "mean(expect(f, 1) * 2**200)",
        1,
    ),
    "extinction": ("def f():\n  return expect(f) ** choice([0, 2], [1, 3])\nmean(expect(f))", 1 / 3),
    "a trap": (
        "def f(s):\n  return 1 if s == 0 else expect(f, 1 if s == 1 else uniform(0, 3))\nmean(expect(f, 2))",
        0.5,
    ),
    "a costly way round": (
        "def f():\n  return min(1 + expect(f), 1000 if flip(0.5) else 10)\nmean(expect(f))",
        11,
    ),
    "an assertion that holds in the end": (
        "def f():\n  p = expect(f)\n  assert 0.4 < p < 0.6\n  return p / 2 + 0.25\nmean(expect(f))",
        0.5,
    ),
    "a tie by two routes": (
        "def f(n, order):\n  return 0.7 if n == 0 else expect(f, n - 1, order) * (0.3, 0.77, 0.913)[order * n % 3]\n"
        "mean(expect(f, 300, 1) == expect(f, 300, 2))",
        1,
    ),
    "a policy played out": (
        "def f(n):\n  return max(uniform(1, 7), expect(f, n - 1)) if n else 0\n"
        "for left in (2, 1, 0):\n  d = uniform(1, 7)\n  if d > expect(f, left):\n    break\nmean(d)",
        14 / 3,
    ),
}


@pytest.mark.parametrize("name", LIMITS)
def test_limits(name: str) -> None:
    source, expected = LIMITS[name]
    assert numbers(source) == close(expected)


@pytest.mark.parametrize("source", [SIX, LOOP])
def test_fractions_are_said_not_to_be_exact(source: str) -> None:
    (warning,) = weigh(source + "mean(expect(f))\nmean(1 + expect(f))", ["--exact"]).answer()["warnings"]
    assert "not exact" in warning["message"]


# ---- Errors ----

ERRORS = {
    "an error inside": ("def f(n):\n  return 1 / uniform(0, n)\nmean(expect(f, 3))", BAD_INPUT, 2, "division by zero"),
    "an error far inside": (
        "def f(n):\n  assert n != 700\n  return expect(f, n + 1)\nmean(expect(f, 0))",
        BAD_INPUT,
        2,
        "assertion fails",
    ),
    "an error in a wide graph": (
        "def f():\n  return 1 / (uniform(0, 10**12) != 5)\nmean(expect(f))",
        BAD_INPUT,
        2,
        "division by zero",
    ),
    "an error at the fixed point": (
        "def f():\n  p = expect(f)\n  if flip(0.5):\n    assert p < 0.1\n  return p / 2 + 0.25\nmean(expect(f))",
        BAD_INPUT,
        4,
        "assertion fails",
    ),
    "impossible evidence": (
        "def f():\n  x = 2 * uniform(0, 3)\n  observe(x == 3)\n  return x\nmean(expect(f))",
        IMPOSSIBLE,
        3,
        "impossible",
    ),
    "no number": ("def f():\n  pass\nmean(expect(f))", BAD_INPUT, 3, "must be a number, not None"),
    "no function": ("mean(expect(uniform(1, 7)))", BAD_INPUT, 1, "takes a function"),
    "a query inside": ("def f():\n  query(1)\n  return 1\nmean(expect(f))", BAD_INPUT, 2, "may not be inside"),
    "an iterator": ("xs = zip([1], [2])\nmean(expect(lambda: len(list(xs))))", BAD_INPUT, 2, "an iterator"),
    "a memory of its own": (
        "seen = {}\ndef f(n):\n  seen[n] = 1\n  return 1\nmean(expect(f, 1))",
        BAD_INPUT,
        5,
        "remembers them itself",
    ),
    "a game without end": ("def f():\n  return 1 + expect(f)\nmean(expect(f))", LIMIT, 3, "without bound"),
    "a stake that doubles": ("def f():\n  return 1 + 2 * expect(f)\nmean(expect(f))", LIMIT, 3, "without bound"),
    "St Petersburg": (
        "def f():\n  return 2 if flip(0.5) else 2 * expect(f)\nmean(expect(f))",
        LIMIT,
        3,
        "without bound",
    ),
    "St Petersburg as a loop": (
        "def f():\n  x = 1\n  while flip(0.5):\n    x *= 2\n  return x\nmean(expect(f))",
        LIMIT,
        3,
        "still inside",
    ),
    "a loop without end": (
        "def f():\n  while flip(0.5) or True:\n    return 1 // 0\nmean(expect(f))",
        BAD_INPUT,
        3,
        "zero",
    ),
    "a seesaw": ("def f():\n  return 1 - expect(f)\nmean(expect(f))", LIMIT, 3, "does not settle"),
    "rounding an unknown": ("def f():\n  return expect(f) // 2\nmean(expect(f))", BAD_INPUT, 2, "depends on itself"),
    "an unknown chance": ("def f():\n  return flip(expect(f) / 2)\nmean(expect(f))", BAD_INPUT, 2, "depends on itself"),
}


@pytest.mark.parametrize("name", ERRORS)
def test_errors(name: str) -> None:
    source, status, line, words = ERRORS[name]
    reply = weigh(source)
    assert (reply.status, reply.place()[0]) == (status, line), reply.errors
    assert words in reply.message()


@pytest.mark.parametrize(
    "source",
    ["p = param('p', 0.5)\nquery(expect(flip, p) > 0.3)", "query(expect(lambda: flip(param('p', 0.5))) > 0.3)"],
)
def test_a_compiled_param_is_refused(source: str, tmp_path: Path) -> None:
    assert numbers(source) == [1]
    command = [WEIGH, "compile", "-", "--format", "wg", "-o", str(tmp_path / "model.wgc")]
    done = run(command, input=source, capture_output=True, text=True, check=False)
    assert done.returncode == BAD_INPUT
    assert "expect() cannot" in done.stderr
