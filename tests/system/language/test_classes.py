"""Classes, functions, generators and `match`, on random values, as CPython runs them."""

import pytest

from .compare import assert_agrees

PRELUDE = "a = uniform(0, 3)\nb = uniform(1, 4)\nc = flip(0.3)\n"

CLASSES = {
    "attributes set under a condition": """
class Box:
    size = 1
    def grow(self, by=1):
        self.size += by
        return self
x, y = Box(), Box()
if c:
    x.grow(a).grow()
    y.label = 'big'
query((x.size, y.size, Box.size, getattr(y, 'label', None), hasattr(y, 'label')))""",
    "a random one of several objects": """
class Player:
    count = 0
    def __init__(self, name):
        self.name, self.score, self.cards = name, 0, []
        Player.count += 1
players = [Player(name) for name in 'xyz']
for turn in range(3):
    one = choice(players)
    one.score += turn
    one.cards.append(b)
best = max(players, key=lambda p: p.score)
query((best.name, best is players[0], best in players[1:], players.index(best), best.cards, Player.count))""",
    "inheritance and super": """
class Animal:
    def __init__(self, legs):
        self.legs = legs
        super().__init__()
    def sound(self):
        return 'quiet'
    def describe(self):
        return f'{type(self).__name__} {self.sound()} {self.legs}'
class Dog(Animal):
    def __init__(self):
        super().__init__(4)
    def sound(self):
        return 'not ' + super().sound()
pet = Dog() if c else Animal(a)
query((pet.describe(), isinstance(pet, Dog), isinstance(pet, (int, Animal)), issubclass(type(pet), Dog)))""",
    "properties and other descriptors": """
class Tank:
    def __init__(self):
        self._level = 0
    @property
    def level(self):
        return self._level
    @level.setter
    def level(self, value):
        self._level = min(value, 4)
    @staticmethod
    def double(x):
        return 2 * x
    @classmethod
    def full(cls):
        made = cls()
        made.level = 9
        return made
t = Tank.full() if c else Tank()
t.level += t.double(a) + Tank.double(b) - 3
query(t.level)""",
    "operators": """
class V:
    def __init__(self, x):
        self.x = x
    def __add__(self, other):
        return V(self.x + other.x)
    def __radd__(self, other):
        return V(self.x + other)
    def __mul__(self, k):
        return V(self.x * k) if isinstance(k, int) else NotImplemented
    def __neg__(self):
        return V(-self.x)
    def __abs__(self):
        return abs(self.x)
    def __eq__(self, other):
        return isinstance(other, V) and self.x == other.x
    def __hash__(self):
        return hash(self.x)
    def __lt__(self, other):
        return self.x < other.x
    def __bool__(self):
        return self.x > 0
    def __call__(self, k):
        return self.x + k
    def __repr__(self):
        return f'V({self.x})'
vs = [V(a), V(b), -V(1) * 2]
query((sum(vs).x, max(vs).x, [v.x for v in sorted(vs)], V(a) == V(b), V(a) != 1, V(2) in vs, V(a) > V(1)))
query((bool(vs[0]), abs(vs[2]), vs[0](b), len({V(a), V(b), V(1)}), str(vs[0]), f'{vs[:2]}'))""",
    "containers": """
class Bag:
    def __init__(self):
        self.items = [0, 0, 0]
    def __len__(self):
        return sum(self.items)
    def __getitem__(self, i):
        return self.items[i]
    def __setitem__(self, i, x):
        self.items[i] = x
    def __contains__(self, x):
        return x in self.items
    def __iter__(self):
        yield from self.items
bag = Bag()
bag[a] += b
query((len(bag), bag[1], 2 in bag, list(bag), [*bag], max(bag), bool(bag)))""",
    "a class of lists": """
class Hand(list):
    def value(self):
        return sum(self)
hand = Hand([a])
if c:
    hand.append(b)
other = Hand() if a == 0 else hand
query((hand.value(), other.value(), len(other), hand == [a]))""",
    "dataclasses": """
from dataclasses import dataclass, field, replace, astuple, asdict
from typing import ClassVar
@dataclass
class Unit:
    kind: ClassVar[str] = 'unit'
    hp: int
    tags: list[str] = field(default_factory=list)
    armour: int = 1
    def __post_init__(self):
        self.most = self.hp + self.armour
@dataclass
class Boss(Unit):
    lives: int = 2
u, v = Unit(a), Boss(armour=b, hp=2)
if c:
    u.tags.append('x')
query((u == Unit(1), u == v, v.most, astuple(v), asdict(u)['tags'], replace(v, lives=a).lives, repr(v), v.kind))
query(u if c else Unit(1))""",
    "frozen and ordered dataclasses": """
from dataclasses import dataclass
@dataclass(frozen=True, order=True)
class Card:
    rank: int
    suit: str
points = {Card(r, s): r * 10 + len(s) for r in range(4) for s in ('h', 'sp')}
cards = [Card(a, 'h'), Card(b, 'h' if c else 'sp'), Card(2, 'h')]
query((points[cards[1]], len(set(cards)), max(cards), min(cards).rank, cards[0] >= cards[2],
       cards.count(Card(2, 'h'))))""",
    "named tuples": """
from collections import namedtuple
from typing import NamedTuple
Point = namedtuple('Point', 'x, y', defaults=[7])
class Step(NamedTuple):
    dx: int
    dy: int = 0
    def size(self):
        return abs(self.dx) + abs(self.dy)
p = Point(a) if c else Point(y=a, x=b)
s = choice([Step(1), Step(-1, 2)])
x, y = p._replace(y=p.y + s.dy)
query((x, y, s.size(), p == (1, 7), p < Point(2, 0), str(s), Point._fields, {p: 1}.get((2, 7)), p))""",
    "enums": """
from enum import Enum, IntEnum, auto
class State(Enum):
    WELL = auto()
    ILL = auto()
    GONE = 9
    def worse(self):
        return State.ILL if self is State.WELL else State.GONE
class Rank(IntEnum):
    LOW = 0
    MID = 1
    TOP = 2
s = choice(list(State))
t = s.worse() if c else s
r = Rank(a)
cost = {State.WELL: 0, State.ILL: 5, State.GONE: 50}
query((t, t.name, t.value, s == t, cost[t], len(State), State['ILL'] is t, str(t), t in (State.WELL, State.GONE)))
query((r + 1, r > Rank.LOW, r == 1, 'abc'[r], max(r, Rank.MID).name, {1: 'one'}.get(r), int(r), bool(r)))""",
}

FUNCTIONS = {
    "every kind of parameter": """
def f(x, /, y, z=5, *rest, k, m=2, **others):
    return (x, y, z, rest, k, m, sorted(others.items()))
xs = [a] * b
query((f(1, a, k=b), f(0, *xs, k=1, x=3), f(1, **{'y': a, 'k': 2, 'q': b})))""",
    "lambdas and closures": """
fs = [lambda x, k=k: x * k for k in range(3)]
late = [lambda: k for k in range(3)]
query((fs[a](b), late[a](), (lambda *xs: sum(xs))(a, b), sorted([a, b, 2], key=lambda x: -x)))""",
    "global and nonlocal": """
total = 0
def counter():
    n = 0
    def bump(by):
        nonlocal n
        global total, made
        n += by
        total += 1
        made = n
        return n
    return bump
bump = counter()
for _ in range(b):
    if flip(0.5):
        bump(a)
query((bump(1), total, made))""",
    "a global that a recursive call changes": """
seen = 0
def down(n):
    global seen
    seen += 1
    if n == 0:
        return 0
    if flip(0.5):
        return seen + down(n - 1)
    return 2 * down(n - 1)
query(down(b))""",
    "decorators": """
import functools
def twice(f):
    @functools.wraps(f)
    def wrapper(*args, **kwargs):
        return f(*args, **kwargs) + f(*args, **kwargs)
    return wrapper
@twice
def roll(sides=2):
    return uniform(0, sides)
query(roll(sides=b))""",
    "the walrus": """
n = 0
while (x := uniform(0, 3)) > 0 and n < 3:
    n += 1
ys = [y for k in range(3) if (y := k * a) > 1]
query((n, x, y, ys))""",
    "del": """
xs, d, t = [1, 2, 3], {0: 1, 1: 2, 2: 3}, 5
del xs[a], d[a], t
t = xs[-1]
query((xs, list(d), t))""",
    "generators": """
log = []
def walk(n):
    place = 0
    for i in range(n):
        place += choice([-1, 1])
        log.append('w')
        if place < 0:
            continue
        if place == 2:
            yield 'top'
            return
        yield place
    else:
        yield 'end'
seen = []
for x in walk(b + 1):
    log.append('f')
    seen.append(x)
    if c:
        break
query((seen, ''.join(log)))""",
    "an endless generator": """
def rolls():
    while True:
        yield uniform(0, 3)
source = rolls()
first, second = next(source), next(source)
query((first + second, [x for _, x in zip(range(2), source)], next((x for x in [a, b] if x > 2), None)))""",
    "a recursive generator": """
def leaves(tree):
    if isinstance(tree, list):
        for part in tree:
            yield from leaves(part)
    elif tree:
        yield tree
query(list(enumerate(leaves([a, [b, [0, a - 1]], 4]))))""",
    "next under a condition": """
cards = iter([5, 6, 7, 8])
if c:
    next(cards)
query((next(cards), [next(cards, None) for _ in range(b)], list(cards)))""",
    "map and filter": """
query((list(map(max, [a, 1], [1, b])), list(filter(None, [a, 0, b])),
       sum(map(abs, filter(lambda x: x != 1, [a, -b])))))""",
    "match": """
from dataclasses import dataclass
@dataclass
class Hit:
    damage: int
    kind: str = 'cut'
def name(x):
    match x:
        case 0 | None:
            return 'nothing'
        case int(n) if n > 1:
            return f'many {n}'
        case [] | [0]:
            return 'empty'
        case (1, *rest) as whole:
            return f'one {len(rest)} {len(whole)}'
        case [first, *_, last]:
            return f'{first} to {last}'
        case {'k': 1}:
            return 'key'
        case Hit(2, kind=kind):
            return kind
        case 'x':
            return 'text'
        case _:
            return 'other'
match = 3
query([name(x) for x in (a, None, [a] * (b - 1), (b, a), {'k': a}, Hit(b), 'x' if c else 'y', match)])""",
    "random() compared later": """
import random
r = random.random()
kind = 'low' if r < 0.2 else 'mid' if r <= 0.7 else 'high'
query((kind, r < 0.5, 0.1 < r < 0.3, r < b / 4, 1 - r > 0.35, int(r * 4)))""",
    "random() against running totals": """
from random import *
r = random() * (a + 3)
for i, w in enumerate([a, 1, 2]):
    r -= w
    if r < 0:
        break
query((i, int(random() * b) + 1, uniform(-1, 3) > 0, Random(5).randint(1, 2), randrange(1, 8, 3)))""",
    "a model's own names": """
def sample(x):
    return x + 1
poisson = set = 4
if c:
    expect = round = a
else:
    expect = round = b
query((sample(poisson), set, expect, round))""",
}


@pytest.mark.parametrize("name", {**CLASSES, **FUNCTIONS})
def test_it_runs_as_in_python(name: str) -> None:
    assert_agrees(PRELUDE + {**CLASSES, **FUNCTIONS}[name], ["--exact"])
