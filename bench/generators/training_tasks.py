"""Tasks from the neurosymbolic literature, each as a model and as a PyTorch program written for it alone.

That program is the baseline, and in float64 the judge.  The models are written as a user would first write them;
`-mask` and `-dfs` respell the same constraint.
"""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import torch
import weigh
from torch import Tensor
from torch.nn.functional import logsigmoid, one_hot, pad
from weigh import discrete, flip, observe, param

BATCH = 128
Function = Callable[[Tensor], Tensor]
Pairs = list[tuple[int, int]]


@dataclass
class Task:
    """Both functions go from a network's logits to a log-probability for each row."""

    model: weigh.Model
    logits: Tensor
    baseline: Function
    labels: dict[str, Any] = field(default_factory=dict)  # of the observed queries
    around: Callable[[Function, Tensor], Tensor] = lambda function, z: function(z)
    has_output: bool = True  # the constraint is what the model returns, and not evidence

    def compile(self, **options: Any) -> weigh.Circuit:
        return self.model.compile(observed=list(self.labels) or None, **options)

    def through(self, layer: Any, z: Tensor) -> Tensor:
        def function(z: Tensor) -> Tensor:
            if self.has_output and not self.labels:
                return layer(z.flatten(1))[:, 0]
            return layer.log_weight(z.flatten(1), {name: labels[: len(z)] for name, labels in self.labels.items()})

        return self.around(function, z)


def by_enumeration(solutions: Tensor, z: Tensor) -> Tensor:
    """The semantic loss of independent bits, from a matrix with a row for each solution."""
    return (z @ solutions.to(z).T).logsumexp(-1) + logsigmoid(-z).sum(-1)


def chain(matrices: Tensor) -> tuple[Tensor, Tensor]:
    """The product along axis 1, by halves, as a matrix and the logarithm of its scale."""
    scale = 0
    while matrices.shape[1] > 1:
        even = matrices.shape[1] // 2 * 2
        matrices = torch.cat([matrices[:, 0:even:2] @ matrices[:, 1:even:2], matrices[:, even:]], 1)
        top = matrices.detach().amax((2, 3), keepdim=True)
        matrices, scale = matrices / top, scale + top.log().sum((1, 2, 3))
    return matrices[:, 0], scale


# ---- Multi-digit addition, with a label for each row ----


def number(name: str, digits: int) -> int:
    return sum(10**i * discrete(param(f"{name}{i}", [0.1] * 10)) for i in range(digits))


@weigh.model
def added(digits: int) -> int:
    return number("a", digits) + number("b", digits)


def addition(n: int) -> Task:
    rng = random.Random(0)
    totals = [rng.randrange(10**n) + rng.randrange(10**n) for _ in range(BATCH)]
    labels = torch.tensor([[each // 10**i % 10 for i in range(n + 1)] for each in totals])
    pair_sums = one_hot((torch.arange(10)[:, None] + torch.arange(10)).flatten() + 1, 21)
    wanted = labels[:, :n, None] + torch.tensor([1, 11, 0, 10])  # by the carries in and out

    def baseline(z: Tensor) -> Tensor:
        a, b = z.softmax(-1).unbind(1)
        sums = (a[..., None] * b[..., None, :]).flatten(2) @ pair_sums.to(z)
        product, scale = chain(sums.gather(2, wanted[: len(z)]).unflatten(2, (2, 2)))
        return product[:, 0].gather(1, labels[: len(z), n:])[:, 0].log() + scale

    return Task(
        added(n), torch.randn(BATCH, 2, n, 10), baseline, {"result": torch.tensor(totals) if n < 18 else totals}
    )


def deepproblog_addition(n: int) -> Task:
    text = """
        nn(mnist_net, [X], Y, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]) :: digit(X, Y).
        number([], R, R).
        number([H|T], A, R) :- digit(H, D), B is D + 10 * A, number(T, B, R).
        addition(X, Y, Z) :- number(X, 0, A), number(Y, 0, B), Z is A + B.
    """
    first, second = (",".join(f"{x}{i}" for i in range(n)) for x in "ab")
    labels = torch.randint(10**n, (BATCH, 2)).sum(1, keepdim=True)

    def baseline(z: Tensor) -> Tensor:
        digits = z.softmax(-1).unbind(2)
        numbers = digits[0]
        for digit in digits[1:]:
            numbers = (numbers[..., None] * digit[..., None, :]).flatten(2)
        other = labels[: len(z)] - torch.arange(10**n, device=z.device)
        fits = (other >= 0) & (other < 10**n)
        return (numbers[:, 0] * numbers[:, 1].gather(1, other * fits) * fits).sum(1).log()

    goal = f"addition([{first}], [{second}], Z)"
    return Task(weigh.loads(text, "pl"), torch.randn(BATCH, 2, n, 10), baseline, {goal: labels[:, 0]})


# ---- Hand-written formulas: digits 1 to 9 alternate with + - * / ----


def extend(total: Any, term: Any, operator: int, digit: Any) -> tuple[Any, Any]:
    if operator == 0:
        return total + term, digit
    if operator == 1:
        return total + term, -digit
    return total, term * digit if operator == 2 else term / digit


@weigh.model
def formula_value(operators: int) -> Any:
    total, term = 0, discrete(param("d0", [1] * 9)) + 1
    for i in range(1, operators + 1):
        total, term = extend(total, term, discrete(param(f"op{i}", [1] * 4)), discrete(param(f"d{i}", [1] * 9)) + 1)
    return total + term


def formula(length: int) -> Task:
    operators, digits = length // 2, [Fraction(d) for d in range(1, 10)]
    states: list[Any] = [(0, d) for d in digits]
    steps = []
    for i in range(operators):
        after: list[Any] = [extend(total, term, o, d) for total, term in states for o in range(4) for d in digits]
        after = [sum(state) for state in after] if i == operators - 1 else after
        states = sorted(set(after))
        place = {state: j for j, state in enumerate(states)}
        steps.append((torch.tensor([place[state] for state in after]), len(states)))
    last = steps.pop()[0]
    labels = last[torch.randint(len(last), (BATCH, 1))]
    rows, ways = (last == labels).nonzero().T  # the last step reads only the ways to each row's label

    def baseline(z: Tensor) -> Tensor:
        p, *rest = [part.log_softmax(-1).exp() for part in z.split([9] + [4, 9] * operators, 1)]
        pairs = [(o[..., None] * d[:, None]).flatten(1) for o, d in zip(rest[::2], rest[1::2], strict=True)]
        for (targets, count), pair in zip(steps, pairs[:-1], strict=True):
            p = p.new_zeros(len(z), count).index_add(1, targets, (p[..., None] * pair[:, None]).flatten(1))
        r, w = rows[rows < len(z)], ways[rows < len(z)]
        return p.new_zeros(len(z)).index_add(0, r, p[r, w // 36] * pairs[-1][r, w % 36]).log()

    results = [states[label] for label in labels[:, 0]]
    return Task(formula_value(operators), torch.randn(BATCH, 9 + 13 * operators), baseline, {"result": results})


# ---- Sudoku and rankings ----


@weigh.model
def all_differ(cells: int, values: int, pairs: Pairs) -> bool:
    x = [discrete(param(f"x{i}", [1] * values)) for i in range(cells)]
    return all(x[i] != x[j] for i, j in pairs)


@weigh.model
def all_used(n: int) -> Any:
    used = 0
    for i in range(n):
        used |= 1 << discrete(param(f"x{i}", [1] * n))
    return used == 2**n - 1


def sudoku_pairs(box: int) -> Pairs:
    n = box * box
    groups = [{("row", i // n), ("column", i % n), (i // n // box, i % n // box)} for i in range(n * n)]
    return [(i, j) for i, j in itertools.combinations(range(n * n), 2) if groups[i] & groups[j]]


def sudoku4() -> Task:
    pairs, boards = sudoku_pairs(2), [list[int]()]
    for j in range(16):
        boards = [b + [v] for b in boards for v in range(4) if all(b[i] != v for i, k in pairs if k == j)]
    solutions = one_hot(torch.tensor(boards), 4).flatten(1)

    def baseline(z: Tensor) -> Tensor:
        return (z.log_softmax(-1).flatten(1) @ solutions.to(z).T).logsumexp(-1)

    return Task(all_differ(16, 4, pairs), torch.randn(BATCH, 16, 4), baseline)


def permanent(n: int) -> Function:
    """Sums over the sets of values used so far, a row of the matrix at a time."""
    sets = [list(itertools.combinations(range(n), k)) for k in range(n + 1)]
    place = {s: i for level in sets for i, s in enumerate(level)}
    steps = [
        (torch.tensor([[place[s[:i] + s[i + 1 :]] for i in range(len(s))] for s in level]), torch.tensor(level))
        for level in sets[1:]
    ]

    def baseline(z: Tensor) -> Tensor:
        rows = z.softmax(-1).permute(1, 2, 0).contiguous()
        p = z.new_ones(1, len(z))
        for row, (without, value) in zip(rows, steps, strict=True):
            terms = p.index_select(0, without.flatten()) * row.index_select(0, value.flatten())
            p = terms.unflatten(0, value.shape).sum(1)
        return p[0].log()

    return baseline


def ranking(n: int, mask: bool = False) -> Task:
    model = all_used(n) if mask else all_differ(n, n, list(itertools.combinations(range(n), 2)))
    return Task(model, torch.randn(BATCH, n, n), permanent(n))


def sudoku9_groups() -> Task:
    """The exact 9 by 9 is out of anyone's reach.  This is the usual relaxation: 27 groups, taken as independent."""
    cells = torch.arange(81).reshape(9, 9)
    groups = torch.cat([cells, cells.T, cells.reshape(3, 3, 3, 3).transpose(1, 2).reshape(9, 9)])

    def over_groups(function: Function, z: Tensor) -> Tensor:
        return function(z[:, groups].flatten(0, 1)).reshape(len(z), 27).sum(1)

    return Task(all_used(9), torch.randn(BATCH, 81, 9), partial(over_groups, permanent(9)), around=over_groups)


# ---- Paths on grids ----


def grid(n: int) -> Pairs:
    return [(v, v + step) for v in range(n * n) for step in (1, n) if v + step < n * n and (step == n or (v + 1) % n)]


@weigh.model
def simple_path(n: int, edges: Pairs) -> bool:
    """Two nodes are marked, and the chosen edges are one simple path between them (Xu et al., 2018)."""
    end = [flip(p) for p in param("end", [0.5] * (n * n))]
    on = [flip(p) for p in param("edge", [0.5] * len(edges))]
    degree = [sum(on[i] for i in range(len(edges)) if v in edges[i]) for v in range(n * n)]
    reached = list(end)
    for _ in range(n * n):
        for i, (u, v) in enumerate(edges):
            joined = on[i] and (reached[u] or reached[v])
            reached[u], reached[v] = reached[u] or joined, reached[v] or joined
    inner = [degree[v] == 0 or degree[v] == 2 and reached[v] for v in range(n * n)]
    return sum(end) == 2 and all(degree[v] == 1 if end[v] else inner[v] for v in range(n * n))


def paths(n: int) -> Task:
    edges, found = grid(n), []
    walks = [([v], list[int]()) for v in range(n * n)]
    while walks:
        nodes, used = walks.pop()
        if nodes[0] < nodes[-1]:
            found.append([nodes[0], nodes[-1], *used])
        for i, edge in enumerate(edges):
            if nodes[-1] in edge and sum(edge) - nodes[-1] not in nodes:
                walks.append(([*nodes, sum(edge) - nodes[-1]], [*used, n * n + i]))
    solutions = np.zeros((len(found), n * n + len(edges)), np.float32)
    for row, ones in zip(solutions, found, strict=True):
        row[ones] = 1
    baseline = partial(by_enumeration, torch.from_numpy(solutions))
    return Task(simple_path(n, edges), torch.randn(BATCH, solutions.shape[1]), baseline)


@weigh.model
def monotone_path(n: int, edges: Pairs) -> bool:
    on = [flip(p) for p in param("edge", [0.5] * len(edges))]
    out = [sum(on[i] for i in range(len(edges)) if edges[i][0] == v) for v in range(n * n)]
    into = [sum(on[i] for i in range(len(edges)) if edges[i][1] == v) for v in range(n * n)]
    return all(out[v] - into[v] == (v == 0) - (v == n * n - 1) for v in range(n * n))


def monotone(n: int) -> Task:
    """From corner to corner, only right and down: easier than the published Warcraft constraint."""
    edges = grid(n)
    right = torch.tensor([i for i, (u, v) in enumerate(edges) if v == u + 1]).reshape(n, n - 1)
    down = torch.tensor([i for i, (u, v) in enumerate(edges) if v == u + n]).reshape(n - 1, n)

    def baseline(z: Tensor) -> Tensor:
        along = pad(z[:, right].cumsum(-1), (1, 0)).unbind(1)
        row = along[0]
        for steps, level in zip(z[:, down].unbind(1), along[1:], strict=True):
            row = (row + steps - level).logcumsumexp(-1) + level
        return row[:, -1] + logsigmoid(-z).sum(-1)

    return Task(monotone_path(n, edges), torch.randn(BATCH, len(edges)), baseline)


# ---- Hierarchical labels, and subsets of k ----


@weigh.model
def respects(parents: list[int | None]) -> bool:
    y = [flip(p) for p in param("p", [0.5] * len(parents))]
    return all(not y[i] or y[parent] for i, parent in enumerate(parents) if parent is not None)


def hierarchy(n: int, depth_first: bool = False) -> Task:
    """A forest of 18 roots and 6 levels, like FunCat."""
    rng = random.Random(0)
    lines: list[tuple[int, ...]] = [(i,) for i in range(18)]
    for i in range(18, n):
        lines.append((*rng.choice([line for line in lines if len(line) < 6]), i))
    lines = sorted(lines) if depth_first else lines
    place = {line: i for i, line in enumerate(lines)}
    parents = [place.get(line[:-1]) for line in lines]
    levels = [[i for i, line in enumerate(lines) if len(line) == depth] for depth in range(6, 0, -1)]
    steps = [(torch.tensor(level), torch.tensor([parents[i] or 0 for i in level])) for level in levels]

    def baseline(z: Tensor) -> Tensor:
        odds = z.T
        for level, above in steps[:-1]:
            odds = odds.index_add(0, above, -logsigmoid(-odds.index_select(0, level)))
        return logsigmoid(-z).sum(-1) - logsigmoid(-odds.index_select(0, steps[-1][0])).sum(0)

    return Task(respects(parents), torch.randn(BATCH, n), baseline)


@weigh.model
def exactly(n: int, k: int) -> bool:
    return sum(flip(p) for p in param("p", [0.5] * n)) == k


def subset(n: int, k: int) -> Task:
    def baseline(z: Tensor) -> Tensor:
        """A tree of convolutions, by FFT in float64; it needs k to be a likely count."""
        p = pad(z.double().sigmoid(), (0, 2 ** (n - 1).bit_length() - n))
        counts = torch.stack([1 - p, p], -1)
        while counts.shape[1] > 1:
            size = 2 * counts.shape[2] - 2
            length = 1 << size.bit_length()
            left, right = torch.fft.rfft(counts, length).unflatten(1, (-1, 2)).unbind(2)
            counts = torch.fft.irfft(left * right, length)[..., : min(size, k) + 1]
        return counts[:, 0, k].log().to(z)

    return Task(exactly(n, k), torch.randn(BATCH, n) + np.log(k / (n - k)), baseline)


# ---- Sequences ----


@weigh.model
def accepts(length: int, moves: Any) -> bool:
    state = 0
    for t in range(length):
        state = moves[state][discrete(param(f"x{t}", [1] * len(moves[0])))]
    return state == len(moves) - 1


def automaton(length: int, moves: Tensor) -> Task:
    states, tokens = moves.shape
    kinds, kind_of = moves.T.unique(dim=0, return_inverse=True)  # tokens that move alike are one kind
    table = one_hot(kinds, states).flatten(1).float()

    def baseline(z: Tensor) -> Tensor:
        p = z.new_zeros(len(z), length, len(kinds)).index_add(2, kind_of, z.softmax(-1))
        matrices = (p @ table.to(z)).unflatten(2, (states, states)).unbind(1)
        state = matrices[0][:, :1]
        for matrix in matrices[1:]:
            state = state @ matrix
        return state[:, 0, -1].log()

    return Task(accepts(length, moves.numpy()), torch.randn(BATCH, length, tokens), baseline)


def random_automaton(length: int, states: int, tokens: int) -> Task:
    return automaton(length, torch.randint(states, (states, tokens)))


def keywords(length: int, count: int, tokens: int) -> Task:
    """The first `count` tokens must all occur."""
    moves = torch.arange(2**count)[:, None].repeat(1, tokens)
    moves[:, :count] |= 1 << torch.arange(count)
    return automaton(length, moves)


@weigh.model
def emits(length: int, moves: Any) -> None:
    state = 0
    for t in range(length):
        state = discrete(moves[state])
        observe(flip(param(f"e{t}", [0.5] * len(moves))[state]))


def hmm(length: int, states: int) -> Task:
    moves = torch.rand(states, states, dtype=torch.float64).softmax(-1)

    def baseline(z: Tensor) -> Tensor:
        matrix, state, total = moves.to(z), one_hot(z.new_zeros(1, dtype=torch.int64), states).to(z), 0
        for emission in z.sigmoid().unbind(1):
            state = state @ matrix * emission
            scale = state.sum(1, keepdim=True)
            state, total = state / scale, total + scale[:, 0].log()
        return total

    return Task(emits(length, moves.numpy()), torch.randn(BATCH, length, states), baseline, has_output=False)


@weigh.model
def relation(hops: int, composed: Any) -> Any:
    so_far = discrete(param("r0", [1] * len(composed)))
    for i in range(1, hops):
        so_far = composed[so_far][discrete(param(f"r{i}", [1] * len(composed)))]
    return so_far


def kinship(hops: int) -> Task:
    """CLUTRR with the chain known: 20 relations and "none", under a made-up table of compositions."""
    composed = torch.where(torch.rand(21, 21) < 0.25, torch.randint(20, (21, 21)), 20)
    composed[20], composed[:, 20] = 20, 20
    table, labels = one_hot(composed.flatten(), 21).float(), torch.randint(20, (BATCH, 1))

    def baseline(z: Tensor) -> Tensor:
        p, *rest = z.softmax(-1).unbind(1)
        for hop in rest:
            p = (p[..., None] * hop[:, None]).flatten(1) @ table.to(z)
        return p.gather(1, labels[: len(z)])[:, 0].log()

    return Task(relation(hops, composed.numpy()), torch.randn(BATCH, hops, 21), baseline, {"result": labels[:, 0]})


TASKS: dict[str, Callable[[], Task]] = {
    **{f"add-{n}": partial(addition, n) for n in (2, 4, 15, 50, 100)},
    **{f"deepproblog-{n}": partial(deepproblog_addition, n) for n in (2, 3)},
    "formula-7": partial(formula, 7),
    "sudoku-4": sudoku4,
    "sudoku-9-groups": sudoku9_groups,
    "ranking-4": partial(ranking, 4),
    "ranking-10": partial(ranking, 10),
    "ranking-10-mask": partial(ranking, 10, True),
    "paths-4": partial(paths, 4),
    "monotone-12": partial(monotone, 12),
    "hierarchy-500": partial(hierarchy, 500),
    "hierarchy-500-dfs": partial(hierarchy, 500, True),
    "hierarchy-4000-dfs": partial(hierarchy, 4000, True),
    "subset-1000-10": partial(subset, 1000, 10),
    "subset-1000-500": partial(subset, 1000, 500),
    "automaton-16x50": partial(random_automaton, 32, 16, 50),
    "keywords-8x1000": partial(keywords, 32, 3, 1000),
    "hmm-32": partial(hmm, 32, 32),
    "hmm-256": partial(hmm, 32, 256),
    "kinship-10": partial(kinship, 10),
}
