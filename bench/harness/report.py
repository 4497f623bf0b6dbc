"""Prints tables and targets."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from harness.measure import Measurement


class Table:
    """Prints each row as it comes, since a row can take seconds."""

    def __init__(self, title: str, first_width: int, *headings: str) -> None:
        self.widths = [first_width, *(max(len(heading), 9) for heading in headings[1:])]
        print(f"\n{title}\n")
        self.row(*headings)
        self.row(*("-" * width for width in self.widths))

    def row(self, name: str, *cells: str) -> None:
        aligned = (cell.rjust(width) for cell, width in zip(cells, self.widths[1:], strict=True))
        print(name.ljust(self.widths[0]), *aligned, sep="  ", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


def time_of(measurement: Measurement) -> str:
    if measurement.answered:
        return duration(measurement.seconds)
    return "failed" if math.isinf(measurement.seconds) else f">{duration(measurement.seconds)}"


def memory_of(measurement: Measurement) -> str:
    return f"{measurement.peak_bytes / 1e6:.1f} MB" if measurement.peak_bytes else "-"


def ratio(numerator: Measurement, denominator: Measurement) -> str:
    return f"{numerator.seconds / denominator.seconds:.1f}x" if numerator.answered and denominator.answered else "-"


def target(claim: str, met: bool, detail: str = "") -> None:
    print(f"{'met   ' if met else 'MISSED'}  {claim}" + (f" ({detail})" if detail else ""), flush=True)


def target_for_each(claim: str, misses: Sequence[str]) -> None:
    target(claim, not misses, "not " + ", ".join(misses) if misses else "")


def total_target(subject: str, measurements: Sequence[Measurement], seconds: float) -> None:
    total = sum(measurement.seconds for measurement in measurements if measurement.answered)
    unanswered = sum(not measurement.answered for measurement in measurements)
    detail = duration(total) + (f", and {unanswered} unanswered" if unanswered else "")
    target(f"{subject} in {seconds:g} s together", not unanswered and total <= seconds, detail)


def memory_target(measurements: Sequence[Measurement], gigabytes: int) -> None:
    peaks = [measurement.peak_bytes for measurement in measurements if measurement.peak_bytes]
    met = len(peaks) == len(measurements) and max(peaks) < gigabytes * 1e9
    target(
        f"each of them in under {gigabytes} GB", met, f"{max(peaks, default=0) / 1e6:.0f} MB at most, of {len(peaks)}"
    )


class Engines(NamedTuple):
    """One model under each engine and under the planner."""

    bdd: Measurement
    table: Measurement
    auto: Measurement

    def better_seconds(self) -> float:
        """An engine that ran out of time counts as having just finished, which can only count against the planner."""
        return min(self.bdd.seconds, self.table.seconds)

    def planner_ratio(self) -> float:
        """Times below 5 ms count as 5 ms."""
        return max(self.auto.seconds, 0.005) / max(self.better_seconds(), 0.005)


def planner_targets(results: dict[str, Engines]) -> None:
    ratios = {name: engines.planner_ratio() for name, engines in results.items() if engines.auto.answered}
    ratios = {name: value for name, value in ratios.items() if value > 0}
    if not ratios:
        target("the planner answers a model that an engine does", False)
        return
    mean, worst = statistics.geometric_mean(ratios.values()), max(ratios, key=ratios.__getitem__)
    claim = "the planner takes at most 1.15 times the better engine's time in the geometric mean"
    target(claim, mean <= 1.15, f"{mean:.2f}x")
    slow = [name for name, engines in results.items() if not engines.auto.answered or ratios.get(name, 0) > 2]
    target_for_each(f"and at worst twice, above a floor of 5 ms; the worst is {ratios[worst]:.1f}x, on {worst}", slow)
