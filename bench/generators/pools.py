"""The questions that icepool's tutorial asks in its chapters 5 to 8, each as a .wg program and as a call of icepool.

Icepool is by Albert Julius Liu: https://github.com/HighDiceRoller/icepool. The last four are the mechanics that its
README says are fast "even for large pools", at sizes of our choosing.
"""

from collections.abc import Callable
from typing import Any

# A program is given those of these that it names.
DEFINITIONS = {
    "Counter": "from collections import Counter",
    "deck": "deck = list(range(1, 14)) * 4 + [14, 14]",
    "roll": """def roll(count, sides=6):
    return [uniform(1, sides + 1) for _ in range(count)]""",
    "straight": """def straight(dice, sides=6):
    best = run = 0
    for face in range(1, sides + 1):
        run = run + 1 if face in dice else 0
        best = max(best, run)
    return best""",
    "risk": """def risk(a, b):
    pairs = list(zip(sorted(a, reverse=True), sorted(b, reverse=True)))
    return sum(x > y for x, y in pairs), sum(x < y for x, y in pairs)""",
    "own_faces": """def own_faces(a, b):
    return len(set(a) - set(b)), len(set(b) - set(a))""",
}


def source_of(program: str) -> str:
    return "\n".join([*(text for name, text in DEFINITIONS.items() if name in program), program])


def set_and_straight(ice: Any) -> Any:
    return ice.multiset_function(lambda a: (a.largest_count(), a.largest_straight()))(ice.d6.pool(6))


def own_faces(a: Any, b: Any) -> Any:
    return (a.unique() - b.unique()).size(), (b.unique() - a.unique()).size()


def shared_target(ice: Any) -> Any:
    both = ice.multiset_function(lambda a, b, target: (a >= target, b >= target))
    return both(ice.d6.pool(6), (ice.d6 + 6).pool(6), ice.d12.pool(1))


def risk(ice: Any, attackers: int, defenders: int) -> Any:
    pairs = ice.multiset_function(lambda a, b: (a.sort_pair(">", b).size(), a.sort_pair("<", b).size()))
    return pairs(ice.d6.pool(attackers), ice.d6.pool(defenders))


def deck(ice: Any) -> Any:
    return ice.Deck([*range(1, 14)] * 4 + [14, 14])


QUESTIONS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "2d4 + 2d6": ("query(sum(roll(2, 4) + roll(2)))", lambda ice: ice.Pool([ice.d4, ice.d4, ice.d6, ice.d6]).sum()),
    "4d6 without the lowest": ("query(sum(sorted(roll(4))[1:]))", lambda ice: ice.d6.pool(4)[-3:].sum()),
    "the lowest of 4d6": ("query(min(roll(4)))", lambda ice: ice.d6.pool(4)[0]),
    "the best two of 3d6": ("query(tuple(sorted(roll(3))[1:]))", lambda ice: ice.d6.pool(3)[0, 1, 1].expand()),
    "distinct faces of 3d6": ("query(len(set(roll(3))))", lambda ice: ice.d6.pool(3).unique().size()),
    "a 1 and a 2 in 3d6": ("dice = roll(3)\nquery(1 in dice and 2 in dice)", lambda ice: ice.d6.pool(3) >= [1, 2]),
    "pairs between 3d6 and 3d6": (
        "a, b = roll(3), roll(3)\nquery(sum(min(a.count(face), b.count(face)) for face in range(1, 7)))",
        lambda ice: (ice.d6.pool(3) & ice.d6.pool(3)).size(),
    ),
    "set and straight of 6d6": (
        "dice = roll(6)\nquery((max(Counter(dice).values()), straight(dice)))",
        set_and_straight,
    ),
    "own faces of 4d6 and 4d6": (
        "query(own_faces(roll(4), roll(4)))",
        lambda ice: ice.multiset_function(own_faces)(ice.d6.pool(4), ice.d6.pool(4)),
    ),
    "1, 2 and 3 in 3d6": ("query(len(set(roll(3)) & {1, 2, 3}))", lambda ice: (ice.d6.pool(3) & [1, 2, 3]).size()),
    "two pools and a target": (
        "target = uniform(1, 13)\nquery((target in roll(6), target in [die + 6 for die in roll(6)]))",
        shared_target,
    ),
    "the sum of two cards": ("query(sum(sample(deck, 2)))", lambda ice: deck(ice).deal(2).sum()),
    "own ranks of two hands": (
        "cards = sample(deck, 9)\nquery(own_faces(cards[:5], cards[5:]))",
        lambda ice: ice.multiset_function(own_faces)(deck(ice).deal((5, 4)), star=True),
    ),
    "the largest set of 5d6": ("query(max(Counter(roll(5)).values()))", lambda ice: ice.d6.pool(5).largest_count()),
    "the straight of 5d6": ("query(straight(roll(5)))", lambda ice: ice.d6.pool(5).largest_straight()),
    "Risk, 3 against 2": ("query(risk(roll(3), roll(2)))", lambda ice: risk(ice, 3, 2)),
    "the best 10 of 30d10": ("query(sum(sorted(roll(30, 10))[-10:]))", lambda ice: ice.d10.pool(30)[-10:].sum()),
    "the largest set of 30d10": (
        "query(max(Counter(roll(30, 10)).values()))",
        lambda ice: ice.d10.pool(30).largest_count(),
    ),
    "the straight of 30d20": ("query(straight(roll(30, 20), 20))", lambda ice: ice.d20.pool(30).largest_straight()),
    "Risk, 12 against 10": ("query(risk(roll(12), roll(10)))", lambda ice: risk(ice, 12, 10)),
}
