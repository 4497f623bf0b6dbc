"""weigh beside Ganak, on generated formulas and on the CNFs in the folder that WEIGH_CNFS names.

Run as a script on a CNF that weigh wrote, it is Ganak's side.
"""

import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from generators.cnf_families import FAMILIES
from harness import chart
from harness.measure import MEMORY_LIMIT, WEIGH, measure
from harness.report import Table, duration, target_for_each, time_of

PATIENCE = 2  # times the usual timeout
GANAK_START = 1.0  # seconds that it gets on top, to start Python and read the file
TRACKS = ("plain", "weighted", "projected")


class Result(NamedTuple):
    """The seconds are infinite for a count that did not finish."""

    track: str
    ours: float
    theirs: float


def count_with_ganak(path: Path) -> None:
    """Prints the logarithm of the count's magnitude, and the seconds without starting Python and reading the file."""
    lines = [line.split() for line in path.read_text().splitlines()]
    weights = {int(words[3]): float(Fraction(words[4])) for words in lines if words[:3] == ["c", "p", "weight"]}
    shown = [int(word) for words in lines if words[:3] == ["c", "p", "show"] for word in words[3:-1]]
    pyganak = import_module("pyganak")
    counter = pyganak.WeightedCounter() if weights else pyganak.Counter()
    counter.new_vars(next(int(words[2]) for words in lines if words[0] == "p"))
    counter.add_clauses([list(map(int, words[:-1])) for words in lines if words[0] not in "cp"])
    for literal, weight in weights.items():
        counter.set_lit_weight(literal, weight)
    if shown:
        counter.set_sampling_set(shown)
    start = time.perf_counter()
    count = counter.count()
    print(json.dumps({"seconds": time.perf_counter() - start, "log10": math.log10(abs(count)) if count else None}))


def time_ganak(plain: Path, timeout: float) -> tuple[float, float | None]:
    """Its seconds, and the logarithm of its count."""
    try:
        command = [sys.executable, "-m", __name__, str(plain)]
        done = subprocess.run(command, capture_output=True, timeout=timeout + GANAK_START, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        return math.inf, None
    answer = json.loads(done.stdout.splitlines()[-1])
    return (answer["seconds"], answer["log10"]) if answer["seconds"] <= timeout else (math.inf, None)


def add_row(table: Table, path: Path, timeout: float) -> Result:
    """Both count every formula, whether or not the other has finished it."""
    ours = measure([WEIGH, "count", str(path), "--json", "--memory", MEMORY_LIMIT], timeout)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain.cnf")
        subprocess.run([WEIGH, "compile", path, "-o", plain], check=True, capture_output=True)
        text = plain.read_text()
        seconds, logarithm = time_ganak(plain, timeout) if find_spec("pyganak") else (math.inf, None)
    gain = verdict = "-"
    if ours.answered and math.isfinite(seconds):
        own = json.loads(ours.output)["log10_weight"]
        same = own == logarithm if own is None or logarithm is None else math.isclose(own, logarithm, abs_tol=1e-8)
        gain, verdict = f"{seconds / ours.seconds:.1f}x", "agree" if same else "DIFFER"
        if logarithm is None and own is not None and own < sys.float_info.min_10_exp:
            verdict = "too small"  # for the float that pyganak returns
    theirs = duration(seconds) if math.isfinite(seconds) else "-"
    table.row(path.name.split(".cnf")[0], time_of(ours), theirs, gain, verdict)
    track = "projected" if "c p show" in text else "weighted" if "c p weight" in text else "plain"
    return Result(track, ours.seconds if ours.answered else math.inf, seconds)


def summarise(results: list[Result], timeout: float) -> None:
    headings = ("formulas", "weigh", "Ganak", "only Ganak", "both", "gain on both", "least gain")
    table = Table(f"Finished within {timeout:g} s. Gains are geometric means.", 12, "track", *headings)
    misses = []
    for track in TRACKS:
        own = [result for result in results if result.track == track]
        ours = {i for i, one in enumerate(own) if math.isfinite(one.ours)}
        theirs = {i for i, one in enumerate(own) if math.isfinite(one.theirs)}
        gains = [own[i].theirs / own[i].ours for i in ours & theirs]
        cells = [f"{statistics.geometric_mean(gains):.1f}x", f"{min(gains):.1f}x"] if gains else ["-", "-"]
        table.row(track, *(str(len(group)) for group in (own, ours, theirs, theirs - ours, gains)), *cells)
        misses += [track] if theirs - ours or (gains and statistics.geometric_mean(gains) < 10) else []
    if find_spec("pyganak"):
        print()
        target_for_each("each track: all that Ganak finishes, and 10 times faster", misses)


def compare(title: str, paths: list[Path], timeout: float) -> list[Result]:
    table = Table(title, 30, "formula", "weigh", "Ganak", "gain", "answers")
    results = [add_row(table, path, timeout) for path in paths]
    summarise(results, timeout)
    return results


def run(timeout: float, cactus: Path | None = None) -> None:
    """The plot is of the formulas in WEIGH_CNFS if that is set, and otherwise of the generated ones."""
    if not find_spec("pyganak"):
        print(f"\nTo compare with Ganak: {Path(sys.executable).name} -m pip install pyganak")
    timeout *= PATIENCE
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.cnf") for name in FAMILIES]
        for path, generate in zip(paths, FAMILIES.values(), strict=True):
            path.write_text(generate())
        results = compare("Generated formulas: weigh's whole run against Ganak's counting alone", paths, timeout)
    if given := os.environ.get("WEIGH_CNFS"):
        results = compare(f"The formulas in {given}", sorted(Path(given).glob("*.cnf*")), timeout)
    if cactus:
        panels = {
            track: {
                "weigh": [result.ours for result in results if result.track == track],
                "Ganak": [result.theirs for result in results if result.track == track],
            }
            for track in TRACKS
        }
        cactus.write_text(chart.draw_cactus(panels, timeout), encoding="utf-8")


if __name__ == "__main__":
    count_with_ganak(Path(sys.argv[1]))
