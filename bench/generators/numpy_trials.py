"""The models of bench/estimates in NumPy. Each function runs a chunk of trials, and gives their weights and values.

Trials lie along the last axis, in the narrowest type that holds them. Run as a module, with a model's name and a number
of seconds, this file prints an estimate.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from harness.sampling import Sums
from numpy.random import Generator
from numpy.typing import NDArray

from generators import plain_trials as plain

Array = NDArray[Any]
# The weights are None where all are 1.
Chunk = tuple[Array | None, Array]
CHUNK_SIZES = [256, 1024, 4096, 16384, 65536]


def reals(rng: Generator, *shape: int) -> Array:
    return rng.random(shape, dtype=np.float32)


def pick(rng: Generator, table: Array, *shape: int) -> Array:
    """Draws of 16 bits are seldom rejected, which makes them quicker than those of 8."""
    return table.take(rng.integers(0, len(table), shape, dtype=np.uint16))


def clinic(rng: Generator, size: int) -> Chunk:
    """One real decides both whether a patient leaves a station, and where to."""
    reception, nurse, doctor, lab = np.zeros((4, size), np.int16)
    for _ in range(480):
        luck = reals(rng, 5, size)
        reception += luck[0] < 0.2
        done = (reception > 0) & (luck[1] < 0.25)
        reception -= done
        nurse += done
        done = (nurse > 0) & (luck[2] < 0.22)
        nurse -= done
        doctor += done & (luck[2] < 0.22 * 0.7)
        done = (doctor > 0) & (luck[3] < 0.2)
        doctor -= done
        lab += done & (luck[3] < 0.2 * 0.3)
        done = (lab > 0) & (luck[4] < 0.06)
        lab -= done
        doctor += done
    return None, reception + nurse + doctor + lab > 25


PEOPLE, MOST_CONTACTS = len(plain.CONTACTS), max(map(len, plain.CONTACTS))
# Padded with a further person, who is never sick.
CONTACTS = np.array([row + [PEOPLE] * (MOST_CONTACTS - len(row)) for row in plain.CONTACTS]).T
CATCHING = (1 - 0.92 ** np.arange(MOST_CONTACTS + 1)).astype(np.float32)


def epidemic(rng: Generator, size: int) -> Chunk:
    """One real a day serves a person for catching or for recovering. Outbreaks that are over leave the chunk."""
    sick, reached = np.zeros((PEOPLE + 1, size), bool), np.zeros((PEOPLE, size), bool)
    sick[0] = reached[0] = True
    totals = []
    for day in range(30):
        exposure = sick.view(np.uint8)[CONTACTS].sum(axis=0, dtype=np.uint8)
        luck = reals(rng, *reached.shape)
        caught = ~reached & (luck < CATCHING.take(exposure))
        sick[:PEOPLE] = caught | (sick[:PEOPLE] & (luck >= 0.2))
        reached |= caught
        if day % 5 == 3:
            going = sick.any(axis=0)
            totals.append(reached.sum(axis=0, dtype=np.uint8)[~going])
            sick, reached = sick.compress(going, axis=1), reached.compress(going, axis=1)
    return None, np.concatenate([*totals, reached.sum(axis=0, dtype=np.uint8)]) > PEOPLE // 2


TEAMS = len(plain.STRENGTHS)
HOME_WINS = np.array([win for _, _, win in plain.FIXTURES], np.float32).reshape(TEAMS, TEAMS - 1, 1)


def league(rng: Generator, size: int) -> Chunk:
    points = np.zeros((TEAMS, size), np.uint8)
    for home, wins in enumerate(HOME_WINS):
        luck = reals(rng, TEAMS - 1, size)
        won, unbeaten = (luck < wins).view(np.uint8), (luck < wins + 0.25).view(np.uint8)
        points[home] += (2 * won + unbeaten).sum(axis=0, dtype=np.uint8)
        visitors = 3 - 2 * unbeaten - won
        points[:home] += visitors[:home]
        points[home + 1 :] += visitors[home:]
    return None, points[1] > np.maximum(points[0], points[2:].max(axis=0))


DEMANDS = np.repeat(np.arange(len(plain.DEMAND), dtype=np.int16), plain.DEMAND)


def inventory(rng: Generator, size: int) -> Chunk:
    stock, cost = np.full(size, 60, np.int16), np.zeros(size, np.int32)
    ordered, due = np.zeros((2, size), np.int16)
    for _ in range(365):
        stock += ordered * (due == 1)
        due -= due > 0
        demand = pick(rng, DEMANDS, size)
        sold = np.minimum(stock, demand)
        stock -= sold
        ordering = (due == 0) & (stock <= 20)
        cost += stock + 40 * (demand - sold) + np.int16(150) * ordering
        shops = np.flatnonzero(ordering)
        ordered[shops] = 60 - stock[shops]
        due[shops] = rng.integers(2, 8, len(shops), dtype=np.int16)
    return None, cost > 17000


DECK = np.array(plain.DECK, np.uint32)


def play_hands(cards: Array, places: Array, playing: Array, stand: int) -> Array:
    hard, total = np.zeros((2, len(places)), np.int8)
    ace = np.zeros(len(places), bool)
    while playing.any():
        card = cards.take(places) * playing
        places += playing
        hard += card
        ace |= card == 1
        total = hard + np.int8(10) * (ace & (hard <= 11))
        playing = playing & (total < stand)
    return np.asarray(total)


def blackjack(rng: Generator, size: int) -> Chunk:
    """Sorting random keys that end in the cards is quicker than Generator.permuted."""
    keys = rng.integers(0, 1 << 32, (size, len(DECK)), dtype=np.uint32) << 4 | DECK
    keys.sort(axis=1)
    cards, places = keys.astype(np.int8).ravel() & 15, np.arange(size) * len(DECK)
    winnings = np.zeros(size, np.int8)
    for _ in range(5):
        player = play_hands(cards, places, np.ones(size, bool), 15)
        standing = player <= 21
        dealer = play_hands(cards, places, standing, 17)
        winnings += standing & ((dealer > 21) | (player > dealer))
        winnings -= ~standing | ((dealer <= 21) & (player < dealer))
    return None, winnings > 0


STICKER_BITS = np.array([1 << sticker for sticker in plain.PRINT_RUN], np.uint32)
FULL_ALBUM = (1 << len(plain.PRINTED)) - 1


def stickers(rng: Generator, size: int) -> Chunk:
    """An album is a word of bits. Those that are full leave the chunk."""
    owned, bought, totals = np.zeros(size, np.uint32), np.zeros(size, np.int16), []
    while len(owned):
        for sticker in pick(rng, STICKER_BITS, 16, len(owned)):
            bought += owned != FULL_ALBUM
            owned |= sticker
        going = owned != FULL_ALBUM
        totals.append(bought[~going])
        owned, bought = owned[going], bought[going]
    return None, np.concatenate(totals)


ECONOMIES = np.repeat(np.array([0.5, 1, 3], np.float32), [3, 6, 1])
# For each sector, the hundreds lent and the risks.
SECTORS = [np.array([loan[:2] for loan in plain.LOANS if loan[2] == sector], np.float32).T for sector in range(5)]


def portfolio(rng: Generator, size: int) -> Chunk:
    """Only the loans that default draw a loss."""
    economy, loss = pick(rng, ECONOMIES, size), np.zeros(size)
    for hundreds, risks in SECTORS:
        stress = np.where(reals(rng, size) < 0.1, 3 * economy, economy)
        loans, trials = np.divmod(np.flatnonzero(reals(rng, len(risks), size) < risks[:, None] * stress), size)
        loss += np.bincount(trials, hundreds[loans] * rng.integers(30, 71, len(loans), dtype=np.int16), size)
    return None, loss > 4_000_000


# For each task, equally likely durations.
DURATIONS = [
    np.outer([1] * 9 + [2], range(shortest, 2 * shortest + 3)).ravel().astype(np.int16) for _, shortest in plain.TASKS
]


def project(rng: Generator, size: int) -> Chunk:
    finish = np.zeros((len(plain.TASKS), size), np.int16)
    for row, (earlier, _), durations in zip(finish, plain.TASKS, DURATIONS, strict=True):
        for other in earlier:
            np.maximum(row, finish[other], out=row)
        row += pick(rng, durations, size)
    return None, finish.max(axis=0) > 150


POWER, LIKELIHOODS = np.array(plain.POWER, np.uint8)[:, None], np.array(plain.LIKELIHOODS)
PARTICLES = 1024


def meter(rng: Generator, _size: int) -> Chunk:
    """One particle filter with systematic resampling. Its size is fixed, so that a second gives enough for an error."""
    running = reals(rng, len(POWER), PARTICLES) < 1 / 3
    evidence, mean, particles = 1.0, 0.0, np.arange(PARTICLES)
    for likelihood in LIKELIHOODS:
        luck = reals(rng, len(POWER), PARTICLES)
        running = (luck < 0.05) | (running & (luck < 0.9))
        loads = 2 + (POWER * running.view(np.uint8)).sum(axis=0, dtype=np.uint8)
        weights = likelihood.take(loads)
        shares = weights.cumsum()
        evidence *= shares[-1] / PARTICLES
        mean = weights @ loads / shares[-1]
        copies = (shares / shares[-1] * PARTICLES + rng.random()).astype(np.intp)
        copies[1:] -= copies[:-1].copy()
        running = running.take(particles.repeat(copies), axis=1)
    return np.array([evidence]), np.array([mean])


def ratings(rng: Generator, size: int) -> Chunk:
    skill = rng.integers(1, 31, (14, size), dtype=np.uint16).astype(np.float32)
    weight = np.ones(size, np.float32)
    for winner, loser in plain.GAMES:
        weight *= skill[winner] / (skill[winner] + skill[loser])
    return weight, skill[0] > skill[7]


Trials = Callable[[Generator, int], Chunk]
TRIALS: dict[str, Trials] = {
    trials.__name__: trials
    for trials in (clinic, epidemic, league, inventory, blackjack, stickers, portfolio, project, meter, ratings)
}


def add_chunk(sums: Sums, weights: Array | None, values: Array) -> None:
    weights = np.ones(len(values)) if weights is None else weights.astype(float)
    weighted = weights * values
    sums.weights += float(weights.sum())
    sums.values += float(weighted.sum())
    sums.squared_weights += float(weights @ weights)
    sums.products += float(weights @ weighted)
    sums.squared_values += float(weighted @ weighted)


def best_size(trials: Trials, rng: Generator) -> int:
    """Small chunks pay for the interpreter, and large ones fall out of the cache."""

    def seconds_for_each(size: int) -> float:
        start = time.perf_counter()
        trials(rng, size)
        return (time.perf_counter() - start) / size

    return min(CHUNK_SIZES, key=lambda size: min(seconds_for_each(size), seconds_for_each(size)))


def main(name: str, seconds: float) -> None:
    """Only the trials are timed."""
    trials, rng = TRIALS[name], np.random.default_rng(1)
    size, sums, spent = best_size(trials, rng), Sums(), 0.0
    while spent < seconds:
        start = time.perf_counter()
        chunk = trials(rng, size)
        spent += time.perf_counter() - start
        add_chunk(sums, *chunk)
    print(sums.estimate(spent).as_json())


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
