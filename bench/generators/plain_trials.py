"""The models of bench/estimates as loops in plain Python. Each function is one trial, and gives a weight and a value.

Run as a module, with a model's name and a number of seconds, this file prints an estimate.
"""

import itertools
import math
import random
import sys
import time
from collections.abc import Callable

from harness.sampling import Sums


def contact_graph(people: int) -> list[list[int]]:
    contacts: list[list[int]] = [[] for _ in range(people)]
    for person in range(people):
        for other in (person + 1) % people, (person + 2) % people, (7 * person + 11) % people:
            if other not in contacts[person]:
                contacts[person].append(other)
                contacts[other].append(person)
    return contacts


CONTACTS = contact_graph(60)
STRENGTHS = [95, 88, 80, 74, 66, 60, 55, 52, 50, 47, 45, 43, 41, 40, 38, 36, 34, 31, 28, 25]
# The two teams, and the chance of a win at home.
FIXTURES = [
    (home, away, 0.75 * 1.3 * ours / (1.3 * ours + theirs))
    for (home, ours), (away, theirs) in itertools.permutations(enumerate(STRENGTHS), 2)
]
DEMAND = [4, 9, 15, 19, 18, 14, 10, 6, 3, 2]
DECK = [min(rank, 10) for rank in range(1, 14)] * 4
PRINTED = [3 + sticker % 7 for sticker in range(30)]
PRINT_RUN = [sticker for sticker, copies in enumerate(PRINTED) for _ in range(copies)]
# Hundreds lent, the risk of default, and the sector.
LOANS = [(500 + 7919 * i % 9500, 0.002 * (1 + i % 9), i % 5) for i in range(200)]
# The tasks that must finish first, and the fewest days.
TASKS = [
    ([task - gap for gap in (2 + task % 3, 5 + task % 4, 9 + task % 5) if gap <= task], 2 + 5 * task % 7)
    for task in range(40)
]
POWER = [1 + 5 * machine % 8 for machine in range(24)]
PULSES = [
    18, 27, 37, 17, 36, 34, 33, 26, 23, 27, 24, 26, 51, 44, 32, 46, 46, 47, 54, 48, 57, 57, 66, 60,
    92, 46, 64, 82, 71, 63, 67, 54, 35, 38, 27, 26, 33, 36, 26, 27, 23, 12, 22, 28, 30, 42, 40, 31,
    48, 34, 35, 35, 32, 40, 36, 30, 30, 32, 31, 21, 28, 18, 26, 39, 36, 42, 47, 44, 51, 54, 56, 54,
    44, 56, 54, 55, 37, 40, 35, 29, 41, 35, 38, 47, 52, 63, 40, 38, 47, 28, 27, 24, 37, 31, 20, 35,
]  # fmt: skip
# For each reading, its probability under each load.
LIKELIHOODS = [
    [load**pulses / math.factorial(pulses) * math.exp(-load) for load in range(sum(POWER) + 3)] for pulses in PULSES
]
GAMES = [
    (0, 1), (0, 3), (5, 0), (2, 1), (4, 1), (1, 6), (2, 3), (5, 2), (7, 2), (3, 4), (3, 6),
    (3, 8), (4, 5), (7, 4), (9, 4), (5, 6), (5, 8), (5, 10), (7, 6), (9, 6), (11, 6), (7, 8),
    (7, 10), (7, 12), (8, 9), (11, 8), (13, 8), (9, 10), (12, 9), (0, 9), (11, 10), (13, 10), (1, 10),
    (12, 11), (0, 11), (11, 2), (13, 12), (12, 1), (12, 3), (13, 0), (2, 13), (4, 13),
]  # fmt: skip
PARTICLES = 100

Trial = tuple[float, float]


def clinic() -> Trial:
    reception = nurse = doctor = lab = 0
    for _ in range(480):
        if random.random() < 0.2:
            reception += 1
        if reception and random.random() < 0.25:
            reception -= 1
            nurse += 1
        if nurse and random.random() < 0.22:
            nurse -= 1
            if random.random() < 0.7:
                doctor += 1
        if doctor and random.random() < 0.2:
            doctor -= 1
            if random.random() < 0.3:
                lab += 1
        if lab and random.random() < 0.06:
            lab -= 1
            doctor += 1
    return 1, reception + nurse + doctor + lab > 25


def epidemic() -> Trial:
    sick, reached = [0], {0}
    for _ in range(30):
        caught = {other for one in sick for other in CONTACTS[one] if other not in reached and random.random() < 0.08}
        sick = [one for one in sick if random.random() >= 0.2] + list(caught)
        reached |= caught
        if not sick:
            break
    return 1, len(reached) > len(CONTACTS) // 2


def league() -> Trial:
    points = [0] * len(STRENGTHS)
    for home, away, win in FIXTURES:
        luck = random.random()
        if luck < win:
            points[home] += 3
        elif luck < win + 0.25:
            points[home] += 1
            points[away] += 1
        else:
            points[away] += 3
    return 1, points[1] > max(points[:1] + points[2:])


def inventory() -> Trial:
    stock, ordered, due, cost = 60, 0, 0, 0
    for demand in random.choices(range(len(DEMAND)), DEMAND, k=365):
        if due:
            due -= 1
            if not due:
                stock += ordered
        sold = min(stock, demand)
        stock -= sold
        cost += stock + 40 * (demand - sold)
        if not due and stock <= 20:
            ordered = 60 - stock
            due = random.randrange(2, 8)
            cost += 150
    return 1, cost > 17000


def play_hand(deck: list[int], stand: int) -> int:
    hard, ace, total = 0, False, 0
    while total < stand:
        card = deck.pop()
        hard += card
        ace = ace or card == 1
        total = hard + 10 if ace and hard <= 11 else hard
    return total


def blackjack() -> Trial:
    deck, winnings = list(DECK), 0
    random.shuffle(deck)
    for _ in range(5):
        player = play_hand(deck, 15)
        if player > 21:
            winnings -= 1
            continue
        dealer = play_hand(deck, 17)
        if dealer > 21 or player > dealer:
            winnings += 1
        elif player < dealer:
            winnings -= 1
    return 1, winnings > 0


def stickers() -> Trial:
    owned: set[int] = set()
    bought = 0
    while len(owned) < len(PRINTED):
        owned.add(random.choice(PRINT_RUN))
        bought += 1
    return 1, bought


def portfolio() -> Trial:
    economy = random.choices([0.5, 1, 3], [30, 60, 10])[0]
    stress = [economy * (3 if random.random() < 0.1 else 1) for _ in range(5)]
    loss = 0
    for hundreds, risk, sector in LOANS:
        if random.random() < risk * stress[sector]:
            loss += hundreds * random.randrange(30, 71)
    return 1, loss > 4_000_000


def project() -> Trial:
    finish: list[int] = []
    for earlier, shortest in TASKS:
        days = random.randrange(shortest, 2 * shortest + 3)
        if random.random() < 0.1:
            days *= 2
        finish.append(max([finish[other] for other in earlier], default=0) + days)
    return 1, max(finish) > 150


def meter() -> Trial:
    """A whole particle filter, since weighting alone leaves one useful sample after so many readings."""
    particles = [[random.random() < 1 / 3 for _ in POWER] for _ in range(PARTICLES)]
    evidence, mean = 1.0, 0.0
    for likelihood in LIKELIHOODS:
        particles = [[random.random() < (0.9 if on else 0.05) for on in running] for running in particles]
        loads = [2 + sum(itertools.compress(POWER, running)) for running in particles]
        weights = [likelihood[load] for load in loads]
        evidence *= sum(weights) / PARTICLES
        mean = sum(weight * load for weight, load in zip(weights, loads, strict=True)) / sum(weights)
        particles = random.choices(particles, weights, k=PARTICLES)
    return evidence, mean


def ratings() -> Trial:
    skill = random.choices(range(1, 31), k=14)
    weight = 1.0
    for winner, loser in GAMES:
        weight *= skill[winner] / (skill[winner] + skill[loser])
    return weight, skill[0] > skill[7]


TRIALS: dict[str, Callable[[], Trial]] = {
    trial.__name__: trial
    for trial in (clinic, epidemic, league, inventory, blackjack, stickers, portfolio, project, meter, ratings)
}


def main(name: str, seconds: float) -> None:
    """Only the trials are timed."""
    random.seed(1)
    trial, sums, spent, batch = TRIALS[name], Sums(), 0.0, 1
    while spent < seconds:
        start = time.perf_counter()
        results = [trial() for _ in range(batch)]
        spent += time.perf_counter() - start
        for weight, value in results:
            sums.add(weight, value)
        batch *= 2 if spent < seconds / 20 else 1
    print(sums.estimate(spent).as_json())


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
