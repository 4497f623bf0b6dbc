"""Explanations and samples of random programs, against CPython's list of their runs.

WEIGH_QUESTIONS sets how many.
"""

import json
import math
import os
from collections import defaultdict
from fractions import Fraction
from typing import Any

import pytest
from cli.harness import weigh
from language.generate import random_program
from language.judge import ANSWERED, Tally, prepare
from language.replay import Run

from .fit import assert_fits

SEEDS = range(int(os.environ.get("WEIGH_QUESTIONS", "160")))
OPTIONS = [
    ["--engine", "table"],
    ["--engine", "bdd"],
    ["--engine", "search"],
    ["--engine", "table", "--no-rewrite"],
    ["--engine", "bdd", "--encoding", "categorical"],
    ["--exact"],
]


def plain(value: Any) -> Any:
    if isinstance(value, (tuple, list)):
        return tuple(plain(item) for item in value)
    return float(f"{float(value):.12g}") if isinstance(value, (int, float, Fraction)) else value


class Runs(Tally):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.joint: dict[Any, float] = defaultdict(float)
        self.best = Fraction(0)
        self.best_lengths: set[int] = set()
        run = Run({}, 500, 1e-20)
        code, names = prepare(source, run)
        self.execute(code, names, run)
        while run.advance():
            self.execute(code, names, run)

    def keep(self, run: Run, result: Any) -> None:
        super().keep(run, result)
        weight = run.weight()
        self.joint[plain([*run.values, *[result] * self.returned])] += float(weight)
        if weight > self.best:
            self.best, self.best_lengths = weight, set()
        if weight == self.best:
            self.best_lengths.add(run.position)


@pytest.mark.parametrize("seed", SEEDS)
def test_explanations_and_samples_agree_with_the_judge(seed: int) -> None:
    source, verdict = random_program(seed)
    runs = Runs(source) if verdict.status == ANSWERED else None
    for options in (OPTIONS[seed % len(OPTIONS)], OPTIONS[(seed + 1) % len(OPTIONS)]):
        explained = weigh("mpe", "-", "--json", *options, model=source)
        drawn = weigh("sample", "-", "--json", "-n", "1500", "--seed", str(seed), *options, model=source)
        assert (explained.returncode, drawn.returncode) == (verdict.status, verdict.status), explained.stderr
        if not runs:
            continue
        explanation = json.loads(explained.stdout)
        assert explanation["log_probability"] == pytest.approx(math.log(runs.best), abs=1e-11)
        assert len(explanation["assignment"]) in runs.best_lengths
        answer = json.loads(drawn.stdout)
        assert answer["weight"] == pytest.approx(float(verdict.weight), rel=1e-9)
        rows = zip(*(query["draws"] for query in answer["queries"]), strict=True)
        assert_fits(map(plain, rows), {row: weight / float(verdict.weight) for row, weight in runs.joint.items()})
