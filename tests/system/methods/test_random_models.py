"""Each method against --no-rewrite, on random models of its kind and on near misses. WEIGH_MODELS=500 tries more."""

import os
from random import Random

import pytest

from .kinds import KINDS, Writer, anything, epidemic, first_repeat
from .support import assert_same

FIRST = int(os.environ.get("WEIGH_FIRST_SEED", "0"))
SEEDS = range(FIRST, FIRST + int(os.environ.get("WEIGH_MODELS", "12")))
OPTIONS = [(), ("--exact",), (), ("--threads", "1", "--vector", "scalar")]


def count_served(write: Writer, spoilt: bool, wanted: set[str], language: str = "wg") -> int:
    used = (assert_same(write(Random(seed), spoilt), OPTIONS[seed % len(OPTIONS)], language) for seed in SEEDS)
    return sum(bool(wanted & some) for some in used)


@pytest.mark.parametrize("kind", KINDS)
def test_a_method_keeps_the_answers_of_its_kind(kind: str) -> None:
    write, wanted = KINDS[kind]
    assert count_served(write, False, wanted) >= len(SEEDS) / 4


@pytest.mark.parametrize("kind", KINDS)
def test_a_near_miss_keeps_its_answers(kind: str) -> None:
    write, wanted = KINDS[kind]
    count_served(write, True, wanted)


@pytest.mark.parametrize("spoilt", [False, True])
def test_a_loop_that_stops_at_a_repeat_keeps_its_answers(spoilt: bool) -> None:
    for seed in SEEDS:
        assert_same(first_repeat(Random(seed), spoilt), OPTIONS[seed % len(OPTIONS)])


def test_arbitrary_folds_keep_their_answers() -> None:
    """Few of them are worth a method, so it takes more."""
    used = [assert_same(anything(Random(seed), seed % 3 == 0)) for seed in range(8 * SEEDS.start, 8 * SEEDS.stop)]
    assert any(used)


def test_an_even_epidemic_goes_by_generations() -> None:
    assert count_served(epidemic, False, {"generations of an epidemic"}, "pl") == len(SEEDS)


@pytest.mark.slow
def test_an_uneven_epidemic_is_left_alone() -> None:
    assert count_served(epidemic, True, {"generations of an epidemic"}, "pl") == 0
