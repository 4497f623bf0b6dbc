"""Compares an estimate with the truth."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cli.harness import weigh

MOST_ERRORS = 5.5
# No graph can hold this, so a program that starts with it is sampled by single runs.
SINGLY = "from math import hypot as far_; far_(uniform(0, 10**6), uniform(0, 10**6))\n"


class Interval(NamedTuple):
    name: str
    found: float
    error: float
    truth: float

    def is_within(self, errors: float) -> bool:
        return abs(self.found - self.truth) <= errors * self.error + 1e-9 * abs(self.truth) + 1e-11 * (self.error == 0)


def answer_of(text: str, *options: str, command: str = "run") -> Any:
    done = weigh(command, "-", "--json", "--memory", "2G", *options, model=text)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def weight_interval(answer: Any, log10: float) -> Interval:
    """In units of the estimate. The certain bounds must hold."""
    lower, upper = answer["log10_weight_lower"], answer["log10_weight_upper"]
    assert lower is None or lower <= log10 + 1e-11
    assert upper is None or log10 <= upper + 1e-11
    return Interval("the weight", 1, answer["relative_weight_error"], 10 ** (log10 - answer["log10_weight"]))


def query_intervals(query: Any, truth: Any) -> Iterator[Interval]:
    """The truth is in the shape of an exact answer's query."""
    if "distribution" not in truth:
        key = "value" if "value" in truth else "probability"
        yield Interval(query["name"], query[key], query["standard_error"], truth[key])
        return
    rows = {json.dumps(row["value"]): row for row in query["distribution"]}
    for row in truth["distribution"]:
        found = rows.pop(json.dumps(row["value"]), None)
        if found:
            name = f"{query['name']} = {row['value']}"
            yield Interval(name, found["probability"], found["standard_error"], row["probability"])
        else:
            assert row["probability"] <= MOST_ERRORS * query.get("upper_limit", 0) + 1e-11, row
    assert all(row["probability"] < 1e-11 for row in rows.values()), "no run has these values"


def intervals_of(answer: Any, exact: Any) -> list[Interval]:
    found = [weight_interval(answer, exact["log10_weight"])]
    for query, truth in zip(answer["queries"], exact["queries"], strict=True):
        found += query_intervals(query, truth)
    return found


def assert_close(intervals: Iterable[Interval], context: object = "") -> None:
    far = [interval for interval in intervals if not interval.is_within(MOST_ERRORS)]
    assert not far, (far[:3], context)


def assert_calibrated(runs: Iterable[list[Interval]]) -> None:
    """Each run counts once. The band is that of the claim, and wider where few runs make the share itself uncertain."""
    estimated = [some for run in runs if (some := [interval for interval in run if interval.error > 0])]
    share = sum(sum(interval.is_within(2) for interval in run) / len(run) for run in estimated) / len(estimated)
    slack = max(0, 3.5 * math.sqrt(0.05 * 0.95 / len(estimated)) - 0.03)
    assert 0.92 - slack <= share <= 0.98 + slack, (share, len(estimated))
