"""How simulations draw and keep things when they have only Python's own modules, against closed forms and CPython."""

import math
from typing import Any

import pytest

from .command import weigh
from .compare import assert_agrees

IMPORTS = "import math\nimport random\n"


def distribution(source: str) -> dict[Any, float]:
    (query,) = weigh(IMPORTS + source).answer()["queries"]
    if "distribution" not in query:
        return {True: query["probability"]}
    return {str(row["value"]): row["probability"] for row in query["distribution"]}


POISSON_SAMPLERS = {
    "a product, tested first": """
    limit, count, product = math.exp(-rate), 0, 1.0
    while product > limit:
        count += 1
        product *= random.random()
    return count - 1""",
    "a product, tested last": """
    count, product = 0, 2 * random.random()
    while True:
        if product <= 2 * math.exp(-rate):
            return count
        product = random.random() * product
        count += 1""",
    "running totals": """
    real, count = random.random(), 0
    term = total = math.exp(-rate)
    while real > total:
        count += 1
        term *= rate / count
        total += term
    return count""",
}


@pytest.mark.parametrize("rates", [[0.1], [12], [0.5, 3]])
@pytest.mark.parametrize("name", POISSON_SAMPLERS)
def test_a_poisson_count_from_random(name: str, rates: list[float]) -> None:
    calls = " if flip(0.5) else ".join(f"draw({rate})" for rate in rates)
    call = f"draw(choice({rates}))" if "product" in name else calls
    found = distribution(f"def draw(rate):{POISSON_SAMPLERS[name]}\nquery({call})")
    for count in range(30):
        expected = sum(math.exp(-rate) * rate**count / math.factorial(count) for rate in rates) / len(rates)
        assert found.get(str(count), 0) == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("event", "probability"),
    [
        ("x < y < z", 1 / 6),
        ("max(x, y, z) == y", 1 / 3),
        ("x < 0.3 and y > x", 0.3 - 0.3**2 / 2),
        ("y > x and x < 0.3", 0.3 - 0.3**2 / 2),
        ("x + y + z < 1", 1 / 6),
        ("2 * x - y > 1", 1 / 4),
        ("int(x + y) == 1 and x <= y", 1 / 4),
        ("min(x, y) < 0.5", 3 / 4),
        ("x * y * z < 0.25", (1 + math.log(4) + math.log(4) ** 2 / 2) / 4),
        ("sorted('abc', key=lambda c: (c == 'a', random.random()))[0] == 'b'", 1 / 2),
    ],
)
def test_reals_that_meet_one_another(event: str, probability: float) -> None:
    source = f"x, y, z = [random.random() for _ in range(3)]\nquery({event})"
    assert distribution(source)[True] == pytest.approx(probability, rel=1e-12)


GROWTH = [
    "s += random.choice('HT')",
    "s = s + random.choice('HT')",
    "if random.random() < 0.5:\n        s += 'H'\n    else:\n        s += 'T'",
]


@pytest.mark.parametrize("growth", GROWTH)
def test_penneys_game_on_a_string_that_grows(growth: str) -> None:
    source = f"s = ''\nwhile not s.endswith(('HHT', 'THH')):\n    {growth}\nquery(s[-3:] == 'THH')"
    assert distribution(source)[True] == pytest.approx(3 / 4)


def test_the_wait_for_a_pattern_anywhere_in_a_string() -> None:
    found = distribution(f"s = ''\nwhile 'HTH' not in s:\n    {GROWTH[0]}\nquery(len(s))")
    assert sum(int(length) * probability for length, probability in found.items()) == pytest.approx(10)


def test_a_deck_that_is_shuffled_again_under_a_random_condition() -> None:
    source = """
deck = list(range(52))
for tries in range(3):
    random.shuffle(deck)
    if deck[0] < 13 and deck[-1] < 13:
        break
query(deck[0] < 13 and deck[-1] < 13)"""
    assert distribution(source)[True] == pytest.approx(1 - (1 - 13 * 12 / (52 * 51)) ** 3)


PROGRAMS = {
    "a shuffle that an alias sees": """
deck = [1, 2, 3]
other = [4, 5, 6]
seen = deck if flip(0.5) else other
first = seen[0]
for _ in range(2):
    if flip(0.5):
        random.shuffle(deck)
        first += seen.pop()
    elif flip(0.5):
        deck.append(7)
query((first, deck, seen))""",
    "a shuffle after a write in the same arm": """
deck = [1, 2, 3]
if flip(0.5):
    deck[0] = 5
    if flip(0.5):
        random.shuffle(deck)
else:
    random.shuffle(deck)
    deck[1] = 6
query(deck)""",
    "a string that grows in some runs": """
s = ''
for c in 'abcd':
    if flip(0.5):
        s += c * uniform(1, 3)
query((s, len(s), s.title(), s in ('a', 'ab'), {'ab': 1}.get(s), s[1:], s or 'none'))""",
    "members that are strings": """
from abc import ABC
from enum import Enum, StrEnum, auto
class Suit(str, Enum):
    SPADES = 's'
    HEARTS = 'hh'
class Way(StrEnum):
    UP = auto()
    DOWN = auto()
class Base:
    k = 2
class Below(Base, ABC):
    pass
suit, way = choice(list(Suit)), choice(list(Way))
query((suit == 's', suit + '!', len(suit), suit.upper(), {'s': 1}.get(suit), isinstance(suit, str), suit < 'i'))
query((f'{way}', way.name, Way('up') is way, Below.k))""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_it_runs_as_in_python(name: str) -> None:
    assert_agrees(IMPORTS + PROGRAMS[name], ["--exact"])


def test_a_dict_is_shown_as_sorted_pairs() -> None:
    assert distribution("query({3: 'a', choice([1, 3]): 'b'})") == {"[[1, 'b'], [3, 'a']]": 0.5, "[[3, 'b']]": 0.5}


def test_infinity_is_shown_as_text() -> None:
    assert distribution("query(min(math.inf, choice([2, math.inf])))") == {"2": 0.5, "inf": 0.5}
