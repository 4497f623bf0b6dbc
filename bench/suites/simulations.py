"""Monte Carlo trials as their authors wrote them, and Python's containers beside the loops that they replace."""

import tempfile
from pathlib import Path

from generators.workloads import ROOT, Workload
from harness.measure import command_for, time_in_turns, weigh
from harness.report import Table, duration, memory_of, target_for_each, time_of

# Loading the built-ins that are written in .wg takes this long, whatever the model.
LIBRARY_SECONDS = 0.003

# What is drawn, the query with a container, and the same by hand.
SPELLINGS = {
    "distinct faces of 20 d12": (
        "dice = [uniform(0, 12) for _ in range(20)]",
        "query(len(set(dice)))",
        "query(sum(any(die == face for die in dice) for face in range(12)))",
    ),
    "distinct birthdays of 100 people": (
        "days = [uniform(0, 365) for _ in range(100)]",
        "query(len(set(days)))",
        "query(sum(all(days[i] != days[j] for j in range(i)) for i in range(100)))",
    ),
    "the commonest face of 20 d6": (
        "dice = [uniform(0, 6) for _ in range(20)]",
        "from collections import Counter\nquery(max(Counter(dice).values()))",
        "query(max(sum(die == face for die in dice) for face in range(6)))",
    ),
    "collecting 8 coupons": (
        "boxes = 0",
        "seen = set()\nwhile len(seen) < 8:\n    seen.add(uniform(0, 8))\n    boxes += 1\nquery(boxes)",
        "seen = [False] * 8\nwhile not all(seen):\n    seen[uniform(0, 8)] = True\n    boxes += 1\nquery(boxes)",
    ),
}


def run_trials(timeout: float) -> None:
    table = Table("Simulations that are accepted, but slow", 24, "model", "time", "memory")
    misses = []
    for path in sorted((ROOT / "bench" / "simulations").glob("*.wg")):
        measured = weigh(Workload(path, {}), timeout, with_memory=True)
        table.row(path.stem, time_of(measured), memory_of(measured))
        if not measured.answered or measured.seconds > 2:
            misses.append(path.stem)
    print()
    target_for_each("each takes at most 2 s", misses)


def run_spellings(folder: Path) -> None:
    table = Table("A set or a Counter, beside loops", 34, "model", "container", "by hand")
    misses = []
    for name, (draws, *queries) in SPELLINGS.items():
        paths = [folder / "container.wg", folder / "by-hand.wg"]
        for path, query in zip(paths, queries, strict=True):
            path.write_text(f"{draws}\n{query}\n")
        container, by_hand = time_in_turns([command_for(Workload(path, {})) for path in paths])
        table.row(name, duration(container), duration(by_hand))
        if container > 1.2 * by_hand + LIBRARY_SECONDS:
            misses.append(name)
    print()
    target_for_each("each costs no more than by hand, within a fifth and the loading of the library", misses)


def run(timeout: float) -> None:
    run_trials(timeout)
    with tempfile.TemporaryDirectory() as folder:
        run_spellings(Path(folder))
