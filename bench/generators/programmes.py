"""A dynamic programme for each model in bench/structured, as someone who knew its structure would write it in NumPy."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

Vector = Any
# A probability, a mean, or the probability of each value.
Result = float | dict[int, float]


def listed(probabilities: Vector, least: int = 0) -> dict[int, float]:
    return dict(enumerate(probabilities.tolist(), least))


def log_factorials(n: int) -> Vector:
    return np.concatenate([[0], np.cumsum(np.log(np.arange(1, n + 1)))])


def binomial(n: int, p: float) -> Vector:
    k, logs = np.arange(n + 1), log_factorials(n)
    return np.exp(logs[n] - logs - logs[::-1] + k * math.log(p) + (n - k) * math.log1p(-p))


def servers(n: int) -> Result:
    step = np.array([np.convolve(binomial(up, 0.99), binomial(n - up, 0.3)) for up in range(n + 1)])
    enough = 5 * np.arange(n + 1) >= 4 * n
    state = np.eye(n + 1)[n]
    for _ in range(365):
        state = (state @ step) * enough
    return float(1 - state.sum())


def buckets(n: int) -> Result:
    """The chains are independent Poisson counts, given their total."""
    count = n // 3
    poisson = np.exp(np.arange(n + 1) * math.log(n / count) - n / count - log_factorials(n))
    at_most = np.zeros(n + 1)
    for longest in range(n + 1):
        total, square, left = np.ones(1), poisson[: longest + 1], count
        while left:
            if left % 2:
                total = np.convolve(total, square)[: n + 1]
            square, left = np.convolve(square, square)[: n + 1], left // 2
        at_most[longest] = total[n] if len(total) > n else 0
    return listed(np.diff(at_most, prepend=0) / at_most[n])


def claims(n: int) -> Result:
    """Horner's rule, from the greatest number of claims whose probability a double can hold."""
    sizes = {1: 0.5, 3: 0.28, 8: 0.14, 20: 0.06, 60: 0.02}
    total = np.zeros(0)
    for chance in np.trim_zeros(binomial(n, 0.05), "b")[::-1]:
        more = np.zeros(len(total) + max(sizes))
        for size, share in sizes.items():
            more[size : size + len(total)] += share * total
        more[0] += chance
        total = more
    return listed(total)


def buffer(n: int) -> Result:
    step = 0.3 * np.eye(n, k=-1) + 0.4 * np.eye(n) + 0.3 * np.eye(n, k=1)
    step[0, 0] += 0.3
    return float(np.linalg.solve(np.eye(n) - step, np.ones(n))[0])


def match(n: int) -> Result:
    def game(p: float) -> float:
        points = binomial(20, p)
        return float(points[11:].sum() + points[10] * p * p / (p * p + (1 - p) ** 2))

    chances = game(0.55), game(0.47)
    score = np.zeros((n + 1, n + 1))
    score[0, 0] = 1
    for games in range(2 * n - 1):
        won = np.arange(max(0, games - n + 1), min(games, n - 1) + 1)
        score[won + 1, games - won] += chances[games % 2] * score[won, games - won]
        score[won, games - won + 1] += (1 - chances[games % 2]) * score[won, games - won]
    return listed(np.concatenate([score[:n, n], [0], score[n, n - 1 :: -1]]), -n)


def battle(n: int) -> Result:
    """Face by face from the highest. The state is how many dice each side has shown, and the hits."""
    state = np.zeros((n + 1, n + 1, n + 1))
    state[0, 0, 0] = 1
    for faces in range(10, 0, -1):
        step = np.zeros((n + 1, n + 1))
        for shown in range(n + 1):
            step[shown, shown:] = binomial(n - shown, 1 / faces) if faces > 1 else np.eye(n - shown + 1)[-1]
        defended = np.zeros_like(state)
        for before in range(n + 1):
            for after in range(before, n + 1):
                for attackers in range(n + 1):
                    hits = max(min(attackers, after) - before, 0)
                    defended[attackers, after, hits:] += step[before, after] * state[attackers, before, : n + 1 - hits]
        state = np.einsum("ab,adh->bdh", step, defended)
    return listed(state[n, n])


def hands(n: int) -> Result:
    """Honour by honour. The state is the cards and the points of each hand; small cards fill the rest."""
    size, copies, most = 13 * n, 4 * n, 40 * n
    ways = np.zeros((size + 1, 14 * n + 1, size + 1, most + 1))
    ways[0, 0, 0, 0] = 1
    for points in range(1, 5):
        more = np.zeros_like(ways)
        for seen in range(min(copies, 14 * n // points) + 1):
            for mine in range(copies - seen + 1):
                target = more[seen:, seen * points :, mine:, mine * points :]
                source = ways[tuple(map(slice, target.shape))]
                target += math.comb(copies, seen) * math.comb(copies - seen, mine) * source
        ways = more
    small = [
        [float(math.comb(36 * n, size - a) * math.comb(36 * n - size + a, size - b)) for b in range(size + 1)]
        for a in range(size + 1)
    ]
    total = np.einsum("apbq,ab->q", ways[:, 12 * n :], np.array(small))
    return listed(total / total.sum())


def mesh(n: int) -> Result:
    """Vertex by vertex. The state names the block of each of the last n vertices, and block 0 has the source."""

    def renamed(blocks: list[int]) -> tuple[int, ...]:
        names = {0: 0}
        return tuple(names.setdefault(block, len(names)) for block in blocks)

    states = {(*range(1, n), 0): 1.0}
    for vertex in range(1, n * n):
        ups = [(True, 0.9), (False, 0.1)] if vertex >= n else [(False, 1.0)]
        lefts = [(True, 0.9), (False, 0.1)] if vertex % n else [(False, 1.0)]
        following: dict[tuple[int, ...], float] = defaultdict(float)
        for state, chance in states.items():
            for up, p in ups:
                for left, q in lefts:
                    joined = {n + 1, *([state[0]] if up else []), *([state[-1]] if left else [])}
                    blocks = [min(joined) if block in joined else block for block in (*state[1:], n + 1)]
                    if 0 in blocks:
                        following[renamed(blocks)] += chance * p * q
        states = following
    return sum(chance for state, chance in states.items() if state[-1] == 0)


def loans(n: int) -> Result:
    sizes = [20 + 53 * i % 400 for i in range(n)]
    stress = np.array([[1], [3], [9]])
    loss, reach = np.zeros((3, sum(sizes) + 1)), 1
    loss[:, 0] = 1
    for i, size in enumerate(sizes):
        chance = stress * (1 + i % 20) / 2000
        defaulted = chance * loss[:, :reach]
        loss[:, :reach] *= 1 - chance
        loss[:, size : size + reach] += defaulted
        reach += size
    return listed(np.array([0.7, 0.25, 0.05]) @ loss)


def digits(n: int) -> Result:
    total = np.ones(1)
    for _ in range(n):
        total = np.convolve(total, np.full(10, 0.1))
    return listed(total)


# Each kind of model, its programme, and two sizes.
KINDS: dict[str, tuple[Callable[[int], Result], int, int]] = {
    "alike parts": (servers, 20, 80),
    "cells": (buckets, 100, 200),
    "a random sum": (claims, 200, 1000),
    "a slow loop": (buffer, 50, 500),
    "nested loops": (match, 6, 60),
    "sorted pools": (battle, 8, 16),
    "a deck": (hands, 1, 2),
    "reachability": (mesh, 6, 8),
    "a wide sum": (loans, 250, 1000),
    "another spelling": (digits, 30, 120),
}
