"""Whether estimates are as good as they say: models with known answers are made to sample, under several seeds.

WEIGH_CASES names a folder of folders, each with a cases.jsonl. These variables narrow or widen the run:

    WEIGH_ONLY     a regular expression for the cases to run, which are named as suite/case
    WEIGH_MODELS   the most models to take from a suite, evenly spread (default: all)
    WEIGH_SEEDS    how many seeds to try (default: 3)
    WEIGH_SAMPLES  the samples of each run (default: 10000)
"""

import json
import math
import os
import re
import sys
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from harness.report import Table, target
from harness.sampling import Reply, ask, is_chosen

Json = dict[str, Any]

SKIPPED_SUITES = {"circuits", "decisions", "fault-trees", "network-formats"}
CIRCUIT = re.compile(r"\.(nnf|sdd|wgc)\b")
KNOWN_ANSWERS = {"probability", "value", "distribution", "estimate", "bounds", "log10_weight", "weight", "count"}
DROPPED_FLAGS = {"--exact", "--approximate"}
DROPPED_SETTINGS = {"--engine", "--samples", "--seed", "--bound", "--timeout", "--memory"}
METHODS = {"--bound 0": ["--bound", "0"], "default": []}
OUTCOMES = ["answered", "warned", "refused", "timed out", "failed"]
FAR, WRONG, UNLISTED, BROKEN, FAILED, REFUSED = FAULTS = [
    "Beyond five standard errors",
    "Wrong, with a standard error of 0",
    "Likely values that are not listed",
    "Broken bounds",
    "Failures",
    "Refusals",
]
TOLERANCE = 1e-9
FEW_HITS = 10
# A value with this many expected hits is missed once in 10^9 runs.
MANY_HITS = 21
SECONDS_TO_READ, SECONDS_FOR_EXACT_WEIGHT = 0.1, 1.0
MOST_LISTED = 40


class Weight(NamedTuple):
    log10: float
    slack: float  # how far the logarithm may be off


@dataclass
class Case:
    folder: Path
    facts: Json

    def __str__(self) -> str:
        return f"{self.folder.name}/{self.facts['name']}"

    def is_usable(self) -> bool:
        facts = self.facts
        return (
            facts["command"] in ("run", "count")
            and not KNOWN_ANSWERS.isdisjoint(facts)
            and {"error", "or_message", "compile"}.isdisjoint(facts)
            and not facts["name"].startswith("real-")
            and not CIRCUIT.search(facts["files"][0])
        )

    def arguments(self) -> list[str]:
        kept, words = [self.facts["command"], *self.facts["files"]], iter(self.facts.get("args", []))
        for word in words:
            if word in DROPPED_SETTINGS:
                next(words)
            elif word not in DROPPED_FLAGS:
                kept.append(word)
        return kept

    def is_supported(self) -> bool:
        """A model that weigh rejects even without sampling says nothing about estimates."""
        return ask(self.arguments(), SECONDS_TO_READ, self.folder).outcome != "failed"

    def tolerance(self) -> float:
        """That of a case about estimates limits the standard error, and says nothing of the known answer."""
        about_estimates = "estimate" in self.facts or "bounds" in self.facts
        return TOLERANCE if about_estimates else float(self.facts.get("tolerance", TOLERANCE))

    def query_key(self, name: str) -> str:
        """Blanks do not count, and nor do the names of a logic program's variables."""
        if ".pl" in Path(self.facts["files"][0]).suffixes:
            tokens = re.findall(r"'[^']*'|\"[^\"]*\"|\w+|.", name)
            name = "".join("_" if token[0].isupper() or token[0] == "_" else token for token in tokens)
        return "".join(name.split())


class Number(NamedTuple):
    """One estimated number. The weight and its truth are in units of the estimate."""

    name: str
    estimate: float
    error: float
    truth: float
    slack: float  # how far the truth may be off
    is_rare: bool = False

    def gap(self) -> float:
        return abs(self.estimate - self.truth)

    def __str__(self) -> str:
        return f"{self.name[:60]} is {self.estimate:.6g} +- {self.error:.2g}, not {self.truth:.6g}"


class Fault(NamedTuple):
    kind: str
    size: float
    model: str
    detail: str


@dataclass
class Coverage:
    """Every run counts once, however many numbers it has."""

    held: float = 0
    runs: int = 0

    def add(self, numbers: list[Number]) -> None:
        if numbers:
            self.held += sum(number.gap() <= 2 * number.error for number in numbers) / len(numbers)
            self.runs += 1

    def is_on_target(self) -> bool:
        return self.runs > 0 and 0.92 <= self.held / self.runs <= 0.98

    def __str__(self) -> str:
        return f"{100 * self.held / self.runs:.1f}" if self.runs else "-"


@dataclass
class Tally:
    models: set[str] = field(default_factory=set)
    outcomes: Counter[str] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)
    every: Coverage = field(default_factory=Coverage)
    unwarned: Coverage = field(default_factory=Coverage)
    common: Coverage = field(default_factory=Coverage)
    unwarned_common: Coverage = field(default_factory=Coverage)

    def add(self, model: str, outcome: str, numbers: list[Number], faults: list[Fault]) -> None:
        """An error below the precision of the known answer cannot be judged by it, and counts as an error of 0."""
        self.models.add(model)
        self.outcomes[outcome] += 1
        self.faults += faults
        estimated = [number for number in numbers if number.error > number.slack]
        common = [number for number in estimated if not number.is_rare]
        self.every.add(estimated)
        self.common.add(common)
        if outcome == "answered":
            self.unwarned.add(estimated)
            self.unwarned_common.add(common)

    def count(self, kind: str) -> int:
        return sum(fault.kind == kind for fault in self.faults)

    def cells(self) -> list[str]:
        counts = [len(self.models), *(self.outcomes[outcome] for outcome in OUTCOMES), self.every.runs]
        shares = [self.every, self.unwarned, self.common, self.unwarned_common]
        return [str(cell) for cell in (*counts, *shares, self.count(WRONG), self.count(BROKEN))]


def setting(name: str, default: int) -> int:
    return int(os.environ.get(name, default))


def cases_in(folder: Path) -> list[Case]:
    lines = (folder / "cases.jsonl").read_text(encoding="utf-8").splitlines()
    cases = [Case(folder, json.loads(line)) for line in lines if line.strip()]
    cases = [case for case in cases if case.is_usable() and is_chosen(str(case))]
    count = min(len(cases), setting("WEIGH_MODELS", len(cases)))
    return [cases[index * len(cases) // count] for index in range(count)]


def logarithm(log10: float | None) -> float:
    """JSON has null for that of zero."""
    return -math.inf if log10 is None else log10


def known_weight(case: Case, timeout: float) -> Weight | None:
    facts, tolerance = case.facts.get("bounds", case.facts), case.tolerance()
    if "log10_weight" in facts:
        log10 = logarithm(facts["log10_weight"])
    elif "count" in facts or "weight" in facts:
        weight = int(facts["count"]) if "count" in facts else facts["weight"]
        if weight < 0:
            return None
        log10 = math.log10(weight) if weight else -math.inf
    else:
        exact = ask(case.arguments(), min(timeout, SECONDS_FOR_EXACT_WEIGHT), case.folder).answer
        if "log10_weight" not in exact:
            return None
        log10, tolerance = logarithm(exact["log10_weight"]), TOLERANCE + exact.get("error_bound", 0)
    return Weight(log10, tolerance * max(1, abs(log10)) if math.isfinite(log10) else 0)


def value_key(value: object) -> str:
    """A case spells a value as text, with either kind of bracket."""
    text = value if isinstance(value, str) else json.dumps(value)
    return "".join(text.split()).translate(str.maketrans("()", "[]", '"'))


class Judge:
    """Compares one answer with what its case knows."""

    def __init__(self, case: Case, answer: Json, samples: int) -> None:
        self.case, self.answer, self.samples = case, answer, samples
        self.cut = answer.get("error_bound", 0)
        self.queries = {case.query_key(query["name"]): query for query in answer["queries"]}
        self.faults: list[Fault] = []

    def blame(self, kind: str, size: float, detail: str) -> None:
        self.faults.append(Fault(kind, size, str(self.case), detail))

    def probability(self, name: str, row: Json, truth: float) -> Number:
        """A precise case knows six digits of even a tiny probability, so that 0 +- 0 does not pass for it."""
        slack = self.case.tolerance()
        if slack <= TOLERANCE and truth > 0:
            slack = min(slack, 1e-6 * truth)
        is_rare = min(truth, 1 - truth) * self.samples < FEW_HITS
        return Number(name, row["probability"], row["standard_error"], truth, slack + self.cut, is_rare)

    def distribution(self, name: str, query: Json, known: dict[str, float]) -> Iterator[Number]:
        truths = {value_key(value): truth for value, truth in known.items()}
        if "distribution" not in query:
            yield self.probability(name, query, truths["true"] if "true" in truths else 1 - truths["false"])
            return
        rows = {value_key(row["value"]): row for row in query["distribution"]}
        is_complete = math.isclose(math.fsum(truths.values()), 1, abs_tol=TOLERANCE)
        for value, row in rows.items():
            if value in truths or is_complete:
                yield self.probability(f"{name} = {value}", row, truths.get(value, 0))
        for value, truth in truths.items():
            hits = truth * (self.answer.get("effective_samples") or self.samples)
            if value not in rows and hits > MANY_HITS:
                self.blame(UNLISTED, hits, f"{name} = {value} has probability {truth:.3g}")

    def of_queries(self) -> Iterator[Number]:
        for kind in "probability", "estimate", "value", "distribution":
            for name, truth in self.case.facts.get(kind, {}).items():
                query = self.queries[self.case.query_key(name)]
                if kind == "distribution":
                    yield from self.distribution(name, query, truth)
                elif kind == "value":
                    slack = (self.case.tolerance() + self.cut) * max(1, abs(truth))
                    yield Number(name, query["value"], query["standard_error"], truth, slack)
                else:
                    yield self.probability(name, query, truth)

    def of_weight(self, weight: Weight) -> Number:
        estimate = logarithm(self.answer["log10_weight"])
        ratio = 1 if weight.log10 == estimate else 10 ** min(weight.log10 - estimate, 300)
        slack = math.log(10) * weight.slack + self.cut
        return Number("the weight, over its estimate,", 1, self.answer["relative_weight_error"], ratio, slack)

    def check_bounds(self, weight: Weight) -> None:
        lower, upper = logarithm(self.answer.get("log10_weight_lower")), self.answer.get("log10_weight_upper")
        upper, slack = math.inf if upper is None else upper, weight.slack + self.cut
        if not lower - slack <= weight.log10 <= upper + slack:
            excess = lower - weight.log10 if lower > weight.log10 else weight.log10 - upper
            self.blame(BROKEN, excess, f"log10 of the weight is {weight.log10:.12g}, not {lower:.12g} to {upper:.12g}")

    def numbers(self, weight: Weight | None) -> list[Number]:
        numbers = list(self.of_queries())
        if weight:
            numbers.append(self.of_weight(weight))
            self.check_bounds(weight)
        for number in numbers:
            if number.gap() <= 5 * number.error + number.slack:
                continue
            if number.error:
                self.blame(FAR, number.gap() / number.error, f"{number}: {number.gap() / number.error:.3g} errors")
            else:
                self.blame(WRONG, number.gap(), str(number))
        return numbers


def judge(case: Case, reply: Reply, weight: Weight | None, samples: int) -> tuple[str, list[Number], list[Fault]]:
    if reply.outcome == "timed out":
        return reply.outcome, [], []
    if not reply.answer:
        return reply.outcome, [], [Fault(FAILED if reply.outcome == "failed" else REFUSED, 0, str(case), reply.message)]
    try:
        verdict = Judge(case, reply.answer, samples)
        return reply.outcome, verdict.numbers(weight), verdict.faults
    except (KeyError, TypeError) as problem:
        return "failed", [], [Fault(FAILED, 0, str(case), f"the answer is incomplete: {problem!r}")]


def try_case(case: Case, method: str, weight: Weight | None, tallies: Iterable[Tally], timeout: float) -> None:
    """A run that fails or runs out of time is not repeated under the further seeds."""
    samples = setting("WEIGH_SAMPLES", 10_000)
    for seed in seeds_of(case):
        options = ["--samples", str(samples), "--seed", str(seed), *METHODS[method]]
        reply = ask([*case.arguments(), *options], timeout, case.folder)
        outcome, numbers, faults = judge(case, reply, weight, samples)
        label = f"[{' '.join(options[2:])}{', warned' * (outcome == 'warned')}]"
        faults = [fault._replace(detail=f"{label} {fault.detail}") for fault in faults]
        for tally in tallies:
            tally.add(str(case), outcome, numbers, faults)
        if outcome in ("failed", "timed out"):
            break


def seeds_of(case: Case) -> range:
    """Each case has its own, since under the same seeds similar models would all miss together."""
    first = zlib.crc32(str(case).encode()) % 100_000
    return range(first, first + setting("WEIGH_SEEDS", 3))


def list_faults(faults: list[Fault]) -> None:
    """The worst of each kind for each model, and the worst models first."""
    for kind in FAULTS:
        worst: dict[str, Fault] = {}
        for fault in sorted((fault for fault in faults if fault.kind == kind), key=lambda fault: -fault.size):
            worst.setdefault(fault.model, fault)
        if worst:
            print(f"\n{kind}, in {len(worst)} of the models\n")
        for fault in list(worst.values())[:MOST_LISTED]:
            print(fault.model, fault.detail)
        if len(worst) > MOST_LISTED:
            print("and", ", ".join(list(worst)[MOST_LISTED:]))


def report_targets(totals: dict[str, Tally], both: Tally) -> None:
    print()
    for method, tally in totals.items():
        claim = f"{method}: 92 to 98 in 100 intervals hold the truth"
        target(claim, tally.every.is_on_target(), f"{tally.every}, over {tally.every.runs} runs")
        target("and of those without a warning", tally.unwarned.is_on_target(), str(tally.unwarned))
        target(
            "and of those, without the rare events", tally.unwarned_common.is_on_target(), str(tally.unwarned_common)
        )
    target("every number with a standard error of 0 is right", not both.count(WRONG), f"{both.count(WRONG)} are not")
    target("every certain bound holds", not both.count(BROKEN), f"{both.count(BROKEN)} do not")
    target("every run answers, refuses or runs out of time", not both.count(FAILED), f"{both.count(FAILED)} do not")


def run(timeout: float) -> None:
    if "WEIGH_CASES" not in os.environ:
        print("\nSkipped calibration. To run it, set WEIGH_CASES to a folder of folders that have a cases.jsonl.")
        return
    sys.set_int_max_str_digits(0)
    title = (
        "Runs by outcome; how many of them estimated something; and how many in 100 intervals of two standard errors\n"
        f"hold the truth: all, those without a warning, those with {FEW_HITS} hits expected, and those with both."
    )
    shares = ["estimated", "all", "unwarned", "common", "both"]
    table = Table(title, 24, "suite", "models", *OUTCOMES, *shares, "wrong +-0", "bad bound")
    totals, both = {method: Tally() for method in METHODS}, Tally()
    unsupported: list[Case] = []
    for listing in sorted(Path(os.environ["WEIGH_CASES"]).glob("*/cases.jsonl")):
        cases = [] if listing.parent.name in SKIPPED_SUITES else cases_in(listing.parent)
        unsupported += [case for case in cases if not case.is_supported()]
        cases = [case for case in cases if case not in unsupported]
        weights = [known_weight(case, timeout) for case in cases]
        for method in METHODS if cases else ():
            tally = Tally()
            for case, weight in zip(cases, weights, strict=True):
                try_case(case, method, weight, (tally, totals[method], both), timeout)
            table.row(f"{listing.parent.name}, {method}", *tally.cells())
    for method, tally in totals.items():
        table.row(f"all, {method}", *tally.cells())
    table.row("all", *both.cells())
    if unsupported:
        print(f"\nLeft out, as they fail without sampling too: {', '.join(map(str, unsupported))}")
    list_faults(both.faults)
    report_targets(totals, both)
