"""Models that only a method can finish, against dynamic programmes and closed forms."""

import math
from fractions import Fraction

import pytest
from generators import programmes
from language.command import ROOT

from .support import methods, numbers, run

METHODS = {
    "servers": {"counts of alike parts"},
    "buckets": {"counts of alike parts"},
    "claims": {"convolution"},
    "buffer": {"absorbing chain"},
    "match": {"absorbing chain", "summary of a loop"},
    "battle": {"sweep of sorted pools", "counts of alike parts"},
    "hands": {"kinds of card", "counts of alike parts"},
    "mesh": {"reachability", "frontier of connected blocks"},
    "loans": {"convolution"},
    "digits": set(),
}


def assert_as_programme(name: str, size: int) -> set[str]:
    reply = run((ROOT / "bench" / "structured" / f"{name}.wg").read_text(), "--set", f"n={size}")
    [query] = reply.answer()["queries"]
    expected = getattr(programmes, name)(size)
    if isinstance(expected, dict):
        found = {row["value"]: row["probability"] for row in query["distribution"]}
        assert found.keys() <= expected.keys()
        assert {value: found.get(value, 0) for value in expected} == pytest.approx(expected, rel=1e-9, abs=1e-12)
    else:
        assert query.get("probability", query.get("value")) == pytest.approx(expected, rel=1e-9)
    return methods(reply)


@pytest.mark.parametrize(("name", "size"), [(one.__name__, size) for one, size, _ in programmes.KINDS.values()])
def test_each_kind_agrees_with_its_programme(name: str, size: int) -> None:
    assert assert_as_programme(name, size) == METHODS[name]


def test_a_chain_that_was_too_large_is_tried_again_once_unrolling_is_slower() -> None:
    assert assert_as_programme("match", 30) == METHODS["match"]


def test_the_far_tails_of_a_random_sum_keep_their_digits() -> None:
    reply = run("query(sum(choice([1, 40], [0.99, 0.01]) for _ in range(binomial(600, 0.05))))")
    rows = reply.output.split('"probability":')
    assert methods(reply) == {"convolution"}
    least, most = (Fraction(row.split("}")[0].strip()) for row in (rows[1], rows[-1]))
    assert float(least / Fraction(95, 100) ** 600) == pytest.approx(1, rel=1e-11)
    assert float(most / Fraction(5, 10000) ** 600) == pytest.approx(1, rel=1e-11)


def distinct(draws: int) -> float:
    return math.prod(1 - earlier / 365 for earlier in range(draws))


@pytest.mark.parametrize("then", ["pass", "break"])
def test_birthdays_that_are_looked_up_in_a_set(then: str) -> None:
    turn = f"    day = uniform(0, 365)\n    if day in seen:\n        clash = True\n        {then}\n    seen.add(day)"
    reply = run(f"seen = set()\nclash = False\nfor _ in range(60):\n{turn}\nquery(clash)")
    assert numbers(reply.answer())["clash"] == pytest.approx(1 - distinct(60), rel=1e-12)


def test_the_first_repeat_among_more_draws_than_values() -> None:
    turn = "        x = uniform(0, 40)\n        if x in seen:\n            return n\n        seen.add(x)"
    reply = run(f"def trial():\n    seen = set()\n    for n in range(50):\n{turn}\nquery(trial(), 'n')", "--exact")
    expected = {f"n = {n}": Fraction(math.perm(40, n) * n, 40 ** (n + 1)) for n in range(1, 41)}
    assert {name: Fraction(p) for name, p in numbers(reply.answer(), "fraction").items()} == {"weight": 1, **expected}


def test_the_keys_of_a_long_counter() -> None:
    reply = run("from collections import Counter\nmean(len(Counter(uniform(0, 150) for _ in range(20))), 'days')")
    assert numbers(reply.answer())["days"] == pytest.approx(150 * (1 - (149 / 150) ** 20), rel=1e-12)


def test_a_flush_among_seven_cards() -> None:
    source = """hand = sample([(rank, suit) for rank in range(13) for suit in "cdhs"], 7)
query(any(sum(suit == wanted for _, suit in hand) >= 5 for wanted in "cdhs"), "flush")"""
    reply = run(source, "--exact")
    hands = 4 * sum(math.comb(13, k) * math.comb(39, 7 - k) for k in (5, 6, 7))
    assert Fraction(numbers(reply.answer(), "fraction")["flush"]) == Fraction(hands, math.comb(52, 7))
    assert "kinds of card" in methods(reply)


def test_a_grid_in_problog_is_the_same_mesh() -> None:
    links = [(v, v + 1) for v in range(36) if (v + 1) % 6] + [(v, v + 6) for v in range(30)]
    facts = "".join(f"0.9::link({a},{b}).\n" for a, b in links)
    reply = run(f"{facts}at(0).\nat(Y) :- at(X), (link(X,Y); link(Y,X)).\nquery(at(35)).", language="pl")
    assert numbers(reply.answer())["at(35)"] == pytest.approx(programmes.mesh(6), rel=1e-12)
    assert methods(reply) == {"frontier of connected blocks"}


def test_alike_parts_in_dice() -> None:
    size, days = 24, 12
    lines, bad = [], "false"
    for day in range(days):
        for i in range(size):
            was = f"up{day - 1}x{i}" if day else "true"
            lines.append(f"let up{day}x{i} = if {was} then flip 0.9 else flip 0.5 in")
        bad += " || (" + " && ".join(f"up{day}x{i}" for i in range(size)) + ")"
    reply = run("\n".join([*lines, bad]), language="dice")
    step = [[programmes.binomial(up, 0.9), programmes.binomial(size - up, 0.5)] for up in range(size + 1)]
    state = {size: 1.0}
    for _ in range(days):
        moves = [
            (a + b, p * x * y)
            for up, p in state.items()
            for a, x in enumerate(step[up][0])
            for b, y in enumerate(step[up][1])
        ]
        state = {up: sum(p for to, p in moves if to == up) for up in range(size)}
    assert reply.answer()["queries"][0]["probability"] == pytest.approx(1 - sum(state.values()), rel=1e-10)
    assert methods(reply) == {"counts of alike parts"}


def final_sizes(people: int, p: float) -> dict[str, float]:
    """Reed and Frost's chain on the numbers of the healthy and the sick, from one case."""
    states, sizes = {(people - 1, 1): 1.0}, dict.fromkeys(range(1, people + 1), 0.0)
    for healthy in reversed(range(people)):
        for sick in range(1, people + 1):
            weight, escape = states.get((healthy, sick), 0), (1 - p) ** sick
            sizes[people - healthy] += weight * escape**healthy
            for new in range(1, healthy + 1):
                move = math.comb(healthy, new) * (1 - escape) ** new * escape ** (healthy - new)
                states[healthy - new, new] = states.get((healthy - new, new), 0) + weight * move
    return {"weight": 1, **{f"size = {size}": weight for size, weight in sizes.items()}}


EPIDEMICS = {
    "counts of alike parts": """state = ["I"] + ["S"] * 14
for day in range(15):
    after = list(state)
    for i in range(15):
        if state[i] == "I":
            for j in range(15):
                if state[j] == "S" and flip(0.1):
                    after[j] = "I"
            after[i] = "R"
    state = after
query(15 - state.count("S"), "size")""",
    "generations of an epidemic": """meets = [[flip(0.1) for _ in range(15)] for _ in range(15)]
ill = [i == 0 for i in range(15)]
for _ in range(15):
    ill = [ill[j] or any(ill[i] and meets[i][j] for i in range(15)) for j in range(15)]
query(sum(ill), "size")""",
}


@pytest.mark.parametrize("method", EPIDEMICS)
def test_the_final_size_of_an_epidemic(method: str) -> None:
    reply = run(EPIDEMICS[method])
    assert numbers(reply.answer()) == pytest.approx(final_sizes(15, 0.1), rel=1e-10)
    assert method in methods(reply)
