"""Times the methods for structured models beside NumPy and icepool.  `make bench-cliffs` installs them and runs this.

Both sides run in this process, so no start-up is counted. weigh's time includes reading the model's text.
"""

import argparse
import importlib
import math
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import weigh
from generators import pools, programmes
from generators.workloads import ROOT
from harness.report import Table, target, target_for_each

LEAST_ROUNDS, MOST_ROUNDS, SECONDS_OF_ROUNDS = 3, 21, 0.5
LIMITS: dict[str, Any] = {"timeout": 30, "memory": "2G"}

# Prepares, and returns what is to be timed.
Contender = Callable[[], Callable[[], Any]]


class Contest(NamedTuple):
    ours: float
    theirs: float

    def cells(self) -> list[str]:
        return [f"{1000 * seconds:.2f} ms" for seconds in self]


def agree(ours: Any, theirs: Any) -> bool:
    if isinstance(theirs, Mapping):
        ours = ours if isinstance(ours, Mapping) else {True: ours, False: 1 - ours}
        return all(agree(ours.get(value, 0), theirs.get(value, 0)) for value in {*ours, *theirs})
    return math.isclose(ours, theirs, rel_tol=1e-8, abs_tol=1e-11)


def contest(name: str, *contenders: Contender) -> Contest:
    """The medians of runs that alternate, so that a change in the machine's speed affects both alike."""
    rounds: list[list[float]] = []
    while len(rounds) < LEAST_ROUNDS or (len(rounds) < MOST_ROUNDS and sum(map(sum, rounds)) < SECONDS_OF_ROUNDS):
        results, times = [], []
        for prepare in contenders:
            run = prepare()
            start = time.perf_counter()
            results.append(run())
            times.append(time.perf_counter() - start)
        if not agree(*results):
            sys.exit(f"the answers to {name} differ")
        rounds.append(times)
    return Contest(*map(statistics.median, zip(*rounds, strict=True)))


def by_weigh(text: str, **data: int) -> Callable[[], Any]:
    return lambda: next(iter(weigh.loads(text, data=data, **LIMITS).run().values()))


def by_icepool(question: Callable[[Any], Any]) -> Callable[[], Any]:
    """Icepool keeps its results, so each run has a fresh import."""
    for module in [name for name in sys.modules if name.partition(".")[0] == "icepool"]:
        del sys.modules[module]
    icepool = importlib.import_module("icepool")

    def run() -> dict[Any, float]:
        die = question(icepool)
        total = die.denominator()
        return {outcome: quantity / total for outcome, quantity in die.items()}

    return run


def run_programmes() -> None:
    table = Table("Beside a dynamic programme in NumPy", 18, "kind", "model", "n", "weigh", "NumPy", "weigh/NumPy")
    slow, steep = [], []
    for kind, (programme, *sizes) in programmes.KINDS.items():
        name = programme.__name__
        text = (ROOT / "bench" / "structured" / f"{name}.wg").read_text()
        ratios = []
        for n in sizes:
            times = contest(name, partial(by_weigh, text, n=n), partial(partial, programme, n))
            ratios.append(times.ours / times.theirs)
            table.row(kind, name, str(n), *times.cells(), f"{ratios[-1]:.2f}x")
        slow += [name] if max(ratios) > 3 else []
        steep += [name] if ratios[1] > 2 * ratios[0] else []
    print()
    target_for_each("each takes at most 3 times as long as its programme", slow)
    target_for_each("and grows as that does, within a factor of 2", steep)


def run_pools() -> None:
    table = Table("Beside icepool", 26, "question", "weigh", "icepool", "gain")
    gains = {}
    for name, (program, question) in pools.QUESTIONS.items():
        times = contest(name, partial(by_weigh, pools.source_of(program)), partial(by_icepool, question))
        gains[name] = times.theirs / times.ours
        table.row(name, *times.cells(), f"{gains[name]:.2f}x")
    print()
    mean = statistics.geometric_mean(gains.values())
    target("10 times faster than icepool in the geometric mean", mean >= 10, f"{mean:.2f}x")
    target_for_each("and slower on none", [name for name, gain in gains.items() if gain < 1])


def main() -> None:
    sections = {"programmes": run_programmes, "pools": run_pools}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("section", nargs="?", choices=sections, help="(default: both)")
    chosen = parser.parse_args().section
    for name in [chosen] if chosen else sections:
        sections[name]()


if __name__ == "__main__":
    main()
