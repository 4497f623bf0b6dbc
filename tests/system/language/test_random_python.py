"""Random programs in ordinary Python against the judge. WEIGH_PROGRAMS and WEIGH_FIRST_SEED are as for the others."""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import pytest

from .generate import is_dull
from .generate_python import random_python
from .judge import BAD_INPUT
from .variants import disagreement, variants

FIRST_SEED = int(os.environ.get("WEIGH_FIRST_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("WEIGH_PROGRAMS", "300")))
FAULTS_SHOWN = 20
FEWEST_FOR_SHARES = 100


def outcome(seed: int) -> tuple[str, str | None]:
    """What the program tests, and what went wrong. The reader is the same for every engine, so they take turns."""
    source, verdict = random_python(seed)
    options = variants(seed)[seed % len(variants(seed))]
    found = disagreement(source, verdict, options)
    kind = "raises in some runs" if verdict.status == BAD_INPUT and verdict.weight else "dull"
    fault = f"seed {seed}, {' '.join(options)}: {str(found)[:200]}" if found else None
    return kind if is_dull(verdict) else "random", fault


def test_random_python_agrees_with_the_judge() -> None:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, SEEDS, chunksize=20))
    found = [fault for _, fault in outcomes if fault]
    if found:
        hint = f"{len(found)} disagreements; shrink one with: python3 -m tests.system.language.shrink --python SEED"
        pytest.fail("\n".join([hint, *found[:FAULTS_SHOWN]]), pytrace=False)
    kinds = Counter(kind for kind, _ in outcomes)
    if len(SEEDS) >= FEWEST_FOR_SHARES:
        assert kinds["random"] > 0.8 * len(SEEDS)
        assert kinds["raises in some runs"] > 0
