"""Sets, dicts with random keys and the modules that are written in .wg, against CPython's own."""

import pytest

from .compare import assert_agrees

PRELUDE = "xs = [uniform(0, 3) for _ in range(3)]\nn = uniform(0, 3)\nc = flip(0.3)\n"

PROGRAMS = {
    "set operators": """
s, t = set(xs), {n, 2}
query((s | t, s & t, s - t, s ^ t, s <= t, s < t, s >= t, s == t, s.isdisjoint(t), len(s), n in s))""",
    "set methods": """
s = {x * 50 for x in xs}
t = s
s.add(n)
if c:
    t.discard(50)
    t |= {7}
s.intersection_update(range(60))
t.symmetric_difference_update([0, 9])
query((s, t.copy().union([1]), sorted(s), max(s), t is s, {frozenset(s): 1}.get(frozenset({7, 9}))))""",
    "wide members": """
seen = set()
for x in (uniform(0, 14), uniform(0, 14), 3):
    seen.add(x)
if c:
    seen.discard(n)
query((len(seen), 1 in seen, sum(seen)))""",
    "dict methods": """
d = dict(z=1)
for i, x in enumerate(xs):
    d[x] = d.get(x, 0) + i
d.setdefault(n, 9)
gone = d.pop(1, None)
d.update({'z': n}, y=2)
query((list(d.items()), gone, list(reversed(d)), len(d), d.popitem(), list((d | {0: 0}).values()),
       d == {**d, 2: 9}))""",
    "a key that comes back": """
d = dict.fromkeys(range(3), 0)
del d[n]
d[xs[0]] = 5
query((list(d), sorted(d.keys() & {1, 2}), 5 in d.values(), max(d, key=d.get)))""",
    "a random one of several dicts": """
table = {0: {'a': 1}, 1: {'a': 2, 'b': 3}, 2: {}}
query(([k * v for k, v in table[n].items()], list(table[n]), len(table[n]), table[n].get('b')))""",
    "Counter": """
from collections import Counter
k = Counter(xs)
other = Counter([n, 1])
query((k.most_common(), k.most_common(1), k[1], k[9], len(k), k.total(), list(k.elements()), k == other))
query([sorted(m.items()) for m in (k + other, k - other, k | other, k & other)])""",
    "defaultdict": """
from collections import defaultdict
groups, totals = defaultdict(list), defaultdict(int)
for i, x in enumerate(xs):
    groups[x].append(i)
    totals[x, c] += i
query((list(groups.items()), totals[n, True], list(totals.items())))""",
    "deque": """
from collections import deque
q = deque(xs, maxlen=3)
if c:
    q.append(7)
q.appendleft(q.pop() + 1)
q.rotate(n)
first = q.popleft()
q.extendleft([8] * n)
query((q, first, q[0], len(q), sum(q), 7 in q))""",
    "OrderedDict": """
from collections import OrderedDict
cache = OrderedDict()
for x in xs:
    cache[x] = n
    cache.move_to_end(x)
    if len(cache) > 2:
        cache.popitem(last=False)
query(list(cache))""",
    "combinatorics": """
import itertools as it
ys = xs[: n + 1]
query((list(it.product(ys, 'ab')), list(it.combinations(ys, 2)), list(it.permutations(ys, 2))))
query((list(it.combinations_with_replacement(xs[:2], 2)), list(it.product([n], repeat=2)),
       list(it.permutations(xs))))""",
    "itertools on a sequence": """
from itertools import *
ys = [x for x in xs if x != n]
query((list(accumulate(ys)), list(accumulate(xs, max, initial=1)), list(pairwise(ys)), list(chain(ys, [9]))))
query(([(k, len(list(g))) for k, g in groupby(xs)], [(k, list(g)) for k, g in groupby(ys, key=bool)]))
query((list(takewhile(bool, xs)), list(dropwhile(bool, xs)), list(islice(xs, 1, n + 1)), list(zip_longest(ys, xs))))
query((list(compress('abc', xs)), list(starmap(max, zip(xs, ys))), list(chain.from_iterable(repeat(ys, n)))))""",
    "endless iterators": """
from itertools import count, cycle, islice
turns = cycle('ab')
for i in count(1):
    who = next(turns)
    if i > n:
        break
query((i, who, list(islice(count(n, 2), 3))))""",
    "functools": """
from functools import cache, cmp_to_key, lru_cache, partial, reduce, total_ordering
import operator
@lru_cache(maxsize=None)
def fib(k):
    return k if k < 2 else fib(k - 1) + fib(k - 2)
@cache
def coin(k):
    return flip(0.5)
@total_ordering
class Low:
    def __init__(self, x):
        self.x = x
    def __eq__(self, other):
        return self.x == other.x
    def __gt__(self, other):
        return self.x < other.x
query((reduce(operator.mul, xs, 2), partial(max, 1)(n), fib(20), sum(coin(x) for x in xs), Low(n) <= Low(1)))
query(sorted(xs, key=cmp_to_key(lambda p, q: q - p)))""",
    "random": """
import random
random.seed(1)
deck = [1, 2, 2]
random.shuffle(deck)
query((deck, random.choices('ab', cum_weights=[1, 3], k=n), random.sample(range(3), n), random.choice((4, 5))))""",
    "copy": """
import copy
class Cell:
    def __init__(self, items):
        self.items = items
cell = Cell(xs)
shallow, deep = copy.copy(cell), copy.deepcopy([cell, {'k': xs}])
xs.append(n)
deep[0].items[0] = 9
query((shallow.items, deep[0].items, deep[1]['k']))""",
    "heapq and bisect": """
import bisect, heapq
heap = []
for x in xs:
    heapq.heappush(heap, (x, 'job'))
ys = [0, 1, 1, 2]
bisect.insort(ys, n)
query((heapq.heappop(heap), heap[0], heapq.nlargest(n, xs), ys, bisect.bisect_left(ys, xs[0]), bisect.bisect(ys, 1)))
import string
query((list(heapq.merge(ys, sorted(xs))), string.printable[-n - 1], len(string.printable)))""",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_it_runs_as_in_python(name: str) -> None:
    assert_agrees(PRELUDE + PROGRAMS[name], ["--exact"])
