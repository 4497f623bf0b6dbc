"""Estimates of random programs, against CPython's list of their runs. WEIGH_PROGRAMS sets how many."""

import json
import math
import os
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from typing import Any

import pytest
from cli.harness import weigh
from language.compare import same_value
from language.generate import random_program
from language.generate_python import random_python
from language.judge import ANSWERED, BAD_INPUT, LIMIT, Query, Verdict

from .intervals import SINGLY, Interval, assert_calibrated, assert_close, query_intervals, weight_interval

FIRST_SEED = int(os.environ.get("WEIGH_FIRST_SEED", "0"))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("WEIGH_PROGRAMS", "200")))
OPTIONS = [["--bound", "0"], [], ["--bound", "0", "--vector", "portable"], ["--bound", "300", "--vector", "avx2"]]
SAMPLES = 4000


def truth_of(query: Query, found: Any) -> Any:
    if query.kind != "query":
        return {"value": float(query.moment())}
    if "distribution" not in found:
        return {"probability": float(dict(query.distribution()).get(True, 0))}
    shares: dict[str, Fraction] = {}
    for value, share in query.distribution():
        printed = (row["value"] for row in found["distribution"] if same_value(value, row["value"]))
        key = json.dumps(next(printed, repr(value)))
        shares[key] = shares.get(key, Fraction(0)) + share
    return {"distribution": [{"value": json.loads(key), "probability": float(p)} for key, p in shares.items()]}


def check(generate: Callable[[int], tuple[str, Verdict]], start: str, seed: int) -> list[Interval]:
    source, verdict = generate(seed)
    options = ["--samples", str(SAMPLES // (4 if start else 1)), "--seed", str(seed), *OPTIONS[seed % len(OPTIONS)]]
    done = weigh("-", "--json", "--memory", "2G", *options, model=start + source)
    context = (seed, source, options, done.stderr)
    if verdict.status == BAD_INPUT and done.returncode == BAD_INPUT:
        return [] if re.search(r":\d+:\d+: error", done.stderr) else pytest.fail(str(context))
    if verdict.status != ANSWERED:
        # An error may be too rare for any sample, and no sample shows that evidence is impossible.
        assert done.returncode in ((ANSWERED, LIMIT) if verdict.status == BAD_INPUT else (LIMIT,)), context
        return []
    assert done.returncode == ANSWERED or (done.returncode == LIMIT and "samples met" in done.stderr), context
    answer = json.loads(done.stdout or "{}")
    if not answer or "warning: " in done.stderr.replace("warning: this", ""):
        return []
    found = [weight_interval(answer, math.log10(verdict.weight))] if not verdict.cut_weight else []
    for query, estimate in zip(verdict.queries, answer["queries"], strict=True):
        if not verdict.cut_weight or "distribution" not in estimate:
            found += query_intervals(estimate, truth_of(query, estimate))
    assert_close(found, context)
    return found


@pytest.mark.parametrize("generate", [random_program, random_python])
@pytest.mark.parametrize("start", ["", SINGLY], ids=["columns", "single runs"])
def test_estimates_agree_with_the_judge_and_are_calibrated(
    generate: Callable[[int], tuple[str, Verdict]], start: str
) -> None:
    seeds = SEEDS[::3] if start else SEEDS
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(partial(check, generate, start), seeds, chunksize=10))
    assert sum(map(bool, runs)) > len(seeds) / 2
    assert_calibrated(runs)
