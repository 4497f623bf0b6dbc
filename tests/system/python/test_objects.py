"""Ordinary Python in and around decorated functions.  CPython is the judge."""

import abc
import collections
import dataclasses
import enum
import functools
import itertools as it
import math
import operator
import random as rnd
import sys
import types
from collections import Counter, deque
from collections.abc import Iterator
from fractions import Fraction
from math import exp
from random import randint as roll
from typing import Any, NamedTuple

import pytest
import weigh
from weigh import choice, flip, query, uniform

from python.replay import answer_of, check, line_of, refusal_of

calls = others = 0
double: Any
triple: Any
double, triple = (lambda x: 2 * x), (lambda x, by=3: by * x)
SHARED = [1]
NESTED = {"a": SHARED, "b": SHARED}


class Suit(enum.Enum):
    HEARTS = enum.auto()
    SPADES = enum.auto()

    @property
    def is_red(self) -> bool:
        return self is Suit.HEARTS


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 5


class Card(NamedTuple):
    rank: int
    suit: Suit = Suit.SPADES

    def points(self) -> int:
        return self.rank * (2 if self.suit.is_red else 1)


Point = collections.namedtuple("Point", ["x", "y"])


@dataclasses.dataclass(frozen=True, order=True)
class Weapon:
    die: int
    name: str = "club"


class Being(abc.ABC):
    made = 0

    def __init__(self, hp: int) -> None:
        self.hp, self.__luck = hp, 1
        self.log = sys.stderr
        Being.made += 1

    @abc.abstractmethod
    def damage(self) -> int: ...

    def hit(self, other: "Being") -> None:
        other.hp -= self.damage() + self.__luck

    def save(self) -> None:
        with open("never") as file:
            file.read()


class Fighter(Being):
    def __init__(self, hp: int, weapon: Weapon) -> None:
        super().__init__(hp)
        self.weapon = weapon
        self.rival: Any = None

    def damage(self) -> int:
        return uniform(0, self.weapon.die)

    @property
    def swing(self) -> int:
        return self.damage()

    @classmethod
    def novice(cls) -> "Fighter":
        return cls(3, Weapon(2))

    @staticmethod
    def bonus() -> int:
        return 4


@dataclasses.dataclass
class Shop:
    stock: int = 2
    sold: list[int] = dataclasses.field(default_factory=list)

    def __post_init__(self) -> None:
        self.stock *= 2


def counted(function: Any) -> Any:
    @functools.wraps(function)
    def wrapper(*arguments: Any, **named: Any) -> Any:
        global calls
        calls += 1
        return function(*arguments, **named)

    return wrapper


@counted
def total(first: int, /, *rest: int, scale: int = 1, **more: int) -> int:
    return scale * (first + sum(rest) + sum(more.values()))


@functools.cache
def ways(n: int) -> int:
    return 1 if n < 2 else ways(n - 1) + ways(n - 2)


def until_heads(most: int) -> Iterator[int]:
    for turn in range(most):
        yield turn
        if flip(0.5):
            return


def functions() -> Any:
    x = uniform(0, 3)
    return double(x), triple(x), (lambda: x + 1)(), total(x, 2, 3, scale=2, extra=1), ways(30), sum(until_heads(3))


def variables_outside() -> Any:
    global calls
    calls = seen = 0

    def bump() -> None:
        nonlocal seen
        seen += 1

    for _ in range(2):
        if flip(0.5):
            bump()
            total(1)
    return calls, others, seen


def patterns() -> Any:
    subjects: list[Any] = [Card(1), Card(2, Suit.HEARTS), Point(0, 7)]
    match choice(subjects):
        case Card(rank, Suit.HEARTS):
            return rank * 10
        case Point(y=y):
            return y
        case other:
            return other.points()


def classes_outside() -> Any:
    a, b, shop = Fighter.novice(), Fighter(5, max(Weapon(1), Weapon(3))), Shop()
    b.hit(a)
    shop.sold.append(Fighter.bonus())
    return a.hp, isinstance(a, Being), shop == Shop(2, [4]), [s.name for s in Suit], Suit(2).is_red, Level.HIGH + 1


def classes_inside() -> Any:
    import heapq
    from dataclasses import dataclass

    @dataclass
    class Job:
        length: int

    class Urgent(Job):
        def __init__(self) -> None:
            super().__init__(uniform(0, 3))

    return heapq.nsmallest(1, [Urgent().length, Job(1).length])


def modules() -> Any:
    hand = Counter(uniform(0, 2) for _ in range(3))
    pairs = list(it.combinations(range(3), 2))
    return max(hand.values()), flip(exp(-1)), math.floor(math.pi), functools.reduce(operator.mul, choice(pairs))


@pytest.mark.parametrize("function", [functions, variables_outside, patterns, classes_outside, classes_inside, modules])
def test_it_means_what_it_means_in_python(function: Any) -> None:
    check(function)


def test_objects_are_arguments() -> None:
    def duel(a: Fighter, b: Fighter, cards: list[Card], suit: Suit, settings: Any) -> Any:
        a.hit(a.rival)
        settings.rounds += 1
        return b.hp, b.rival.swing + b.rival.swing, choice(cards).points(), suit.is_red, settings.rounds

    a, b = Fighter(5, Weapon(2)), Fighter(6, Weapon(3))
    a.rival, b.rival, a.log, b.log = b, a, None, None
    check(duel, a, b, [Card(3, Suit.HEARTS), Card(4)], Suit.HEARTS, types.SimpleNamespace(rounds=1))


def test_containers_are_arguments() -> None:
    def uses(faces: set[int], bag: Counter[str], line: deque[int], lists: Any, share: Fraction, pick: Any) -> Any:
        x = uniform(0, 4)
        line.append(x)
        lists[x % 2].append(x)
        return x in faces, len(faces | {x}), bag["z"], bag.total(), list(line), len(lists[1]), flip(share), pick([x, 9])

    lists = collections.defaultdict(list, {1: [5]})
    check(uses, {1, 2}, Counter("aab"), deque([7, 8], 2), lists, Fraction(1, 3), operator.itemgetter(0))


def test_what_is_outside_is_copied_with_its_aliases() -> None:
    knight, ogre = Fighter(5, Weapon(2)), Fighter(6, Weapon(1))
    strike, count = functools.partial(ogre.hit, knight), 0

    def bump() -> None:
        nonlocal count
        count += 1

    def changes() -> Any:
        NESTED["a"].append(2)
        strike()
        bump()
        return len(SHARED), len(NESTED["b"]), knight.hp, count, knight.swing - knight.swing

    assert answer_of(changes) == {(2, 2, 4, 1, -1): 0.25, (2, 2, 4, 1, 0): 0.5, (2, 2, 4, 1, 1): 0.25}
    assert (SHARED, knight.hp, count) == ([1], 5, 0)


def test_an_attribute_that_is_computed_or_changed_is_no_constant() -> None:
    class Coin:
        def __get__(self, instance: object, owner: type) -> int:
            return uniform(0, 2)

    class Base:
        level = 0

    class Table(Base):
        coin = Coin()

        def __getattr__(self, name: str) -> int:
            if name != "die":
                raise AttributeError(name)
            return uniform(0, 3)

        @functools.cached_property
        def once(self) -> int:
            return uniform(0, 2)

    table, alias = Table(), ways.__wrapped__

    def reads() -> Any:
        fresh = Table()
        return table.coin + table.coin, table.die - table.die, fresh.once + fresh.once, alias.__name__

    def changes_the_base() -> Any:
        Base.level = uniform(0, 2)
        return table.level

    check(reads)
    check(changes_the_base)


def test_the_random_module_under_any_name() -> None:
    source = rnd.Random(5)
    pick = source.choice

    def draws(given: rnd.Random) -> None:
        query(
            roll(1, 2) + source.randrange(2) + pick([0, 1]) + (given.random() < 0.5) + rnd.Random(1).getrandbits(1), "n"
        )
        query(rnd.random() < 0.25)

    answer = weigh.model(draws)(rnd.Random()).run(exact=True)
    assert answer == {"n": {k + 1: Fraction(math.comb(5, k), 32) for k in range(6)}, "rnd.random() < 0.25": 0.25}


def test_counts_samples_and_expect_are_exported() -> None:
    def best(rolls: int) -> float:
        die = uniform(1, 7)
        return die if rolls == 1 else max(die, weigh.expect(best, rolls - 1))

    @weigh.model
    def means() -> None:
        for i, x in enumerate([weigh.poisson(2), weigh.geometric(0.5), weigh.negative_binomial(2, 0.5), best(2)]):
            weigh.mean(x, f"a{i}")
        picks = [weigh.hypergeometric(2, 2, 2), weigh.multinomial(3, [1, 2])[0], sum(weigh.sample([0, 1, 2], 1))]
        weigh.mean(sum(picks) + weigh.shuffled([0, 2])[0], "b")

    assert list(means().run().values()) == pytest.approx([2, 2, 2, 4.25, 4])
    with pytest.raises(weigh.UsageError, match="decorated"):
        weigh.poisson(1)


def test_errors_point_at_the_users_line() -> None:
    knight = Fighter(5, Weapon(0))

    def uses_a_file() -> Any:
        return knight.swing if knight.hp < 0 else knight.log.write("a")  # here

    def calls_a_module() -> Any:
        return sys.getrecursionlimit()  # here

    def fails_in_the_library() -> Any:
        return roll(3, 1)  # here

    def draws_a_real() -> Any:
        return rnd.gauss(0, 1)  # here

    assert "knight.log" in refusal_of(uses_a_file)
    for body in (calls_a_module, fails_in_the_library, draws_a_real):
        assert refusal_of(body)

    def calls_it(function: Any) -> Any:
        return function()

    halves = [None, lambda: 1 // uniform(0, 2)]
    for function, line in ((knight.damage, line_of(Fighter.damage, "uniform")), (halves[1], line_of(halves[1], "//"))):
        with pytest.raises(weigh.InputError) as caught:
            weigh.model(calls_it)(function).run()
        assert (caught.value.file, caught.value.line) == (__file__, line)
