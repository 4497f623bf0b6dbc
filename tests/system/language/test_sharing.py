"""Objects and iterators that are reached in two ways and changed in some runs only, as CPython runs them."""

import pytest

from .command import weigh
from .compare import assert_agrees
from .judge import BAD_INPUT

PRELUDE = "import random\na = uniform(0, 3)\nb = uniform(1, 4)\nc = flip(0.3)\n"

OBJECTS = {
    "a list that holds itself": """
xs = [1, 2]
xs.append(xs)
ys = xs[2] if c else [0]
ys[0] = 9
query((xs[0], ys[0], len(xs[2][2])))""",
    "a linked list that is reversed": """
class Node:
    def __init__(self, v, nxt=None):
        self.v, self.nxt = v, nxt
head = None
for i in range(4):
    if flip(0.5):
        head = Node(i, head)
prev = None
while head:
    head.nxt, prev, head = prev, head, head.nxt
out = []
while prev is not None:
    out.append(prev.v)
    prev = prev.nxt
query(out)""",
    "union and find": """
parent = list(range(4))
def find(x):
    while parent[x] != x:
        parent[x] = parent[parent[x]]
        x = parent[x]
    return x
for _ in range(2):
    parent[find(uniform(0, 4))] = find(uniform(0, 4))
query(parent)""",
    "a default that is shared": """
def f(x, acc=[]):
    if x:
        acc.append(x)
    return acc
p = f(a)
q = f(b) if c else f(1, [])
query((p, q, p is q))""",
    "a class's list": """
class A:
    shared = []
    def add(self, x):
        self.shared += [x]
x, y = A(), A()
if c:
    x.shared = []
x.add(a)
y.add(b)
query((A.shared, x.shared, y.shared))""",
    "rows that may be one": """
grid = [[0] * 2] * 2 if c else [[0] * 2 for _ in range(2)]
grid[a % 2][b % 2] += 1
query(grid)""",
    "a random one of two closures": """
def counter():
    n = 0
    def bump():
        nonlocal n
        n += 1
        return n
    return bump
f, g = counter(), counter()
h = f if c else g
for _ in range(a):
    h()
query((f(), g(), h()))""",
    "a dict that holds itself": """
d = {}
e = d if c else {}
e[a] = e
query((len(d), a in d, e[a] is d))""",
    "a deep copy keeps what is shared": """
d = {'x': [], 'y': []}
d['z'] = d['x' if c else 'y']
d['z'].append(a)
import copy
e = copy.deepcopy(d)
e['z'].append(b)
query((list(d.values()), list(e.values())))""",
    "sets changed in place or not": """
s = {1, 2}
t = s
if c:
    s |= {a}
else:
    s = s | {a}
t -= {b}
query((s, t))""",
    "lists that extend each other": """
xs = [1, 2]
ys = xs if c else [a]
xs += ys
ys += xs
query((xs, ys))""",
    "removing what is equal": """
from dataclasses import dataclass
@dataclass
class P:
    hp: int
ps = [P(1), P(a), P(b)]
target = ps[2]
ps.remove(target)
target.hp = 9
query(ps)""",
    "removing inside the loop": """
class P:
    def __init__(self, hp):
        self.hp = hp
ps = [P(1), P(2), P(b)]
for p in ps:
    p.hp -= a
    if p.hp <= 0:
        ps.remove(p)
query([p.hp for p in ps])""",
    "shuffled objects": """
class P:
    def __init__(self, hp):
        self.hp = hp
ps = [P(1), P(2), P(3)]
random.shuffle(ps)
x, y = random.sample(ps, 2)
x.hp += y.hp
ps[0].hp *= 2
query([p.hp for p in ps])""",
    "a shuffle through an alias": """
deck = [1, 2, 3]
other = deck if c else [4, 5]
random.shuffle(other)
x = deck.pop()
query((x, deck, other))""",
    "an operand that moves the item": """
xs = [0, 0, 0]
def f():
    xs.insert(0, 5)
    return b
xs[a] += f()
query(xs)""",
    "an operand that deletes the key": """
d = {0: 0, 1: 1, 2: 2}
def f():
    del d[b % 3]
    return 5
d[a] += f()
query(list(d.items()))""",
    "an operand that sets the attribute": """
class A:
    x = 0
p, q = A(), A()
r = p if c else q
def f():
    p.x = 7
    return a
r.x += f()
query((p.x, q.x))""",
    "objects as keys": """
class O:
    def __init__(self):
        self.n = 0
    def inc(self):
        self.n += 1
x, y = O(), O()
d = {x: 1, y: 2}
z = x if c else y
m = z.inc
z = x
m()
d[z if a else y] += 5
query((x.n, y.n, list(d.values()), len({x, z, y if c else x})))""",
    "a search tree": """
class T:
    def __init__(self, v):
        self.v, self.l, self.r = v, None, None
def ins(t, v):
    if t is None:
        return T(v)
    if v < t.v:
        t.l = ins(t.l, v)
    else:
        t.r = ins(t.r, v)
    return t
def depth(t):
    return 0 if t is None else 1 + max(depth(t.l), depth(t.r))
t = None
for v in shuffled(range(4)):
    t = ins(t, v)
query(depth(t))""",
    "the first of objects that tie": """
d = {b: [1], a: [1], 0: [1]}
max(d.values()).append(2)
sorted(d.values())[0].append(3)
query(list(d.items()))""",
    "expect() of a list of random length": """
xs = random.choices([2, 5], k=b)
query((expect(max, xs), expect(len, random.sample([3, 1, 1], a))))""",
    "expect() of a value that may be None": """
def g(v):
    return 0 if v is None else sum(v)
v = None if c else [uniform(0, 3) for _ in range(a)]
query(expect(g, v))""",
    "expect() of two lists that may be one": """
def same(p, q):
    return int(p is q)
xs = [1]
ys = xs if c else [5, 5, 5]
query(expect(same, xs, ys))""",
    "expect() that copies such lists": """
import copy
def f(state):
    state = copy.deepcopy(state)
    state[0].append(1)
    return len(state[1])
xs = [1]
query(expect(f, [xs, xs if c else [5]]))""",
}

ITERATORS = {
    "an iterator that has ended stays so": """
xs = [1]
it = iter(xs)
got = [next(it, None), next(it, None)]
if c:
    xs.append(5)
query((got, next(it, None)))""",
    "an iterator over a list that grows": """
xs = [1, 2]
out = []
for x in iter(xs):
    out.append(x)
    if len(xs) < b + 1:
        xs.append(a)
query(out)""",
    "an iterator over a dict's values": """
d = {1: 'a', 2: 'b'}
ks = d.keys()
d[a] = 'c'
it = iter(d.values())
d[1] = 'z'
query((list(ks), list(it)))""",
    "an iterator that several take from": """
it = iter([1, 2, 3, 4])
x = b in it
y = any(v > 2 for v in it)
query((x, y, list(it)))""",
    "an iterator zipped with itself": """
it = iter(list(range(a + b)))
query((list(zip(it, it)), list(it)))""",
    "the same over a list with gaps": """
xs = [x for x in range(5) if flip(0.5)]
query(list(zip(*[iter(xs)] * 2)))""",
    "zip takes one item too many": """
deck = list(range(a + b))
def deal():
    while deck:
        yield deck.pop()
query((list(zip(deal(), range(2))), deck))""",
    "zip of a generator with gaps and effects": """
deck = list(range(4))
def deal():
    while deck:
        x = deck.pop()
        if x != a:
            yield x
xs = [x for x in range(3) if flip(0.5)]
query((list(zip(xs, deal())) if c else list(zip(deal(), xs)), deck))""",
    "zip of endless iterators": """
import itertools
xs = [x for x in range(3) if flip(0.5)]
turns = itertools.cycle('ab')
query((list(zip(turns, xs)), next(turns), list(zip(xs, itertools.count(a)))))""",
    "zip asks no more once it has ended": """
log = []
def items():
    yield 1
    log.append(2)
query((list(zip(items(), iter([5] * a))), log))""",
    "zip of a list that the loop writes": """
xs = [x for x in (1, 2, 3) if flip(0.5)]
ys = xs if c else [5, 6]
out = []
for x, y in zip(xs, ys):
    ys[-1] += 1
    out.append(x + y)
query(out)""",
    "zip of a dict's views": """
d = {a: 1, b: 2, 1: 5}
query((list(zip(d, d.values())), list(zip(d.keys(), 'xyz', reversed([1, 2, 3])))))""",
    "zip_longest starts when it is asked": """
import itertools
xs = [a, b]
z = itertools.zip_longest(xs, [1])
xs.append(1)
query(list(z))""",
    "a generator that either arm uses": """
def gen():
    yield 1
    yield 2
g = gen()
if c:
    r = list(g)
else:
    r = [sum(g)]
query(r)""",
    "a generator given to a random one of two sets": """
s = {1, 2}
t = s if c else {3}
u = t.union(t)
t.update(x + 1 for x in list(t))
query((s, t, u))""",
    "a random one of two dicts that the loop writes": """
d, e = {1: 1, 2: 2}, {3: 3, 4: 4}
t = d if c else e
out = []
for k, v in t.items():
    out.append(v)
    for j in t:
        t[j] += 1
query(out)""",
    "a random one of two generators": """
log = []
def gen(k):
    for i in range(2):
        log.append(k)
        yield i
for x in (gen(1) if c else gen(2)):
    log.append(0)
    if x == a:
        break
query(log)""",
    "a generator or a list": """
log = []
def gen(k):
    for i in range(2):
        log.append(k)
        yield i
g = gen(1) if c else [1, 1]
query((any(x == 0 for x in g), log))""",
    "a generator that empties its list": """
def gen(xs):
    while xs:
        yield xs.pop()
xs = [1, 2, 3]
out = []
for x in gen(xs):
    out.append(x)
    if x == b:
        xs.append(0)
    if x == a:
        break
query((out, xs))""",
    "a generator expression reads late": """
xs = [1, 2, 3]
k = 1
g = (x * k for x in xs)
k = a
if c:
    xs.append(b)
    xs = [0]
query(list(g))""",
    "a group is an iterator": """
import itertools
xs = [1, 1, 2]
out = []
for k, g in itertools.groupby(xs):
    out.append((k, next(g)))
query(out)""",
}


@pytest.mark.parametrize("name", {**OBJECTS, **ITERATORS})
def test_it_runs_as_in_python(name: str) -> None:
    assert_agrees(PRELUDE + {**OBJECTS, **ITERATORS}[name], ["--exact"])


def test_zip_does_not_take_items_early_if_that_would_show() -> None:
    source = PRELUDE + "cards = iter(range(5))\nquery((list(zip({}, cards)), list(cards)))"
    reply = weigh(source.format("filter(None, [a, 1, a - 1])"))
    assert reply.status == BAD_INPUT
    assert "make a list" in reply.message()
    assert_agrees(source.format("list(filter(None, [a, 1, a - 1]))"), ["--exact"])


@pytest.mark.parametrize("options", [[], ["--no-rewrite"]])
def test_an_observed_count_may_turn_out_to_be_certain(options: list[str]) -> None:
    assert_agrees("k = hypergeometric(2, 3, 0)\nobserve(k != 3)\nquery(k)", options)
