"""ProbLog programs in weigh and in ProbLog with PySDD, on this machine and with the answers compared."""

import json
import math
import statistics
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from generators import problog_models as models
from harness.measure import MEMORY_LIMIT, WEIGH, Measurement, measure
from harness.report import Table, memory_of, memory_target, target, target_for_each, time_of

# Each family has a size that ProbLog answers in seconds, and a large one.
FAMILIES: list[tuple[Callable[[int], str], int, int]] = [
    (models.plain_or, 1000, 100000),
    (models.noisy_or, 1000, 30000),
    (models.smokers, 6, 100),
    (models.grid, 5, 14),
    (models.undirected_grid, 4, 7),
    (models.digraph, 18, 28),
    (models.hidden_markov, 4, 3000),
    (models.coupled_chains, 8, 3000),
    (models.random_walk, 10, 2000),
    (models.counter, 30, 600),
    (models.threshold, 30, 600),
    (models.grammar, 5, 40),
    (models.chart, 3, 24),
    (models.pedigree, 2, 500),
    (models.diagnosis, 12, 1000),
    (models.addition, 1, 2),
    (models.join, 2000, 100000),
]


def write(folder: str, family: Callable[[int], str], size: int) -> Path:
    path = Path(folder) / f"{family.__name__.replace('_', '-')}-{size}.pl"
    path.write_text(family(size))
    return path


def run_weigh(path: Path, timeout: float, with_memory: bool = False) -> Measurement:
    return measure([WEIGH, str(path), "--json", "--stats", "--memory", MEMORY_LIMIT], timeout, with_memory)


def agree(ours: Measurement, theirs: Measurement) -> bool:
    """ProbLog prints eight digits."""
    found = {query["name"]: query["probability"] for query in json.loads(ours.output)["queries"]}
    lines = [line.replace(" ", "").split(":\t") for line in theirs.output.splitlines() if ":\t" in line]
    return bool(lines) and all(math.isclose(found.get(name, 0), float(value), abs_tol=1e-7) for name, value in lines)


def compare(folder: str, timeout: float) -> None:
    table = Table("Beside ProbLog with PySDD, from start to exit", 22, "program", "weigh", "ProbLog", "gain", "answers")
    gains, differing = {}, []
    for family, size, _ in FAMILIES:
        path = write(folder, family, size)
        ours = run_weigh(path, timeout)
        theirs = measure([sys.executable, "-m", "problog", str(path), "--knowledge", "sdd"], timeout)
        verdict = "-" if not (ours.answered and theirs.answered) else "agree" if agree(ours, theirs) else "DIFFER"
        differing += [path.stem] * (verdict == "DIFFER" or not ours.answered)
        gain = "-"
        if ours.answered and math.isfinite(theirs.seconds):
            gains[path.stem] = theirs.seconds / ours.seconds
            gain = f"{'' if theirs.answered else '>'}{gains[path.stem]:.0f}x"
        table.row(path.stem, time_of(ours), time_of(theirs), gain, verdict)
    mean = statistics.geometric_mean(gains.values()) if gains else 0
    target("at least 30 times faster than ProbLog in the geometric mean", mean >= 30, f"{mean:.0f}x")
    target_for_each("and slower on none", [name for name, gain in gains.items() if gain < 1])
    target_for_each("and the answers agree", differing)


def run(timeout: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Table("Large ProbLog programs", 22, "program", "time", "memory", "engine")
        results = []
        for family, _, size in FAMILIES:
            path = write(folder, family, size)
            results.append(run_weigh(path, timeout, with_memory=True))
            table.row(path.stem, time_of(results[-1]), memory_of(results[-1]), results[-1].statistic("engine"))
        memory_target(results, 2)
        if find_spec("problog") and find_spec("pysdd"):
            compare(folder, timeout)
        else:
            print(f"\nSkipped ProbLog. To compare with it: {Path(sys.executable).name} -m pip install problog pysdd")
